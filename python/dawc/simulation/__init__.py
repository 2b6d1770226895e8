"""Seeded scenes of real keying, heard through a faulty receiver, with the truth about each."""

from __future__ import annotations

from importlib import import_module

# Loaded on first use, as `multiband_source` needs none of SciPy.
_HOMES = {"draw": "scenes", "KINDS": "scenes", "Air": "air", "Radio": "radio"}
__all__ = [*_HOMES, "keying"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = import_module(f".{_HOMES.get(name, name)}", __name__)
    return getattr(module, name) if name in _HOMES else module
