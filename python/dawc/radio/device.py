"""What gr-osmosdr will make of a string of device arguments."""

from __future__ import annotations

import re
import shlex

# Given none of these, gr-osmosdr takes the first radio it finds, which would hide a typing error.
_DRIVERS = {
    *("airspy", "airspyhf", "bladerf", "cloudiq", "cloudsdr", "fcd", "file", "freesrp", "hackrf"),
    *("hydrasdr", "miri", "netsdr", "osmosdr", "pluto", "plutosdr", "redpitaya", "rfspace", "rtl"),
    *("rtl_tcp", "sdr-ip", "sdr-iq", "sdrplay", "soapy", "spyserver", "uhd", "xtrx"),
}
_RFSPACE = {"cloudiq", "cloudsdr", "netsdr", "sdr-ip", "sdr-iq"}  # other names for that driver
SMALLEST_BUFFER, _LARGEST_BUFFER = 1 << 13, 1 << 19  # samples
_BUFFER_SECONDS = 0.008
_QUOTED = r"'[^']*'"
_RTL_TCP_SETTLE_SECONDS = 0.08
_TUNER_SECONDS = 0.03  # for a local radio's oscillator and filters
# gr-osmosdr keeps two USB buffers back. An RTL-SDR's can be made short, and must then be many.
_USB_BUFFER_BYTES, _SHORT_BUFFER_BYTES, _SHORT_BUFFERS = 1 << 18, 1 << 15, 128
_USRP_PACKETS = 1 << 14  # samples: two of the longest, as gr-uhd passes on each when it comes
_RTL_TCP_FIRST_GUARDS = 4  # opening sends about ten commands, which the server applies in turn


class Device:
    def __init__(self, arguments: str) -> None:
        if not isinstance(arguments, str):
            raise ValueError(f"device_args (--device) must be text, not {arguments!r}")
        # To gr-osmosdr a space begins another radio.
        self.arguments = arguments = re.sub(
            rf"({_QUOTED})|\s*([,=])\s*", lambda found: found[1] or found[2], arguments.strip()
        )
        self.name = self.arguments or "the radio"
        lexer = shlex.shlex(arguments, posix=True)
        lexer.whitespace, lexer.whitespace_split, lexer.quotes, lexer.commenters = (
            ", ",
            True,
            "'",
            "",
        )
        try:
            self.options = {key: value for key, _, value in (word.partition("=") for word in lexer)}
        except ValueError:
            raise ValueError(f"--device {arguments!r} ends inside a quotation") from None
        if self.options and not _DRIVERS & self.options.keys():
            raise ValueError(
                f"--device {arguments!r} names no gr-osmosdr driver; "
                "give one such as rtl=0, hackrf=0, uhd, soapy=0 or rtl_tcp=HOST:PORT"
            )
        words = re.sub(_QUOTED, "''", arguments).split()
        if len([word for word in words if not word.startswith("numchan=")]) > 1:
            raise ValueError(
                f"--device {arguments!r} has a space, which would begin a second radio; "
                "put commas between its options, and 'quotes' around a value with a space"
            )
        self.is_file = "file" in self.options
        self.is_rtl_tcp = "rtl_tcp" in self.options
        self.is_usrp = "uhd" in self.options
        # Only an unthrottled file can wait for its reader.
        self.is_live = not self.is_file or self.options.get("throttle", "true") == "true"

    def is_a(self, driver: str) -> bool:
        """Directly or through SoapySDR."""
        return driver in self.options or self.options.get("driver", "").lower() == driver

    def with_short_buffers(self) -> Device:
        if "rtl" not in self.options or "buflen" in self.options:
            return self
        buffers = "" if "buffers" in self.options else f",buffers={_SHORT_BUFFERS}"
        return Device(_with_option(self.arguments, "rtl", f"buflen={_SHORT_BUFFER_BYTES}{buffers}"))

    @property
    def held_samples(self) -> int:
        """That the driver always keeps back: two USB buffers, of two bytes a sample."""
        length = self.options.get("buflen", "") if "rtl" in self.options else ""
        usual = _USB_BUFFER_BYTES * bool({"rtl", "hackrf"} & self.options.keys())
        return int(length) if length.isdecimal() else usual

    def settling_time(self, sample_rate: float) -> float:
        """Seconds from a retune until samples are surely fresh, by the dates of their arrival."""
        if self.is_rtl_tcp:
            return _RTL_TCP_SETTLE_SECONDS
        unknown = _USRP_PACKETS if self.is_usrp else _USB_BUFFER_BYTES
        return _TUNER_SECONDS + (self.held_samples or unknown) / sample_rate

    def first_guard(self, settle: float | None) -> float:
        """Seconds from setting the radio up until its samples are of that tuning. Only rtl_tcp
        is known to stream before it is set up."""
        if self.is_rtl_tcp:
            return _RTL_TCP_FIRST_GUARDS * (_RTL_TCP_SETTLE_SECONDS if settle is None else settle)
        return settle or 0.0

    def check_built_in(self, built_in: list[str]) -> None:
        named = sorted(_DRIVERS & self.options.keys())
        if not any(("rfspace" if name in _RFSPACE else name) in built_in for name in named):
            soapy = f"; soapy=0,driver={named[0]} may reach it" if "soapy" in built_in else ""
            pluto = "; --device pluto uses gr-iio" if "plutosdr" in named else ""
            raise RuntimeError(
                f"this gr-osmosdr has no {named[0]} driver, only {', '.join(built_in)}"
                f"{soapy}{pluto}"
            )

    def buffer_items(self, sample_rate: float) -> int:
        """The driver's output buffer. It is short, so that arrivals date the samples closely."""
        wanted = sample_rate * _BUFFER_SECONDS if self.is_live else _LARGEST_BUFFER
        return min(1 << int(max(wanted, SMALLEST_BUFFER - 1)).bit_length(), _LARGEST_BUFFER)

    def completed(self, sample_rate: float | None) -> str:
        """The arguments, with the options that the driver needs in order to work."""
        if self.is_file and sample_rate and "rate" not in self.options:
            return _with_option(self.arguments, "file", f"rate={sample_rate!r}")
        return self.arguments


def _with_option(arguments: str, driver: str, option: str) -> str:
    return re.sub(rf"(?<![^\s,])(?='?{driver}\b)", f"{option},", arguments, count=1)
