"""A radio that scans, as a block for flowgraphs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Union

from ..recordings.ranges import parse_range
from .radio.route import DWELL_SECONDS, MAX_STAY_SECONDS
from .radio.source import Scanning, radio_source

Ranges = Union[str, Iterable[Union[str, float, Sequence[float]]]]


def _pairs(ranges: Ranges) -> list[Sequence[float]]:
    listed = filter(str.strip, re.split(r"[,;]", ranges)) if isinstance(ranges, str) else ranges
    pairs: list[Sequence[float]] = []
    for each in listed:
        if isinstance(each, str):
            pairs.append(parse_range(each.strip()))
        elif isinstance(each, (Real, float, int)):
            pairs.append((float(each), float(each)))
        elif len(each) == 2:
            pairs.append(each)
        else:
            raise ValueError(f"a range is a frequency or a pair of them, not {each!r}")
    return pairs


class scanner(radio_source):
    """A radio's fresh samples from each place in `ranges` in turn, as `dawc sense --scan` has them.

    `ranges` and `ignore` are text such as "144M:148M, 433.92M", or lists of frequencies and pairs.
    """

    log_errors = True

    def __init__(
        self,
        device_args: str,
        sample_rate: float,
        ranges: Ranges,
        gain: float | None = None,
        *,
        dwell: float = DWELL_SECONDS,
        max_stay: float = MAX_STAY_SECONDS,
        settle: float | None = None,
        ignore: Ranges = (),
        ppm: float = 0.0,
        reconnect: bool = False,
    ) -> None:
        scan = Scanning(_pairs(ranges), dwell, max_stay, _pairs(ignore))
        super().__init__(
            device_args,
            sample_rate,
            None,
            gain,
            ppm=ppm,
            settle=settle,
            reconnect=reconnect,
            scan=scan,
        )
