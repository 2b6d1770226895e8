"""Frames that C++ takes by itself give just what they would if Python observed each."""

import numpy as np
import pytest
from flows import FIXED, PLAN, flat_band, gated, noise, source_of, store, tag
from gnuradio import dawc, gr
from gnuradio.dawc.tracking.observer import Observer

FRAME, FRAMES = PLAN.frame_samples, 60
COUNT = FRAMES * FRAME


def during(x, first, last):
    return gated(x, int(first * FRAME), int(last * FRAME))


def bursts():
    return sum(
        during(flat_band(i, COUNT, (i - 3.5) * 2e5, 6e4, 25), 7 * i, 7.3 * i + 2) for i in range(8)
    )


def click():
    return 300 * (np.arange(COUNT) == int(30.4 * FRAME))


SCENES = {
    "bursts": bursts,
    "faint beside strong": lambda: flat_band(1, COUNT, 5e5, 2e5, 1)
    + flat_band(2, COUNT, -7e5, 5e4, 60),
    "an offset that comes and goes": lambda: bursts() + during(np.ones(COUNT), 20, 35),
    "a click": lambda: bursts() + click(),
    "a passing overload": lambda: bursts() + during(flat_band(3, COUNT, 0, 1.5e6, 25), 20, 22),
}


def received(x, folder, plan, tags, on_fit):
    top, receiver = gr.top_block(), dawc.receiver(plan, cut=False)
    receiver.detector.on_fit = on_fit
    top.connect(source_of(x, tags), receiver)
    return store(top, receiver, plan, folder)


@pytest.mark.parametrize(
    ("scene", "plan", "tags"),
    [
        *((scene, PLAN, []) for scene in SCENES),
        ("bursts", FIXED, []),
        ("bursts", PLAN, [tag(0, "rx_freq", 1e8), tag(int(31.98 * FRAME), "rx_freq", 2e8)]),
    ],
)
@pytest.mark.slow
def test_the_bands_are_the_same_either_way(tmp_path, monkeypatch, scene, plan, tags):
    x, shown, observed = noise(9, COUNT) + SCENES[scene](), set(), set()
    wanted = received(x, tmp_path / "each", plan, tags, lambda frame, seen: shown.add(frame))
    observe = Observer.observe

    def counting(self, frame, *rest):
        observed.add(frame)
        return observe(self, frame, *rest)

    monkeypatch.setattr(Observer, "observe", counting)
    got = received(x, tmp_path / "plain", plan, tags, None)
    assert len(shown) == COUNT // plan.frame_samples > 2 * len(observed)
    assert got.bands == wanted.bands != []
    assert np.array_equal(got.rebuilt, wanted.rebuilt)
