"""The right answers to what the cutter asked its scorers in a scene."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from simulator.air import Air, Box, Source

from .owners import NOISE, PRODUCTS, Find, Owners

# In the order of the C++ verdicts.
VERDICTS = {"kinship": ("apart", "parts", "by_product"), "stray": ("keep", "stray")}
_MESSAGE = 5  # what losing one costs, in strays
_NOTABLE_CLICK = 10**3.6  # energy over one sample's noise
_NOTABLE_SPUR = 0.8 / 256  # power over the noise: nearly that in one of the cutter's columns

Answers = dict[str, float]  # sets of verdicts, and what it costs to give none of a set


class Example(NamedTuple):
    decision: str
    features: dict[str, float]
    harmless: tuple[bool, ...]  # for each verdict
    cost: float


class Placed(NamedTuple):
    box: Box
    owner: int
    source: Source | None
    needed: bool  # it lies in a transmission's own box
    cost: float  # of losing it

    @property
    def kind(self) -> str:
        return self.source.kind if self.source else "noise" if self.owner == NOISE else "product"


def _placed(find: Find, air: Air, owners: Owners) -> Placed:
    owner = owners.of(find)
    source = air.sources[owner] if owner >= 0 else None
    middle = (find.low + find.high) / 2
    turn = round(middle - (source.frequency / air.rate if source else 0))
    low, high = (find.low - turn) * air.rate, (find.high - turn) * air.rate
    box = Box(find.start / air.rate, max(find.end, find.start + 1) / air.rate, low, high)
    if not source or source.kind != "transmission":
        return Placed(box, owner, source, False, 1)
    near = source.box.grown(0, source.box.width / 20)
    holds = source.box.share_in(box) > 0.3 and box.length < 1.3 * source.box.length + 1e3 / air.rate
    needed = box.share_in(near) > 0.3 or holds
    share = find.power * (find.end - find.start) / source.energy
    return Placed(box, owner, source, needed, 1 + needed * (_MESSAGE - 1) * min(1, 20 * share))


def _kinship(strong: Placed, weak: Placed) -> Answers:
    shared = min(strong.box.end, weak.box.end) - max(strong.box.start, weak.box.start)
    during = shared > 0.8 * weak.box.length
    if weak.source and weak.owner == strong.owner:
        if weak.needed:
            return {"parts": weak.cost}
        near = weak.box.share_in(weak.source.box.grown(0, weak.source.box.width / 4)) > 0.5
        if near or weak.kind != "transmission":
            return {"parts by_product": 1}
        return {"by_product": 0.5, "parts by_product": 1} if during else {"apart by_product": 1}
    if weak.needed:
        pulses = all(each.source and each.source.box.length < 2e-4 for each in (strong, weak))
        return {"apart parts" if pulses else "apart": weak.cost}
    if weak.owner == PRODUCTS and during:
        own = strong.kind in ("transmission", "product")
        return {"by_product": 0.5 * strong.needed, "parts by_product": own, "apart by_product": 0.5}
    if weak.box.share_in(strong.box) > 0.95:
        return {}
    # Anything else makes a band too long or too wide. To call it a by-product loses nothing, but
    # would teach that a faint transmission is one.
    harmless = during and weak.kind == "click"
    return {"apart by_product": 2 if strong.needed else 0.5, "apart": 0.15 * (not harmless)}


def _stray(found: Placed, held: float) -> Answers:
    """`held` is the time that the survey saw, in seconds."""
    if found.needed:
        return {"keep": found.cost}
    if found.source and found.kind == "click":
        return {"keep" if found.source.energy > _NOTABLE_CLICK else "stray": 0.5}
    # A spur cannot be told from a carrier that was sent.
    if found.source and found.kind == "spur" and found.box.length > 0.8 * held:
        notable = found.source.energy > _NOTABLE_SPUR * found.source.span.stop
        return {"keep" if notable else "stray": 0.7}
    return {"stray": 1}


def examples(trace: list[str], air: Air, owners: Owners) -> Iterator[Example]:
    """`trace` is as lib/dsp/cutter/scorer.cc writes it."""

    @cache
    def placed(words: str) -> Placed:
        return _placed(Find(*map(float, words.split())), air, owners)

    for line in trace:
        head, *finds, given = line.split("\t")
        decision, start, end = head.split()
        if decision == "kinship":
            answers = _kinship(*map(placed, finds))
        else:
            answers = _stray(placed(finds[0]), (int(end) - int(start)) / air.rate)
        features = {name: float(value) for name, value in (f.split("=") for f in given.split())}
        for harmless, cost in answers.items():
            allowed = tuple(verdict in harmless.split() for verdict in VERDICTS[decision])
            if cost:
                yield Example(decision, features, allowed, cost)
