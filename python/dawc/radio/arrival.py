"""Checks a radio's stated rate against the samples that arrive."""

from __future__ import annotations

_SETTLING_SECONDS = 1  # in which what was queued before the start rushes in
_TOLERANCE = 0.05
_BURST = 1 << 18  # samples: an RTL-SDR's and a HackRF's come in USB transfers of half this


class ArrivalMeter:
    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._began: float | None = None
        self._settled: tuple[float, int] | None = None

    def wrong_rate(self, now: float, received: int) -> float | None:
        """The rate at which samples arrive, if it is surely not the stated one."""
        if self._began is None:
            self._began = now
        if self._settled is None:
            if now - self._began >= _SETTLING_SECONDS:
                self._settled = now, received
            return None
        elapsed, count = now - self._settled[0], received - self._settled[1]
        expected = elapsed * self._rate
        is_off = abs(count - expected) > _TOLERANCE * expected + _BURST
        return count / elapsed if is_off and elapsed >= _SETTLING_SECONDS else None
