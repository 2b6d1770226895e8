"""Says what a signal is from its own samples; docs/describing.md has the method and its figures."""
