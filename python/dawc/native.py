"""The C++ extension, loaded after the GNU Radio classes that it derives from."""

from importlib import import_module
from typing import Any

import_module("gnuradio.gr")
_extension = import_module("._native", __package__)


def __getattr__(name: str) -> Any:
    return getattr(_extension, name)
