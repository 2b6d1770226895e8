"""dawc demo."""

from __future__ import annotations

import argparse
import math
from pathlib import Path

import numpy as np

from ...basics.units import with_prefix
from ...blocks.band_source import band_source
from ...blocks.receiver import receiver
from ...blocks.recording_source import recording_source
from ...display.picture import Box, save_picture
from ...folder import sigmf_output
from ...folder.names import PICTURE, fresh_name
from ...folder.report import Band, Report, total_rate
from ...planner import design_plan
from ...running.rebuilding import rebuild
from ...running.sensing import sense_source
from ...running.settings import Examination, Storage
from ...simulation.multiband import NOISE_POWER, Scene, Signal
from ..listings import print_bands
from ..options.output import add_out_option
from ..options.serving import add_serve_option, served_page
from ..terminal import print_table, say, warn
from ..totals import print_rate, print_stored
from ..user import User
from .grc import hint

USAGE = "[--serve [[HOST:]PORT]] [-o DIR] [--seed N]"
EXAMPLES = {
    "try it with no radio or recording": "demo -o demo",
    "watch and hear a live scene in a browser": "demo --serve",
}
_RATE, _CENTER, _SECONDS = 8e6, 434e6, 1.0
_LIVE_BYTES = 200e6
_SIGNALS = [
    {"width": 500e3, "kind": "qpsk", "snr_db": 25},
    {"width": 200e3, "kind": "noise", "snr_db": 20},
    {"width": 180e3, "kind": "fsk", "snr_db": 30, "start": 0.15, "duration": 0.3},
    {"width": 120e3, "kind": "ook", "snr_db": 35, "start": 0.1, "duration": 0.08, "period": 0.35},
    {"width": 300e3, "kind": "qpsk", "snr_db": 18, "start": 0.6, "duration": 0.25},
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_out_option(parser, "DIR", "a new folder (default: dawc-demo)", required=False)
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="places the signals elsewhere"
    )
    add_serve_option(parser, "play voices and sensors until Ctrl-C, and show them in a browser")


def run(args: argparse.Namespace) -> int:
    folder = Path(args.out or fresh_name("dawc-demo"))
    if folder.exists() and any(folder.iterdir()):
        raise FileExistsError(f"{folder} is not empty; choose another folder")
    if args.serve:
        return _run_live(args, folder)
    signals = _placed_signals(args.seed)
    noisy, clean = (Scene(_RATE, signals, args.seed, noise) for noise in (True, False))
    folder.mkdir(parents=True, exist_ok=True)
    length = round(_RATE * _SECONDS)
    say(f"Making {_SECONDS:g} s of {len(signals)} signals at {with_prefix(_RATE, 'S/s')}.")
    meta, data = sigmf_output.pair_paths(str(folder / "scene"))
    data.write_bytes(noisy.samples(length).data)
    meta.write_text(
        sigmf_output.metadata_text(_RATE, [sigmf_output.capture(0, _CENTER, None)], [], {})
    )

    plan = design_plan(_RATE, occupancy=0.15)
    say(f"Sensing it blind with {plan.p} channels at {with_prefix(plan.f_s, 'S/s')}.")
    user, bands = User(brief=True), folder / "bands"
    found = sense_source(
        recording_source(meta), plan, receiver(plan), Storage(bands), Examination(), user
    )
    if found and found.error:
        raise found.error
    meta, data = sigmf_output.pair_paths(str(folder / "rebuilt"))
    if not user.status:
        rebuild(band_source(bands), meta, data, user)
    if user.status or not found:
        return user.status

    report = found.report
    truth = [(signal, box) for signal in noisy.signals for box in _boxes(signal)]
    save_picture(bands / PICTURE, report, "dawc demo", [box for _, box in truth], found.backdrop)
    _compare(report, found.disk_bytes, sorted(truth, key=lambda pair: pair[1]))
    _report_error(report, np.fromfile(data, np.complex64), clean.samples(length))
    say(f"Saved in {folder}. The picture is {bands / PICTURE}.")
    say("To watch and hear a live scene in a browser, run it again with --serve.")
    say(hint())
    return 0


