"""Judges the cutter, and fits its scorers."""
