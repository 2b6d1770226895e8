"""The paper's lemmas and theorems as functions."""

from .convergence import delta_bound, omega_margin, rho, tau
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
    "delta_bound",
    "fits_in_twice_the_bandwidth",
    "omega_margin",
    "overhead_bound",
    "rho",
    "row_bound",
    "segments_are_disjoint",
    "tau",
    "touched_rows",
]
