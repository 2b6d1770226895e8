"""The judge must itself be right."""

import sys

import numpy as np
import pytest
from cutter import captures, messages, scoring
from gnuradio.dawc.simulation import keying, scenes
from gnuradio.dawc.simulation.air import Air
from gnuradio.dawc.simulation.radio import Radio
from scipy import fft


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


def test_messages_are_compared_without_their_times():
    printed = '{"time": "@0.1s", "id": 7}\n{"id": 7, "time": "@0.3s"}\nplain\n\n[1]\n'
    assert sorted(captures.messages(printed).values()) == [1, 1, 2]


@pytest.mark.slow
def test_a_decoder_is_run_alone_and_behind_the_command(tmp_path):
    path = tmp_path / "a 'b'_433.92M_250k.cf32"
    two_packets().heard.samples.tofile(path)
    alone, ours, error = captures.compared(path, f"{sys.executable} -c print(7) {{cu8}}", [])
    assert (alone, ours, error) == ({"7": 1}, {"7": 2}, "")
