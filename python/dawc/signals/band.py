"""One band of a folder, as Python users meet it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

import numpy as np

from ..basics.checks import between, one_of
from ..basics.units import with_prefix
from ..folder.coding import FLOATS, Samples
from ..folder.labels import signal_words
from ..folder.report import Band, Message, is_ghost, own_frequency, own_width
from ..folder.stored_bands import StoredBands
from .band_format import AUDIO_MODES, AUDIO_RATE, checked_format

# For the keys that the first release, or a band of floats, leaves out.
_DEFAULTS: Band = {"ghost_of": None, "rescued": False, "noise_density": 0.0}
_FILE_DEFAULTS: Band = {"datatype": FLOATS.datatype, "scale": FLOATS.scale}
_MOST_RESAMPLING = 1e4  # up or down


class StoredBand:
    """One transmission. The keys of its `entry` in the report are attributes too."""

    id: int
    start: float
    end: float
    datetime: str | None
    low: float
    high: float
    snr_db: float
    overload: bool
    rescued: bool
    ghost_of: int | None
    center_frequency: float
    sample_rate: float
    # These are there once it is described.
    frequency: float
    bandwidth: float
    modulation: str | None
    symbol_rate: float | None
    emitter: int | None
    messages: list[Message]  # and this once it is decoded

    def __init__(self, stored: StoredBands, index: int) -> None:
        self._stored, self._index = stored, index
        self.entry = stored.bands[index].copy()
        defaults = _DEFAULTS | _FILE_DEFAULTS if stored.has_samples else _DEFAULTS
        cast(dict[str, object], self.entry).update(
            (key, value) for key, value in defaults.items() if key not in self.entry
        )
        vars(self).update(
            (key, value)
            for key, value in self.entry.items()
            if not hasattr(StoredBand, key) and key not in vars(self)
        )

    @property
    def _samples(self) -> Samples:
        self._stored.require_samples()
        return self._stored.spans[self._index][0]

    def samples(self) -> np.ndarray:
        """Complex64 at `sample_rate` around `center_frequency`, at the input's own level."""
        return self._samples.read(0, self._samples.count)

    def resampled(self, rate: float) -> np.ndarray:
        """The samples at another rate. What that cannot hold is filtered out."""
        from .resampling import resampled  # SciPy is slow to load

        samples, own = self._samples, self.sample_rate
        step = own / between("rate", rate, own / _MOST_RESAMPLING, own * _MOST_RESAMPLING)
        return _joined(resampled(samples, step), np.complex64)

    def sound(
        self,
        mode: str = "auto",
        rate: int = AUDIO_RATE,
        carrier: float | None = None,
        *,
        deemphasis: int | None = None,
    ) -> np.ndarray:
        """Float32. `mode` is as for --audio, `carrier` is the dial frequency for "usb" and "lsb",
        and `deemphasis` is broadcast FM's, 50 or 75 microseconds."""
        from .conversion import sound_values
        from .sound import demodulated

        mode = one_of("mode", mode, AUDIO_MODES)
        target = checked_format("wav", rate, mode, carrier, "rate", deemphasis)
        with demodulated(self.entry, self._samples, target) as sound:
            return _joined(sound_values(sound, target), np.float32)

    def sliced(
        self,
        modulation: str | None = None,
        symbol_rate: float | None = None,
        sync: str | None = None,
    ) -> Band:
        """The keys that `describe --bits` adds. The arguments replace what was guessed."""
        from .describer import Describer
        from .packets.bits import Stated, sliced

        entry, samples = self.entry, self._samples
        entry = entry if "modulation" in entry else Describer().described(entry, samples)
        return sliced(entry, samples, Stated(modulation, symbol_rate, sync))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StoredBand) and self._place == other._place

    def __hash__(self) -> int:
        return hash(self._place)

    @property
    def _place(self) -> tuple[StoredBands, int]:
        return self._stored, self._index

    def __repr__(self) -> str:
        parts = [
            with_prefix(own_frequency(self.entry), "Hz", 7),
            f"{with_prefix(own_width(self.entry), 'Hz', 3)} wide",
            f"at {with_prefix(self.start, 's')} for {with_prefix(self.end - self.start, 's', 3)}",
            "overload" if self.overload else f"SNR {self.snr_db:.0f} dB",
            *filter(None, [signal_words(self.entry, brief=True)]),
            *([f"ghost of {self.ghost_of}"] if is_ghost(self.entry) else []),
        ]
        return f"<band {self.id}: {', '.join(parts)}>"


def _joined(parts: Iterable[np.ndarray], dtype: type) -> np.ndarray:
    return np.concatenate([np.empty(0, dtype), *parts], dtype=dtype)
