"""What the builder of a converter needs from a plan: its tones, and its test signal."""

from __future__ import annotations

import csv
import math
import shutil
from pathlib import Path

import numpy as np

from ..basics.overwriting import replacing
from ..basics.units import with_prefix
from ..folder import sigmf_output
from ..plan import Plan
from .waveform import Waveform


def write_test_signal(plan: Plan, meta: Path, data: Path) -> float:
    """Returns its length in seconds."""
    waveform = Waveform(plan)
    size = 8 * waveform.length * plan.decimation
    if size > shutil.disk_usage(data.parent).free:
        raise OSError(f"this plan's test signal takes {with_prefix(size, 'B')}; there is no room")
    fields = {"core:description": "Play at the converter's centre frequency, for dawc calibrate"}
    text = sigmf_output.metadata_text(plan.sample_rate, [{"core:sample_start": 0}], [], fields)
    with replacing(data) as file:
        for chunk in waveform.chunks():
            file.write(chunk.tobytes())
    with replacing(meta) as file:
        file.write(text.encode())
    return waveform.length / plan.f_s


def write_tones(plan: Plan, path: Path) -> None:
    """Each channel's mixer is the sum of amplitude * exp(j (2 pi frequency t + phase))."""
    frequencies = [*map(float, 0.0 - plan.segments())]
    with open(path, "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["channel", "row", "frequency_hz", "amplitude", "phase_deg"])
        for channel, weights in enumerate(plan.A):
            tones = zip(frequencies, map(float, abs(weights)), map(float, np.angle(weights)))
            writer.writerows(
                (channel, row, frequency, amplitude, math.degrees(phase))
                for row, (frequency, amplitude, phase) in enumerate(tones)
            )
