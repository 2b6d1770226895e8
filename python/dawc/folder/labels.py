"""What a band is, in a few words and in the terms of SigMF's signal extension."""

from __future__ import annotations

from typing import Union

from ..basics.jsonfile import JsonObject
from ..basics.units import with_prefix
from .report import Band, Emitter

Described = Union[Band, Emitter]
SIGNAL_EXTENSION = {"name": "signal", "version": "1.0.0", "optional": True}


def _digital(mod_class: str, order: int) -> JsonObject:
    return {"type": "digital", "mod_class": mod_class, "order": order}


# Every modulation that a band can have. The extension has no terms for some.
MODULATIONS: dict[str, JsonObject] = {
    "carrier": {},
    "am": {"type": "analog", "mod_class": "am", "carrier_variant": "with_carrier"},
    "fm": {"type": "analog", "mod_class": "fm"},
    "ssb": {"type": "analog", "mod_class": "ssb", "carrier_variant": "suppressed_carrier"},
    "ook": _digital("ook", 2),
    "fsk": _digital("fsk", 2),
    "afsk": {},
    "4fsk": _digital("fsk", 4),
    "bpsk": _digital("psk", 2),
    "qpsk": _digital("psk", 4),
    "8psk": _digital("psk", 8),
    "qam": {"type": "digital", "mod_class": "qam"},
    "chirp": {"spreading": "css"},
    "ofdm": {"type": "digital", "carrier_variant": "multi_carrier", "multiplexing": "ofdm"},
    "pulse": {},
    "noise": {},
}
SOUND_MODULATIONS = "am", "fm", "ssb"


def signal_words(band: Described, brief: bool = False) -> str:
    """Such as "fsk 9.6 kBd ±2.4 kHz", or nothing if it has no modulation."""
    if not (modulation := band.get("modulation")):
        return ""
    words = [modulation]
    if rate := band.get("symbol_rate"):
        words.append(with_prefix(rate, "Bd", 3))
    if not brief and isinstance(deviation := band.get("deviation"), float):
        words.append("±" + with_prefix(deviation, "Hz", 3))
    if isinstance(tone := band.get("ctcss"), float):
        words.append(f"CTCSS {tone:.1f}")
    if code := band.get("dcs"):
        words.append(f"DCS {code}")
    return " ".join(words)


def hint_words(band: Described) -> str:
    if not (system := band.get("system")):
        return ""
    if band.get("messages"):
        return f"decoded as {system}"
    return f"probably {system}" + (f"; try {decoder}" if (decoder := band.get("decoder")) else "")


def system_words(band: Described) -> str:
    """With no advice."""
    return hint_words(band).partition("; try ")[0]


def signal_fields(band: Band) -> JsonObject:
    """For an annotation."""
    fields: JsonObject = {}
    if detail := MODULATIONS.get(band.get("modulation") or ""):
        fields["signal:detail"] = detail
    if (emitter := band.get("emitter")) is not None:
        fields["signal:emitter"] = {"seid": emitter}
    return fields
