"""dawc export."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import signal

from ..recordings.folder import replacing
from ..recordings.pieces import Piece
from ..recordings.stored_bands import StoredBands
from ..units import with_prefix
from . import options
from .arguments import positive_frequency
from .terminal import progress, say

# rtl_433's decoders are tuned for its two usual rates.
_LOW_RATE, _HIGH_RATE = 250_000, 1_024_000
_HIGHEST_RATE = 1e9
_PEAK = 0.7  # of full scale, leaving room for the resampler's overshoot
_QUIET_SECONDS = 0.03  # at each end: decoders take the noise level from it, and flush on it
_CHUNK = 1 << 18
_FILTER_REACH = 10  # of resample_poly, in samples at the lower rate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="a folder that dawc sense wrote")
    add("--out", required=True, type=Path, metavar="DIR", help="where the cu8 files go")
    add("--rate", type=positive_frequency, metavar="HZ", help="default: 250k, or as a band needs")
    options.add_overwrite_option(parser)
    options.add_ghosts_option(parser)


def run(args: argparse.Namespace) -> int:
    stored = StoredBands(args.folder)
    if args.rate and not (args.rate.is_integer() and args.rate <= _HIGHEST_RATE):
        raise ValueError(f"--rate must be a whole number of Hz up to 1G, not {args.rate:g}")
    jobs = []
    for band, (piece, _) in zip(stored.bands, stored.spans):
        opening = piece.opening
        if opening.ghost_of >= 0 and not args.ghosts:
            continue
        rate = int(args.rate or _usual_rate(opening.sample_rate))
        if not opening.sample_rate <= rate <= 1e4 * opening.sample_rate:
            has = with_prefix(opening.sample_rate, "S/s")
            raise ValueError(f"band {band['id']} is at {has}; --rate must be 1 to 10000 times that")
        # The name tells rtl_433 the centre and the rate; it reads no sign.
        center = f"_{opening.center_frequency / 1e6:.6f}M" * (opening.center_frequency >= 1e6)
        name = f"{Path(band['file']).stem}{center}_{rate / 1e3:.10g}k.cu8"
        jobs.append((args.out / name, piece, rate))
    args.out.mkdir(parents=True, exist_ok=True)
    for path, _, _ in jobs:
        options.check_output_file(path, args.overwrite)
    with progress("exporting", len(jobs)) as show:
        for done, (path, piece, rate) in enumerate(jobs):
            show(done, "")
            _write(path, piece, rate)
    say(f"Wrote {len(jobs)} cu8 file{'s' * (len(jobs) != 1)} in {args.out}.")
    return 0


def _usual_rate(least: float) -> float:
    return _LOW_RATE if least <= _LOW_RATE else _HIGH_RATE * np.ceil(least / _HIGH_RATE)


def _write(path: Path, piece: Piece, rate: int) -> None:
    chunks = (np.nan_to_num(piece.read(at, _CHUNK)) for at in range(0, piece.count, _CHUNK))
    gain = _PEAK / max([1e-30, *(float(abs(chunk).max()) for chunk in chunks)])
    quiet = np.zeros(round(_QUIET_SECONDS * rate), np.complex64)
    dither = np.random.default_rng(0)
    with replacing(path) as file:
        for part in [quiet], _resampled(piece, rate), [quiet]:
            for values in part:
                levels = (gain * values).astype(np.complex64).view(np.float32) * 127.5 + 127.5
                levels += dither.uniform(-1, 1, len(levels))
                file.write(np.clip(np.round(levels), 0, 255).astype(np.uint8).data)


def _resampled(piece: Piece, rate: int) -> Iterator[np.ndarray]:
    down, up = (
        Fraction(piece.opening.sample_rate / rate).limit_denominator(1 << 15).as_integer_ratio()
    )
    # Both are whole numbers of output samples.
    step, margin = down * max(1, _CHUNK // up), down * -(-_FILTER_REACH // down)
    for at in range(0, piece.count, step):
        lead = min(at, margin)
        values = signal.resample_poly(
            np.nan_to_num(piece.read(at - lead, lead + step + margin)), up, down
        )
        yield values[lead * up // down :][: step * up // down]
