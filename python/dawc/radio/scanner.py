"""A radio that scans, as a block for flowgraphs."""

from __future__ import annotations

from ..basics.ranges import Ranges, pairs_of
from .route import DWELL_SECONDS, MAX_STAY_SECONDS
from .source import Scanning, radio_source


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
        scan = Scanning(pairs_of(ranges), dwell, max_stay, pairs_of(ignore))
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
