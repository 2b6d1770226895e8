"""What a converter says of itself in its hello."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .. import native
from ..basics.checks import HIGHEST_FREQUENCY, positive, whole
from ..plan import Plan
from .wire import VERSION, Message

MOST_CHANNELS = 1000
EDGE_BINS = native.TRANSITION_BINS  # of a channel's filter, on each side
_LEAST_SIZE = 22 * EDGE_BINS  # that the reconstructor makes


class Offer(NamedTuple):
    """A bin is the input's rate over `block`. `sizes` are the channels' rates, in bins."""

    plan: Plan
    block: int
    sizes: tuple[int, ...]
    channels: int
    causal: bool
    retune_delay: float
    ideal: bool  # its sensing channels need no checks
    length: int | None  # of a recording
    center_frequency: float

    def wrapped(self, bin: int) -> int:
        """Into the span, around 0."""
        return (bin + self.block // 2) % self.block - self.block // 2

    def fields(self) -> dict[str, object]:
        return {**self._asdict(), "plan": self.plan.to_dict(), "version": VERSION}

    @classmethod
    def of(cls, hello: Message) -> Offer:
        hello.count("version", VERSION, VERSION)
        plan, sizes = hello.fields.get("plan"), hello.fields.get("sizes")
        if not (isinstance(plan, dict) and isinstance(sizes, list) and sizes):
            raise ValueError("a hello must have a plan and a list of sizes")
        block = hello.count("block", 1 << 12, 1 << 20)
        sizes = sorted({whole("each of sizes", size, 8 * EDGE_BINS, block) for size in sizes})
        if block & (block - 1) or any(size % 8 for size in sizes):
            raise ValueError("block must be a power of two, and sizes multiples of 8")
        return cls(
            Plan.from_dict(plan),
            block,
            tuple(sizes),
            hello.count("channels", 1, MOST_CHANNELS),
            hello.is_set("causal"),
            hello.number("retune_delay", 0, 1e3, absent=0),
            hello.is_set("ideal"),
            None if hello.fields.get("length") is None else hello.count("length"),
            center_in(hello),
        )


def center_in(message: Message) -> float:
    return message.number("center_frequency", -HIGHEST_FREQUENCY, HIGHEST_FREQUENCY)


def sizes_for(plan: Plan, rates: Sequence[float]) -> tuple[int, ...]:
    """The least that the reconstructor can make at or over each rate. With none, all of them."""
    block = native.block_size(plan)

    def at_least(size: float) -> int:
        half = min(max(size, _LEAST_SIZE), block) / 2 - EDGE_BINS
        return native.Channel.passing(-half, half, block, 0).size

    sizes = [at_least(positive("a channel's rate", r) / plan.sample_rate * block) for r in rates]
    while not rates and sizes[-1:] != [block]:
        sizes.append(at_least(sizes[-1] + 1 if sizes else 0))
    return tuple(sorted({*sizes}))
