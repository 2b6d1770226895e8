"""Reads the messages in what each decoder prints."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ..basics.jsonfile import JsonObject

_KEY_PAUSE_SECONDS = 4  # that end a run of key tones
_STATUS_SECONDS = 0.1  # between dsdccx's lines
_FEWEST_LETTERS = 3  # of text that has no checksum
_LEAST_CONFIDENCE = 3  # minimodem's own, which is like an SNR


class Printed(NamedTuple):
    """By one run. `time_at` takes a place in `output`, which has a character for each byte."""

    output: str
    errors: str
    time_at: Callable[[int], float | None]


class Said(NamedTuple):
    """`time` is in seconds into the decoder's input. Two are the same message if they have one
    `key`, which by default is their fields; of such, the one of the higher `quality` is kept."""

    protocol: str | None  # None for the decoder's name in its table
    text: str
    fields: JsonObject
    time: float | None = None
    sender: str | None = None
    key: str | None = None
    quality: float = 0


def _utf8(text: str) -> str:
    return text.encode("latin-1").decode(errors="replace")


def _found(pattern: str, printed: Printed) -> Iterator[tuple[re.Match[str], float | None]]:
    for match in re.finditer(pattern, printed.output, re.MULTILINE | re.ASCII):
        yield match, printed.time_at(match.end() - 1)


def _objects(printed: Printed) -> Iterator[tuple[JsonObject, float | None]]:
    for line, time in _found(r"^\{.*", printed):
        with suppress(ValueError, RecursionError):
            fields = json.loads(_utf8(line[0]), parse_constant=str)
            json.dumps(fields, allow_nan=False)  # no report could hold such a number
            yield fields, time


def _listed(fields: JsonObject, *left_out: str) -> str:
    return ", ".join(f"{key} {value}" for key, value in fields.items() if key not in left_out)


def _lines(printed: Printed) -> Iterator[Said]:
    for line, time in _found(r"\S.*", printed):
        yield Said(None, text := _utf8(line[0]).strip(), {}, time, key=text)


def _json(printed: Printed) -> Iterator[Said]:
    for fields, time in _objects(printed):
        yield Said(None, str(fields.get("text") or _listed(fields)), fields, time)


def _rtl_433(printed: Printed) -> Iterator[Said]:
    for fields, _ in _objects(printed):
        time = re.fullmatch(r"@(\d+\.\d+)s", str(fields.pop("time", "")))
        model = str(fields.get("model", "sensor"))
        name = [model, *(str(fields[key]) for key in ("id", "channel") if key in fields)]
        sender = " ".join(name) if "id" in fields else None
        text = _listed(fields, "model", "mic") or model
        yield Said(model, text, fields, float(time[1]) if time else None, sender)


def _acarsdec(printed: Printed) -> Iterator[Said]:
    for fields, _ in _objects(printed):
        fields.pop("timestamp", None)  # of the run
        words = [str(fields[key]) for key in ("tail", "flight", "label", "text") if fields.get(key)]
        tail = str(fields.get("tail", "")).lstrip(".")
        yield Said("ACARS", " ".join(words), fields, sender=tail or None)


def _multimon(printed: Printed) -> Iterator[Said]:
    page = r"^(POCSAG\d+): Address: +(\d+) +Function: (\d) *(?:(Alpha|Numeric|Skyper): +(.*))?"
    for match, time in _found(page, printed):
        text = re.sub(r"(<(NUL|ETX|EOT|ETB)>)+$", "", _utf8(match[5] or "").rstrip())
        fields = {"address": int(match[2]), "function": int(match[3]), "text": text}
        yield Said(match[1], f"to {match[2]}: {text or 'tone only'}", fields, time)
    for match, time in _found(r"^FLEX\|[^|]*\|[^|]*\|[^|]*\|(\d+)[ \d]*\|(\w+)\|?(.*)", printed):
        fields = {"address": int(match[1]), "type": match[2], "text": _utf8(match[3])}
        yield Said("FLEX", f"to {fields['address']}: {fields['text'] or 'tone only'}", fields, time)


def _dtmf(printed: Printed) -> Iterator[Said]:
    runs: list[tuple[float, list[str]]] = []
    latest = 0.0
    for match, time in _found(r"^DTMF: (.)", printed):
        if not runs or (time or latest) > latest + _KEY_PAUSE_SECONDS:
            runs.append((time or latest, []))
        runs[-1][1].append(match[1])
        latest = time or latest
    for start, keys in runs:
        yield Said("DTMF", digits := "".join(keys), {"digits": digits}, start)


def _morse(printed: Printed) -> Iterator[Said]:
    """Other slow keying reads as the one-element letters, or as <codes> that are no letter."""
    text = " ".join(printed.output.split())
    letters = len(re.sub(r"<[._]+>|[ET ]", "", text))
    if letters >= max(_FEWEST_LETTERS, 3 * text.count("<")):
        yield Said("Morse", text, {"text": text})


def _minimodem(printed: Printed) -> Iterator[Said]:
    """The wrong rate or mark gives text too, but with less confidence."""
    spells = re.findall(r"ndata=(\d+) confidence=([\d.]+)", printed.errors)
    count = sum(int(letters) for letters, _ in spells)
    quality = sum(int(letters) * float(confidence) for letters, confidence in spells)
    text = " ".join(printed.output.split())
    if len(text) >= _FEWEST_LETTERS and quality > _LEAST_CONFIDENCE * count:
        yield Said("RTTY", text, {"text": text}, key="", quality=quality)


def _atest(printed: Printed) -> Iterator[Said]:
    frame = r"DECODED\[\d+\] (\d+):([\d.]+).*\n(?:.*\n)??.*?\[0[.\d]*\] ([^>\n]+)>([^:\n]+):(.*)"
    for match, _ in _found(frame, printed):
        source, path, text = (_utf8(part) for part in match.groups()[2:])
        text = re.sub(r"(<0x0[ad]>)+$", "", text)
        fields = {"source": source, "path": path, "text": text}
        time = 60 * int(match[1]) + float(match[2])
        yield Said("AX.25", f"{source}>{path}:{text}", fields, time, source)


def _dump1090(printed: Printed) -> Iterator[Said]:
    for match, _ in _found(r"^\*([0-9a-f]+);\n((?:.+\n)*)", printed):
        facts = re.findall(r"^  (\w[^:\n]*): +(.*\S)", match[2], re.MULTILINE)
        fields: JsonObject = {name.lower().replace(" ", "_"): value for name, value in facts}
        address = str(fields.pop("icao_address", "")).partition(" ")[0]
        text, time = f"{address}: {_listed(fields)}", re.search(r"Time: ([\d.]+)us", match[2])
        fields = {"address": address, **fields, "hex": match[1]}
        yield Said("Mode S", text, fields, float(time[1]) / 1e6 if time else None, address or None)


def _nmea(printed: Printed) -> Iterator[Said]:
    """gnuais says what a sentence means before it. Its type and its sender are in its head."""
    sentence = r"^(?:ch \w type \d+ mmsi \d+:(.*)\()?(!AIVDM,\d,(\d),\d?,\w?,([0-W`-w]+),\d\*\w\w)"
    for match, time in _found(sentence, printed):
        meaning, nmea, part, payload = match.groups()
        bits = "".join(f"{ord(c) - 48 - 8 * (c > 'W'):06b}" for c in payload[:7])
        named = re.search(r"mmsi (\d+)", match[0])
        mmsi = named[1] if named else f"{int(bits[8:38] or '0', 2):09d}" if part == "1" else None
        text = f"MMSI {mmsi}: " * bool(mmsi) + (meaning or nmea).strip()
        yield Said("AIS", text, {"mmsi": mmsi, "nmea": nmea}, time, mmsi, key=payload)


_CALLS = {
    "DMR": r"(?:(?<=VOX )|(?<=VLC )|(?<=TLC ))0*(?P<source>\d+)>(?P<kind>[GU])0*(?P<target>\d+)",
    "DPM": r"OI: 0*(?P<source>[1-9]\d*) CI: 0*(?P<target>\d+)",
    "DST": r"^(?P<source>[A-Z\d]{3}[A-Z\d ]{5})/.{4}>(?P<target>[^|]{8})\|[^|]*\|(?P<text>[^|]*)",
    "YSF": r"\|(?P<source>[A-Z\d]{3}[A-Z\d /-]{7})>(?P<target>[^|]{10})\|",
}
_CALL_PROTOCOLS = {"DPM": "dPMR", "DST": "D-STAR"}


def _dsdcc(printed: Printed) -> Iterator[Said]:
    """It repeats its state ten times a second. A call is one message. It checks no checksum, so a
    caller's brief change of target is taken for an error."""
    seen: Counter[tuple[str, str, str]] = Counter()
    calls: dict[tuple[str, str, str], Said] = {}
    for number, line in enumerate(printed.output.split("\n")):
        name, _, state = line.partition(":")[2].partition(">")
        for match in re.finditer(_CALLS[name], state) if name in _CALLS else ():
            fields: JsonObject = {key: value.strip() for key, value in match.groupdict().items()}
            if kind := fields.pop("kind", None):
                fields["group"] = kind == "G"
            source, target = str(fields["source"]), str(fields["target"])
            text = f"{source} calls {'group ' * (kind == 'G')}{target} {fields.get('text', '')}"
            said = Said(_CALL_PROTOCOLS.get(name, name), text.strip(), fields, sender=source)
            earlier = calls.get(call := (name, source, target))
            calls[call] = said._replace(time=earlier.time if earlier else number * _STATUS_SECONDS)
            seen[call] += 1
    for call, said in calls.items():
        if all(3 * seen[call] > count for other, count in seen.items() if other[:2] == call[:2]):
            yield said


READERS: dict[str, Callable[[Printed], Iterator[Said]]] = {
    "lines": _lines,
    "json": _json,
    "rtl_433": _rtl_433,
    "multimon": _multimon,
    "dtmf": _dtmf,
    "morse": _morse,
    "atest": _atest,
    "dump1090": _dump1090,
    "nmea": _nmea,
    "acarsdec": _acarsdec,
    "dsdcc": _dsdcc,
    "minimodem": _minimodem,
}
UNCHECKED = "morse", "minimodem"  # these read text in anything, and it runs on with no frames
