"""A scan through gr-uhd, with a stand-in for its source."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from flows import until
from gnuradio import blocks, dawc, gr

RATE = 250e3
# No finder of UHD's answers to this type, should the stand-in ever be missed.
DEVICE = "uhd,type=stand-in"


@pytest.fixture
def scan(tmp_path, monkeypatch):
    """Gives the source, and the frequency and samples of each visit."""
    shutil.copy(Path(__file__).with_name("uhd_stand_in.py"), tmp_path / "sitecustomize.py")
    (tmp_path / "osmosdr.py").write_text("raise ImportError('hidden')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)

    def visits(options="", count=6, **scene):
        scene = {"lock": 0, "tag": 0, "sensor": True} | scene
        (tmp_path / "scene.json").write_text(json.dumps(scene))
        top, sink = gr.top_block(), blocks.vector_sink_c()
        source = dawc.scanner(
            DEVICE + options, RATE, "433M, 868M", 20, settle=0.02, dwell=0.05, max_stay=0
        )
        top.connect(source, sink)

        def retunes():
            return [tag for tag in sink.tags() if str(tag.key) == "rx_freq"]

        top.start()
        until(lambda: len(retunes()) >= count or source.error)
        source.finish()
        top.wait()
        tags = retunes()
        parts = np.split(np.real(sink.data()), [tag.offset for tag in tags])[1:]
        return source, [(float(str(tag.value)), part) for tag, part in zip(tags, parts)]

    return visits


@pytest.mark.parametrize(
    "scene",
    [{"lock": 0.25}, {"lock": 0.15, "tag": 0.25, "sensor": False}, {}],
    ids=["slow to lock", "no sensor and a late tag", "tag among old samples"],
)
@pytest.mark.slow
def test_every_sample_was_taken_locked_to_its_visits_frequency(scan, scene):
    source, visits = scan(**scene)
    assert source.error is None and len(visits) >= 6
    assert {round(hz / 1e6) for hz, _ in visits} == {433, 868}
    for hz, samples in visits:
        assert np.abs(samples - hz / 1e6).max() < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    "scene, cause", [({"lock": 99}, "does not lock at 43"), ({"tag": 99}, "no rx_freq tag")]
)
def test_a_radio_that_never_confirms_gives_an_error_and_no_samples(scan, scene, cause):
    source, visits = scan(**scene)
    assert cause in str(source.error) and visits == []


def test_the_arguments_mean_what_they_do_to_gr_osmosdr(scan, tmp_path):
    scan(",subdev='A:B',lo_offset=3e6,clock_source=external,otw_format=sc8,peak=0.5,serial=7", 1)
    opened, subdev, clock, tuned, *_ = (tmp_path / "calls.log").read_text().splitlines()
    assert opened == "opened type=stand-in,serial=7 sc8 peak=0.5"
    assert (subdev, clock) == ("subdev A:B", "clock external")
    target, oscillator = map(float, tuned.split()[1:])
    assert oscillator - target == 3e6


@pytest.mark.parametrize("option", ["nchan=2", "cpu_format=sc16", "lo_offset=3M"])
def test_an_argument_that_cannot_work_is_named(scan, option):
    with pytest.raises(OSError, match=option.partition("=")[0] + " must be"):
        scan("," + option)
