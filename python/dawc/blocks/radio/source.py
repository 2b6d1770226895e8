"""The block that hands a radio's samples to the flowgraph."""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from typing import Any

import numpy as np

from ...checks import finite, positive
from ...recordings.capture import Capture, Recording
from ...recordings.capture.reader import not_finite_warning, zero_not_finite
from ...units import with_prefix
from ..source_base import source_base
from .device import SMALLEST_BUFFER, Device
from .process import DriverProcess

_STALL_SECONDS = 2.5
_FIRST_SAMPLE_SECONDS = 5  # USB drivers fill several buffers before they deliver one
_PAUSE_SECONDS = 0.005


class radio_source(source_base):
    """Complex samples from a gr-osmosdr device, in a stream that can always be ended.

    The radio is opened at once and runs from the flowgraph's start. A `gain` of None asks for
    automatic gain. `duration` counts the samples delivered, not those dropped.
    """

    log_errors = False  # only the command uses this block, and it prints the error itself

    def __init__(
        self,
        device_args: str,
        sample_rate: float | None,
        center_frequency: float | None = None,
        gain: float | None = None,
        duration: float | None = None,
    ) -> None:
        device = Device(device_args)
        rate, center = sample_rate, center_frequency
        rate = None if rate is None else positive("sample_rate (--rate)", rate)
        center = None if center is None else finite("center_frequency (--center)", center)
        gain = None if gain is None else finite("gain (--gain)", gain)
        duration = None if duration is None else positive("duration (--duration)", duration)

        driver = DriverProcess(device, rate, center, gain)
        tuning = driver.tuning
        recording = Recording(
            device.name,
            tuning["rate"],
            (Capture(0, tuning["center"] or 0.0),),
            None if duration is None else round(min(max(duration * tuning["rate"], 1), 2**62)),
            _notes(device, tuning, rate, center, gain),
            center_known=tuning["center"] is not None,
        )
        super().__init__("radio_source", recording)
        self._device, self._driver = device, driver
        self._last_sample = recording.length or math.inf
        self._tags: deque[dict[str, Any]] = deque()
        self._ending: str | None = None  # what the driver said as it ended
        self._final_drops: int | None = None
        self._not_finite = 0
        self._deadline = math.inf
        self._lock = threading.Lock()

    @property
    def dropped(self) -> int:
        """Samples lost so far because processing fell behind."""
        return self._driver.ring.dropped if self._final_drops is None else self._final_drops

    def warnings(self) -> list[str]:
        """Sentences on the samples lost or spoilt so far."""
        found = not_finite_warning(self.recording.name, self._not_finite)
        if dropped := self.dropped:
            lost = with_prefix(dropped / self.recording.sample_rate, "s")
            found.append(
                f"Processing fell behind the radio, and {dropped} samples ({lost}) were dropped; "
                "try a lower --rate."
            )
        with self._lock:
            if self._driver.overflowed():
                found.append("The radio's driver lost samples of its own; try a lower --rate.")
        return found

    def close(self) -> None:
        """Release the radio. The end of the flowgraph does so too."""
        self.finish()
        with self._lock:
            self._driver.close()

    def start(self) -> bool:
        self._deadline = time.monotonic() + _FIRST_SAMPLE_SECONDS
        self._driver.start()
        return super().start()

    def stop(self) -> bool:
        self.close()
        return super().stop()

    def _produce(self, out: np.ndarray) -> int | None:
        with self._lock:
            # Read before the messages: the tags of these samples have then been sent.
            written = self._driver.ring.written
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
        self._driver.ring.read(out[:count])
        self._not_finite += zero_not_finite(out[:count])
        self._tag_samples(count)
        self._deadline = time.monotonic() + _STALL_SECONDS
        return count

    def _take_messages(self, seconds: float) -> None:
        for message in self._driver.receive(seconds):
            if "ended" in message:
                self._ending = message["ended"]
            else:
                self._tags.append(message)

    def _explain_silence(self, is_over: bool) -> int | None:
        """0 at the end of a file and None if samples may yet come. Otherwise it raises."""
        if not is_over:
            deadline = self._deadline + SMALLEST_BUFFER / self.recording.sample_rate
            if time.monotonic() < deadline or self._driver.ring.written > self.position:
                return None
            cause = "it stalled or hung up"
        elif self._ending == "" and self._device.is_file:
            return 0
        else:
            cause = "its driver crashed" if self._ending is None else self._ending or "it hung up"
        elapsed = with_prefix(self.position / self.recording.sample_rate, "s")
        what = f"stopped after {elapsed}" if self.position else "sent no samples"
        raise OSError(f"{self.recording.name} {what}: {self._driver.explained(cause)}")

    def _tag_samples(self, count: int) -> None:
        while self._tags and (index := self._tags[0]["sample"] - self.position) < count:
            for key, value in self._tags.popleft()["tags"].items():
                if key == "rx_time":
                    self._tag_time(index, *value)
                else:
                    self._tag(index, key, value)


def _notes(
    device: Device,
    tuning: dict[str, Any],
    rate: float | None,
    center: float | None,
    gain: float | None,
) -> tuple[str, ...]:
    notes = []
    settings = ("Sample rate", "rate", rate, "S/s"), ("Centre frequency", "center", center, "Hz")
    for label, key, asked, unit in settings:
        if tuning[key] is not None and tuning[key] != asked:
            instead = "" if asked is None else f", not the {with_prefix(asked, unit, 12)} asked for"
            notes.append(f"{label} {with_prefix(tuning[key], unit, 12)}, from the radio{instead}.")
    if tuning["center"] is None:
        notes.append(
            "The centre frequency is unknown, so frequencies are offsets from it; --center sets it."
        )
    if not device.is_file and (gain is None or abs(tuning["gain"] - gain) > 0.05):
        actual = "is automatic" if tuning["gain"] is None else f"is {tuning['gain']:g} dB"
        advice = "; --gain sets it" if gain is None else f", not the {gain:g} dB asked for"
        notes.append(f"The radio's gain {actual}{advice}.")
    return tuple(notes)
