"""An ADALM-Pluto through GNU Radio's gr-iio, with the methods of a gr-osmosdr source."""

from __future__ import annotations

from importlib import import_module

from gnuradio import gr

from ..basics.units import with_prefix
from .driver_log import printed_so_far
from .settings import Limits

_USB_NETWORK = "ip:192.168.2.1"  # where a Pluto is as it leaves the factory
_BUFFER = 1 << 15  # samples
_LEAST_RATE, _MOST_RATE = 65_105, 61_440_000
_FREQUENCIES, _GAINS = Limits(70e6, 6e9), Limits(0, 71)
_REFUSAL = "Unable to write attribute"


class pluto_source(gr.hier_block2):
    """gr-iio reads nothing back, so each getter gives what was last set. It tells of a refusal
    only in its log."""

    def __init__(self, uri: str) -> None:
        try:
            iio = import_module("gnuradio.iio")
        except ImportError as error:
            raise RuntimeError(f"gr-iio is needed and does not load ({error})") from None
        gr.logging().set_default_level(gr.log_levels.warn)  # whatever the user's settings
        stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("pluto_source", gr.io_signature(0, 0, 0), stream)
        self._radio = radio = iio.fmcomms2_source_fc32(uri or _USB_NETWORK, [True, True], _BUFFER)
        self._rate = self._center = self._gain = 0.0
        for correct in radio.set_quadrature, radio.set_rfdc, radio.set_bbdc:
            correct(True)
        self.connect(radio, self)

    def set_sample_rate(self, rate: float) -> None:
        if not _LEAST_RATE <= rate <= _MOST_RATE:
            raise RuntimeError("a Pluto takes a --rate from 65.105k to 61.44M")
        self._rate = round(rate)
        self._radio.set_samplerate(self._rate)
        self._radio.set_filter_params("Auto", "", 0, 0)

    def get_sample_rate(self) -> float:
        return self._rate

    def set_center_freq(self, center: float) -> None:
        center, before = round(_FREQUENCIES.clip(center)), len(printed_so_far())
        self._radio.set_frequency(center)
        if _REFUSAL in printed_so_far()[before:]:
            raise RuntimeError(
                f"it refused {with_prefix(center, 'Hz', 12)}; "
                "a Pluto as it is sold takes 325 MHz to 3.8 GHz"
            )
        self._center = center

    def get_center_freq(self) -> float:
        return self._center

    def get_freq_range(self) -> Limits:
        return _FREQUENCIES

    def set_gain_mode(self, automatic: bool) -> bool:
        for _ in range(2):  # gr-iio 3.10.5 writes the mode that it was given the time before
            self._radio.set_gain_mode(0, "slow_attack" if automatic else "manual")
        return automatic

    def set_gain(self, gain: float, name: str = "RF") -> None:
        gain, before = round(_GAINS.clip(gain)), len(printed_so_far())
        self._radio.set_gain(0, gain)
        if _REFUSAL in printed_so_far()[before:]:
            raise RuntimeError(f"it refused a --gain of {gain} dB at this frequency")
        self._gain = gain

    def get_gain(self, name: str = "RF") -> float:
        return self._gain

    def get_gain_names(self) -> list[str]:
        return ["RF"]

    def get_antennas(self) -> list[str]:
        return []

    def set_bandwidth(self, bandwidth: float) -> None:
        """gr-iio designs the filters for the rate."""

    def get_bandwidth(self) -> float:
        return 0
