"""A recording of the p sensing channels: multichannel SigMF that carries its plan."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..plan import Plan
from . import sigmf_output
from .capture import Recording

FORMAT_VERSION = 1


def channel_metadata(plan: Plan, center_frequency: float, marks: Mapping[int, Any]) -> str:
    """`marks` holds the rx_freq and rx_time tags by channel sample."""
    captures = []
    for sample in sorted({0, *marks}):
        tags = marks.get(sample, {})
        center_frequency = tags.get("rx_freq", center_frequency)
        time = sum(tags["rx_time"]) if "rx_time" in tags else None
        captures.append(sigmf_output.capture(sample, center_frequency, time))
    fields = {
        "core:num_channels": plan.p,
        "core:description": "The sensing channels of a DAWC front end",
        "core:extensions": [{"name": "dawc", "version": f"{FORMAT_VERSION}.0.0", "optional": True}],
        "dawc:format_version": FORMAT_VERSION,
        "dawc:plan": plan.to_dict(),
    }
    return sigmf_output.metadata_text(plan.f_s, captures, [], fields)


def carried_plan(recording: Recording) -> Plan:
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
