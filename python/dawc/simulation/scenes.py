"""The kinds of scene. To mend a fault of the cutter's, first add its kind here."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..basics.checks import one_of
from . import keying
from .air import Air
from .dsp import Rng, between, resampled, wander
from .keying import Sent
from .radio import Heard, Radio

Setting = tuple[Air, Radio]


class Scene(NamedTuple):
    air: Air
    heard: Heard


def _air(rng: Rng, rates: list[float], fewest: float, most: float) -> Air:
    """At one of these rates, with between that many samples."""
    rate = rng.choice(rates)
    return Air(rng, rate, between(rng, fewest, most) / rate)


def _sensor(rng: Rng, seconds: float) -> Sent:
    if rng.random() < 0.55:
        return keying.ook(rng, between(rng, 120e-6, 1e-3), seconds)
    baud, spacing = between(rng, 1e3, 20e3), between(rng, 20e3, 150e3)
    return keying.fsk(
        rng, baud, min(spacing / baud, 80), min(seconds, between(rng, 100, 400) / baud)
    )


def _packet(rng: Rng, width: float, seconds: float) -> Sent:
    index = rng.choice([0.5, 0.5, 1, 2, 5])
    makers: list[Callable[[], Sent]] = [
        lambda: keying.fsk(rng, width / (index + 1), index, seconds),
        lambda: keying.ook(rng, 4 / width, seconds),
        lambda: keying.psk(rng, width / 1.3, seconds),
        lambda: keying.ofdm(rng, width, seconds),
        lambda: keying.chirps(rng, width, seconds),
        lambda: keying.flat(rng, width, seconds),
    ]
    return makers[rng.choice(len(makers), p=[0.3, 0.2, 0.1, 0.1, 0.1, 0.2])]()


def _sound(rng: Rng, seconds: float) -> np.ndarray:
    return keying.speech(rng, seconds, 0.5) if rng.random() < 0.7 else keying.tones(rng, seconds)


def sensor(rng: Rng) -> Setting:
    """One sensor close by, which mostly clips the receiver."""
    air = Air(rng, 250e3, between(rng, 0.26, 1.5))
    sent = _sensor(rng, air.seconds * rng.uniform(0.3, 0.85))
    air.send(sent, rng.uniform(15, 48), drift=(rng.random() < 0.3) * rng.normal(0, 3e3))
    return air, Radio.drawn(air, 0.7)


def overload(rng: Rng) -> Setting:
    """A noisy sensor that repeats itself and drives a receiver full of spurs far into clipping."""
    air = Air(rng, 250e3, between(rng, 0.26, 1.3))
    repeats, busy = rng.choice([1, 1, 2, 3]), air.seconds * rng.uniform(0.4, 0.75)
    sent = _sensor(rng, busy / repeats * 0.8)
    if sent.modulation == "ook" and sent.chips is not None and sent.symbol_rate:
        rest = int(min(busy / repeats * 0.2, rng.uniform(0.01, 0.06)) * sent.symbol_rate)
        each = round(sent.rate / sent.symbol_rate)
        sent.chips = np.tile(np.pad(sent.chips, (rest, 0)), repeats)[rest:]
        sent.samples = np.tile(np.pad(sent.samples, (rest * each, 0)), repeats)[rest * each :]
    start = max(0, air.seconds - sent.seconds) * rng.uniform(0.3, 0.9)
    air.send(keying.splattered(rng, sent, air.rate), rng.uniform(25, 48), start)
    for _ in range(rng.integers(0, 8)):
        air.add_spur(rng.uniform(-0.48, 0.48) * air.rate, between(rng, 3e-4, 0.03), 0)
    radio = Radio.drawn(air, 0.85)
    if rng.random() < 0.4:
        radio.hump = rng.uniform(-0.4, 0.4), between(rng, 0.02, 0.2), rng.uniform(1, 5)
    if rng.random() < 0.25:  # its gain control steps down once it has noticed
        radio.gain_step = start + rng.uniform(0.1, 0.5) * sent.seconds, rng.uniform(-10, -3)
    return air, radio


def sensors(rng: Rng) -> Setting:
    """Several at once, near and far."""
    air = Air(rng, rng.choice([250e3, 250e3, 500e3, 1e6]), rng.uniform(0.5, 1.1))
    for _ in range(rng.integers(2, 7)):
        air.send(_sensor(rng, air.seconds * between(rng, 0.08, 0.8)), rng.uniform(6, 38))
    return air, Radio.drawn(air, 0.3)


def packets(rng: Rng) -> Setting:
    """Brief packets of every kind, some of them back to back on one channel."""
    air = _air(rng, [2e6, 2.4e6, 20e6], 4e5, 1e6)
    for _ in range(rng.integers(4, 30)):
        width = air.rate * between(rng, 0.006, 0.2)
        seconds = min(between(rng, 100, 5000) / width, 0.6 * air.seconds)
        sent = air.send(_packet(rng, width, seconds), rng.uniform(8, 32))
        start = sent.box.end + between(rng, 400, 2000) / width if sent else np.inf
        if sent and rng.random() < 0.15 and start + seconds < air.seconds:
            air.send(_packet(rng, width, seconds), rng.uniform(8, 32), start, sent.frequency)
    return air, Radio.drawn(air, 0.15)


def dialogues(rng: Rng) -> Setting:
    """Packets that follow one another closely on a few channels, and are much alike."""
    air = _air(rng, [2e6, 20e6], 3e5, 6e5)
    for channel in rng.choice([-0.32, -0.11, 0.11, 0.32], rng.integers(1, 4), replace=False):
        width, snr_db = air.rate * between(rng, 0.02, 0.17), rng.uniform(12, 35)
        seconds = min(between(rng, 500, 8000) / width, air.seconds / 4)
        sent, start = _packet(rng, width, seconds), rng.uniform(0, 0.4 * air.seconds)
        for _ in range(rng.integers(2, 6)):
            if start + sent.seconds < air.seconds:
                air.send(sent, snr_db + rng.normal(0, 2), start, channel * air.rate)
            start += sent.seconds + between(rng, 400, 1200) / width
    return air, Radio.drawn(air, 0.1)


def faint(rng: Rng) -> Setting:
    """Transmissions near the noise, whose floor may rise towards the span's edges."""
    air = _air(rng, [32e3, 250e3, 2.4e6], 1e5, 7e5)
    for _ in range(rng.integers(1, 7)):
        width = air.rate * between(rng, 0.015, 0.15)
        seconds = min(between(rng, 1000, 100_000) / width, 0.7 * air.seconds)
        least_db = -3 if seconds * width < 5000 else -7
        keyed = keying.fsk(rng, width / 2, rng.choice([0.5, 1]), seconds)
        air.send(
            keyed if rng.random() < 0.3 else _packet(rng, width, seconds), rng.uniform(least_db, 6)
        )
    radio = Radio.drawn(air, 0)
    radio.droop_db = rng.uniform(-6, 6)
    return air, radio


