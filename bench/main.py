"""Prints Markdown tables of medians, with ranges in brackets."""

from __future__ import annotations

import argparse
import os
import re
import subprocess
import tempfile
from pathlib import Path

import board
import decoding
import figures
import large_folder
import limits
import linking
import naming
import races
import scanning
import serving
import sideband
import unattended
from gnuradio import gr
from gnuradio.dawc import native
from measuring import ROOT, heading

_RACES = [races.sampler, races.kernel, races.reconstructor, races.mssp, races.command]
_FIGURES = [figures.formats, figures.live, figures.delay, figures.launch, figures.fine_plan]
_TABLES = [
    (("what", "ours", "baseline", "ratio"), _RACES),
    (("what", "figure"), _FIGURES),
    ((), [board.processor_time]),
    ((), [figures.growth, limits.scenes, limits.sensitivity, limits.brief, limits.quiet]),
    ((), [limits.contrast, limits.drift, limits.rate, limits.subtraction]),
    ((), [naming.confusion, naming.naming_in_scenes, decoding.busy_decoding]),
    ((), [serving.serving_cost, serving.crowded_page, sideband.sideband_pitch, linking.link]),
    ((), [unattended.hour, unattended.many_bands, large_folder.starting]),
    ((), [scanning.sweep_rate, scanning.periodic_packets, scanning.scan_hour]),
]


def _machine() -> str:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    cache = (ROOT / "build" / "CMakeCache.txt").read_text()
    compiler = re.findall(r"CMAKE_CXX_COMPILER:\w+=(.*)", cache)[0]
    version = subprocess.check_output([compiler, "--version"], text=True).splitlines()[0]
    return (
        f"{processor[1] if processor else os.uname().machine}, {os.cpu_count()} cores, "
        f"{native.kernel_name()} kernels; {version}; GNU Radio {gr.version()}"
    )


def main() -> None:
    names = [part.__name__ for _, parts in _TABLES for part in parts]
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of: {', '.join(names)}")
    wanted = parser.parse_args().parts or names
    if unknown := set(wanted) - set(names):
        parser.error(f"there is no part {min(unknown)}")
    print(_machine())
    with tempfile.TemporaryDirectory() as scratch:
        for headings, parts in _TABLES:
            parts = [part for part in parts if part.__name__ in wanted]
            if parts and headings:
                heading(*headings)
            for part in parts:
                part(Path(scratch))


if __name__ == "__main__":
    main()
