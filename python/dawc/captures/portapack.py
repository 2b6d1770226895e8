"""The text file that a PortaPack writes beside its .C16 or .C8 samples."""

from __future__ import annotations

import codecs
import os
import re

from ..basics.units import parse_frequency
from .recording import Container, StoredCapture

EXTENSIONS = ".c16", ".c8"
_MAX_BYTES = 1 << 16
_SETTING = r"(?im)^\W*(sample_rate|center_frequency)[ \t]*=(.*)$"


def add_settings(container: Container, path: str, rate_given: bool) -> None:
    """Take the rate and centre from the text file, if there is one."""
    stem = os.path.splitext(path)[0]
    beside = next(filter(os.path.isfile, (stem + ".TXT", stem + ".txt")), None)
    if beside is None:
        return
    container.origin = beside
    for key, text in re.findall(_SETTING, _read_text(beside)):
        is_rate = key.lower() == "sample_rate"
        try:
            value = parse_frequency(text)
        except ValueError:
            value = -1
        if is_rate and value > 0:
            container.sample_rate = value
        elif not is_rate and value >= 0:
            container.captures = [StoredCapture(0, value)]
        elif is_rate and not rate_given:
            raise ValueError(f"{beside} has a {key} of {text.strip()!r}; give --rate")
        else:
            container.notes.append(f"Ignored the {key} of {text.strip()!r} in {beside}.")


def _read_text(path: str) -> str:
    with open(path, "rb") as file:
        content = file.read(_MAX_BYTES)
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return "\n".join(content.decode("utf-16" if is_wide else "utf-8-sig", "replace").splitlines())
