"""A flowgraph may be stopped, started again, or locked and changed."""

import os
import shutil
import time

import numpy as np
import pmt
import pytest
from flows import (
    PLAN,
    RATE,
    Capture,
    error_db,
    flat_band,
    gated,
    load,
    noise,
    receive,
    replayed,
    run,
    tag,
    through,
    until,
)
from gnuradio import blocks, dawc, gr
from gnuradio.dawc.blocks.base import kept_alive

pytestmark = pytest.mark.timeout(100)

COUNT = 2_400_000
BURSTS = [(start, start + 60_000) for start in range(150_000, COUNT, 435_000)]
PAUSES = 700_001, 1_470_003  # the second is within a burst


@pytest.fixture(scope="module")
def clean():
    bursts = flat_band(2, COUNT, 7e5, 4e4, 30)
    return flat_band(1, COUNT, -5e5, 8e4, 30) + sum(gated(bursts, *span) for span in BURSTS)


@pytest.fixture(scope="module")
def scene(clean):
    return (clean + noise(3, COUNT)).astype(np.complex64)


class Radio(kept_alive, gr.sync_block):
    """Plays `x` as far as it is told, and never ends."""

    def __init__(self, x):
        super().__init__("radio", None, [np.complex64])
        self.x, self.sent, self.limit = x, 0, 0

    def work(self, input_items, output_items):
        part = self.x[self.sent : min(self.limit, self.sent + len(output_items[0]))]
        output_items[0][: len(part)] = part
        self.sent += len(part)
        self.is_idle = not len(part)  # so the call before has returned
        time.sleep(0 if len(part) else 0.002)
        return len(part)

    def play_to(self, limit):
        self.limit, self.is_idle = limit, False
        until(lambda: self.sent == limit and self.is_idle)


def stop(top):
    top.stop()
    top.wait()


def lock(top):
    top.lock()
    top.unlock()


def restart(top):
    stop(top)
    top.start()


def separate_blocks(top, source):
    last, reconstructor = dawc.cutter(), dawc.reconstructor(PLAN, keep_probe=True)
    top.connect(source, dawc.sampler(PLAN), dawc.support_detector(PLAN), (reconstructor, 1))
    top.connect(source, reconstructor, last)
    return last


def one_block(**options):
    def connect(top, source):
        receiver = dawc.receiver(PLAN, **options)
        top.connect(source, receiver)
        return receiver

    return connect


RECEIVERS = {
    "receiver": one_block(),
    "everywhere": one_block(everywhere=True),
    "uncut": one_block(cut=False),
    "separate": separate_blocks,
}


def away_from(pauses, reach=3000):
    """A channel's filter rings where its input is cut."""
    return np.all([abs(np.arange(COUNT) - at) > reach for at in (0, *pauses, COUNT)], axis=0)


def assert_holds(rebuilt, clean, pauses):
    kept = away_from(pauses)
    assert error_db(rebuilt[kept], clean[kept]) < -27


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"everywhere": True}, {"cut": False}])
def test_a_stop_gives_the_folder_that_the_end_of_a_file_would(tmp_path, scene, options):
    x = scene[: PAUSES[1]]
    top, radio, sink = gr.top_block(), Radio(x), dawc.band_sink(PLAN, tmp_path / "stopped")
    top.connect(radio, dawc.receiver(PLAN, **options), sink)
    top.start()
    radio.play_to(len(x))
    stop(top)
    stopped, ended = load(sink.path), receive(x, tmp_path / "ended", **options)
    assert sink.error is None and stopped.report["complete"] and stopped.report == ended.report
    assert sorted(os.listdir(stopped.folder)) == sorted(os.listdir(ended.folder))
    assert all(np.array_equal(stopped.samples(b), ended.samples(b)) for b in ended.bands)


@pytest.mark.slow
@pytest.mark.parametrize("interrupt", [lock, restart])
@pytest.mark.parametrize("kind", RECEIVERS)
def test_nothing_is_lost_to_a_lock_or_a_restart(tmp_path, capfd, scene, clean, kind, interrupt):
    top, radio, sink = gr.top_block(), Radio(scene), dawc.band_sink(PLAN, tmp_path)
    top.connect(RECEIVERS[kind](top, radio), sink)
    top.start()
    for pause in PAUSES:
        radio.play_to(pause)
        interrupt(top)
    interrupt(top)  # with no input between
    radio.play_to(COUNT)
    stop(top)
    result = load(tmp_path)
    assert sink.error is None and result.report["complete"] and result.report["length"] == COUNT
    assert "warning" not in "".join(capfd.readouterr())
    assert result.report["duration"] == pytest.approx(COUNT / RATE)
    assert result.report["stored"]["bands"] == len(result.bands) == len([*tmp_path.glob("*-data")])
    steady = [band["channel"] for band in result.holding(-5.3e5, -4.7e5)]
    assert {channel["end"] for channel in steady} >= {*PAUSES, COUNT}
    assert_holds(replayed(tmp_path), clean, PAUSES)


