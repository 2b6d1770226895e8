"""Retunes a radio along a scan's route, in the child process."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..basics.ranges import Range
from ..basics.units import with_prefix
from ..captures.scan_plan import MOST_ERROR
from .confirmation import Confirmation
from .route import Route
from .settings import ScanSettings, Tuning, scan_plan
from .usrp import usrp_source

if TYPE_CHECKING:
    import osmosdr


class Steering:
    """Frequencies are true ones, which are the radio's times `clock_ratio`. `settle` is the
    seconds from a retune, or from its `confirmation` if the radio gives one, until the samples
    are of the new tuning."""

    def __init__(
        self,
        source: osmosdr.source,
        scan: ScanSettings,
        tuning: Tuning,
        clock_ratio: float,
        settle: float,
    ) -> None:
        rate = tuning["rate"]
        self._source, self._rate, self._clock_ratio, self.settle = source, rate, clock_ratio, settle
        self._is_mirrored = scan["mirrored"]
        ignore = [Range(*each) for each in scan["ignore"]]
        plan = scan_plan(scan, rate * clock_ratio, tuning["passband"])
        self.route = Route(plan, scan["dwell"], scan["max_stay"], ignore)
        self.confirmation: Confirmation | None = None
        if isinstance(source, usrp_source):
            self.confirmation = Confirmation(source.is_locked, rate, source.get_center_freq())

    def hear(self, samples: np.ndarray, time: float) -> None:
        self.route.hear(samples.conj() if self._is_mirrored else samples, time)

    def retune(self) -> float:
        """Go to the route's centre, and return where the radio says that it is."""
        wanted = round(self.route.center / self._clock_ratio)
        self._source.set_center_freq(wanted)
        if abs((center := self._source.get_center_freq()) - wanted) > MOST_ERROR * self._rate:
            raise RuntimeError(f"it cannot tune to {with_prefix(wanted, 'Hz', 7)}, for --scan")
        if self.confirmation:
            self.confirmation.expect(center)
        return center * self._clock_ratio
