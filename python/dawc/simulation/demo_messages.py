"""The bits of the demo's pages and packets."""

from __future__ import annotations

import numpy as np

from ..signals.cyclic import remainder

BCH_31_21 = 0b111_0110_1001
_POCSAG_SYNC, _POCSAG_IDLE = "01111100110100100001010111011000", "01111010100010011100000110010111"
_BATCH_WORDS = 16
_HDLC_CRC, _HDLC_FLAG = 0x11021, "01111110"


def with_parity(bits: str, polynomial: int) -> str:
    """A word of an extended cyclic code."""
    word = bits + remainder(bits, polynomial)
    return word + str(word.count("1") % 2)


def lowest_first(data: bytes, width: int = 8) -> str:
    return "".join(f"{byte:0{width}b}"[::-1] for byte in data)


def as_array(bits: str) -> np.ndarray:
    return np.array([*bits], int)


def pocsag_tones(address: int, text: str) -> np.ndarray:
    """An alphanumeric page with its preamble. 1 is the upper tone, which carries a 0."""
    high, frame = divmod(address, 8)
    letters = lowest_first(text.encode("ascii"), 7)
    parts = [f"1{letters[at : at + 20]:0<20}" for at in range(0, len(letters), 20)]
    words = [with_parity(part, BCH_31_21) for part in (f"0{high:018b}11", *parts)]
    slots = dict(enumerate(words, 2 * frame))
    bits = "10" * 288
    for slot in range((max(slots) + 1) // _BATCH_WORDS * _BATCH_WORDS + _BATCH_WORDS):
        bits += _POCSAG_SYNC * (slot % _BATCH_WORDS == 0) + slots.get(slot, _POCSAG_IDLE)
    return 1 - as_array(bits)


def hdlc_levels(frame: bytes, lead: str = _HDLC_FLAG * 32) -> np.ndarray:
    """With its checksum, stuffing and flags, in NRZI."""
    bits, flipped = lowest_first(frame), str.maketrans("01", "10")
    bits += remainder(bits[:16].translate(flipped) + bits[16:], _HDLC_CRC).translate(flipped)
    line = lead + _HDLC_FLAG + bits.replace("1" * 5, "1" * 5 + "0") + _HDLC_FLAG * 3
    return np.bitwise_xor.accumulate(1 - as_array(line))


def aprs_frame(call: str, text: str) -> bytes:
    """An AX.25 frame with a station's status."""
    fields = [[ord(letter) << 1 for letter in f"{name:6}"] for name in ("APZDAW", call)]
    return bytes([*fields[0], 0xE0, *fields[1], 0x61, 0x03, 0xF0]) + f">{text}".encode()


def bell_202(levels: np.ndarray, rate: float) -> np.ndarray:
    """Tones of 1200 and 2200 Hz at 1200 Bd."""
    held = levels[(np.arange(int(len(levels) * rate / 1200)) * 1200 / rate).astype(int)]
    return np.cos(2 * np.pi / rate * np.where(held, 1200, 2200).cumsum())
