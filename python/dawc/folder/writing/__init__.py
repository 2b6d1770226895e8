"""From the band stream to the files of a folder."""
