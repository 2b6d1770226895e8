"""A bare carrier, and sound sent as AM, FM or a single sideband."""

from __future__ import annotations

import numpy as np

from .baseband import Baseband, Finding
from .subcarriers import WIDEST_TWO_WAY, digital_squelch
from .tools import fast_size, lines, power, power_spectrum, quantile, smoothed, thinned, two_levels

_SLOWEST_SOUND = 0.01  # seconds; slower changes are drift and fading
_FRAME = 0.032  # seconds within which speech is steady
_FEWEST_FRAMES = 4
_LOPSIDED = 1.6  # the power in step with the carrier over that across it, or the reverse
_MOST_RESIDUE = 0.02  # beside a bare carrier and over the noise, as a share of its power
_NO_SPEECH_WIDTH = 2000  # Hz
_PARTS, _BARE_SHARE = 16, 0.75  # of a carrier's time, and of those that must hold nothing else
_DEEPEST = 0.55  # the sidebands' power over the carrier's; a tone at full depth gives 0.5
_MOST_BREAKS = 5  # with more, it is keyed in some way
_LONGEST_PULSE = 2e-3  # seconds
_PILOT = 19e3  # Hz
_SPEECH = 250, 3000  # Hz
_SIDEBAND_WIDTHS = 500, 4500  # Hz
_LEAST_CONTRAST = 2.6  # of sound's spectrogram, where data's and noise's is 1.8
_LEAST_TONE_SECONDS = 0.3
_KEYED_FIT = 0.9  # of two levels to the frequency: a tone has 0.81, and speech less
_CTCSS = np.array(
    [67.0, 69.3, 71.9, 74.4, 77.0, 79.7, 82.5, 85.4, 88.5, 91.5, 94.8, 97.4, 100.0, 103.5, 107.2]
    + [110.9, 114.8, 118.8, 123.0, 127.3, 131.8, 136.5, 141.3, 146.2, 151.4, 156.7, 159.8, 162.2]
    + [165.5, 167.9, 171.3, 173.8, 177.3, 179.9, 183.5, 186.2, 189.9, 192.8, 196.6, 199.5, 203.5]
    + [206.5, 210.7, 218.1, 225.7, 229.1, 233.6, 241.8, 250.3, 254.1]
)


def find_beside_carrier(signal: Baseband, carrier: float) -> Finding | None:
    """For a signal with a line at 0 Hz. AM lies in step with that, faint FM across it, and noise
    as much one way as the other."""
    length = min(max(_SLOWEST_SOUND * signal.rate, 32), len(signal.y) / 4)
    line = smoothed(smoothed(signal.y, length), length)
    on = signal.on & (smoothed(np.ones(len(line)), 2 * length) > 0.999)
    if (count := np.count_nonzero(on)) < 8:
        return None
    level = abs(line[on])
    beside = (signal.y[on] - line[on]) * line[on].conj() / (level + 1e-30)
    weight = float(level @ level)
    along, across = (float(part @ part) / weight for part in (beside.real, beside.imag))
    noise = signal.noise * count / weight
    if along + across > 0.2 * length * signal.width / signal.rate:
        return None  # the line is no more than noise would put there
    seconds = count / signal.rate
    # Noise dilutes weak sidebands, so for deep ones it is enough that chance cannot explain them.
    least = 1 + 10 / (seconds * signal.width) ** 0.5
    if along - across < _MOST_RESIDUE / 4:
        least = max(least, _LOPSIDED)
    has_time = seconds > _FEWEST_FRAMES * _FRAME
    # Where there is no room for speech, shallow sidebands are a receiver's wandering gain.
    shallowest = _MOST_RESIDUE / (10 if signal.width > _NO_SPEECH_WIDTH else 1)
    if has_time and along > least * across and along - across > shallowest:
        name = "am" if along - across < _DEEPEST else None
    elif along + across < _MOST_RESIDUE + 1.3 * noise:
        name = "carrier" if seconds > _LONGEST_PULSE else "pulse"
    elif has_time and signal.width < _NO_SPEECH_WIDTH and _is_mostly_bare(beside, level, noise):
        name = "carrier"
    else:
        return None
    return Finding(name if signal.breaks < _MOST_BREAKS else None, carrier)


def _is_mostly_bare(beside: np.ndarray, level: np.ndarray, noise: float) -> bool:
    """As a spur is, that other signals cross now and then."""
    parts = zip(np.array_split(beside, _PARTS), np.array_split(level, _PARTS))
    residues = [power(part).sum() / (line @ line + 1e-30) for part, line in parts]
    return bool(np.quantile(residues, _BARE_SHARE) < _MOST_RESIDUE + 1.3 * noise)