def _run_live(args: argparse.Namespace, folder: Path) -> int:
    from ...blocks.demo_source import demo_source
    from ...decoding.dispatch import Dispatcher
    from ...decoding.table import known_decoders
    from ...simulation.demo_air import SPEAKER, can_speak

    with served_page(args.serve, user := User()) as page:
        if not can_speak():
            warn(f"there is no {SPEAKER} to speak the calls, so they are tunes")
        say("Playing a made-up scene of voices and sensors, and sensing it blind until Ctrl-C.")
        source = demo_source(args.seed)
        plan = design_plan(source.recording.sample_rate, occupancy=0.35)
        storage = Storage(folder, compact=True, max_size=_LIVE_BYTES, drop_oldest=True)
        examination = Examination(dispatcher=Dispatcher(known_decoders()))
        found = sense_source(
            source, plan, receiver(plan, hold=0.4), storage, examination, user, page=page
        )
        if found and found.error:
            raise found.error
    if found:
        print_bands(found.report, ghosts=found.ghosts)
        say(f"Saved in {folder}, which dawc view --serve opens again.")
    return 0


def _placed_signals(seed: int) -> list[dict[str, object]]:
    """Each in a lane of its own, at a random place in it."""
    rng = np.random.default_rng(abs(seed))
    lane = 0.9 * _RATE / len(_SIGNALS)
    lanes = rng.permutation(len(_SIGNALS)) + rng.uniform(0.3, 0.7, len(_SIGNALS))
    return [{"center": at * lane - 0.45 * _RATE, **s} for at, s in zip(lanes, _SIGNALS)]


def _boxes(signal: Signal) -> list[Box]:
    low = _CENTER + signal.center - signal.width / 2
    starts = map(float, np.arange(signal.start, _SECONDS, signal.period or _SECONDS))
    return [(t, min(t + signal.length, _SECONDS), low, low + signal.width) for t in starts]


def _covered(box: Box, band: Band) -> float:
    start, end, low, high = box
    in_time = max(0, min(end, band["end"]) - max(start, band["start"])) / (end - start)
    return in_time * max(0, min(high, band["high"]) - max(low, band["low"])) / (high - low)


def _describe(start: float, end: float, low: float, high: float) -> list[str]:
    return [f"{low / 1e6:.3f}-{high / 1e6:.3f}", f"{start:.3f}-{end:.3f}"]


def _compare(report: Report, disk_bytes: int, truth: list[tuple[Signal, Box]]) -> None:
    rows, matched = [], set()
    for signal, box in truth:
        band = max(report["bands"], key=lambda band: _covered(box, band), default=None)  # noqa: B023
        found = ["", "", "missed"]
        if band and (share := _covered(box, band)):
            matched.add(band["id"])
            found = _describe(band["start"], band["end"], band["low"], band["high"])
            found.append(f"{share:.0%} in band {band['id']}")
        rows.append([signal.kind, *_describe(*box), *found])
    say()
    print_table(["signal", "true MHz", "true s", "found MHz", "found s", "covered"], rows)
    say()
    say(f"Bands that match no signal: {len(report['bands']) - len(matched)}.")
    print_stored(report, disk_bytes)
    print_rate(report)
    occupied = sum((end - start) * (high - low) for _, (start, end, low, high) in truth) / _SECONDS
    say(
        f"The signals occupy B = {with_prefix(occupied, 'Hz', 3)} on average, so that is "
        f"{total_rate(report) / occupied:.2f} B; a blind sampler without feedback needs 2 B."
    )


def _report_error(report: Report, rebuilt: np.ndarray, clean: np.ndarray) -> None:
    power = np.mean(abs(clean) ** 2)
    error = np.mean(abs(rebuilt - clean) ** 2) / power
    kept = sum((b["high"] - b["low"]) * (b["end"] - b["start"]) for b in report["bands"])
    noise = NOISE_POWER * kept / (_RATE * _SECONDS) / power
    say(
        f"Rebuilt waveform against the noise-free signals: error {10 * math.log10(error):.1f} dB; "
        f"the noise inside the bands accounts for {10 * math.log10(noise):.1f} dB."
    )
