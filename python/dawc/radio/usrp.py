"""A USRP through GNU Radio's gr-uhd, with the methods of a gr-osmosdr source and a lock sensor."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING

from gnuradio import gr

if TYPE_CHECKING:
    from gnuradio.uhd import meta_range_t

_LOCK_SENSOR = "lo_locked"
# Options that gr-osmosdr acts on itself. The others tell UHD which radio to open.
_STREAM_OPTIONS = "peak", "fullscale"
_SETTERS = {
    "subdev": "set_subdev_spec",
    "time_source": "set_time_source",
    "clock_source": "set_clock_source",
}
_OWN_OPTIONS = {
    *("uhd", "numchan", "nchan", "cpu_format", "otw_format", "lo_offset"),
    *_STREAM_OPTIONS,
    *_SETTERS,
}


class usrp_source(gr.hier_block2):
    """`options` are gr-osmosdr's for its uhd driver, and mean the same."""

    def __init__(self, options: Mapping[str, str]) -> None:
        try:
            self._uhd = uhd = import_module("gnuradio.uhd")
        except ImportError as error:
            raise RuntimeError(f"gr-uhd is needed and does not load ({error})") from None
        for name, only in ("nchan", "1"), ("numchan", "1"), ("cpu_format", "fc32"):
            if options.get(name, only) != only:
                raise RuntimeError(f"{name} must be {only}, not {options[name]!r}")
        try:
            self._lo_offset = float(options.get("lo_offset", 0))
        except ValueError:
            raise RuntimeError("lo_offset must be a plain number of Hz, such as 3e6") from None
        stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("usrp_source", gr.io_signature(0, 0, 0), stream)

        def listed(names: list[str]) -> str:
            return ",".join(f"{name}={options[name]}" for name in names)

        address = listed([name for name in options if name not in _OWN_OPTIONS])
        scaling = listed([name for name in options if name in _STREAM_OPTIONS])
        streaming = uhd.stream_args_t(
            "fc32", options.get("otw_format", "sc16"), uhd.device_addr_t(scaling), [0]
        )
        self._radio = radio = uhd.usrp_source(uhd.device_addr_t(address), streaming)
        for name, setter in _SETTERS.items():
            if name in options:
                getattr(radio, setter)(options[name])
        self._has_sensor = _LOCK_SENSOR in radio.get_sensor_names()
        self.connect(radio, self)

    def is_locked(self) -> bool:
        """A board with no oscillator, such as the BasicRX, has no sensor."""
        return not self._has_sensor or self._radio.get_sensor(_LOCK_SENSOR).to_bool()

    def set_sample_rate(self, rate: float) -> None:
        self._radio.set_samp_rate(rate)

    def get_sample_rate(self) -> float:
        return self._radio.get_samp_rate()

    def set_center_freq(self, center: float) -> None:
        self._radio.set_center_freq(self._uhd.tune_request_t(float(center), self._lo_offset))

    def get_center_freq(self) -> float:
        return self._radio.get_center_freq()

    def get_freq_range(self) -> meta_range_t:
        return self._radio.get_freq_range()

    def set_gain_mode(self, automatic: bool) -> bool:
        """The gain stays fixed, as it does through gr-osmosdr."""
        return False

    def set_gain(self, gain: float, *stage: str) -> None:
        self._radio.set_gain(gain, *stage)

    def get_gain(self, *stage: str) -> float:
        return self._radio.get_gain(*stage)

    def get_gain_names(self) -> list[str]:
        return self._radio.get_gain_names()

    def set_antenna(self, name: str) -> None:
        self._radio.set_antenna(name)

    def get_antenna(self) -> str:
        return self._radio.get_antenna()

    def get_antennas(self) -> list[str]:
        return self._radio.get_antennas()

    def set_bandwidth(self, bandwidth: float) -> None:
        self._radio.set_bandwidth(bandwidth)

    def get_bandwidth(self) -> float:
        return self._radio.get_bandwidth()
