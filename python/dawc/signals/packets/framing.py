"""Finds the packets in rows of bits: what follows a preamble and a sync word."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from ...folder.report import Packet
from .line_codes import FEWEST_BITS

# Of Semtech's, Silicon Labs' and TI's radios, which may send theirs twice.
_COMMON_SYNC = f"(?:10101010|01010101)({0x2DD4:016b}|(?:{0xD391:016b}){{1,2}})"
_PREAMBLE = "(?:10){8,}"
_PAUSE, _PAUSE_AFTER_SYNC = 16, 64  # zeros that end a packet of plain OOK
_MOST_TAIL = 3  # bits that a radio may send after its last byte


class Frame(NamedTuple):
    bits: str
    lead: str = ""  # the preamble's last byte and the sync word
    has_sync: bool = False


def sync_pattern(sync: str | None) -> re.Pattern[str]:
    """`sync` is a string of bits, or None for the common ones."""
    return re.compile(f"({sync})" if sync else _COMMON_SYNC)


def frames_in(row: str, sync: str | None, ends_in_silence: bool = False) -> list[Frame]:
    """`ends_in_silence` is for plain OOK, whose last zeros cannot be told from its pause."""
    marks = [*sync_pattern(sync).finditer(row)]
    if not marks:
        parts = re.split(f"0{{{_PAUSE},}}", row) if ends_in_silence else [row]
        return [_after_preamble(part) for part in parts]
    frames = []
    for mark, following in zip(marks, [*marks[1:], None]):
        bits = row[mark.end() : following.start(1) if following else None]
        body = bits[: len(bits) - _alternating(bits[::-1])] if following else bits
        if ends_in_silence:
            body = body.partition("0" * _PAUSE_AFTER_SYNC)[0].rstrip("0")
        if following or ends_in_silence:  # where it ends is hidden, so go on to a whole byte
            bits = (bits + "0" * 7 * ends_in_silence)[: len(body) + -len(body) % 8]
        elif len(bits) % 8 <= _MOST_TAIL:
            bits = bits[: len(bits) // 8 * 8]
        frames.append(Frame(bits, mark[0], True))
    return frames


def _alternating(bits: str) -> int:
    """How many of the first bits alternate, if they are enough for a preamble."""
    same = re.search("00|11", bits)
    count = same.start() + 1 if same else len(bits)
    return count if count >= 8 else 0


def _after_preamble(row: str) -> Frame:
    """The bits that come first may be garbled. If little follows, it is no preamble: many a
    remote's address is 0101 throughout."""
    found = re.search(_PREAMBLE, row)
    if found and found.start() <= 16 <= len(row) - found.end():
        return Frame(row[found.end() :], found[0][-8:])
    return Frame(row)


def folded(frames: Iterable[Frame]) -> Counter[Frame]:
    """In order, without those that are only a part of a commoner one. If any has a sync word, the
    others are noise."""
    counts = Counter(frame for frame in frames if len(frame.bits) >= FEWEST_BITS)
    if any(frame.has_sync for frame in counts):
        counts = Counter({frame: count for frame, count in counts.items() if frame.has_sync})
    commonest = counts.most_common(8)

    def is_part(frame: Frame) -> bool:
        others = (other for other, count in commonest if count >= counts[frame])
        return any(frame.bits in other.bits and frame.bits != other.bits for other in others)

    return Counter({frame: count for frame, count in counts.items() if not is_part(frame)})


def as_hex(bits: str) -> str:
    """Zeros fill the last digit."""
    digits = -(-len(bits) // 4)
    return f"{int(bits.ljust(4 * digits, '0'), 2):0{digits}x}"


def packet_bits(packet: Packet) -> str:
    return f"{int(packet['hex'], 16):0{4 * len(packet['hex'])}b}"[: packet["length"]]
