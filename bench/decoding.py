"""Whether decoding keeps up with a busy radio."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np
from gnuradio.dawc.simulation import demo_air
from measuring import from_tests, heading, row, sense

_RATE, _SECONDS, _LANES = 2.4e6, 20, 20


def busy_decoding(scratch: Path) -> None:
    """A band a second in each lane: sensors, pages and packets in turn."""
    protocols, rng = from_tests("protocols"), np.random.default_rng(0)
    air = from_tests("flows").noise(0, int(_RATE * (_SECONDS + 1)))
    for lane in range(_LANES):
        for second in range(_SECONDS):
            sensor = demo_air._thermometer(rng, lane + 1, 0)
            samples, rate = [
                (sensor.samples + 0j, sensor.rate),
                (protocols.pocsag(8 * lane, f"PAGE {second}", 2400), protocols.RATE),
                (protocols.aprs("N0CALL", f"packet {second}"), protocols.RATE),
            ][lane % 3]
            start, offset = second + 0.1 + lane / 2 / _LANES, (lane - _LANES / 2 + 0.4) * 105e3
            protocols.sent_at(air, _RATE, samples, start, offset, 20, own_rate=rate)
    (0.01 * air).astype("<c8").tofile(path := scratch / "air_433.92M_2400k.cf32")
    radio = "--device", f"file={path},rate={_RATE},repeat=false,throttle=true"
    heading("input", "bands", "with a message", "took", "samples dropped")
    for name, source in ("a file", [path]), ("a radio", [*radio, "--center", 433.92e6]):
        elapsed, _, errors = sense(scratch / "out", *source, "--compact", "--decode")
        bands = json.loads((scratch / "out/report.json").read_text())["bands"]
        decoded = sum(bool(band.get("messages")) for band in bands)
        drops = "some" if "drop" in errors else "none"
        row(name, str(len(bands)), str(decoded), f"{elapsed:.1f} s", drops)