def find_fm(signal: Baseband) -> Finding | None:
    """Or a carrier that drifts."""
    on = signal.on
    track = signal.frequency(3)
    middle = float(track[on].mean())
    track = (track - middle) * on
    slow = smoothed(track, _SLOWEST_SOUND * signal.rate)
    sound = (track - slow)[on]
    noise = (signal.width / 4) ** 2 / signal.snr  # roughly what that adds to the track's variance
    if sound.var() < 0.1 * slow[on].var() + 2 * noise and slow[on].var() > noise:
        return Finding("carrier" if signal.breaks < _MOST_BREAKS else None, signal.offset + middle)
    tone = _ctcss(track, signal.rate)
    speed = max(1, signal.width / WIDEST_TWO_WAY)  # a broadcast's sound is that much wider
    if (
        not (tone or _has_pilot(signal, track))
        and _contrast(sound, signal.rate / speed, *_SPEECH) < _LEAST_CONTRAST
    ):
        return None
    peak = quantile(abs(thinned(track[on])), 0.998)
    return Finding("fm", signal.offset + middle, deviation=peak, ctcss=tone)


def find_speech_over_squelch(signal: Baseband) -> Finding | None:
    """In a talker's pauses a CTCSS tone or a DCS code is alone, and can pass for a chirp or for
    keying. Data can hold a line or a repeat too, but not with the contrast of speech."""
    if signal.count < _LEAST_TONE_SECONDS * signal.rate or signal.width > WIDEST_TWO_WAY:
        return None
    track = signal.frequency(3)[signal.on]
    middle = float(track.mean())
    squelch = digital_squelch(track := track - middle, signal.rate)
    code = squelch and squelch.code
    if not code and _contrast(track, signal.rate, *_SPEECH) < _LEAST_CONTRAST:
        return None
    found = None if code else find_fm(signal)
    if found and found.ctcss and two_levels(track).fit < _KEYED_FIT:
        return found
    peak = quantile(abs(thinned(track)), 0.998)
    return squelch and Finding("fm", signal.offset + middle, deviation=peak, dcs=squelch.code)


def _has_pilot(signal: Baseband, track: np.ndarray) -> bool:
    """As a stereo broadcast has."""
    if signal.width < 2 * _PILOT:
        return False
    found = lines(track, 0.8 * _PILOT / signal.rate, 1.2 * _PILOT / signal.rate)
    return any(f.height > 30 and abs(f.frequency * signal.rate - _PILOT) < 20 for f in found)


def _ctcss(track: np.ndarray, rate: float) -> float | None:
    """The standard tone that lies under the speech, if one does."""
    seconds = len(track) / rate
    step = max(1, int(rate / 2000))
    if seconds < _LEAST_TONE_SECONDS or rate < 1000:
        return None
    slow = smoothed(track, step)[::step]
    found = lines(slow, 60 * step / rate, 260 * step / rate)
    if not found or found[0].height < 60:
        return None
    hertz = found[0].frequency * rate / step
    tone = float(_CTCSS[abs(_CTCSS - hertz).argmin()])
    # A voice's pitch may dwell there for a syllable, but a tone is there throughout.
    turned = slow * np.exp(-2j * np.pi * found[0].frequency * np.arange(len(slow)))
    is_steady = abs(turned.sum()) > 0.8 * abs(smoothed(turned, 0.1 * rate / step)).sum()
    return tone if is_steady and abs(tone - hertz) < 0.005 * tone else None


def find_sideband(signal: Baseband) -> Finding | None:
    """Speech with no carrier: its width, an envelope that follows syllables, and many pitches."""
    if not _SIDEBAND_WIDTHS[0] < signal.width < _SIDEBAND_WIDTHS[1]:
        return None
    syllables = smoothed(signal.power, _FRAME * signal.rate)[signal.on]
    if syllables.std() < 0.2 * syllables.mean() or signal.count < 0.15 * signal.rate:
        return None
    half = signal.width / 2
    contrast = _contrast(signal.y[signal.on], signal.rate, -half, half)
    return Finding("ssb") if contrast > _LEAST_CONTRAST else None


def _contrast(x: np.ndarray, rate: float, low: float, high: float) -> float:
    """How unevenly the power lies in a spectrogram: each patch's mean over its geometric mean.

    A patch is too small for the spectrum's slope to count, so data and noise give e^0.577 = 1.8 at
    most. Pitches and syllables give more."""
    size = fast_size(_FRAME * rate)
    frames = len(x) // size // _FEWEST_FRAMES * _FEWEST_FRAMES
    first, last = int(low / rate * size), int(min(high / rate, 0.12) * size)
    bins = np.arange(first, first + (last - first) // 8 * 8)
    if not (frames and len(bins)):
        return 0
    rows = x[: frames * size].reshape(frames, size) * np.hanning(size)
    cells = power_spectrum(rows, size)[:, bins] + 1e-30
    patches = cells.reshape(-1, _FEWEST_FRAMES, len(bins) // 8, 8)
    means = patches.mean((1, 3))
    excess = np.log(means) - np.log(patches).mean((1, 3))
    return float(np.exp(np.average(excess, weights=np.sqrt(means))))
