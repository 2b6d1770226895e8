"""A client of rtl_tcp, with the methods of a gr-osmosdr source.

The server sends a header and then unsigned 8-bit I and Q. A command is a byte and a big-endian
32-bit value, and gets no answer, so each getter gives what was last set.
"""

from __future__ import annotations

import socket
import struct
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple
from urllib.parse import urlsplit

import numpy as np

from ..blocks.base import WORK_DONE, guarded_block
from ..captures.settings import missing_prefixes
from .settings import Limits

_CENTER, _RATE, _MANUAL_GAIN, _GAIN, _IF_GAIN, _DIGITAL_AGC = 1, 2, 3, 4, 6, 8
_OPTIONS = {"direct_samp": 9, "offset_tune": 10, "bias": 14}
_HEADER = struct.Struct(">4sII")  # RTL0, the tuner's type and its number of gain steps
_ZERO_LEVEL = 127.4  # as gr-osmosdr has it


class _Tuner(NamedTuple):
    span: Limits = Limits(0, 0)
    gains: Sequence[int] = ()  # in tenths of a dB


_R82XX_GAINS = (
    *(0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280, 297, 328, 338),
    *(364, 372, 386, 402, 421, 434, 439, 445, 480, 496),
)
_FC0013_GAINS = (
    *(-99, -73, -65, -63, -60, -58, -54, 58, 61, 63, 65, 67, 68, 70, 71, 179, 181, 182, 184),
    *(186, 188, 191, 197),
)
_E4000 = _Tuner(
    Limits(52e6, 2.2e9), (-10, 15, 40, 65, 90, 115, 140, 165, 190, 215, 240, 290, 340, 420)
)
_RSP = _Tuner(Limits(1e3, 2e9))
# By the header's two numbers. Other radios' servers borrow a type, with a count of their own.
_TUNERS = {
    (1, 14): _E4000,
    (2, 5): _Tuner(Limits(22e6, 948e6), (-99, -40, 71, 179, 192)),
    (3, 23): _Tuner(Limits(22e6, 1.1e9), _FC0013_GAINS),
    (4, 1): _Tuner(Limits(146e6, 924e6), (0,)),
    (5, 29): _Tuner(Limits(24e6, 1766e6), _R82XX_GAINS),
    (6, 29): _Tuner(Limits(500e3, 1766e6), _R82XX_GAINS),  # a Blog V4 has an upconverter
    (5, 28): _RSP,
}
_DIRECT_SAMPLING = Limits(0, 28.8e6)
# In dB. The E4000's IF amplifier has six stages.
_IF_STAGES = (-3, 6), (0, 3, 6, 9), (0, 3, 6, 9), (0, 1, 2), (3, 6, 9, 12, 15), (3, 6, 9, 12, 15)
_RSP_RATES = Limits(31_250, 10e6)
_RSP_FILTERS = 200e3, 300e3, 600e3, 1536e3, 5e6, 6e6, 7e6, 8e6  # the widest within the rate


