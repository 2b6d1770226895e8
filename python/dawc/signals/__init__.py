"""Work on one stored band: its samples, its sound, and files for other programs."""
