"""Whole runs: a source into a folder, its bands to decoders, and several inputs at once."""
