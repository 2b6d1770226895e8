"""When each emitter was on, and when each range of frequencies was listened to.

It outlives the bands' samples. To stay within a size, its oldest rows are summed by the minute,
then by the hour, and so on. Totals stay exact, and only their times get coarser.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...basics.ranges import Range
from .database import Database

LISTENING = -1  # in place of an emitter
STEPS = 0.001, 60, 3600, 86_400, 30 * 86_400, 1e18  # seconds that a row of each level covers
_MOST_ROWS = 600_000, *[100_000] * 4  # of each level but the last, so that a survey stays quick
_ROW_BYTES, _LEVEL_SHARE = 50, 1 / 64  # a level takes at most that share of a size limit
_FOLD_EVERY = 250  # rows added
_SUMMING = """
    ON CONFLICT (level, slot, emitter, low, high) DO UPDATE SET
    start = min(start, excluded.start), stop = max(stop, excluded.stop),
    count = count + excluded.count, seconds = seconds + excluded.seconds"""
_FOLD = f"""
    INSERT INTO tally SELECT level + 1, CAST(start / :step AS INTEGER), emitter, low, high,
    min(start), max(stop), sum(count), sum(seconds)
    FROM tally WHERE level = :level AND slot <= :slot GROUP BY 2, 3, 4, 5 {_SUMMING}"""
_INTERVAL = "CAST(({} - :origin) / :every AS INTEGER)".format
_SPANS = f"""
    SELECT emitter, low, high, min(start), max(stop), sum(count), sum(seconds), max(level)
    FROM tally WHERE stop > :since AND start < :until
    GROUP BY emitter, low, high, {_INTERVAL("start")}, CASE
    WHEN start < :since OR stop > :until OR {_INTERVAL("stop")} > {_INTERVAL("start")}
    THEN start END"""


class Span(NamedTuple):
    """Between two `clock_time`s an emitter began `count` bands and was on for `seconds`; or else,
    with LISTENING for the emitter, `low` to `high` was listened to for `seconds`."""

    emitter: int
    low: float
    high: float
    start: float
    stop: float
    bands: int
    seconds: float
    level: int


class Listened:
    """The seconds for which each range was listened to."""

    def __init__(self) -> None:
        self._seconds: defaultdict[tuple[float, float], float] = defaultdict(float)
        self._columns: np.ndarray | None = None

    def add(self, low: float, high: float, seconds: float) -> None:
        self._seconds[low, high] += seconds
        self._columns = None

    def seconds(self, frequency: float, bandwidth: float) -> float:
        """In which a signal there would have been heard."""
        if self._columns is None:
            rows = [(*ends, seconds) for ends, seconds in self._seconds.items()]
            self._columns = np.reshape(rows, (-1, 3)).T
        lows, highs, seconds = self._columns
        meets = (lows <= frequency + bandwidth / 2) & (frequency - bandwidth / 2 <= highs)
        return float(seconds[meets].sum())


def duty(seconds_on: float, seconds_listened: float) -> float:
    """A band's margins, or two at once, can add up to more than the time that there was."""
    return float(f"{seconds_on / max(seconds_listened, seconds_on, 1e-30):.3g}")


class Tally:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._listened: Listened | None = None
        self._added = _FOLD_EVERY

    def add_band(self, emitter: int, start: float, stop: float) -> None:
        self._add(start, emitter, 0, 0, start, stop, 1, stop - start)

    def add_listening(self, heard: Range, tuned_at: float, start: float, stop: float) -> None:
        """The stretches of one tuning make one row."""
        self._add(tuned_at, LISTENING, *heard, start, stop, 0, stop - start)
        if self._listened:
            self._listened.add(*heard, stop - start)

    def _add(self, time: float, *values: float) -> None:
        with self._database.transaction():
            self._database.change(
                f"INSERT INTO tally VALUES (0, ?, ?, ?, ?, ?, ?, ?, ?) {_SUMMING}",
                (int(time / STEPS[0]), *values),
            )
        self._added += 1

    def listened(self) -> Listened:
        """In all. It keeps up with what is added."""
        if not self._listened:
            self._listened = Listened()
            sql = "SELECT low, high, sum(seconds) FROM tally WHERE emitter = ? GROUP BY low, high"
            for row in self._database.rows(sql, [LISTENING]):
                self._listened.add(*row)
        return self._listened

    def extent(self, since: float, until: float) -> tuple[float, float] | None:
        """The first and the last moment that was listened to between two."""
        sql = "SELECT min(start), max(stop) FROM tally WHERE emitter = ? AND stop > ? AND start < ?"
        first, last = self._database.row(sql, (LISTENING, since, until))
        return None if first is None else (max(first, since), min(last, until))

    def spans(self, since: float, until: float, origin: float, every: float) -> list[Span]:
        """Summed within each interval. One that crosses a border is left whole, to be shared."""
        values = {"since": since, "until": until, "origin": origin, "every": every}
        return [Span(*row) for row in self._database.rows(_SPANS, values)]

    def fold(self, max_size: float) -> None:
        if self._added < _FOLD_EVERY:
            return
        self._added, database = 0, self._database
        for level, most in enumerate(_MOST_ROWS):
            kept = int(min(most, max_size * _LEVEL_SHARE / _ROW_BYTES))
            sql = "SELECT slot FROM tally WHERE level = ? ORDER BY slot DESC LIMIT 1 OFFSET ?"
            for (slot,) in database.rows(sql, (level, kept)):
                with database.transaction():
                    database.change(_FOLD, {"step": STEPS[level + 1], "level": level, "slot": slot})
                    database.change(
                        "DELETE FROM tally WHERE level = ? AND slot <= ?", (level, slot)
                    )