def test_the_papers_front_end_goes_on_after_a_lock(scene):
    x, first = scene[:60_000], 23_456
    top, radio, channels = gr.top_block(), Radio(x), Capture(PLAN.p)
    decimator = dawc.lpf_decimator(PLAN)
    top.connect(radio, dawc.mixer_bank(PLAN), decimator, nowhere := blocks.null_sink(8 * PLAN.p))
    top.start()
    radio.play_to(first)
    top.lock()
    top.disconnect(decimator, nowhere)
    top.connect(decimator, channels.block)
    top.unlock()
    radio.play_to(len(x))
    wanted = through(x[first:], dawc.sampler(PLAN), width=PLAN.p)[:-4]
    until(lambda: channels.block.nitems_read(0) >= len(wanted))
    stop(top)
    assert error_db(channels.data()[: len(wanted)], wanted) < -80


def test_blocks_that_join_at_a_lock_get_all_that_follows(tmp_path, scene, clean):
    top, radio, receiver, pause = gr.top_block(), Radio(scene), dawc.receiver(PLAN), PAUSES[0]
    top.connect(radio, receiver, blocks.null_sink(8))
    top.start()
    radio.play_to(pause)
    top.lock()
    top.connect(receiver, dawc.band_sink(PLAN, tmp_path))
    top.unlock()
    radio.play_to(COUNT)
    stop(top)
    rebuilt = replayed(tmp_path)
    assert_holds(rebuilt, clean * (np.arange(COUNT) >= pause), [pause])


def slowly(top, source, *chain):
    """Runs to the end behind a throttle, with two locks on the way."""
    top.connect(source, *chain)
    top.start()
    for seconds in 0.2, 0.4:
        chain[-1].await_seconds(seconds)
        lock(top)
    top.wait()


def recorded(tmp_path, scene):
    scene.tofile(tmp_path / "x.cf32")
    return dawc.recording_source(tmp_path / "x.cf32", RATE, 1e8)


def test_a_recording_is_read_whole_through_locks(tmp_path, scene, clean):
    top, sink, source = (
        gr.top_block(),
        dawc.band_sink(PLAN, tmp_path / "out"),
        recorded(tmp_path, scene),
    )
    top.connect(source, dawc.receiver(PLAN), sink)
    top.start()
    while source.position < COUNT:
        mark = min(COUNT, source.position + 600_000)
        until(lambda mark=mark: source.position >= mark)
        lock(top)
    top.wait()
    report = load(sink.path).report
    assert report["complete"] and report["length"] == COUNT
    assert {tuning["center_frequency"] for tuning in report["tunings"]} == {1e8}
    assert_holds(replayed(sink.path), clean, [tuning["sample"] for tuning in report["tunings"]])


class Slow(kept_alive, gr.sync_block):
    """Keeps what it is given, at about the rate of a radio."""

    def __init__(self, rate=RATE):
        super().__init__("slow", [np.complex64], None)
        self.parts, self.rate, self.tags = [], rate, []

    def work(self, input_items, output_items):
        part = input_items[0][: int(self.rate / 1000)]
        self.tags += [pmt.write_string(t.key) for t in self.get_tags_in_window(0, 0, len(part))]
        self.parts.append(part.copy())
        time.sleep(0.001)
        return len(part)

    def await_seconds(self, seconds):
        until(lambda: len(self.parts) >= 1000 * seconds)

    def data(self):
        return np.concatenate(self.parts)


def test_a_short_recording_that_is_all_in_its_buffer_outlasts_a_lock(tmp_path, scene):
    x, sink = scene[:200_000], Slow(2e5)
    slowly(gr.top_block(), recorded(tmp_path, x), sink)
    assert np.array_equal(sink.data(), x) and sink.tags.count("rx_freq") == 3


def test_a_made_scene_outlasts_a_lock():
    def source():
        return dawc.multiband_source(RATE, [(3e5, 1e5)], duration=0.8)

    top, capture, sink = gr.top_block(), Capture(), Slow()
    top.connect(source(), capture.block)
    run(top)
    slowly(gr.top_block(), source(), sink)
    assert np.array_equal(sink.data(), capture.data())


@pytest.mark.slow
def test_a_folder_plays_on_through_locks(tmp_path, scene, clean):
    wide = flat_band(4, COUNT, 1e5, 7e5, 30)  # more than the buffers hold
    receive(scene + wide, tmp_path / "a")
    clean = clean + wide
    top, source, sink = gr.top_block(), dawc.band_source(tmp_path / "a"), Slow()
    top.connect(source, copy := dawc.band_sink(PLAN, tmp_path / "b"))
    slowly(top, source, dawc.synthesizer(), sink)
    report = load(copy.path).report
    pauses = [tuning["sample"] for tuning in report["tunings"]]
    assert copy.error is None and report["complete"] and len(pauses) > 1
    assert_holds(sink.data(), clean, pauses)
    assert_holds(replayed(copy.path), clean, pauses)


