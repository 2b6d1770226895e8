"""The C++ extension, loaded after the GNU Radio classes that it derives from."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from .installation import REBUILD, import_gnuradio, one_line


def _load() -> ModuleType:
    import_gnuradio()
    try:
        return import_module("._native", __package__)
    except ModuleNotFoundError as error:
        problem = "were not built for Python {}.{}".format(*sys.version_info)
        raise ImportError(f"gr-dawc's C++ blocks {problem}; {REBUILD}") from error
    except ImportError as error:
        unknown_base = "unknown base type" in str(error)
        advice = ", with the pybind11 that GNU Radio was built with" if unknown_base else ""
        raise ImportError(
            f"gr-dawc's C++ blocks do not fit this GNU Radio ({one_line(error)}); {REBUILD}{advice}"
        ) from error


if TYPE_CHECKING:
    from ._native import *  # noqa: F403
else:
    _extension = _load()

    def __getattr__(name):
        return getattr(_extension, name)
