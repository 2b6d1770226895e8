"""Retuning a channel_tap, its pace, subtracting bands, and a plan at the wrong rate."""

import time

import numpy as np
import pytest
from flows import (
    PLAN,
    RATE,
    Capture,
    error_db,
    flat_band,
    noise,
    run,
    source_of,
    tag,
    through,
    tone,
    until,
)
from gnuradio import blocks, dawc, gr
from qa_interruptions import Radio, Slow, lock, recorded, stop

COUNT = 2_400_000


@pytest.mark.slow
def test_a_tap_keeps_its_phase_when_it_is_retuned():
    x = 100 * tone(3e5, COUNT) + flat_band(1, COUNT, 3e5, 6e4, 10) + 0.1 * noise(2, COUNT)
    top, tap, sink = gr.top_block(), dawc.channel_tap(96e3, 3e5), Slow(96e3)
    top.connect(source_of(x), dawc.receiver(PLAN, cut=False), tap, sink)
    top.start()
    for seconds, offset in (0.15, 137.3), (0.3, -411.9), (0.45, 903.1):
        sink.await_seconds(seconds)
        tap.set_frequency(3e5 + offset)
    top.wait()
    y = sink.data()[2000:-2000]
    steps = np.angle(y[1:] * y[:-1].conj())
    assert abs(steps).max() < 0.12  # 903 Hz alone is 0.06
    assert steps[-4000:].mean() == pytest.approx(-2 * np.pi * 903.1 / 96e3, rel=0.02)
    assert abs(steps[:1000].mean()) < 1e-3


@pytest.mark.slow
def test_a_tap_keeps_pace_with_its_input():
    """Counted in input, so that the machine's speed does not matter."""
    x = (flat_band(3, 2 * COUNT, 3e5, 6e4, 30) + noise(4, 2 * COUNT)).astype(np.complex64)
    top, radio, sink = gr.top_block(), Radio(x), blocks.null_sink(8)
    top.connect(radio, dawc.receiver(PLAN), dawc.channel_tap(96e3, 3e5), sink)
    top.start()
    try:
        radio.play_to(3_500_000)
        time.sleep(1)
        delay = radio.sent - sink.nitems_read(0) * 25
        for sent in range(3_600_000, len(x), 100_000):  # over more than one of the cutter's strides
            radio.limit = sent
            until(lambda sent=sent: sink.nitems_read(0) * 25 > sent - delay - 0.04 * RATE)
    finally:
        stop(top)
    assert 0 < delay < 1.4 * RATE


@pytest.fixture(scope="module")
def scene():
    return (flat_band(5, COUNT, -5e5, 8e4, 30) + noise(6, COUNT)).astype(np.complex64)


def subtracting(top, source, sink):
    receiver, synthesizer = dawc.receiver(PLAN), dawc.synthesizer(subtract=True)
    top.connect(source, receiver, synthesizer, sink)
    top.connect(source, (synthesizer, 1))


def test_subtracting_gives_the_input_less_the_waveform(scene):
    top, capture = gr.top_block(), Capture()
    subtracting(top, source_of(scene), capture.block)
    run(top)
    left = capture.data()
    assert np.array_equal(left, scene - through(scene, dawc.receiver(PLAN), dawc.synthesizer()))
    assert error_db(left[5000:-5000], noise(6, COUNT)[5000:-5000]) < -12


def test_subtracting_stays_in_step_through_locks(tmp_path, scene):
    top, sink = gr.top_block(), Slow()
    subtracting(top, recorded(tmp_path, scene), sink)
    top.start()
    for seconds in 0.2, 0.4:
        sink.await_seconds(seconds)
        lock(top)
    top.wait()
    assert error_db(sink.data(), noise(6, COUNT)) < -11


def test_subtracting_needs_the_inputs_rate():
    with pytest.raises(ValueError, match="interpolation"):
        dawc.synthesizer(2, subtract=True)


def said(capfd):
    return "".join(capfd.readouterr())


@pytest.mark.slow
def test_a_stock_subtraction_that_stalls_is_explained(scene, capfd):
    top, source, difference, heard = gr.top_block(), source_of(scene), blocks.sub_cc(), []
    top.connect(source, difference, blocks.null_sink(8))
    top.connect(source, dawc.receiver(PLAN), dawc.synthesizer(), (difference, 1))
    top.start()
    try:
        until(lambda: heard.append(said(capfd)) or "synthesizer's subtract" in "".join(heard))
    finally:
        stop(top)


@pytest.mark.parametrize("rate, times", [(2e6, 1), (RATE * 1.0001, 0)])
@pytest.mark.parametrize("kind", ["sampler", "everywhere"])
def test_a_rate_that_is_not_the_plans_is_said_once(capfd, kind, rate, times):
    block = dawc.sampler(PLAN) if kind == "sampler" else dawc.receiver(PLAN, everywhere=True)
    tags = [tag(at, "rx_rate", rate) for at in (0, 30_000)]
    through(noise(7, 60_000), block, width=PLAN.p if kind == "sampler" else 1, tags=tags)
    words = said(capfd)
    assert words.count("rx_rate") == times
    assert ("2000000 S/s, but the plan is for 2400000" in words) == bool(times)