def calls(rng: Rng) -> Setting:
    """FM and digital voice in neighbouring channels, with fading."""
    rate = rng.choice([48e3, 100e3, 250e3, 1.2e6])
    air, step = Air(rng, rate, min(rng.uniform(2, 6), 2e6 / rate)), rng.choice([12.5e3, 25e3])
    count = min(8, int(0.9 * rate / step))
    first = rng.uniform(-0.45 * rate + step / 2, 0.45 * rate - step * (count - 0.5))
    for channel in rng.choice(count, rng.integers(1, count + 1), replace=False):
        seconds = air.seconds * min(1, rng.uniform(0.25, 1.2))
        if rng.random() < 0.55:
            sent = keying.fm(_sound(rng, seconds), step / 5 * rng.uniform(0.5, 1))
        else:
            sent = keying.four_level(rng, rng.choice([2400, 4800]), seconds, rng.choice([0, 0.03]))
        fading = rng.choice([0, 1, 4])
        air.send(sent, rng.uniform(10, 38), frequency=first + step * channel, fading=fading)
    return air, Radio.drawn(air, 0.1)


def airband(rng: Rng) -> Setting:
    """AM calls."""
    rate = rng.choice([100e3, 250e3, 600e3, 1.2e6])
    air = Air(rng, rate, min(rng.uniform(2, 5), 1.6e6 / rate))
    for _ in range(rng.integers(2, 9)):
        sent = keying.am(rng, _sound(rng, air.seconds * min(1, rng.uniform(0.3, 1.1))))
        air.send(sent, rng.uniform(14, 45), fading=rng.choice([0, 2]))
    return air, Radio.drawn(air, 0.1)


