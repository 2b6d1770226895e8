"""One module for each of the paper's experiments, and one for tracking."""