class rtl_tcp_source(guarded_block):
    """`options` are gr-osmosdr's for its rtl_tcp driver, and mean the same."""

    log_errors = False

    def __init__(self, options: Mapping[str, str]) -> None:
        super().__init__("rtl_tcp_source", None, [np.complex64])
        address = urlsplit(f"//{options['rtl_tcp']}")
        self._link = socket.create_connection(
            (address.hostname or "127.0.0.1", address.port or 1234)
        )
        self._link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        header = self._link.recv(_HEADER.size, socket.MSG_WAITALL)
        if len(header) < _HEADER.size or not header.startswith(b"RTL0"):
            raise RuntimeError("that is not an rtl_tcp server")
        self._tuner = _TUNERS.get(_HEADER.unpack(header)[1:], _Tuner())
        if self._tuner is _RSP and self._link.recv(4, socket.MSG_PEEK) == b"RSP0":
            raise RuntimeError("start rsp_tcp without -E")
        chosen = {name: int(options.get(name, 0)) for name in _OPTIONS}
        for name, command in _OPTIONS.items():
            self._send(command, chosen[name])
        self._span = _DIRECT_SAMPLING if chosen["direct_samp"] else self._tuner.span
        self._rate = self._center = 0
        self._gains = dict.fromkeys(["LNA", "IF"] if self._tuner is _E4000 else ["LNA"], 0.0)
        self._half = b""  # of a sample
        self.doubts: list[str] = []

    def _send(self, command: int, value: int) -> None:
        self._link.sendall(struct.pack(">BI", command, value % 2**32))

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        out, content = output_items[0], self._half
        while len(content) < 2:
            try:
                received = self._link.recv(2 * len(out) - len(content))
            except OSError:
                return WORK_DONE
            if not received:
                return WORK_DONE
            content += received
        count = len(content) // 2
        self._half, values = content[2 * count :], out[:count].view(np.float32)
        np.subtract(np.frombuffer(content, np.uint8, 2 * count), np.float32(_ZERO_LEVEL), values)
        values /= 128
        return count

    def set_sample_rate(self, rate: float) -> None:
        """A server that cannot take a rate keeps its old one, and every frequency is then wrong."""
        problem = "an RTL-SDR takes a --rate above 225k up to 300k, and above 900k up to 3.2M"
        if self._tuner is _RSP and _RSP_RATES.clip(rate) != rate:
            raise RuntimeError("rsp_tcp takes a --rate from 31.25k to 10M")
        is_rtl_sdr = bool(self._tuner.gains)
        if not 1e3 <= rate < 2**32 or (is_rtl_sdr and (rate <= 225e3 or 300e3 < rate <= 900e3)):
            raise RuntimeError(" ".join([f"{problem}.", *missing_prefixes(rate, None)]))
        if is_rtl_sdr and rate > 3.2e6:
            self.doubts.append(
                f"Unless the server has another radio, frequencies are wrong: {problem}."
            )
        self._rate = round(rate)
        self._send(_RATE, self._rate)

    def get_sample_rate(self) -> float:
        return self._rate

    def set_center_freq(self, center: float) -> None:
        if not 0 <= round(center) < 2**32:
            raise RuntimeError("rtl_tcp takes a --center or --scan from 0 to 4.29 GHz only")
        self._center = round(center)
        self._send(_CENTER, self._center)

    def get_center_freq(self) -> float:
        return self._center

    def get_freq_range(self) -> Limits:
        return self._span

    def set_gain_mode(self, automatic: bool) -> bool:
        self._send(_MANUAL_GAIN, not automatic)
        self._send(_DIGITAL_AGC, automatic)
        return automatic

    def set_gain(self, gain: float, name: str = "LNA") -> None:
        if name == "IF":
            self._gains[name] = self._set_if_gain(gain)
            return
        steps = self._tuner.gains or range(501)
        self._send(_GAIN, tenths := min(steps, key=lambda step: abs(step - 10 * gain)))
        self._gains[name] = tenths / 10

    def _set_if_gain(self, gain: float) -> float:
        """The last stages are raised first."""
        chosen = min(product(*_IF_STAGES), key=lambda steps: abs(sum(steps) - gain))
        for stage, step in enumerate(chosen, 1):
            self._send(_IF_GAIN, stage << 16 | 10 * step % 2**16)
        return sum(chosen)

    def get_gain(self, name: str = "LNA") -> float:
        return self._gains[name]

    def get_gain_names(self) -> list[str]:
        return [*self._gains]

    def get_antennas(self) -> list[str]:
        return []

    def set_bandwidth(self, bandwidth: float) -> None:
        """The protocol has no such command."""

    def get_bandwidth(self) -> float:
        if self._tuner is not _RSP:
            return 0
        return max(width for width in _RSP_FILTERS if width <= max(self._rate, _RSP_FILTERS[0]))
