"""Runs on a band every installed decoder that fits it, and gives each message once."""

from __future__ import annotations

import json
import shutil
import threading
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

from ..basics.doubts import Doubt
from ..basics.parallel import usable_cores
from ..folder.coding import HeldSamples, Samples
from ..folder.dates import iso_time, unix_time_of
from ..folder.lead_in import with_lead_in
from ..folder.report import Band, Message, is_ghost
from ..signals.band_format import Unfit
from ..signals.conversion import QUIET_SECONDS
from ..signals.describing.band import description
from .forms import Form, Written, written
from .programs import GRACE_SECONDS, MOST_AT_ONCE, TIMEOUT, Programs, Run, filled
from .readers import READERS, UNCHECKED, Printed, Said
from .table import Decoder

_WIDEST_FALSE = 100e3  # Hz; wider noise has no swells as long as a pulse
_LONGEST_TRUSTED, _PACKET_SECONDS = 1, (0.03, 0.15)  # of a band with no name; of a look at it

_Key = tuple[str, str]
_Found = dict[_Key, tuple[float, Message]]  # with its quality


class Dispatcher:
    """Between `start` and `close`, `decoded` is safe on several threads at once."""

    def __init__(
        self, decoders: Sequence[Decoder], ghosts: bool = False, timeout: float = TIMEOUT
    ) -> None:
        self.workers = min(usable_cores() + 1, MOST_AT_ONCE)  # a decoder spends some time waiting
        self._decoders, self._ghosts, self._timeout = decoders, ghosts, timeout
        self._installed = {each.name for each in decoders if shutil.which(each.words[0])}
        self._troubles: dict[str, str] = {}  # the first of each program

    def start(self) -> None:
        self._programs = Programs(self._timeout)

    def hurry(self) -> None:
        """Give up after a few more seconds."""
        timer = threading.Timer(GRACE_SECONDS, self._programs.stop)
        timer.daemon = True
        timer.start()

    def close(self) -> None:
        self._programs.stop()
        self._programs.close()

    def warnings(self) -> list[Doubt]:
        return [Doubt(f"decoder {name}", words) for name, words in [*self._troubles.items()]]

    def _due(self, band: Band) -> list[Decoder]:
        if is_ghost(band) and not self._ghosts:
            return []
        tried = band.get("tried", [])
        return [each for each in self._decoders if each.name not in tried and each.fits(band)]

    def _note_missing(self, band: Band) -> None:
        for each in self._due(band):
            if each.name not in self._installed and each.is_expected(band):
                source = f"; Debian's package is {each.package}" * bool(each.package)
                sentence = f"{each.program} is not installed, and might decode some bands{source}."
                self._troubles.setdefault(each.program, sentence)

    def decoded(self, folder: Path, band: Band, samples: Samples) -> Band:
        """A described band with its `messages`, and the decoders that were `tried`. It is as it
        was if they were stopped. It never raises, as the band must still be stored."""
        found: _Found = {}
        tried, earlier = [*band.get("tried", [])], band.get("messages", [])
        with ExitStack() as files:
            inputs = _Inputs(self._programs, files, folder, band, samples)
            for decoder in (each for each in self._due(band) if each.name in self._installed):
                if self._programs.is_stopped:
                    return band
                try:
                    outcome, why = self._try(decoder, inputs, found)
                except Unfit:
                    outcome, why = "succeeded", ""
                except Exception as error:
                    outcome, why = "failed", f"could not run: {error}"
                if outcome == "skipped":
                    return band
                tried += [decoder.name] * (outcome == "succeeded")
                if why:
                    sentence = f"On band {band['id']}, {decoder.program} {why}."
                    self._troubles.setdefault(decoder.program, sentence)
        known = {(each["protocol"], each["text"]) for each in earlier}
        new = [each for _, each in found.values() if (each["protocol"], each["text"]) not in known]
        messages = sorted([*earlier, *new], key=lambda each: each["time"])
        band = {**band, "messages": messages, "tried": tried}
        if messages:
            band["system"], band["decoder"] = messages[0]["protocol"], messages[0]["decoder"]
        else:
            self._note_missing(band)
        return band

    def _try(self, decoder: Decoder, inputs: _Inputs, found: _Found) -> tuple[str, str]:
        own = inputs.own
        samples = own if decoder.output in UNCHECKED else inputs.led
        lead = samples.count - own.count
        run, heard = self._run(decoder, inputs, samples)
        # What ends within the lead-in is the part before's.
        if lead and heard:
            for said in self._run(decoder, inputs, HeldSamples(samples.read(0, lead)))[1]:
                same = [each for each in heard if _key(decoder, each) == _key(decoder, said)]
                if same:
                    heard.remove(same[0])
        band = inputs.band
        ours: _Found = {}
        for said in heard:
            message = _message(decoder, said, band, lead / band["sample_rate"])
            ours.setdefault(_key(decoder, said), (said.quality, message))[1]["repeats"] += 1
        for key, (quality, message) in ours.items():
            if decoder.output == "rtl_433" and not _is_borne_out(decoder, message, band, own):
                continue
            best = found.get(key)
            if not best or (quality, message["repeats"]) > (best[0], best[1]["repeats"]):
                found[key] = quality, message
        return run.outcome, run.why

    def _run(self, decoder: Decoder, inputs: _Inputs, samples: Samples) -> tuple[Run, list[Said]]:
        band, form = inputs.band, decoder.form
        file, middle = inputs.file(form, samples), form.offset or 0
        swing = band["deviation"] or band["bandwidth"] / 2
        values = {form.kind: str(file.path), "rate": str(file.rate)}
        values |= {"upper": f"{middle + swing:.0f}", "lower": f"{middle - swing:.0f}"}
        feed = file.path if decoder.is_fed else None
        with self._programs.run(filled(decoder.words, values), band, feed) as run:
            output, errors = (each.read().decode("latin-1") for each in (run.output, run.errors))

        def time_at(place: int) -> float | None:
            if not feed:
                return None
            return (run.fed_by(place) or feed.stat().st_size) / file.bytes_a_second

        return run, [*READERS[decoder.output](Printed(output, errors, time_at))]


