"""What a driver has printed, which is how some tell of a failure."""

import os


def printed_so_far() -> str:
    """The child's output and errors, which the parent has made one file."""
    return os.pread(2, os.fstat(2).st_size, 0).decode(errors="replace")
