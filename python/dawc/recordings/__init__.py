"""Files in and out: captures, band folders and channel recordings."""
