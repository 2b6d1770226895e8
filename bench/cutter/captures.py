"""What a decoder hears in a capture alone, and what it hears through `dawc sense`."""

from __future__ import annotations

import json
import re
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

PLACEHOLDER = re.compile(r"\{(cu8|cs16|cf32|wav)\}")


class Comparison(NamedTuple):
    alone: Counter[str]
    ours: Counter[str]
    error: str = ""


def messages(printed: str) -> Counter[str]:
    """One to a line. A line of JSON loses its "time", which depends on where its file began."""

    def timeless(line: str) -> str:
        try:
            return json.dumps({**json.loads(line), "time": None}, sort_keys=True)
        except (ValueError, TypeError):
            return line

    return Counter(timeless(line.strip()) for line in printed.splitlines() if line.strip())


def compared(capture: Path, decoder: str, options: Sequence[str]) -> Comparison:
    def run(*command: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            command, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL
        )

    path = str(capture.resolve())
    words = (PLACEHOLDER.sub(lambda _: path, word) for word in shlex.split(decoder))
    alone = messages(run(*words).stdout)
    if not alone:
        return Comparison(alone, alone)
    with tempfile.TemporaryDirectory() as folder:
        sense = sys.executable, "-m", "gnuradio.dawc", "sense", path, "--out", folder
        done = run(*sense, "--compact", "--exec", decoder, *options)
    error = done.stderr.strip().rpartition("\n")[2] if done.returncode else ""
    return Comparison(alone, messages(done.stdout), error)
