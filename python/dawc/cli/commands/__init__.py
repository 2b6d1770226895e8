"""A module for each command, with USAGE, EXAMPLES, add_arguments(parser) and run(args)."""
