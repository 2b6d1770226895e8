"""One module for each of the paper's experiments, and for tracking and tolerances."""