def shortwave(rng: Rng) -> Setting:
    """Sideband voices, Morse and teleprinters that fade, among static crashes. With --hold 1."""
    rate = rng.choice([32e3, 48e3, 96e3, 192e3])
    air = Air(rng, rate, min(rng.uniform(5, 10), 1.2e6 / rate), hold=1)
    for _ in range(rng.integers(2, 8)):
        seconds, choice = air.seconds * rng.uniform(0.3, 0.8), rng.random()
        if choice < 0.65:
            sent = keying.ssb(rng, keying.speech(rng, seconds, 0.7))
        elif choice < 0.85:
            sent = keying.morse(rng, seconds)
        else:
            sent = keying.fsk(rng, rng.choice([50, 100]), rng.choice([3.4, 9, 17]), seconds)
        air.send(sent, rng.uniform(12, 34), fading=rng.uniform(0, 4))
    _add_crashes(air)
    return air, Radio.drawn(air, 0)


def _add_crashes(air: Air) -> None:
    rng = air.rng
    for start in rng.uniform(0, 0.99 * air.seconds, int(air.seconds * rng.uniform(0, 3))):
        air.add_click(start, int(between(rng, 1e-3, 0.03) * air.rate), between(rng, 4, 400))


def neighbours(rng: Rng) -> Setting:
    """Sideband voices a few kHz apart, as in a contest, among static crashes. With --hold 1."""
    rate = rng.choice([96e3, 192e3, 250e3])
    air, hz = Air(rng, rate, 1.3e6 / rate, hold=1), -0.42 * rate
    while (hz := hz + between(rng, 3.6e3, rate / rng.choice([5, 20]))) < 0.42 * rate:
        sent = keying.ssb(rng, keying.speech(rng, air.seconds * rng.uniform(0.3, 0.7), 0.7))
        if abs(hz) > 3e3:
            air.send(sent, rng.uniform(12, 34), frequency=hz, fading=rng.uniform(0, 5))
    _add_crashes(air)
    return air, Radio.drawn(air, 0)


def chorus(rng: Rng) -> Setting:
    """Near and far stations that key up together or nearly so, as on shared time slots."""
    air = _air(rng, [250e3, 600e3, 2.4e6], 4e5, 1.2e6)
    start, seconds = air.seconds * rng.uniform(0.1, 0.3), air.seconds * rng.uniform(0.3, 0.6)
    spread = rng.choice([0, 0.01, 0.05]) * seconds
    for snr_db in rng.uniform(38, 50), *rng.uniform(10, 26, rng.integers(1, 4)):
        if air.rate < 1e6 and rng.random() < 0.4:
            sent = keying.am(rng, _sound(rng, seconds))
        else:
            sent = _packet(rng, air.rate * between(rng, 0.005, 0.06), seconds)
        air.send(sent, snr_db, start + rng.uniform(0, spread))
    return air, Radio.drawn(air, 0)


