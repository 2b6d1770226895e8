"""What is remembered of an emitter from one band to the next."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..dates import clock_time, unix_time_of
from ..report import Band, sender_of

_REMEMBERED = 64  # bands, for its period and its typical figures
_FOLLOWING = 0.3  # how far each band moves its figures


@dataclass
class Sender:
    """Its figures follow its bands, so a slow drift does not split it. `starts`, `lengths` and
    `snrs` are those of its latest bands."""

    id: int
    frequency: float = 0.0
    bandwidth: float = 0.0
    modulation: str | None = None
    symbol_rate: float | None = None
    ctcss: float | None = None
    system: str | None = None
    decoder: str | None = None
    name: str | None = None  # by its messages
    messages: int = 0
    count: int = 0
    seconds_on: float = 0.0
    first: float = 0.0
    last: float = 0.0
    first_datetime: str | None = None
    last_datetime: str | None = None
    first_heard: float = 0.0  # its earliest `clock_time`, as runs may be appended in any order
    epoch: float | None = None  # the date of time 0, by its first dated band
    starts: list[float] = field(default_factory=list)
    lengths: list[float] = field(default_factory=list)
    snrs: list[float] = field(default_factory=list)

    def add(self, band: Band, saw_start: bool = True) -> None:
        length = band["end"] - band["start"]
        if not self.count or band["start"] < self.first:
            self.first, self.first_datetime = band["start"], band.get("datetime")
        if not self.count or band["start"] > self.last:
            self.last, self.last_datetime = band["start"], band.get("datetime")
        start = clock_time(band)
        self.first_heard = min(self.first_heard, start) if self.count else start
        self.count += 1
        self.seconds_on += length
        if saw_start and "follows" not in band:
            self.starts = [*self.starts, round(self._running_time(band), 6)][-_REMEMBERED:]
        self.lengths = [*self.lengths, round(length, 7)][-_REMEMBERED:]
        self.snrs = [*self.snrs, band["snr_db"]][-_REMEMBERED:]
        if band["modulation"] or not self.modulation:
            self.modulation, self.ctcss = band["modulation"], band["ctcss"]
            if not self.messages:
                self.system, self.decoder = band["system"], band["decoder"]
            share = max(1 / self.count, _FOLLOWING)
            self.frequency += share * (band["frequency"] - self.frequency)
            self.bandwidth += share * (band["bandwidth"] - self.bandwidth)
            if rate := band["symbol_rate"]:
                self.symbol_rate = share * rate + (1 - share) * (self.symbol_rate or rate)
        self.add_messages(band, len(band.get("messages", [])))

    def add_messages(self, band: Band, count: int) -> None:
        """So many of one of its bands' messages are new. They settle its system."""
        if count:
            self.system, self.decoder = band["system"], band["decoder"]
            self.name, self.messages = self.name or sender_of(band), self.messages + count

    def _running_time(self, band: Band) -> float:
        """Its start, with the gaps in the input put back, as a period runs on through them."""
        if (date := unix_time_of(band.get("datetime"))) is None:
            return band["start"]
        if self.epoch is None:
            self.epoch = date - band["start"]
        return band["start"] + round(date - band["start"] - self.epoch, 4)