def test_a_tap_and_pdus_go_on_through_locks(tmp_path, scene):
    top, receiver, sink = gr.top_block(), dawc.receiver(PLAN), Slow(1.2e5)
    pdus, store = dawc.band_to_pdu(10), blocks.message_debug()
    top.connect(receiver, pdus)
    top.msg_connect(pdus, "pdus", store, "store")
    source = recorded(tmp_path, scene)
    slowly(top, source, receiver, dawc.channel_tap(1.2e5, 1e8 - 5e5), sink)
    power = np.mean(abs(sink.data()[:120_000].reshape(-1, 600)) ** 2, axis=1)
    assert 0 <= len(sink.data()) - 120_000 <= 3 and min(power) > 0.5 * np.median(power) > 10
    sent = [pmt.to_python(pmt.car(store.get_message(i))) for i in range(store.num_messages())]
    steady = [each for each in sent if abs(each["center_frequency"] - 1e8 + 5e5) < 1e4]
    assert sum(each["end_offset"] - each["start_offset"] for each in steady) == COUNT
    assert len({each["burst_id"] for each in sent}) == len(sent)


def test_a_stop_does_not_wait_for_a_reader_that_has_stopped(tmp_path, scene):
    top, radio, receiver = gr.top_block(), Radio(scene), dawc.receiver(PLAN, cut=False)
    top.connect(radio, receiver, dawc.band_sink(PLAN, tmp_path))
    top.connect(receiver, Slow(1e3))
    radio.limit = COUNT
    top.start()
    until(lambda: radio.sent == COUNT)
    stop(top)
    assert load(tmp_path).report["complete"] and load(tmp_path).report["length"] > 1e6


def test_a_stock_block_in_the_band_stream_costs_the_tail_and_no_more(tmp_path, scene):
    top, radio, sink = gr.top_block(), Radio(np.tile(scene, 2)), dawc.band_sink(PLAN, tmp_path)
    top.connect(radio, dawc.receiver(PLAN, cut=False), blocks.copy(8), sink)
    top.start()
    for end in COUNT, 2 * COUNT:
        radio.play_to(end)
        until(lambda end=end: sink.position > end - COUNT // 2)
        lock(top)
    stop(top)
    assert sink.error is None and len(load(tmp_path).holding(-5e5)) >= 2


def stopped_once(folder, scene):
    top, radio, receiver = gr.top_block(), Radio(scene), dawc.receiver(PLAN)
    top.connect(radio, receiver, sink := dawc.band_sink(PLAN, folder))
    top.start()
    radio.play_to(PAUSES[0])
    stop(top)
    return top, radio, receiver, sink


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_new_receiver_cannot_write_over_the_bands_of_the_old(tmp_path, scene):
    top, radio, _, sink = stopped_once(tmp_path, scene)
    before = contents(tmp_path)
    top.disconnect_all()
    top.connect(radio, dawc.receiver(PLAN), sink)
    top.start()
    radio.play_to(PAUSES[1])
    stop(top)
    assert "new band_sink" in str(sink.error) and contents(tmp_path) == before


def test_a_folder_that_another_run_has_taken_is_left_alone(tmp_path, scene):
    top, _, _, sink = stopped_once(tmp_path / "out", scene)
    shutil.rmtree(sink.path)
    receive(scene[:300_000], sink.path)
    before = contents(sink.path)
    top.start()
    stop(top)
    assert "has changed" in str(sink.error) and contents(sink.path) == before


def test_a_retune_after_a_restart_is_placed_at_its_own_sample(tmp_path, scene):
    x, top, sink = scene[:500_000], gr.top_block(), dawc.band_sink(PLAN, tmp_path)
    source = blocks.vector_source_c(x.tolist(), False, 1, [tag(300_000, "rx_freq", 1e8)])
    top.connect(source, dawc.receiver(PLAN), sink)
    run(top)
    source.set_data(x.tolist(), [tag(200_000, "rx_freq", 2e8)])
    run(top)
    result = load(tmp_path)
    tunings = [(t["sample"], t["center_frequency"]) for t in result.report["tunings"]]
    assert tunings == [(0, 0), (300_000, 1e8), (500_000, 1e8), (700_000, 2e8)]
    (band,) = result.holding(2e8 - 5e5)
    assert (band["channel"]["start"], band["channel"]["end"]) == (700_000, 1_000_000)


@pytest.mark.parametrize("direct", [True, False])
def test_a_detector_doubts_the_sweep_unless_its_sampler_restarted_with_it(capfd, scene, direct):
    top, source = gr.top_block(), blocks.vector_source_c(scene[:3000].tolist())
    between = [] if direct else [blocks.copy(8 * PLAN.p)]
    top.connect(
        source, dawc.sampler(PLAN), *between, dawc.support_detector(PLAN), blocks.null_sink(1)
    )
    for _ in range(6):
        source.rewind()
        run(top)
    assert "".join(capfd.readouterr()).count("new sweep") == (0 if direct else 5)
