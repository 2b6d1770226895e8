"""Transmissions of published protocols, each with a known content, at `RATE` around 0 Hz."""

import numpy as np
from gnuradio.dawc.signals.cyclic import remainder
from gnuradio.dawc.simulation.demo_messages import (
    BCH_31_21,
    aprs_frame,
    as_array,
    bell_202,
    hdlc_levels,
    lowest_first,
    pocsag_tones,
    with_parity,
)
from scipy import ndimage, signal

RATE = 96_000
_MORSE_TREE = "  ETIANMSURWDKGOHVF L PJBXCYZQ"  # a dot leads to twice the place, a dash one further
_BAUDOT = "\0E\nA SIU\rDRJNFCKTZLWHYPQOBG\0MXV"


def held(values, baud, blur=0.1, rate=RATE):
    """`blur` is the Gaussian filter's deviation, in symbols."""
    at = (np.arange(int(len(values) * rate / baud)) * baud / rate).astype(int)
    return ndimage.gaussian_filter1d(np.asarray(values, float)[at], blur * rate / baud)


def fm(drive, deviation):
    return np.exp(2j * np.pi * deviation / RATE * np.cumsum(drive))


def fsk(bits, baud, deviation, blur=0.1):
    return fm(held(2 * np.asarray(bits) - 1, baud, blur), deviation)


def pocsag(address, text, baud):
    return fsk(pocsag_tones(address, text), baud, 4500)


def flex(address, text):
    """One frame at 1600 Bd."""

    def word(value):
        return with_parity(f"{value:021b}"[::-1], BCH_31_21)

    def summed(value):
        return value | ~sum(value >> shift & 15 for shift in range(4, 21, 4)) & 15

    letters = [0, *text.encode()]
    letters += [3] * (-len(letters) % 3)
    body = [3 << 11, *(a | b << 7 | c << 14 for a, b, c in np.reshape(letters, (-1, 3)))]
    values = [summed(2 << 10), address + 0x8000, summed(5 << 4 | 3 << 7 | len(body) << 14), *body]
    values += [0x1FFFFF * (i % 2) for i in range(88 - len(values))]
    blocks = as_array("".join(map(word, values))).reshape(11, 8, 32).transpose(0, 2, 1)
    head = "10" * 64 + f"{0x78F35939:032b}" + "01" * 8 + f"{0x870CA6C6:032b}"
    head += word(summed(1 << 4 | 5 << 8)) + f"{0xAED845127B:040b}"
    return fsk(np.r_[as_array(head), blocks.ravel(), [0, 1] * 16], 1600, 4800)


def aprs(call, text):
    return fm(bell_202(hdlc_levels(aprs_frame(call, text)), RATE), 3000)


def packet_9600(call, text):
    line = [0] * 17
    for level in hdlc_levels(aprs_frame(call, text), "01111110" * 150):
        line.append(level ^ line[-12] ^ line[-17])
    return fsk(line, 9600, 3000, 0.25)


def ais(mmsi):
    """A position report from 52° N, 4° E."""
    bits = f"{1:06b}00{mmsi:030b}{0:023b}{4 * 600_000:028b}{52 * 600_000:027b}".ljust(168, "0")
    return fsk(hdlc_levels(int(bits, 2).to_bytes(21, "big"), "01" * 16), 9600, 2400, 0.3)


def dtmf(digits):
    t, sound = np.arange(RATE // 12) / RATE, [np.zeros(RATE // 8)]
    for key in map("147*2580369#ABCD".index, digits):
        pair = (697, 770, 852, 941)[key % 4], (1209, 1336, 1477, 1633)[key // 4]
        sound += [np.sin(2 * np.pi * np.outer(t, pair)).mean(1), 0 * t]
    return fm(np.concatenate(sound), 3000)


def morse(text, words_a_minute):
    chips = []
    for letter in text:
        marks = "" if letter == " " else bin(_MORSE_TREE.index(letter))[3:]
        chips += [chip for mark in marks for chip in [1] * (1 + 2 * int(mark)) + [0]]
        chips += [0] * (2 if marks else 4)
    return held([0, *chips], words_a_minute / 1.2, 0.04).astype(complex)


def rtty(text, baud=45.45, shift=170):
    """A negative shift puts the mark on the lower tone."""
    codes = [31, 31, *map(_BAUDOT.index, text)]
    halves = "".join("00" + "".join(2 * b for b in lowest_first([c], 5)) + "111" for c in codes)
    return fsk(as_array("1" * 20 + halves + "1" * 10), 2 * baud, shift / 2)


def dmr(source, group, superframes=4, seed=0):
    """A repeater's voice call, on both slots. The voice itself is random bits."""
    rng, control = np.random.default_rng(seed), f"{0:024b}{group:024b}{source:024b}"
    check = f"{sum(int(control, 2).to_bytes(9, 'big')) % 31:05b}"
    rows = [control[:11], control[11:22]]
    rows += [control[22 + 10 * i : 32 + 10 * i] + check[i] for i in range(5)]
    matrix = np.array([as_array(with_parity(row, 0b10011)) for row in rows])
    parts = [*np.vstack([matrix, matrix.sum(0) % 2]).T.reshape(4, 32), np.zeros(32, int)]
    middles = [as_array(f"{0x755FD7DF75F7:048b}")]
    for part, place in zip(parts, (1, 3, 3, 2, 0)):
        around = as_array(with_parity(f"00010{place:02b}", 0b100111001))
        middles.append(np.r_[around[:8], part, around[8:]])
    bursts = []
    for number in range(12 * superframes):
        burst, access = rng.integers(2, size=288), f"1{number % 2}00"
        burst[[0, 4, 8, 12, 14, 18, 22]] = as_array(access + remainder(access, 0b1011))
        burst[132:180] = middles[number // 2 % 6]
        bursts.append(burst)
    signs, sizes = np.reshape(bursts, (-1, 2)).T
    return fm(root_raised((1 - 2 * signs) * (1 + 2 * sizes), RATE // 4800), 648)


def root_raised(symbols, each, roll_off=0.2):
    train = signal.upfirdn([each], symbols, each)
    past = np.clip((np.fft.rfftfreq(len(train), 1 / each) - 0.5) / roll_off + 0.5, 0, 1)
    return np.fft.irfft(np.fft.rfft(train) * np.cos(np.pi / 2 * past), len(train))


def mode_s(address, call, rate):
    """An aircraft's identification, at that rate."""
    name = "".join(f"{ord(letter) % 64:06b}" for letter in f"{call:8}")
    bits = f"10001101{address:024b}00100000{name}"
    bits += remainder(bits, 0x1FFF409)
    chips = "1010000101000000" + "".join("10" if bit == "1" else "01" for bit in bits)
    pulses = np.repeat(np.pad(as_array(chips), 20), 12).astype(complex)
    return signal.resample_poly(pulses, round(rate / 1e5), 240)


def sent_at(air, rate, samples, start, offset, snr_db, width=12.5e3, own_rate=RATE):
    """Adds it to `air`, whose noise has unit power."""
    y = signal.resample_poly(samples, int(rate), int(own_rate))
    y *= signal.windows.tukey(len(y), min(2e-4 * rate / len(y), 0.01))
    y *= np.sqrt(10 ** (snr_db / 10) * width / rate / np.mean(abs(y) ** 2))
    first = int(start * rate)
    air[first : first + len(y)] += y * np.exp(2j * np.pi * offset / rate * np.arange(len(y)))
