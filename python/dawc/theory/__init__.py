"""The paper's lemmas and theorems as functions."""

from .sampling import (
    band_bounds,
    fits_in_twice_the_bandwidth,
    overhead_bound,
    row_bound,
    segments_are_disjoint,
    touched_rows,
)

__all__ = [
    "band_bounds",
    "fits_in_twice_the_bandwidth",
    "overhead_bound",
    "row_bound",
    "segments_are_disjoint",
    "touched_rows",
]
