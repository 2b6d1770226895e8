"""Find and cut out the signals in a wideband stream with a sub-Nyquist front end.

The names in `__all__` are the public interface. Everything else may change.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

__version__ = "0.3.0"  # CMake, pip and the Debian package read it from here

# Loaded on first use, so that the command starts quickly and only the view needs Qt.
_HOMES = {
    "sense": "library",
    "decode": "library",
    "describe": "library",
    "open_bands": "library",
    "Plan": "plan",
    "design_plan": "planner",
    "Recovery": "recovery",
    "recover": "recovery",
    "mixer_bank": "native",
    "lpf_decimator": "native",
    "sampler": "native",
    "reconstructor": "native",
    "cutter": "native",
    "synthesizer": "native",
    "channel_tap": "native",
    "converter": "blocks.converter",
    "converter_server": "link.converter",
    "remote_receiver": "link.receiver",
    "band_sink": "blocks.band_sink",
    "band_source": "blocks.band_source",
    "band_to_pdu": "blocks.band_to_pdu",
    "band_view": "blocks.band_view",
    "multiband_source": "blocks.multiband_source",
    "receiver": "blocks.receiver",
    "recording_source": "blocks.recording_source",
    "scanner": "radio.scanner",
    "support_detector": "blocks.support_detector",
}
_PACKAGES = ["simulation", "study", "theory"]
__all__ = [*_HOMES, *_PACKAGES]


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
