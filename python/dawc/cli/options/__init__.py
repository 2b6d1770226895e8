"""A module for each group of options, which also makes what they describe."""