def filtered(rng: Rng) -> Setting:
    """A receiver with a channel filter and gain control, and a burst or two within it."""
    rate = rng.choice([12e3, 48e3, 250e3, 2e6])
    air, share = Air(rng, rate, between(rng, 5e4 + rate / 5, 7e5) / rate), rng.uniform(0.4, 0.85)
    for side in rng.permutation([-1, 1])[: rng.integers(1, 3)]:
        width = share * rate * between(rng, 0.05, 0.35)
        sent = _packet(rng, width, air.seconds * rng.uniform(0.1, 0.55))
        air.send(sent, rng.uniform(10, 30), frequency=side * share * rate * rng.uniform(0.2, 0.3))
    control = (rng.random() < 0.5) * air.seconds * between(rng, 0.05, 0.4)
    return air, Radio(passband=share, stop_db=rng.uniform(20, 80), gain_control=control)


def wide(rng: Rng) -> Setting:
    """One signal over much of the span, whose echoes fade each part of it in turn."""
    air = _air(rng, [12e3, 250e3, 2e6], 3e5, 7e5)
    rate = air.rate
    width, seconds = rate * rng.uniform(0.3, 0.85), air.seconds * rng.choice([0.5, 1.05, 1.05])
    sent = keying.ofdm(rng, width, seconds)
    t = np.arange(len(sent.samples)) / len(sent.samples)
    sent.samples = sent.samples + sum(
        np.roll(sent.samples, rng.integers(2, 20))
        * rng.uniform(0.4, 0.9)
        * np.exp(2j * np.pi * (rng.choice([-1, 1]) * rng.uniform(2, 12) * t + rng.random()))
        for _ in range(2)
    )
    air.send(sent, rng.uniform(15, 40), frequency=rng.uniform(-0.4, 0.4) * (0.9 * rate - width))
    return air, Radio(droop_db=rng.uniform(0, 5), offset=0.1)


def stations(rng: Rng) -> Setting:
    """Lasting signals from under the noise to far over it, with packets between them."""
    air = _air(rng, [300e3, 1e6, 2.4e6], 5e5, 1.6e6)
    for _ in range(rng.integers(1, 7)):
        width, choice = air.rate * between(rng, 0.008, 0.15), rng.random()
        seconds = air.seconds * rng.choice([0.5, 1, 1])
        if choice < 0.2:
            speed = width / 16e3
            sent = keying.fm(_sound(rng, seconds * speed + 0.05), width / 3, speed)
        else:
            sent = keying.carrier(seconds) if choice < 0.35 else _packet(rng, width, seconds)
        faint = sent.modulation in ("noise", "ofdm", "qpsk") and rng.random() < 0.5
        drift = (choice < 0.35) * (rng.random() < 0.5) * rng.normal(0, 0.02) * air.rate
        air.send(sent, rng.uniform(-4, 4) if faint else rng.uniform(8, 45), drift=drift)
    for _ in range(rng.integers(0, 6)):
        width = air.rate * between(rng, 0.01, 0.1)
        air.send(_packet(rng, width, min(between(rng, 100, 3000) / width, 0.1)), rng.uniform(8, 28))
    return air, Radio.drawn(air, 0.05)


def generators(rng: Rng) -> Setting:
    """Signal generators on a bench, which send FM by a steady tone."""
    air = _air(rng, [250e3, 1e6, 2.4e6], 3e5, 9e5)
    for _ in range(rng.integers(1, 4)):
        deviation = min(between(rng, 3e3, 100e3), air.rate / 8)
        pitch = max(between(rng, 400, 3500), deviation / 60)
        seconds = air.seconds * rng.choice([0.6, 1, 1])
        air.send(keying.tone_fm(rng, pitch, deviation, seconds), rng.uniform(10, 35))
    return air, Radio.drawn(air, 0)


def beacons(rng: Rng) -> Setting:
    """A far satellite's FSK packets near the noise, of which the tones' lines are most seen."""
    air = _air(rng, [32e3, 48e3, 250e3], 1.5e5, 3e5)
    for _ in range(2):
        baud, seconds = air.rate * between(rng, 0.02, 0.08), between(rng, 2e4, 6e4) / air.rate
        air.send(keying.fsk(rng, baud, rng.choice([1, 2]), seconds), rng.uniform(-2, 3))
    return air, Radio.drawn(air, 0)


