"""The block that hands a radio's samples to the flowgraph."""

from __future__ import annotations

import math
import queue
import threading
import time
from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..basics.checks import between, finite, positive
from ..basics.doubts import Doubt
from ..basics.units import with_prefix
from ..basics.wording import counted
from ..blocks.source_base import source_base
from ..captures import Capture, Recording
from ..captures.scan_plan import checked_ranges
from ..captures.screen import Screen
from ..captures.settings import (
    Adjustment,
    checked_duration,
    checked_tuning,
    clock_ratio,
    missing_prefixes,
)
from ..folder.listening import Listening
from ..folder.report import Source
from .device import SMALLEST_BUFFER, Device
from .messages import Message
from .process import DriverProcess
from .reopening import Reopening
from .route import DWELL_SECONDS, MAX_STAY_SECONDS
from .settings import ScanSettings, Settings, Tuning, scan_plan

_STALL_SECONDS = 2.5
_FIRST_SAMPLE_SECONDS = 5  # USB drivers fill several buffers before they deliver one
_PAUSE_SECONDS = 0.005
_ANSWER_SECONDS = 4
_BATCH_SECONDS = 0.01  # a call costs the same for few samples as for many


class Scanning(NamedTuple):
    """What to scan, and how; see `Route`."""

    ranges: Sequence[Sequence[float]]
    dwell: float = DWELL_SECONDS
    max_stay: float = MAX_STAY_SECONDS
    ignore: Sequence[Sequence[float]] = ()

    def checked(self, device: Device, mirrored: bool) -> ScanSettings:
        if device.is_file:
            raise ValueError("--scan needs a radio; a file cannot be retuned")
        return ScanSettings(
            ranges=checked_ranges(self.ranges),
            ignore=[[finite("ignore (--ignore)", end) for end in each] for each in self.ignore],
            dwell=between("dwell (--dwell)", self.dwell, 0.01, 86400),
            max_stay=between("max_stay (--max-stay)", self.max_stay, 0, 86400),
            mirrored=mirrored,
        )


