"""The judge and the fitting must themselves be right."""

import sys

import numpy as np
import pytest
from cutter import captures, labels, messages, network, scoring
from cutter.owners import NOISE, Find, Owners
from scipy import fft
from simulator import keying, scenes
from simulator.air import Air
from simulator.radio import Radio


def two_packets():
    air = Air(np.random.default_rng(0), 250e3, 0.4)
    air.send(keying.fsk(air.rng, 2e3, 20, 0.1), 25, 0.05, -50e3)
    air.send(keying.ook(air.rng, 5e-4, 0.1), 25, 0.25, 60e3)
    return scenes.Scene(air, Radio().hear(air))


def test_a_seed_gives_the_same_scene():
    first, again, other = (scenes.draw("sensor", seed).heard.samples for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first[:100], other[:100])


def test_a_message_comes_back_from_its_band_but_not_from_a_part_of_it():
    air, heard = two_packets()
    for source in air.sources:
        x = heard.samples[source.span]
        hertz = fft.fftfreq(len(x), 1 / air.rate) - source.frequency

        def comes_back(band, x=x, source=source):
            return messages.comes_back(band, x, source, air.rate)

        assert comes_back(fft.ifft(fft.fft(x) * (abs(hertz) < 30e3)))
        assert not comes_back(fft.ifft(fft.fft(x) * (abs(hertz) < 200)))
        assert not comes_back(x * (np.arange(len(x)) < 0.8 * len(x)))


def test_only_one_band_that_fits_is_whole():
    air, _ = two_packets()
    first, second = air.sources
    own = first.box.grown(1e-3, 1e3)
    halves = [own._replace(high=first.frequency), own._replace(low=first.frequency)]
    both = own._replace(end=second.box.end, high=second.box.high)
    verdicts = [scoring.is_whole(first, air, boxes) for boxes in ([own], [], halves, [both])]
    assert verdicts == [True, False, False, False]
    assert scoring.is_stray(own._replace(start=0.3, end=0.35), air)
    assert not scoring.is_stray(halves[0], air)


def test_a_trace_is_labelled_by_what_was_sent():
    scene = two_packets()
    owners = Owners(scene)
    lower, upper, other, nothing = (
        "12500 37500 -0.285 -0.275 300 3",
        "12500 37500 -0.125 -0.115 300 3",
        "62500 80000 0.235 0.245 100 1",
        "40000 60000 0 0.1 1 0.1",
    )
    finds = (Find(*map(float, words.split())) for words in (lower, other, nothing))
    assert [owners.of(find) for find in finds] == [0, 1, NOISE]
    trace = [
        f"kinship 0 100000\t{lower}\t{upper}\tx=1",
        f"kinship 0 100000\t{lower}\t{other}\tx=2",
        f"stray 0 100000\t{nothing}\tx=3",
    ]
    answers = [each.harmless for each in labels.examples(trace, scene.air, owners)]
    assert answers == [(False, True, False), (True, False, False), (False, True)]


@pytest.mark.parametrize("tries", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_fit_learns_a_ring_and_is_repeatable(tries):
    points = np.random.default_rng(1).uniform(-2, 2, (2000, 2))
    inside = np.hypot(*points.T) < 1.3
    fits = [network.fitted(points, np.c_[inside, ~inside], np.ones(2000), tries) for _ in range(2)]
    assert np.mean(fits[0].verdicts(points) == ~inside) > 0.96
    assert fits[0].source("ring", "xy") == fits[1].source("ring", "xy")


def test_messages_are_compared_without_their_times():
    printed = '{"time": "@0.1s", "id": 7}\n{"id": 7, "time": "@0.3s"}\nplain\n\n[1]\n'
    assert sorted(captures.messages(printed).values()) == [1, 1, 2]


@pytest.mark.slow
def test_a_decoder_is_run_alone_and_behind_the_command(tmp_path):
    path = tmp_path / "a 'b'_433.92M_250k.cf32"
    two_packets().heard.samples.tofile(path)
    alone, ours, error = captures.compared(path, f"{sys.executable} -c print(7) {{cu8}}", [])
    assert (alone, ours, error) == ({"7": 1}, {"7": 2}, "")
