"""Sample formats: their names, and their conversion to float32."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

FORMAT_HINT = "cu8, cs8, cs16, cf32 or a SigMF datatype such as ri16_le"

_NAME = re.compile(r"([cr])(f32|f64|[isu](?:8|16|32))(_le|_be)?")
_ALIASES = {"fc32": "cf32", "fc64": "cf64", "sc8": "cs8", "sc16": "cs16"}


@dataclass(frozen=True)
class SampleFormat:
    is_complex: bool
    kind: str  # "f", "i" or "u", as in NumPy
    bits: int  # of one real value
    big_endian: bool = False
    # WAV puts zero on the code 128. Radios put it halfway, between 127 and 128.
    zero_on_a_code: bool = False
    spare_bits: int = 0  # at the top of a signed integer, above its full scale
    step: float | None = None  # what one count is worth, where full scale is not at 1

    @property
    def name(self) -> str:
        """As SigMF spells a datatype."""
        order = "" if self.bits == 8 else "_be" if self.big_endian else "_le"
        return f"{'c' if self.is_complex else 'r'}{self.kind}{self.bits}{order}"

    @property
    def size(self) -> int:
        """Bytes per sample."""
        return self.bits // 8 * (2 if self.is_complex else 1)

    @property
    def is_float32(self) -> bool:
        """Whether the bytes need no conversion on this machine."""
        return self.kind == "f" and self._dtype == np.float32

    @property
    def _dtype(self) -> np.dtype:
        return np.dtype(f"{'>' if self.big_endian else '<'}{self.kind}{self.bits // 8}")

    @property
    def widened(self) -> SampleFormat:
        """The format of what `values` gives: 24 bits become 32."""
        return replace(self, bits=32) if self.bits == 24 else self

    @property
    def limits(self) -> tuple[float, float] | None:
        """The lowest and highest of `values`. Floats have none."""
        if self.kind == "f":
            return None
        codes = 2.0 ** (self.widened.bits - self.spare_bits)
        return (0, codes - 1) if self.kind == "u" else (-codes / 2, codes / 2 - 1)

    def values(self, raw: np.ndarray) -> np.ndarray:
        """The numbers in a flat array of bytes."""
        return _widen_24_bits(raw) if self.bits == 24 else raw.view(self._dtype)

    def decode(self, values: np.ndarray, out: np.ndarray) -> None:
        """Convert `values` into a flat float32 array, with full scale at 1 unless it has a step."""
        if self.kind == "f":
            with np.errstate(over="ignore", invalid="ignore"):
                out[:] = values
            return
        full_scale = 2.0 ** (8 * values.itemsize - self.spare_bits - 1)
        if self.kind == "u":
            zero = full_scale if self.zero_on_a_code else full_scale - 0.5
            exact = np.float32 if self.bits < 32 else np.float64
            np.subtract(values, exact(zero), out=out, dtype=exact)
            values = out
        np.multiply(values, np.float32(self.step or 1 / full_scale), out=out, dtype=np.float32)


def find_format(name: object) -> SampleFormat | None:
    """The format with this name, little-endian unless it says otherwise."""
    text = str(name).strip().lower()
    match = _NAME.fullmatch(_ALIASES.get(text, text))
    if not match:
        return None
    kind = match[2][0].replace("s", "i")
    return SampleFormat(match[1] == "c", kind, int(match[2][1:]), match[3] == "_be")


def given_format(format_name: str) -> SampleFormat:
    sample_format = find_format(format_name)
    if sample_format is None:
        raise ValueError(
            f"sample_format (--format) must be wav, {FORMAT_HINT}, not {format_name!r}"
        )
    return sample_format


def _widen_24_bits(raw: np.ndarray) -> np.ndarray:
    wide = np.zeros((len(raw) // 3, 4), np.uint8)
    wide[:, 1:] = raw.reshape(-1, 3)
    return wide.view("<i4").ravel()
