"""Start times that recorders write with no zone, or with the wrong one."""

from __future__ import annotations

from datetime import datetime, timezone
from typing import NamedTuple


class ClockReading(NamedTuple):
    """What a clock showed: in UTC, or else in the zone of the computer that recorded."""

    shown: datetime
    is_local: bool = False

    def unix_time(self) -> float | None:
        try:
            return self._zoned().timestamp()
        except (ValueError, OverflowError, OSError):  # a year that the zone's rules cannot reach
            return None

    def zone_note(self) -> str:
        if not self.is_local:
            return "taken as UTC"
        return (
            f"which is local time, taken as this computer's (UTC{self._zoned():%z}); "
            "if it was recorded elsewhere, set TZ to that zone"
        )

    def _zoned(self) -> datetime:
        return self.shown.astimezone() if self.is_local else self.shown.replace(tzinfo=timezone.utc)


def clock_reading(fields: list[int], is_local: bool = False) -> ClockReading | None:
    """From year, month, day, hour, minute, second and millisecond, if they make a date."""
    year, month, day, hour, minute, second, millisecond = fields
    try:
        shown = datetime(year, month, day, hour, minute, second, 1000 * millisecond)
    except ValueError:
        return None
    return ClockReading(shown, is_local)