class radio_source(source_base):
    """Complex samples from a radio, in a stream that can always be ended.

    The radio is opened at once and runs from the flowgraph's start. With no `gain` and no named
    `stages`, it is asked for automatic gain. `duration` counts the samples delivered, not those
    dropped. `ppm` says how fast the radio's crystal is, and `settle` how long it takes to tune.
    With `reconnect` a radio that goes is waited for. With that or a `scan`, `duration` is by the
    clock.
    """

    log_errors = False  # only the command uses this block, and it prints the error itself

    def __init__(
        self,
        device_args: str,
        sample_rate: float | None,
        center_frequency: float | None = None,
        gain: float | None = None,
        duration: float | None = None,
        *,
        stages: Mapping[str, float] | None = None,
        antenna: str | None = None,
        bandwidth: float | None = None,
        swap_iq: bool = False,
        ppm: float = 0.0,
        settle: float | None = None,
        reconnect: bool = False,
        scan: Scanning | None = None,
    ) -> None:
        device = Device(device_args)
        rate, center = checked_tuning(sample_rate, center_frequency)
        duration = checked_duration(duration)
        asked = Settings(
            rate=rate,
            center=center,
            gain=None if gain is None else finite("gain (--gain)", gain),
            stages={name: finite("gain (--gain)", db) for name, db in (stages or {}).items()},
            antenna=antenna,
            bandwidth=None if bandwidth is None else positive("bandwidth (--bandwidth)", bandwidth),
            clock_ratio=clock_ratio(ppm),
            settle=None if settle is None else between("settle (--settle)", settle, 0, 10),
            scan=scan.checked(device, bool(swap_iq)) if scan else None,
        )
        self._clock_duration = math.inf
        if (reconnect or scan) and duration is not None:
            self._clock_duration, duration = duration, None

        driver = DriverProcess(device, asked)
        tuning, ratio = driver.tuning, asked["clock_ratio"]
        rate = tuning["rate"] * ratio
        listening = None
        if asked["scan"]:
            listening = Listening(scan_plan(asked["scan"], rate, tuning["passband"]))
        lowest = min(low for low, _ in scan.ranges) if scan else center
        recording = Recording(
            device.name,
            rate,
            (Capture(0, (tuning["center"] or 0.0) * ratio),),
            None if duration is None else round(min(max(duration * rate, 1), 2**62)),
            (*_notes(tuning, asked), *tuning["notes"]),
            center_known=tuning["center"] is not None,
            doubts=(
                *missing_prefixes(asked["rate"], lowest),
                *(Doubt(f"tuning {at}", words) for at, words in enumerate(tuning["doubts"])),
            ),
            swap_iq=bool(swap_iq),
        )
        super().__init__("radio_source", recording)
        self._device, self._driver, self._asked = device, driver, asked
        self._reconnects, self.listening = reconnect, listening
        self._short_settle: float | None = None
        self._reopening: Reopening | None = None
        self._failures = 0  # tries at reopening, since a sample last came
        self._outages: list[Doubt] = []  # a sentence on the latest
        self._outage_count = self._gaps = 0
        self._gap_seconds = 0.0
        self._first_sample = self._earlier_drops = 0  # of this driver, and of those before it
        self._arrived = 0
        self._dated: tuple[int, float] | None = None  # the last rx_time tag's sample and date
        self._is_resuming = False
        self._end_time = math.inf
        self._last_sample = recording.length or math.inf
        self._tags: deque[Message] = deque()
        self._ending: str | None = None  # what the driver said as it ended
        self._final_drops: int | None = None
        self._screen = Screen(True, None if device.is_file else (-1, 1), recording.swap_iq)
        self._arriving: float | None = None
        self._deadline, self._next_batch = math.inf, 0.0
        self._lock = threading.Lock()
        self._answers: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._outage = ""  # why the radio is away

    @property
    def controls(self) -> Adjustment | None:
        if self.listening or self._device.is_file:
            return None
        return {"center": self._asked["center"] or self.center, "gain": self._asked["gain"]}

    def adjust(self, change: Adjustment) -> None:
        while not self._answers.empty():  # one that came too late
            self._answers.get()
        self._driver.adjust(change)
        try:
            answer = self._answers.get(timeout=_ANSWER_SECONDS)
        except queue.Empty:
            raise TimeoutError("The radio does not answer.") from None
        if "refused" in answer:
            raise ValueError(answer["refused"])

    @property
    def dropped(self) -> int:
        if self._final_drops is not None:
            return self._final_drops
        return self._earlier_drops + self._driver.ring.dropped

    def origin(self) -> Source:
        return {"gaps": self._gaps, "gap_seconds": round(self._gap_seconds, 3)}

    def warnings(self) -> list[Doubt]:
        """Sentences on doubtful settings, and on the samples lost or spoilt so far."""
        name = self.recording.name
        found = [*self.recording.doubts, *self._screen.warnings(name, "give a lower --gain")]
        if self._arriving is not None:
            found.append(Doubt("rate", _wrong_rate(self._arriving, self.recording.sample_rate)))
        if dropped := self.dropped:
            lost = with_prefix(dropped / self.recording.sample_rate, "s")
            sentence = (
                f"Processing fell behind the radio, and {dropped} samples ({lost}) were dropped; "
                "try a lower --rate."
            )
            found.append(Doubt("drops", sentence))
        found += self._outages
        if self._short_settle is not None:
            sentence = (
                "Signals from one tuning show at the start of the next, at wrong frequencies; "
                f"give a longer --settle than {with_prefix(self._short_settle, 's', 3)}."
            )
            found.append(Doubt("settle", sentence))
        if self._gaps:
            sentence = (
                f"The dates have {counted(self._gaps, 'gap')}, of {self._gap_seconds:.1f} s in "
                "all, where the radio lost samples or was away, or this computer's clock was set."
            )
            found.append(Doubt("gaps", sentence))
        with self._lock:
            if self._driver.overflowed():
                sentence = "The radio's driver lost samples of its own; try a lower --rate."
                found.append(Doubt("overflow", sentence))
        return found

    def close(self) -> None:
        """Release the radio. The end of the flowgraph does so too."""
        self.finish()
        with self._lock:
            if self._reopening:
                self._reopening.cancel()
            self._driver.close()

    def start(self) -> bool:
        self._deadline = time.monotonic() + _FIRST_SAMPLE_SECONDS
        self._end_time = min(self._end_time, time.monotonic() + self._clock_duration)
        self._driver.start()
        return super().start()

    def stop(self) -> bool:
        self.close()
        return super().stop()

    @property
    def _written(self) -> int:
        return self._first_sample + self._driver.ring.written

    def _produce(self, out: np.ndarray) -> int | None:
        if self._device.is_live and self._written - self.position < len(out):
            time.sleep(max(0, self._next_batch - time.monotonic()))
        self._next_batch = time.monotonic() + _BATCH_SECONDS
        if time.monotonic() >= self._end_time:
            self.finish()
        with self._lock:
            if self._reopening:
                return 0 if self._finishing else self._await_radio(self._reopening)
            # Read before the messages: the tags of these samples have then been sent.
            written = self._written
            was_over = self._ending is not None or self._driver.exited
            if self._finishing:
                self._last_sample = min(self._last_sample, written)
            if written >= self._last_sample and self._final_drops is None:
                self._final_drops = self.dropped
                self._driver.stop()
            count = int(min(written, self._last_sample, self.position + len(out))) - self.position
            if self.position == self._last_sample:
                return 0
            self._take_messages(0 if count else _PAUSE_SECONDS)
            if not count:
                return self._explain_silence(was_over)
        retunes = (m["sample"] - self.position for m in self._tags if "rx_freq" in m["tags"])
        count = min(count, next(filter(None, retunes), count))  # watchers want one tuning at a time
        self._driver.ring.read(out[:count])
        self._screen.apply(out[:count])
        self._tag_samples(count)
        if self.listening:
            self.listening.count(count)
        if self._outage:
            self._tell_of_outage("it came back")
            self._outage = ""
        self._deadline, self._failures = time.monotonic() + _STALL_SECONDS, 0
        return count

    def _take_messages(self, seconds: float) -> None:
        for message in self._driver.receive(seconds):
            if "ended" in message:
                self._ending = message["ended"]
            elif "arriving" in message:
                self._arriving = message["arriving"]
            elif "stale" in message:
                self._short_settle = message["stale"]
            elif "jumped" in message:
                self._count_gap(message["jumped"])
            elif "adjusted" in message or "refused" in message:
                self._remember(message.get("adjusted", {}))
                self._answers.put(message)
            else:
                message["sample"] += self._first_sample
                self._tags.append(message)

    def _remember(self, change: Adjustment) -> None:
        """For when the radio has to be opened again."""
        if "center" in change:
            self._asked["center"] = change["center"]
        if "gain" in change:
            self._asked["gain"], self._asked["stages"] = change["gain"], {}

    def _tell_of_outage(self, state: str) -> None:
        sentence = f"{self._outage}; {state}."
        self._outages = [Doubt(f"outage {self._outage_count}: {state}", sentence)]

    def _count_gap(self, seconds: float) -> None:
        self._gaps += 1
        self._gap_seconds += abs(seconds)

    def _explain_silence(self, is_over: bool) -> int | None:
        """0 at the end of a file and None if samples may yet come. Otherwise it raises."""
        if not is_over:
            if (arrived := self._driver.ring.arrived) != self._arrived:  # stale, or not yet dated
                self._arrived, self._deadline = arrived, time.monotonic() + _STALL_SECONDS
            deadline = self._deadline + SMALLEST_BUFFER / self.recording.sample_rate
            if time.monotonic() < deadline or self._written > self.position:
                return None
            cause = "it stalled or hung up"
        elif self._ending == "" and self._device.is_file:
            return 0
        else:
            cause = "its driver crashed" if self._ending is None else self._ending or "it hung up"
        elapsed = with_prefix(self.position / self.recording.sample_rate, "s")
        what = f"stopped after {elapsed}" if self.position else "sent no samples"
        sentence = f"{self.recording.name} {what}: {self._driver.explained(cause)}"
        if not self._reconnects:
            raise OSError(sentence)
        self._outage_count += not self._failures
        self._outage = sentence
        self._tell_of_outage("waiting for it")
        self._driver.close()
        self._reopening = Reopening(self._device, self._asked, self._failures)
        return None

    def _await_radio(self, reopening: Reopening) -> int | None:
        if not (driver := reopening.opened(_PAUSE_SECONDS)):
            return None
        rate, self._reopening, self._failures = (
            self._driver.tuning["rate"],
            None,
            reopening.failures,
        )
        self._earlier_drops, self._driver = self.dropped, driver
        if driver.tuning["rate"] != rate:
            raise OSError(f"{self.recording.name} came back at another rate; give --rate")
        self._first_sample, self._arrived, self._ending = self.position, 0, None
        self._tags.clear()
        self._is_resuming, self._deadline = True, time.monotonic() + _FIRST_SAMPLE_SECONDS
        driver.start()
        return None

    def _tag_samples(self, count: int) -> None:
        while self._tags and (index := self._tags[0]["sample"] - self.position) < count:
            tags = self._tags.popleft()["tags"]
            if "rx_rate" in tags:
                self._tag(index, "rx_rate", tags["rx_rate"])
            if "rx_freq" in tags:
                self._tag(index, "rx_freq", tags["rx_freq"])
                if self.listening:
                    self.listening.arrive(tags["rx_freq"])
            if "rx_time" in tags:
                self._tag_time(index, *tags["rx_time"])
                self._note_date(self.position + index, sum(tags["rx_time"]))

    def _note_date(self, sample: int, date: float) -> None:
        if self._is_resuming and self._dated:
            heard = (sample - self._dated[0]) / self.recording.sample_rate
            self._count_gap(date - self._dated[1] - heard)
        self._dated, self._is_resuming = (sample, date), False


