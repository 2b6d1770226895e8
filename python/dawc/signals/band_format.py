"""The kinds of file that a band can be handed over as."""

from __future__ import annotations

from typing import NamedTuple

from ..basics.checks import UsageError, finite, one_of

IQ_FORMATS = "cu8", "cs16", "cf32", "wav"
AUDIO_FORMATS = "wav", "s16"
FORMATS = tuple(dict.fromkeys([*IQ_FORMATS, *AUDIO_FORMATS]))
AUDIO_MODES = "auto", "nfm", "wfm", "am", "usb", "lsb", "flat"
DEEMPHASES = 50, 75  # microseconds, of broadcast FM
AUDIO_RATE = 48_000
_IQ_RATES, _AUDIO_RATES = (1, 10**9), (1000, 384_000)


class Unfit(ValueError):
    """This band cannot be written as asked, though others may."""


class NotSound(Unfit):
    """The kind of sound was left to the band's modulation, which is of no sound."""


class BandFormat(NamedTuple):
    kind: str
    rate: int | None = None
    audio: str | None = None
    carrier: float | None = None
    deemphasis: int | None = None

    @property
    def deemphasis_seconds(self) -> float:
        return (self.deemphasis or 75) * 1e-6


def checked_format(
    kind: str | None,
    rate: float | None = None,
    audio: str | None = None,
    carrier: float | None = None,
    rate_name: str = "rate (--rate)",
    deemphasis: int | None = None,
) -> BandFormat:
    """With no `kind`, that is cu8, or wav for sound."""
    kind = one_of("format", kind or ("wav" if audio else "cu8"), FORMATS)
    if audio is not None:
        one_of("the kind of sound", audio, AUDIO_MODES)
    low, high = _AUDIO_RATES if audio else _IQ_RATES
    if rate is not None and not (finite(rate_name, rate).is_integer() and low <= rate <= high):
        raise ValueError(
            f"{rate_name} must be a whole number of Hz from {low} to {high}, not {rate:g}"
        )
    if audio and kind not in AUDIO_FORMATS:
        raise UsageError(f"--audio gives wav or s16, not {kind}")
    if not audio and kind not in IQ_FORMATS:
        raise UsageError(f"{kind} is sound, so it needs --audio")
    if carrier is not None:
        if audio not in ("usb", "lsb"):
            raise UsageError("carrier (--carrier) applies only to --audio usb and lsb")
        finite("carrier", carrier)
    if deemphasis is not None:
        if audio not in ("auto", "wfm"):
            raise UsageError("deemphasis (--deemphasis) applies only to --audio auto and wfm")
        if deemphasis not in DEEMPHASES:
            raise ValueError(f"deemphasis must be 50 or 75 microseconds, not {deemphasis!r}")
    return BandFormat(kind, None if rate is None else int(rate), audio, carrier, deemphasis)