def drifting(rng: Rng) -> Setting:
    """Carriers and narrow signals that sweep across many times their width, as from orbit."""
    air = _air(rng, [48e3, 2.4e6], 4e5, 1.5e6)
    for place in rng.choice([-0.33, -0.11, 0.11, 0.33], rng.integers(1, 4), replace=False):
        seconds, drift = air.seconds * rng.choice([0.6, 1, 1]), air.rate * between(rng, 0.005, 0.16)
        rate = air.rate / 4
        sent = keying.fsk(rng, air.rate * between(rng, 3e-4, 3e-3), 1, seconds)
        if rng.random() < 0.6:
            sent = Sent("carrier", np.ones(int(seconds * rate), np.complex64), rate)
        sent = Sent(sent.modulation, resampled(sent.samples, sent.rate, rate), rate)
        snr_db, sign = rng.uniform(8, 30), rng.choice([-1, 1])
        air.send(sent, snr_db, frequency=place * air.rate, drift=sign * drift)
    return air, Radio.drawn(air, 0)


def replies(rng: Rng) -> Setting:
    """Transponders' pulses, which fill the span: from a few a second to back to back."""
    air, pause = Air(rng, 2.4e6, 0.12), between(rng, 1e-5, 2e-2)
    start = rng.uniform(0, 5e-3)
    while start < air.seconds - 2e-4:
        sent = keying.reply(rng)
        air.send(sent, rng.uniform(8, 28), start, rng.uniform(-1e5, 1e5))
        start += sent.seconds + 4e-6 + rng.exponential(pause)
    return air, Radio(droop_db=rng.uniform(0, 4), offset=0.1, clip=200, bits=12)


def broadcasts(rng: Rng) -> Setting:
    """Wide FM stations, near and far, which spread and shrink with the loudness of their sound."""
    air = _air(rng, [600e3, 1e6, 2.4e6, 8e6], 6e5, 1.4e6)
    first, share = rng.uniform(-0.44, -0.3) * air.rate + 1e5, rng.uniform(0.4, 0.9)
    count = int(air.seconds * 400e3)
    for hz in np.arange(first, 0.46 * air.rate - 1e5, rng.choice([200e3, 300e3])):
        if rng.random() < share or not air.sources:
            sound = wander(rng, count, air.seconds * between(rng, 2e3, 12e3))
            swell = 1 + rng.uniform(0, 0.8) * wander(rng, count, 1 + 3 * air.seconds)
            sent = keying.stereo(np.tanh(sound * np.maximum(swell, 0) * between(rng, 0.12, 0.4)))
            air.send(sent, rng.uniform(8, 40), 0, hz, fading=rng.choice([0, 2]))
    return air, Radio.drawn(air, 0.1)


def rasters(rng: Rng) -> Setting:
    """Lasting stations on adjacent channels: AM as on medium wave, or a trunked network's."""
    step = rng.choice([9e3, 10e3, 12.5e3, 25e3])
    air, share = _air(rng, [step * 14, step * 28], 4e5, 7e5), rng.uniform(0.4, 0.8)
    tuning = rng.choice([rng.random(), rng.normal(0, 0.01), 0])  # users often tune to a channel
    error = between(rng, 0.1, 5)  # of the stations' frequencies
    for hz in step * (np.arange(-(last := int(0.42 * air.rate / step)), last) + tuning):
        if rng.random() > share:
            continue
        if step < 12e3:
            sent = keying.am(rng, keying.speech(rng, air.seconds, 0.2))
        elif step < 20e3:
            sent = keying.four_level(rng, 4800, air.seconds)
        else:
            sent = keying.psk(rng, 17e3, air.seconds)
        air.send(sent, rng.uniform(10, 42), 0, rng.normal(hz, error), fading=rng.choice([0, 2]))
    return air, Radio.drawn(air, 0)