def _wrong_rate(arriving: float, stated: float) -> str:
    lost = "samples are lost on the way, or " if arriving < stated else ""
    return (
        f"Samples arrive at about {with_prefix(arriving, 'S/s', 3)}, not "
        f"{with_prefix(stated, 'S/s')}: {lost}the radio kept another rate, and frequencies are "
        "wrong; try another --rate."
    )


def _notes(tuning: Tuning, asked: Settings) -> list[str]:
    center = tuning["center"] and tuning["center"] * asked["clock_ratio"]
    notes = []
    if scan := asked["scan"]:
        plan = scan_plan(scan, tuning["rate"] * asked["clock_ratio"], tuning["passband"])
        width = with_prefix(sum(high - low for low, high in plan.spans), "Hz", 3)
        notes.append(f"Scanning {width} in {counted(len(plan.centers), 'step')}.")
    for label, actual, wanted, unit in (
        ("Sample rate", tuning["rate"], asked["rate"], "S/s"),
        ("Centre frequency", None if scan else center, asked["center"], "Hz"),
    ):
        if actual is not None and (wanted is None or abs(actual - wanted) >= 1):
            instead = (
                "" if wanted is None else f", not the {with_prefix(wanted, unit, 12)} asked for"
            )
            notes.append(f"{label} {with_prefix(actual, unit, 12)}, from the radio{instead}.")
    if center is None:
        notes.append(
            "The centre frequency is unknown, so frequencies are offsets from it; --center sets it."
        )
    return notes