class _Inputs:
    """One band's files. Decoders that need the same form share one."""

    def __init__(
        self, programs: Programs, files: ExitStack, folder: Path, band: Band, own: Samples
    ) -> None:
        self.band, self.own = band, own
        self._programs, self._files, self._folder = programs, files, folder
        self._written: dict[tuple[Form, int], Written] = {}

    @cached_property
    def led(self) -> Samples:
        """After the end of the part before, which is read only if a decoder is due."""
        return with_lead_in(self._folder, self.band, self.own)

    def file(self, form: Form, samples: Samples) -> Written:
        if (key := (form, samples.count)) not in self._written:
            folder = self._files.enter_context(self._programs.scratch())
            self._written[key] = written(form, self.band, samples, folder)
        return self._written[key]


def _is_borne_out(decoder: Decoder, message: Message, band: Band, samples: Samples) -> bool:
    """Some sensors have so weak a check that a minute of noise or speech passes it. So in a long
    band with no name, one that is not repeated needs keying to be seen at its time."""
    rate = band["sample_rate"]
    if band["modulation"] or message["repeats"] > 1 or samples.count < _LONGEST_TRUSTED * rate:
        return True
    if band["bandwidth"] > _WIDEST_FALSE:
        return True
    first = min(round((message["time"] - band["start"]) * rate), samples.count - 1)
    parts = (HeldSamples(samples.read(first, round(each * rate))) for each in _PACKET_SECONDS)
    alone: Band = {**band, "overload": False}
    return any(description(alone, part)["modulation"] in decoder.modulations for part in parts)


def _key(decoder: Decoder, said: Said) -> _Key:
    return said.protocol or decoder.name, json.dumps(said.fields) if said.key is None else said.key


def _message(decoder: Decoder, said: Said, band: Band, lead: float) -> Message:
    into = min(max((said.time or 0) - QUIET_SECONDS - lead, 0), band["end"] - band["start"])
    date = unix_time_of(band.get("datetime"))
    return {
        "decoder": decoder.program,
        "protocol": said.protocol or decoder.name,
        "time": band["start"] + into,
        "datetime": iso_time(date and date + into),
        "sender": said.sender,
        "text": " ".join(said.text.splitlines()),
        "fields": said.fields,
        "repeats": 0,
    }
