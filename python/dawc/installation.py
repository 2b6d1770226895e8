"""Where this copy of gr-dawc keeps its files, and whether what it was built for is here."""

from __future__ import annotations

import json
import sys
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

PACKAGE = Path(__file__).absolute().parent
REBUILD = "build and install gr-dawc again"

_DEBIAN_PACKAGES = {
    "numpy": "python3-numpy",
    "scipy": "python3-scipy",
    "matplotlib": "python3-matplotlib",
    "PIL": "python3-pil",
    "rich": "python3-rich",
    "dateutil": "python3-dateutil",
    "threadpoolctl": "python3-threadpoolctl",
    "aiohttp": "python3-aiohttp",
    "zstandard": "python3-zstandard",
}


@cache
def _record() -> dict[str, str]:
    """What the installer wrote down. A checkout has no such file."""
    try:
        return json.loads((PACKAGE / "installed.json").read_bytes())
    except FileNotFoundError:
        return {"blocks": "../../grc", "examples": "../../examples"}


def is_checkout() -> bool:
    return "gnuradio" not in _record()


def folder(kind: str) -> Path:
    """The folder of GRC "blocks" or of "examples"."""
    return (PACKAGE / _record()[kind]).resolve()


def require_packages() -> None:
    """Raise an ImportError that explains any missing package. It imports none, so it is quick."""
    _require_gnuradio()
    if missing := [name for name in _DEBIAN_PACKAGES if not find_spec(name)]:
        packages = " ".join(_DEBIAN_PACKAGES[name] for name in missing)
        raise ImportError(
            f"{sys.executable} lacks {', '.join(missing)}; install from where GNU Radio came "
            f"(on Debian and Ubuntu: apt install {packages})"
        )


def import_gnuradio() -> None:
    """Loads `gnuradio.gr`, or raises an ImportError that explains why it cannot be used."""
    _require_gnuradio()
    try:
        gr = import_module("gnuradio.gr")
    except ImportError as error:
        raise ImportError(
            f"GNU Radio does not load in {sys.executable} ({one_line(error)}); "
            "it needs the Python and the NumPy that it was built for"
        ) from error
    # GNU Radio keeps its binary interface only while the first three numbers stay the same.
    built, found = (
        _record().get("gnuradio"),
        f"{gr.major_version()}.{gr.api_version()}.{gr.minor_version()}",
    )
    if built and built.split(".")[:3] != found.split(".")[:3]:
        raise ImportError(
            f"gr-dawc was built for GNU Radio {built}, but this is {found}; {REBUILD}"
        )


def one_line(error: Exception) -> str:
    return " ".join(str(error).split())


def _require_gnuradio() -> None:
    if not find_spec("gnuradio") or not find_spec("gnuradio.gr"):
        python = _record().get("python", "GNU Radio's python3")
        raise ImportError(
            f"gr-dawc needs GNU Radio 3.10, which {sys.executable} cannot find; install it, or "
            f"use a virtual environment made by {python} with --system-site-packages"
        )
