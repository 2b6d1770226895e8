"""The list of a folder's bands and tunings, its emitters, and the summary of its runs."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from ...basics.ranges import Range
from ..coding import Coding
from ..dates import clock_time, tuned_at
from ..report import Band, Report, Stored, Tuning
from .database import Database
from .sender import Sender
from .tally import Tally

_PAGE_ROWS = 2000  # read at a time, so that no lock is held for long
_EMITTER_BYTES, _EMITTER_SHARE = 500, 1 / 16  # they take at most that share of a size limit
_RECENT_TUNINGS = 256  # are never dropped, as open bands may need them
encode = json.JSONEncoder(allow_nan=False).encode


class Totals(NamedTuple):
    identity: int  # tells this history from one that takes its place
    next_id: int
    bands: int
    samples: int
    bytes: int
    disk_bytes: int  # of the bands' files, in whole blocks
    entry_bytes: int  # of the bands' lines in a report
    undescribed: int


class Query(NamedTuple):
    """Which bands to read. Times are `clock_time`s, and None is no limit."""

    ids: Sequence[range] | None = None
    emitters: Collection[int] | None = None
    since: float = -math.inf
    until: float = math.inf

    def holds(self, band: Band) -> bool:
        start, stop = _times(band)
        return (
            (self.ids is None or any(band["id"] in ids for ids in self.ids))
            and (self.emitters is None or band.get("emitter") in self.emitters)
            and self.since < stop
            and start < self.until
        )


EVERY_BAND, NO_BAND = Query(), Query(ids=())


def data_bytes(band: Band) -> int:
    return band.get("samples", 0) * Coding(band.get("datatype", "cf32_le")).sample_bytes


def _times(band: Band) -> tuple[float, float]:
    start = clock_time(band)
    return start, start + (band["end"] - band["start"])


def _parsed(texts: Iterable[str]) -> list[Band]:
    """All in one go, so that they share their keys."""
    return json.loads(f"[{','.join(texts)}]")


class History:
    """Each change is committed before it returns. `notes` say how it was mended as it opened."""

    def __init__(self, database: Database) -> None:
        self.database, self.tally = database, Tally(database)
        self.notes: list[str] = []
        self.totals = Totals(*database.row("SELECT * FROM totals"))

    def close(self) -> None:
        self.database.close()

    @property
    def stored(self) -> Stored:
        totals = self.totals
        return {"bands": totals.bands, "samples": totals.samples, "bytes": totals.bytes}

    @property
    def report_stamp(self) -> str | None:
        """Of the last whole report that was written from it."""
        return self.database.row("SELECT report_stamp FROM run")[0]

    def summary_text(self) -> str:
        return self.database.row("SELECT summary FROM run")[0]

    def summary(self) -> Report:
        """A report without its bands and tunings."""
        summary: Report = json.loads(self.summary_text())
        if "stored" in summary:
            summary["stored"] = self.stored
        return summary

    def save_summary(self, summary: Report, report_stamp: str | None = None) -> None:
        text = encode({key: summary.get(key) for key in summary if key not in ("bands", "tunings")})
        with self.database.transaction():
            self.database.change(
                "UPDATE run SET summary = ?, report_stamp = coalesce(?, report_stamp)",
                (text, report_stamp),
            )

    # Bands

    @cached_property
    def block_bytes(self) -> int:
        """The least that a file takes on this disk."""
        return os.statvfs(self.database.path.parent).f_frsize or 4096

    def disk_bytes(self, band: Band) -> int:
        metadata = 2048 + (len(encode(band["messages"])) if band.get("messages") else 0)
        blocks = -(-data_bytes(band) // self.block_bytes) + -(-metadata // self.block_bytes)
        return blocks * self.block_bytes * ("file" in band)

    def add_band(self, band: Band, sender: Sender | None = None) -> None:
        """`sender` is its emitter, which has taken it in."""
        text, disk = encode(band), self.disk_bytes(band)
        part = band["file"] if ".part" in band.get("file", "") else None
        values = band["id"], band.get("emitter"), *_times(band), disk, part, text
        with self.database.transaction():
            self.database.change("INSERT INTO bands VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", values)
            if sender:
                self.count_band(band, sender)
            totals = self._counted(band, disk, text, 1)
        self.totals = totals

    def remove_band(self, id: int) -> None:
        """From the list. It stays in the tally, and its files are left to the caller."""
        disk, text = self.database.row("SELECT disk_bytes, entry FROM bands WHERE id = ?", [id])
        with self.database.transaction():
            self.database.change("DELETE FROM bands WHERE id = ?", [id])
            totals = self._counted(json.loads(text), disk, text, -1)
        self.totals = totals

    def add_messages(self, decoded: Band) -> Band | None:
        """To the band's entry, which is returned if it is still listed."""
        sql = "SELECT disk_bytes, entry FROM bands WHERE id = ?"
        if not (rows := self.database.rows(sql, [decoded["id"]])):
            return None
        ((old_disk, old_text),) = rows
        old: Band = json.loads(old_text)
        entry: Band = {**old, "messages": decoded["messages"], "tried": decoded["tried"]}
        if "modulation" in old:
            entry["system"], entry["decoder"] = decoded["system"], decoded["decoder"]
        text, disk, emitter = encode(entry), self.disk_bytes(entry), old.get("emitter")
        with self.database.transaction():
            sql = "UPDATE bands SET disk_bytes = ?, entry = ? WHERE id = ?"
            self.database.change(sql, (disk, text, old["id"]))
            if sender := None if emitter is None else self.sender(emitter):
                sender.add_messages(entry, len(entry["messages"]) - len(old.get("messages", [])))
                self._save_sender(sender)
            totals = self._saved(
                self.totals._replace(
                    disk_bytes=self.totals.disk_bytes + disk - old_disk,
                    entry_bytes=self.totals.entry_bytes + len(text) - len(old_text),
                )
            )
        self.totals = totals
        return entry

    def _counted(self, band: Band, disk: int, text: str, sign: int) -> Totals:
        identity, next_id, *sums = self.totals
        parts: tuple[int, ...] = 1, band.get("samples", 0), data_bytes(band), disk, len(text) + 4
        parts += ("modulation" not in band,)
        sums = [total + sign * part for total, part in zip(sums, parts)]
        return self._saved(Totals(identity, max(next_id, band["id"] + 1), *sums))

    def _saved(self, totals: Totals) -> Totals:
        self.database.change("REPLACE INTO totals VALUES (?, ?, ?, ?, ?, ?, ?, ?)", totals)
        return totals

    def clear_lists(self) -> None:
        """Of bands and tunings."""
        with self.database.transaction():
            self.database.change("DELETE FROM bands")
            self.database.change("DELETE FROM tunings")
            totals = self._saved(Totals(*self.totals[:2], 0, 0, 0, 0, 0, 0))
        self.totals = totals

    def _pages(self, sql: str, after: int, *values: object) -> Iterator[list[str]]:
        """`sql` selects a key and an entry, for keys above its first parameter, in their order."""
        while rows := self.database.rows(f"{sql} LIMIT {_PAGE_ROWS}", (after, *values)):
            after = rows[-1][0]
            yield [row[1] for row in rows]

    def band_texts(self, query: Query = EVERY_BAND) -> Iterator[list[str]]:
        """Their entries as JSON, in the order of their ids, a few thousand at a time."""
        sql = "SELECT id, entry FROM bands WHERE id > ? AND id < ? AND stop > ? AND start < ?"
        if query.emitters is not None:
            sql += f" AND emitter IN ({','.join(f'{id:d}' for id in query.emitters)})"
        reached = 0
        for ids in sorted([range(2**62)] if query.ids is None else query.ids, key=lambda r: r[0]):
            first, reached = max(ids.start, reached), max(ids.stop, reached)
            limits = ids.stop, query.since, query.until
            yield from self._pages(f"{sql} ORDER BY id", first - 1, *limits)

    def band_pages(self, query: Query = EVERY_BAND) -> Iterator[list[Band]]:
        return map(_parsed, self.band_texts(query))

    def bands(self, query: Query = EVERY_BAND) -> Iterator[Band]:
        return (band for page in self.band_pages(query) for band in page)

    def has_band(self, ids: range) -> bool:
        sql = "SELECT 1 FROM bands WHERE id >= ? AND id < ? LIMIT 1"
        return bool(self.database.rows(sql, (ids.start, ids.stop)))

    def ids(self) -> set[int]:
        listed = self.database.row("SELECT group_concat(id) FROM bands")[0]
        return {*json.loads(f"[{listed or ''}]")}

    def part_files(self) -> set[str]:
        """Of the bands that a killed run left unfinished, and a later one listed."""
        rows = self.database.rows("SELECT part FROM bands WHERE part IS NOT NULL")
        return {name for (name,) in rows}

    def listed_after(self, number: int, most: int) -> list[tuple[int, Band]]:
        """Bands are numbered from 1 as they are listed, and dropped in that order."""
        sql = "SELECT number, entry FROM bands WHERE number > ? ORDER BY number LIMIT ?"
        rows = self.database.rows(sql, (number, most))
        return [*zip((row[0] for row in rows), _parsed(row[1] for row in rows))]

    def latest_texts(self, count: int) -> list[str]:
        sql = "SELECT entry FROM bands ORDER BY number DESC LIMIT ?"
        return [text for (text,) in reversed(self.database.rows(sql, [count]))]

    def latest(self, count: int) -> list[Band]:
        return _parsed(self.latest_texts(count))

    # Tunings

    def add_tuning(self, tuning: Tuning) -> None:
        with self.database.transaction():
            values = tuning["sample"], encode(tuning)
            self.database.change("REPLACE INTO tunings VALUES (?, ?)", values)

    def add_listening(self, tuning: Tuning, heard: Range, first: int, end: int) -> None:
        """From one input sample to another, of one tuning."""
        began = tuned_at(tuning)
        start, stop = ((at - tuning["sample"]) / tuning["sample_rate"] for at in (first, end))
        if stop > start:
            self.tally.add_listening(heard, began, began + start, began + stop)

    def tuning_texts(self) -> Iterator[list[str]]:
        return self._pages("SELECT sample, entry FROM tunings WHERE sample > ? ORDER BY sample", -1)

    def tunings(self, latest: int | None = None) -> list[Tuning]:
        """All, or so many with the first, from which times count."""
        if latest is None:
            return [json.loads(text) for page in self.tuning_texts() for text in page]
        sql = """SELECT * FROM (SELECT * FROM tunings ORDER BY sample LIMIT 1)
            UNION SELECT * FROM (SELECT * FROM tunings ORDER BY sample DESC LIMIT ?) ORDER BY 1"""
        return json.loads(f"[{','.join(text for _, text in self.database.rows(sql, [latest]))}]")

    def forget_tunings(self, before: float) -> None:
        """Those that had ended by that input sample, but for the first and the latest."""
        with self.database.transaction():
            self.database.change(
                """DELETE FROM tunings WHERE sample > (SELECT min(sample) FROM tunings)
                AND sample < min((SELECT max(sample) FROM tunings WHERE sample <= ?),
                (SELECT sample FROM tunings ORDER BY sample DESC LIMIT 1 OFFSET ?))""",
                (before, _RECENT_TUNINGS),
            )

    # Emitters

    def count_band(self, band: Band, sender: Sender) -> None:
        """For its emitter, whether or not the band is stored."""
        with self.database.transaction():
            self._save_sender(sender)
            self.tally.add_band(sender.id, *_times(band))

    def _save_sender(self, sender: Sender) -> None:
        values = sender.id, sender.frequency, sender.count, sender.last, encode(vars(sender))
        self.database.change("REPLACE INTO emitters VALUES (?, ?, ?, ?, ?)", values)

    def _senders(self, which: str, *values: object) -> list[Sender]:
        rows = self.database.rows(f"SELECT state FROM emitters {which}", values)
        return [Sender(**json.loads(state)) for (state,) in rows]

    def sender(self, id: int) -> Sender | None:
        return next(iter(self._senders("WHERE id = ?", id)), None)

    def senders(self) -> Iterator[Sender]:
        pages = self._pages("SELECT id, state FROM emitters WHERE id > ? ORDER BY id", -1)
        return (Sender(**json.loads(state)) for page in pages for state in page)

    def latest_senders(self, count: int) -> list[Sender]:
        return self._senders("ORDER BY last DESC LIMIT ?", count)

    def senders_within(self, low: float, high: float, most: int) -> list[Sender]:
        which = "WHERE frequency BETWEEN ? AND ? ORDER BY abs(frequency - ?) LIMIT ?"
        return self._senders(which, low, high, (low + high) / 2, most)

    def next_emitter(self) -> int:
        return self.database.row("SELECT coalesce(max(id) + 1, 0) FROM emitters")[0]

    def keep_within(self, max_size: float) -> None:
        """Bound what outlives the bands. Of too many emitters the rarest go, oldest first."""
        self.tally.fold(max_size)
        most = max_size * _EMITTER_SHARE / _EMITTER_BYTES
        if (
            most < math.inf
            and (count := self.database.row("SELECT count(*) FROM emitters")[0]) > most
        ):
            rarest = "SELECT id FROM emitters WHERE id < ? ORDER BY count, last, id LIMIT ?"
            values = self.next_emitter() - 1, count - int(0.9 * most)
            with self.database.transaction():
                self.database.change(f"DELETE FROM tally WHERE emitter IN ({rarest})", values)
                self.database.change(f"DELETE FROM emitters WHERE id IN ({rarest})", values)
