"""A detector that starts late, or whose link loses samples, finds its place in the sweep."""

import json

import numpy as np
import pmt
import pytest
from converters import FRAMES, Detected, converted, scene
from flows import PLAN, RATE, dawc_command, load, noise, run, source_of, tag, tone, until
from gnuradio import blocks, dawc, gr, zeromq
from gnuradio.dawc.hardware.placing import Placer
from hypothesis import given, settings
from hypothesis import strategies as st

# A comb that is thought to be elsewhere puts a carrier at other frequencies.
CARRIER = (301e3, 1e3, "tone", 40)
SWEEP = PLAN.frame * len(PLAN.schedule)


def marks_of(counts):
    return [(i, int(count)) for i, count in enumerate(counts) if count % PLAN.frame == 0]


def kept(*stretches):
    return np.concatenate([np.arange(*stretch) for stretch in stretches])


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.integers(0, 10**6), st.integers(70, 900)), min_size=1, max_size=4),
    st.integers(1, 500),
)
def test_every_snapshot_that_is_passed_on_is_in_its_place(stretches, step):
    counts = kept(*((start, start + length) for start, length in stretches))
    stream = np.repeat(counts[:, None] + 1, PLAN.p, axis=1).astype(np.complex64)
    placer = Placer(PLAN)
    parts = [
        placer.push(stream[at : at + step], marks_of(counts[at : at + step]))
        for at in range(0, len(counts), step)
    ]
    out = np.concatenate([*parts, placer.finish()])[:, 0].real.astype(int)
    places = np.flatnonzero(out)
    assert len(out) == len(counts) + placer.filled
    assert ((out[places] - 1 - places) % SWEEP == 0).all()
    assert len(places) >= len(counts) - 3 * PLAN.frame * len(stretches)


@pytest.mark.parametrize("max_items", [None, 13])
@pytest.mark.parametrize("stretches", [[(150, 3200)], [(0, 1000), (1130, 3200)]], ids=str)
def test_a_carrier_keeps_its_frequency(stretches, max_items):
    counts = kept(*stretches)
    channels = converted(scene(CARRIER), offset_db=-20)
    tags = [tag(index, "channel_sample", count) for index, count in marks_of(counts)]
    (whole,) = Detected(channels).bands
    found = Detected(channels[counts], tags=tags, max_items=max_items)
    assert [band[:2] for band in found.bands] == [whole[:2]]
    assert found.bands[0][3] == FRAMES
    assert ("27.73 ms of the channels is missing" in found.said) == (len(stretches) > 1)
    assert [band[:2] for band in Detected(channels[counts]).bands] != [whole[:2]]


def test_a_zeromq_link_may_join_late_and_drop_messages():
    import zmq

    x = tone(CARRIER[0], FRAMES * PLAN.frame_samples) + noise(1, FRAMES * PLAN.frame_samples)
    loopback = "tcp://127.0.0.1:0"
    with (
        zmq.Context() as context,
        context.socket(zmq.PULL) as near,
        context.socket(zmq.PUSH) as far,
    ):
        near.rcvtimeo = far.sndtimeo = 20_000
        near.linger = far.linger = 0
        sender, sink = gr.top_block(), zeromq.push_sink(8, PLAN.p, loopback, 100, True)
        sink.set_max_noutput_items(50)
        near.connect(sink.last_endpoint())
        sender.connect(source_of(x), dawc.converter(PLAN), sink)
        run(sender)
        messages = [near.recv()]
        while near.poll(500):
            messages.append(near.recv())

        far.bind(loopback)
        link = zeromq.pull_source(8, PLAN.p, far.last_endpoint.decode(), 100, True)
        head = blocks.head(8 * PLAN.p, 36 * PLAN.frame)
        found = Detected(None, source=head)
        found.top.connect(link, head)
        for message in messages[3:20] + messages[23:]:
            if message is messages[3]:
                found.top.start()
            far.send(message)
        until(lambda: found.bands)
        found.top.stop()
        found.top.wait()
    whole = Detected(converted(scene(CARRIER))).bands[0]
    assert [band[:2] for band in found.bands] == [pytest.approx(whole[:2], abs=PLAN.f_s / 2)]
    assert "missing, in one place" in found.said


def test_a_mark_that_is_no_count_ends_the_flowgraph_with_its_name():
    source = blocks.vector_source_c([1] * 4000, False, PLAN.p, [tag(0, "channel_sample", "x")])
    found = Detected(None, source=source)
    run(found.top)
    assert "channel_sample" in str(found.detector.error)


def write_channels(path, channels, captures):
    channels.tofile(path.with_suffix(".sigmf-data"))
    fields = {"core:datatype": "cf32_le", "core:sample_rate": PLAN.f_s, "core:num_channels": PLAN.p}
    path.write_text(
        json.dumps({"global": fields | {"dawc:plan": PLAN.to_dict()}, "captures": captures})
    )


@pytest.mark.parametrize("sweeps_lost", [0, 100_000])
def test_a_recording_says_where_it_begins_and_what_it_lost(tmp_path, sweeps_lost):
    channels, lost = converted(scene(CARRIER)), 130 + sweeps_lost * SWEEP
    captures = [
        {"core:sample_start": 0, "core:global_index": 0, "dawc:channel_sample": 150},
        {"core:sample_start": 1350, "core:global_index": 1350 + lost},
    ]
    write_channels(tmp_path / "y.sigmf-meta", channels[kept((150, 1500), (1630, 3200))], captures)
    dawc_command("detect", "y.sigmf-meta", "--out", "found", cwd=tmp_path)
    found, (whole,) = load(tmp_path / "found"), Detected(channels).bands
    before, after = found.bands
    assert len(found.report["warnings"]) == 1
    assert all((band["low"], band["high"]) == whole[:2] for band in found.bands)
    times = np.array([before["start"], before["end"], after["start"], after["end"]]) * PLAN.f_s
    assert times == pytest.approx([0, 1350, 1350 + lost, 2920 + lost], abs=SWEEP)
    assert found.report["duration"] == pytest.approx((2920 + lost) / PLAN.f_s)


def test_a_gap_in_the_wideband_input_is_kept_and_does_not_move_the_sweep(tmp_path):
    count, cut = 40 * PLAN.frame_samples, 1300 * PLAN.decimation
    (0.5 * tone(CARRIER[0], count) + noise(1, count)).astype("<c8").tofile(
        tmp_path / "x.sigmf-data"
    )
    captures = [
        {"core:sample_start": at, "core:global_index": index}
        for at, index in [(0, 0), (cut, cut + 2_400_000)]
    ]
    fields = {"core:datatype": "cf32_le", "core:sample_rate": RATE}
    (tmp_path / "x.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    dawc_command("sample", "x.sigmf-meta", "--out", "y", cwd=tmp_path)
    top, sink = gr.top_block(), blocks.vector_sink_c(PLAN.p)
    top.connect(dawc.recording_source(tmp_path / "y.sigmf-meta", channel="all"), sink)
    run(top)
    gaps = [(t.offset, pmt.to_python(t.value)) for t in sink.tags() if str(t.key) == "rx_gap"]
    assert gaps == [(1300, pytest.approx(1, abs=1 / PLAN.f_s))]
    dawc_command("detect", "y.sigmf-meta", "--out", "found", cwd=tmp_path)
    before, after = load(tmp_path / "found").bands
    assert before["low"] == after["low"] < CARRIER[0] < before["high"] <= after["high"]
    assert after["start"] - before["end"] == pytest.approx(1, abs=0.01)
