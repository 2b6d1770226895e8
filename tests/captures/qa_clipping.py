"""Clipping is warned of with its share, and nothing else is taken for it."""

import re

import numpy as np
import pytest
from flows import dawc_command, gated, load, noise, tone
from gnuradio.dawc.captures import SampleReader, open_recording
from qa_raw_files import saved

COUNT = 100_000


def converted(x, bits=8):
    """The signed codes of a converter whose full scale is 1."""
    half = 2 ** (bits - 1)
    return np.clip(np.floor(x.astype(np.complex128).view(float) * half), -half, half - 1)


def burst(amplitude):
    return 0.03 * noise(1, COUNT) + amplitude * gated(tone(123_457, COUNT), 60_000, 70_000)


def warned_share(tmp_path, values, sample_format, step=8192):
    reader = SampleReader(open_recording(saved(tmp_path / "x", values), 1e6, None, sample_format))
    while reader.read_into(np.empty(step, np.complex64)):
        pass
    found = [re.match(r"([\d.]+)% .* clipped.*less gain", each) for each in reader.warnings()]
    return float(found[0][1]) / 100 if found else 0


SAVED = {
    "cu8": (8, "cu8", lambda codes: (codes + 128).astype("u1")),
    "cs8": (8, "cs8", lambda codes: codes.astype("i1")),
    "big-endian": (16, "ci16_be", lambda codes: codes.astype(">i2")),
    "12 bits, low": (12, "cs16", lambda codes: codes.astype("<i2")),
    "12 bits, high": (12, "cs16", lambda codes: (codes * 16).astype("<i2")),
    "8 bits as floats": (8, "cf32", lambda codes: ((codes + 0.6) / 128).astype("<f4")),
    "8 bits as scaled floats": (8, "cf64", lambda codes: codes * 0.0123),
    "16 bits as floats": (16, "cf32", lambda codes: (codes / 32767).astype("<f4")),
}


@pytest.mark.parametrize("step", [100, 8192, COUNT])
@pytest.mark.parametrize("amplitude", [0.8, 1.1, 2])
@pytest.mark.parametrize("form", SAVED)
def test_the_share_is_that_of_samples_at_the_converters_limits(tmp_path, form, amplitude, step):
    bits, sample_format, store = SAVED[form]
    codes = converted(burst(amplitude), bits)
    at_a_limit = (abs(codes + 0.5) == 2 ** (bits - 1) - 0.5).reshape(-1, 2).any(axis=1)
    assert at_a_limit.any() == (amplitude > 1)
    share = warned_share(tmp_path, store(codes), sample_format, step)
    assert share == pytest.approx(at_a_limit.mean(), rel=0.05)


def test_clipping_on_one_side_of_real_samples(tmp_path):
    codes = converted(0.1 * noise(2, COUNT) + 0.9 + 0.9j)
    share = warned_share(tmp_path, codes.astype("i1"), "ri8")
    assert share == pytest.approx(np.mean(codes == 127), rel=0.05)


def test_a_lone_touch_or_long_quiet_does_not_hide_later_clipping(tmp_path):
    quiet = converted(0.01 * noise(6, 10 * COUNT))
    quiet[-2:] = -128, 127
    codes = np.r_[quiet, quiet[:COUNT], converted(burst(2))]
    share = np.isin(codes, [-128, 127]).reshape(-1, 2).any(axis=1).mean()
    found = warned_share(tmp_path, (codes / 128).astype("<f4"), "cf32")
    assert found == pytest.approx(share, rel=0.05)


RANDOM = np.random.default_rng(3)
UNCLIPPED = {
    "a full-scale tone": ("cs8", np.round(127 * tone(123_457, COUNT).view(float)).astype("i1")),
    "a short period": ("cs16", np.round(32767 * tone(3e5, COUNT).view(float)).astype("<i2")),
    "a keyed float tone": ("cf32", gated(tone(6e5, COUNT), 0, COUNT).astype("<c8")),
    "square symbols": ("cf32", RANDOM.choice([-1, 1], COUNT).astype("<f4")),
    "two bits": ("cs8", RANDOM.choice([-3, -3, -1, 1, 3, 3], COUNT).astype("i1")),
    "every code alike": ("cu8", RANDOM.bytes(COUNT)),
    "loud floats": ("cf32", 50 * noise(4, COUNT)),
    "silence": ("cu8", bytes(COUNT)),
    "a few touches": ("cs8", converted(0.3 * noise(5, COUNT)).astype("i1")),
}


@pytest.mark.parametrize("name", UNCLIPPED)
def test_what_merely_reaches_full_scale_is_not_clipped(tmp_path, name):
    sample_format, values = UNCLIPPED[name]
    assert warned_share(tmp_path, values, sample_format) == 0


@pytest.mark.parametrize("amplitude", [0.5, 2])
def test_the_report_of_a_pipe_says_so(tmp_path, amplitude):
    with open(saved(tmp_path / "x", converted(burst(amplitude)).astype("i1")), "rb") as file:
        options = "--format", "cs8", "--rate", "2.4M", "--out", tmp_path / "out"
        dawc_command("sense", "-", *options, stdin=file)
    warnings = load(tmp_path / "out").report["warnings"]
    assert any("of standard input are clipped" in each for each in warnings) == (amplitude > 1)
