"""SigMF metadata as this module writes it."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import cast

from .. import __version__
from ..basics.jsonfile import JsonObject
from ..captures.sigmf import DATA, META
from .dates import iso_time
from .labels import SIGNAL_EXTENSION, signal_fields, signal_words, system_words
from .report import Band

_encode = json.JSONEncoder(allow_nan=False).encode


def pair_paths(name: str) -> tuple[Path, Path]:
    """The metadata and data files of a recording named by either, or by their stem."""
    stem = name.removesuffix(META).removesuffix(DATA).removesuffix(".sigmf")
    return Path(stem + META), Path(stem + DATA)


def our_extension(version: int) -> dict[str, object]:
    """The global fields that a recording needs before it may have `dawc:` keys."""
    return {"core:extensions": [{"name": "dawc", "version": f"{version}.0.0", "optional": True}]}


def capture(sample: int, center_frequency: float, unix_time: float | None) -> JsonObject:
    fields: JsonObject = {"core:sample_start": sample, "core:frequency": center_frequency}
    if moment := iso_time(unix_time):
        fields["core:datetime"] = moment
    return fields


def annotation(band: Band, start: int, end: int) -> JsonObject:
    words, system = signal_words(band, brief=True), system_words(band)
    strength = "overload" if band["overload"] else f"SNR {band['snr_db']:.1f} dB"
    return {
        "core:sample_start": start,
        "core:sample_count": end - start,
        "core:freq_lower_edge": band["low"],
        "core:freq_upper_edge": band["high"],
        "core:label": f"band {band['id']}" + f": {words}" * bool(words),
        "core:comment": strength + f"; {system}" * bool(system),
        "core:generator": "gr-dawc",
        **signal_fields(band),
    }


def band_annotations(bands: Iterable[Band], scale: int, length: int) -> list[JsonObject]:
    """For a recording of `length` samples, `scale` to each sample that was sensed."""
    bands = [band for band in bands if "channel" in band]
    spans = [(b, b["channel"]["start"] * scale, b["channel"]["end"] * scale) for b in bands]
    spans.sort(key=lambda span: span[1])
    return [annotation(band, start, min(end, length)) for band, start, end in spans]


def metadata_text(
    sample_rate: float,
    captures: list[JsonObject],
    notes: list[JsonObject],
    fields: Mapping[str, object],
) -> str:
    """`notes` are the annotations, and `fields` add to the global object or replace its keys."""
    head = {
        "core:datatype": "cf32_le",
        "core:sample_rate": sample_rate,
        "core:version": "1.2.0",
        "core:recorder": f"gr-dawc {__version__}",
        **fields,
    }
    if any("signal:detail" in note or "signal:emitter" in note for note in notes):
        named = cast(list[object], head.get("core:extensions", []))
        if not any(isinstance(each, dict) and each.get("name") == "signal" for each in named):
            head["core:extensions"] = [*named, SIGNAL_EXTENSION]
    parts = {"global": head, "captures": captures, "annotations": notes}
    # One part a line: `indent` would select the encoder that is ten times slower.
    lines = (f' "{name}": {_encode(part)}' for name, part in parts.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"
