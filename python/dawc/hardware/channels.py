"""A recording of the p sensing channels: multichannel SigMF that carries its plan."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TypedDict

from ..basics.checks import whole
from ..captures import Recording
from ..folder import sigmf_output
from ..plan import Plan

FORMAT_VERSION = 1
_COUNT = "dawc:channel_sample"


class RadioTags(TypedDict, total=False):
    rx_freq: float
    rx_time: tuple[int, float]
    rx_gap: float  # seconds


def channel_metadata(plan: Plan, center_frequency: float, marks: Mapping[int, RadioTags]) -> str:
    """`marks` holds the tags by channel sample."""
    captures, lost = [], 0
    for sample in sorted({0, *marks}):
        tags = marks.get(sample, {})
        center_frequency = tags.get("rx_freq", center_frequency)
        time = sum(tags["rx_time"]) if "rx_time" in tags else None
        captures.append(sigmf_output.capture(sample, center_frequency, time))
        if sample and tags.get("rx_gap", 0) > 0:
            lost += max(1, round(tags["rx_gap"] * plan.f_s))
        if lost:  # from the input, so the emulated sweep did not move on meanwhile
            captures[-1] |= {"core:global_index": sample + lost, _COUNT: sample}
    fields = {
        "core:num_channels": plan.p,
        "core:description": "The sensing channels of a DAWC front end",
        **sigmf_output.our_extension(FORMAT_VERSION),
        "dawc:format_version": FORMAT_VERSION,
        "dawc:plan": plan.to_dict(),
    }
    return sigmf_output.metadata_text(plan.f_s, captures, [], fields)


def plan_for(recording: Recording, given: Plan | None) -> Plan:
    """The given plan, or else the recording's own, once it is known to fit."""
    plan = given or _carried_plan(recording)
    if recording.channels != plan.p:
        raise ValueError(
            f"the plan has p = {plan.p}, but {recording.name} has {recording.channels}"
        )
    if not math.isclose(recording.sample_rate, plan.f_s, rel_tol=1e-6):
        raise ValueError(
            f"the plan has f_s = {plan.f_s:g}, but {recording.name} is at {recording.sample_rate:g}"
        )
    return plan


def _carried_plan(recording: Recording) -> Plan:
    entries = recording.metadata.get("dawc:plan")
    if not isinstance(entries, dict):
        raise ValueError(f"{recording.name} carries no plan; give --plan, or use dawc sense")
    version = recording.metadata.get("dawc:format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise ValueError(f"{recording.name} has dawc:format_version {version!r}; this reads 1")
    try:
        return Plan.from_dict(entries)
    except ValueError as error:
        raise ValueError(f"{recording.name}: dawc:plan: {error}") from None


def sweep_counts(recording: Recording) -> dict[int, int]:
    """The converter's own count at the first sample of each capture. Where the file does not state
    it, it starts at zero and runs on through any lost samples."""
    stated = {}
    if recording.container:
        sigmf = recording.container.sigmf
        for entry in sigmf.captures:
            if _COUNT in entry:
                count = whole(f"{recording.name}: {_COUNT}", entry[_COUNT], 0, 2**62)
                stated[int(entry.get("core:sample_start", 0)) - sigmf.first_index] = count
    counts, lead = {}, 0
    for sample, *_ in recording.captures:
        lost = round(recording.gaps.get(sample, 0) * recording.sample_rate)
        counts[sample] = stated.get(sample, sample + lead + lost)
        lead = counts[sample] - sample
    return counts
