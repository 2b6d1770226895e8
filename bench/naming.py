"""How often the describer is right, on simulated air that is cut as a user's would be."""

from __future__ import annotations

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from catalogue import MAKERS, one_of_each
from gnuradio import dawc
from gnuradio.dawc.folder.report import Band, is_ghost
from gnuradio.dawc.simulation import scenes
from gnuradio.dawc.simulation.air import Air, Box
from gnuradio.dawc.simulation.dsp import power
from gnuradio.dawc.simulation.keying import Sent
from gnuradio.dawc.simulation.radio import Radio
from measuring import heading, row

_SNRS, _SEEDS = (5, 10, 15, 20, 30), 20
_RATE_ERROR = 0.01


def _pairs(air: Air, samples: np.ndarray) -> Iterator[tuple[Sent, Band]]:
    """Each band that holds most of some transmissions, with the one that has the most energy.

    What the cutter missed or broke up is its own fault, and scored with it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = dawc.sense(samples, air.rate, hold=air.hold)
    bands = [band.entry for band in found if not is_ghost(band.entry)]
    boxes = [Box(band["start"], band["end"], band["low"], band["high"]) for band in bands]
    held = {}
    for source in sorted(air.transmissions, key=lambda each: power(each.samples).sum()):
        shares = [source.box.share_in(box) for box in boxes]
        if source.sent and max(shares, default=0) >= 0.5:
            held[int(np.argmax(shares))] = source.sent
    return ((sent, bands[index]) for index, sent in held.items())


class _Tally:
    def __init__(self) -> None:
        self.names: Counter[tuple[str, str | None]] = Counter()
        self.timed: list[bool] = []

    def add(self, sent: Sent, band: Band) -> None:
        self.names[sent.modulation, band["modulation"]] += 1
        if sent.symbol_rate and band["modulation"] == sent.modulation and band["symbol_rate"]:
            self.timed.append(abs(band["symbol_rate"] / sent.symbol_rate - 1) <= _RATE_ERROR)

    def cell(self, kind: str) -> str:
        said = {name: count for (sent, name), count in self.names.items() if sent == kind}
        wrong = [f", {count} {name}" for name, count in said.items() if name not in (kind, None)]
        return f"{said.get(kind, 0)} of {sum(said.values())}{''.join(wrong)}"

    def totals(self) -> dict[str, str]:
        total = max(sum(self.names.values()), 1)
        right = sum(count for (sent, name), count in self.names.items() if name == sent)
        silent = sum(count for (_, name), count in self.names.items() if name is None)
        shares = {"right": right, "null": silent, "wrong": total - right - silent}
        cells = {name: f"{count / total:.1%}" for name, count in shares.items()}
        return cells | {"symbol rate within 1%": f"{sum(self.timed)} of {len(self.timed)}"}


def confusion(scratch: Path) -> None:
    tallies = [_Tally() for _ in _SNRS]
    for snr_db, tally in zip(_SNRS, tallies):
        for seed in range(_SEEDS):
            air = one_of_each(seed, snr_db)
            for pair in _pairs(air, Radio.drawn(air, 0).hear(air).samples):
                tally.add(*pair)
    heading("sent", *(f"{snr_db} dB" for snr_db in _SNRS))
    for kind in MAKERS:
        row(f"`{kind}`", *(tally.cell(kind) for tally in tallies))
    for name in tallies[0].totals():
        row(f"**{name}**", *(tally.totals()[name] for tally in tallies))


def naming_in_scenes(scratch: Path) -> None:
    tallies: dict[str, _Tally] = defaultdict(_Tally)
    for kind in scenes.KINDS:
        for seed in range(_SEEDS):
            air, heard = scenes.draw(kind, seed)
            for pair in _pairs(air, heard.samples):
                tallies[kind].add(*pair)
                tallies["all"].add(*pair)
    heading("scene", "bands", *(every := tallies.pop("all")).totals())
    for kind, tally in {**tallies, "all": every}.items():
        row(kind, str(sum(tally.names.values())), *tally.totals().values())
