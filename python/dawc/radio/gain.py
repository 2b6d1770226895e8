"""Sets a radio's gain, in the child process, and says what is in force."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .device import Device

if TYPE_CHECKING:
    import osmosdr

# gr-osmosdr passes on only a gain that differs from the last, and starts from 0.
_ALMOST_ZERO = 1e-6
_SAME_DB = 0.05
# A HackRF's stages, in gr-osmosdr and in SoapySDR, and the two that are not its RF amplifier.
_HACKRF_STAGES = {("BB", "IF", "RF"): ("IF", "BB"), ("AMP", "LNA", "VGA"): ("LNA", "VGA")}


def is_hackrf(source: osmosdr.source) -> bool:
    """Known by its stages, since empty device arguments may open one too."""
    return tuple(sorted(source.get_gain_names())) in _HACKRF_STAGES


def is_airspy(source: osmosdr.source) -> bool:
    return list(source.get_gain_names()) == ["LNA", "MIX", "IF"]


def set_gain(
    source: osmosdr.source, device: Device, total: float | None, stages: dict[str, float]
) -> list[str]:
    """Set the total and then the named stages. With neither, ask for automatic gain."""
    names = list(source.get_gain_names())
    stages = {_stage_named(name, names): gain for name, gain in stages.items()}
    if device.is_file:
        return []
    hackrf, is_asked = is_hackrf(source), total is not None or bool(stages)
    # The HackRF has no automatic gain, though its driver agrees to it.
    if not hackrf and source.set_gain_mode(not is_asked) and not is_asked:
        return ["The radio's gain is automatic; --gain sets it."]
    if total is not None and hackrf:
        _spread_over_hackrf(source, total)
    elif total is not None:
        source.set_gain(total or _ALMOST_ZERO)
    for name, gain in stages.items():
        source.set_gain(gain, name)
    if is_airspy(source):
        return [_airspy_steps(source, total is not None, list(stages))]

    in_force = {name: source.get_gain(name) for name in names}
    overall = sum(in_force.values()) if hackrf else source.get_gain()
    sentence = f"The radio's gain is {round(overall, 2):g} dB"
    if len(names) > 1:
        listed = ",".join(f"{name}={round(gain, 2):g}" for name, gain in in_force.items())
        sentence = f"The radio's gains are {listed} dB" if stages else f"{sentence} ({listed})"
    elif stages:
        total = stages[names[0]]
    if not is_asked:
        sentence += ", as it has no automatic gain; --gain sets it"
    elif total is not None and not (stages and names[1:]) and abs(overall - total) > _SAME_DB:
        sentence += f", not the {total:g} dB asked for"
    return [sentence + "."]


def _airspy_steps(source: osmosdr.source, has_total: bool, named: list[str]) -> str:
    """Its gains are indices. The total sets every stage, and the driver does not learn to what."""
    stages = named if has_total else source.get_gain_names()
    steps = [f"{name}={source.get_gain(name):g}" for name in stages]
    if has_total:
        steps.insert(0, f"{source.get_gain():g} of {source.get_gain_range().stop():g}")
    return f"The radio's gain is {','.join(steps)}, in an Airspy's steps and not in dB."


def _stage_named(asked: str, names: list[str]) -> str:
    """Drivers take a name that they do not know for their first stage."""
    for name in names:
        if name.lower() == asked.lower():
            return name
    raise RuntimeError(f"it has no --gain stage {asked!r}; it has {', '.join(names) or 'none'}")


def _spread_over_hackrf(source: osmosdr.source, total: float) -> None:
    """Either driver's one gain switches on the RF amplifier, which a strong signal can destroy."""
    first, second = _HACKRF_STAGES[tuple(sorted(source.get_gain_names()))]
    # SoapyHackRF passes on any figure, though the radio has only these steps.
    source.set_gain(min(max(8 * int(total / 16 + 0.5), 0), 40), first)
    source.set_gain(min(max(2 * int((total - source.get_gain(first)) / 2 + 0.5), 0), 62), second)
