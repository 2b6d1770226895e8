"""Waits for a radio's own word that it has tuned, in the child process."""

from __future__ import annotations

from collections.abc import Callable

from ..basics.units import with_prefix

_PATIENCE_SECONDS = 2  # of samples, so that a stalled computer is not blamed on the radio
_SAME_HZ = 1


class Confirmation:
    """For a driver that tags each retune and has a lock sensor. Frequencies are the radio's.

    gr-uhd puts the tag on the next samples that it reads, which may have been taken before the
    retune. So a confirmation only starts the guard, and does not replace it.
    """

    def __init__(self, is_locked: Callable[[], bool], rate: float, center: float) -> None:
        self._is_locked, self._patience = is_locked, _PATIENCE_SECONDS * rate
        self.expect(center)

    def expect(self, center: float) -> None:
        self._center, self._waited = center, 0
        self._is_tagged, self.is_pending = False, True

    def note_tag(self, center: float) -> None:
        """An overflow also brings a tag, which may be of the tuning before."""
        self._is_tagged |= abs(center - self._center) <= _SAME_HZ

    def wait(self, count: int) -> None:
        """Asks the radio again, as `count` more samples go by."""
        self._waited += count
        self.is_pending = not (self._is_tagged and self._is_locked())
        if self.is_pending and self._waited > self._patience:
            fault = "its oscillator does not lock" if self._is_tagged else "no rx_freq tag comes"
            raise RuntimeError(f"{fault} at {with_prefix(self._center, 'Hz', 7)}, for --scan")