def pileups(rng: Rng) -> Setting:
    """Morse stations side by side, among static crashes. With --hold 1."""
    air, hz = Air(rng, 48e3, rng.uniform(5, 8), hold=1), -20e3
    while (hz := hz + between(rng, 700, 8e3)) < 20e3:
        sent = keying.morse(rng, air.seconds * rng.uniform(0.3, 0.9))
        air.send(sent, rng.uniform(15, 38), frequency=hz, fading=3)
    _add_crashes(air)
    return air, Radio.drawn(air, 0)


def cells(rng: Rng) -> Setting:
    """A wide OFDM carrier beside narrow ones that work in time slots, and a receiver's spurs."""
    air = _air(rng, [10e6, 19.2e6], 6e5, 1.2e6)
    air.send(keying.ofdm(rng, air.rate * rng.uniform(0.1, 0.45), air.seconds), rng.uniform(6, 25))
    for _ in range(rng.integers(2, 9)):
        air.send(keying.slots(rng, air.seconds), rng.uniform(8, 30))
    for hz in np.arange(rng.uniform(-0.48, -0.3), 0.48, rng.uniform(0.02, 0.2)) * air.rate:
        air.add_spur(hz, between(rng, 3e-3, 3), 0)
    return air, Radio.drawn(air, 0)


def crossings(rng: Rng) -> Setting:
    """Wide packets across a narrow, lasting station, which may have more power than they do."""
    air = _air(rng, [250e3, 1e6, 2.4e6], 5e5, 1e6)
    hz, width = rng.uniform(-0.25, 0.25) * air.rate, air.rate * between(rng, 0.06, 0.25)
    narrow = width / between(rng, 20, 60)
    station = keying.fsk(rng, narrow / 2, 1, air.seconds)
    air.send(
        station if rng.random() < 0.6 else keying.carrier(air.seconds), rng.uniform(20, 45), 0, hz
    )
    for start in air.seconds * rng.choice([0.1, 0.4, 0.7], rng.integers(1, 4), replace=False):
        make = (keying.ofdm, keying.chirps, keying.psk)[rng.choice(3)]
        sent = make(rng, width, air.seconds * between(rng, 0.02, 0.12))
        air.send(sent, rng.uniform(10, 25), start, hz + width * rng.uniform(-0.6, 0.6))
    return air, Radio.drawn(air, 0)


def hoppers(rng: Rng) -> Setting:
    """One or two links that go to another channel for each packet, with hardly a pause."""
    air = _air(rng, [1e6, 2.4e6, 20e6], 4e5, 8e5)
    for side in rng.permutation([-1, 1])[: rng.integers(1, 3)]:
        step, snr_db = air.rate * between(rng, 0.015, 0.06), rng.uniform(12, 32)
        sent = _packet(rng, step * 0.6, air.seconds / rng.uniform(6, 20))
        channels = rng.permutation(np.arange(step, 0.42 * air.rate, step))
        starts = np.arange(0, air.seconds - sent.seconds, sent.seconds * rng.uniform(1.02, 1.5))
        for start, hz in zip(starts, channels):
            air.send(sent, snr_db + rng.normal(0, 2), start, side * hz)
    return air, Radio.drawn(air, 0.1)


def quiet(rng: Rng) -> Setting:
    """Nothing but the receiver."""
    air = _air(rng, [250e3, 2.4e6], 2e5, 8e5)
    return air, Radio.drawn(air, 0)


KINDS: dict[str, Callable[[Rng], Setting]] = {
    make.__name__: make
    for make in (
        *(sensor, overload, sensors, packets, dialogues, replies, calls, airband, shortwave),
        *(neighbours, chorus, stations, generators, drifting, faint, beacons, filtered, wide),
        *(broadcasts, rasters, pileups, cells, crossings, hoppers, quiet),
    )
}


def draw(kind: str, seed: int) -> Scene:
    one_of("kind", kind, KINDS)
    air, radio = KINDS[kind](np.random.default_rng([seed, zlib.crc32(kind.encode())]))
    return Scene(air, radio.hear(air))
