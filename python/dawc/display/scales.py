"""How a report's frequencies are labelled."""

from __future__ import annotations

import math

from ..basics.units import frequency_unit
from ..folder.report import Report


def frequency_format(report: Report) -> tuple[str, float, int]:
    """A unit, its size in Hz, and the decimals that show a ten-thousandth of the span."""
    top = abs(report["center_frequency"]) + report["sample_rate"] / 2
    unit, size = frequency_unit(top)
    return unit, size, max(0, math.ceil(math.log10(size * 1e4 / report["sample_rate"])))
