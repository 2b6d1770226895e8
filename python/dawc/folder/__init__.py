"""A folder of bands: its format, its history, and how it is written and read back."""
