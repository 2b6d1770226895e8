"""A scan's steps, its route on a simulated clock, and the whole of it on a loopback radio."""

import json

import numpy as np
import pytest
from flows import dawc_command, flat_band, load, noise, run, source_of, tag
from gnuradio import blocks, dawc, gr
from gnuradio.dawc.basics.ranges import Range
from gnuradio.dawc.captures.scan_plan import ScanPlan
from gnuradio.dawc.radio.device import Device
from gnuradio.dawc.radio.route import Route
from gnuradio.dawc.signals.periods import period_of_glimpses
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scanning import SLOW_RATE, Tone, caught, followed, heard_times
from tuner import RATE, Station, Tuner

PLAN = ScanPlan([Range(433e6, 433.72e6)], SLOW_RATE)
HZ = PLAN.centers[2] + 4e4


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 20_000), st.integers(0, 6000)), min_size=1, max_size=5))
def test_every_frequency_has_a_step_that_hears_it_clear_of_dc_and_the_edges(kilohertz):
    ranges = [Range(1e8 + 1e3 * low, 1e8 + 1e3 * (low + width)) for low, width in kilohertz]
    plan = ScanPlan(ranges, rate := 2.4e6)
    steps = [[plan.tuning(step, visit) for visit in (0, 1)] for step in range(len(plan.centers))]
    for hz in np.concatenate(
        [np.linspace(low + 1, max(high - 1, low + 1), 23) for low, high in ranges]
    ):
        keepers = [pair for pair in steps if plan.answers_for(pair[0], hz - 1, hz + 1)]
        assert len(keepers) == sum(low - 7001 <= hz <= high + 7001 for low, high in plan.cells) > 0
        for tunings in keepers:
            assert plan.answers_for(tunings[1], hz - 1, hz + 1)
            assert 0.02 < max(abs(hz - tuning) for tuning in tunings) / rate < 0.39


def test_near_ranges_share_a_step_and_keep_nothing_between_them():
    plan = ScanPlan([Range(433e6, 433.1e6), Range(434e6, 434.1e6)], 2.4e6)
    assert len(plan.centers) == 1 and not plan.answers_for(plan.tuning(0, 0), 433.4e6, 433.5e6)


def share_heard(tones, first, last, **options):
    heard = heard_times(PLAN, followed(Route(PLAN, **options), SLOW_RATE, tones, last))[2]
    return 0.02 * np.count_nonzero(heard >= first) / (last - first)


def test_it_stays_on_new_activity_until_that_ends():
    assert share_heard([Tone(HZ, 3, 5)], 4, 8) > 0.99
    assert share_heard([Tone(HZ, 3, 5)], 8.7, 14) < 0.25


@pytest.mark.parametrize("count, spacing", [(1, 0), (7, 3e3), (2, 12e3)])
@pytest.mark.parametrize("past", [-9e3, -6e3, -3e3, -500, 0, 500, 3e3, 6e3, 9e3, 12e3])
@pytest.mark.slow
def test_a_call_near_a_border_holds_the_scan_at_a_step_that_keeps_it(count, spacing, past):
    lines = PLAN.cells[1].high + past + spacing * (np.arange(count) - (count - 1) / 2)
    pieces = followed(Route(PLAN), SLOW_RATE, [Tone(hz, 2, 4) for hz in lines], 6)
    kept = [PLAN.answers_for(p.center, lines[0], lines[-1]) for p in pieces if p.time > 3]
    assert 0.02 * sum(kept) > 2.95


@pytest.mark.parametrize(
    "tone, options",
    [
        (Tone(HZ), {}),
        (Tone(HZ, 1), {"max_stay": 2}),
        (Tone(HZ, 1, 0.06, 0.12), {"max_stay": 2}),
        (Tone(HZ, 5), {"ignore": [Range(HZ, HZ)]}),
        (Tone(HZ, 5), {"max_stay": 0}),
    ],
)
def test_it_is_not_trapped(tone, options):
    assert share_heard([tone], 5, 15, **options) < 0.25


def test_a_signal_that_was_always_on_is_new_once_it_has_been_off():
    assert share_heard([Tone(HZ, 0, 3), Tone(HZ, 15, 5)], 16, 20) > 0.99


def test_it_is_there_when_a_periodic_sender_is_due():
    tone, shares = Tone(HZ, 2.3, 0.05, 3.37), []
    for route in Route(PLAN, max_stay=0), Route(PLAN):
        heard = heard_times(PLAN, followed(route, SLOW_RATE, [tone], 200))
        shares.append(np.mean(caught(PLAN, heard, tone, 130, 200)))
    assert shares[0] < 0.25 and shares[1] > 0.9


def test_busy_periodic_senders_do_not_starve_the_round():
    tones = [Tone(PLAN.centers[step] + 4e4, 2 + 0.3 * step, 0.05, 0.9) for step in range(3)]
    heard = heard_times(PLAN, followed(Route(PLAN), SLOW_RATE, tones, 90))
    assert np.diff([*heard[3][heard[3] > 60], 90]).max() < 5


def test_a_period_is_found_from_a_few_turns_and_seldom_by_chance():
    rng = np.random.default_rng(0)
    times = 7.3 * np.array([0, 7, 12, 21]) + rng.uniform(-0.005, 0.005, 4)
    assert period_of_glimpses(times, 0.025) == pytest.approx(7.3, abs=1e-3)
    random = [period_of_glimpses(np.sort(rng.uniform(0, 200, 4)), 0.025) for _ in range(500)]
    assert sum(map(bool, random)) < 15


@pytest.mark.parametrize("stale", [0, 1, 4])
def test_signals_left_over_from_the_last_tuning_are_noticed(stale):
    route = Route(PLAN)
    list(followed(route, SLOW_RATE, [Tone(HZ), Tone(PLAN.centers[0] - 6e4)], 6, stale=stale))
    assert route.stale_check.has_failed == bool(stale)


def test_an_rtl_sdr_scans_with_short_buffers_unless_they_are_given():
    short, given = (Device(text).with_short_buffers() for text in ("rtl=0", "rtl=0,buflen=262144"))
    assert short.options == {"buflen": "32768", "buffers": "128", "rtl": "0"}
    assert short.settling_time(2.4e6) < 0.05 < 0.11 < given.settling_time(2.4e6)


@pytest.mark.parametrize(
    "words, cause",
    [
        ("x.cu8 --scan 433M", "only to --device"),
        ("--device file=x --scan 433M --center 1M", "either --center or --scan"),
        ("--device file=x --dwell 1", "only to --scan"),
    ],
)
def test_options_that_cannot_go_together_are_refused(tmp_path, words, cause):
    assert cause in dawc_command("sense", *words.split(), status=2, cwd=tmp_path).stderr


@pytest.mark.parametrize(
    "ranges, cause",
    [("", "--scan"), ([(2e8, 1e8)], "lower"), ("144:148M", "unit"), ([(1, 2, 3)], "pair")],
)
def test_bad_ranges_are_refused_before_a_radio_is_opened(ranges, cause):
    with pytest.raises(ValueError, match=cause):
        dawc.scanner("rtl_tcp=127.0.0.1:1", RATE, ranges)


@pytest.mark.slow
def test_a_scan_reports_each_station_where_it_is_as_one_emitter(tmp_path):
    stations = [Station(hz) for hz in (433.1e6, 433.66e6, 433.7e6, 434.3e6, 868.3e6)]
    with Tuner([*stations, Station(434.5e6), Station(100.2e6)]) as tuner:
        radio = "--device", tuner.device, "--rate", RATE, "--settle", 0.2
        ranges = "--scan", "433M:434.4M", "--scan", "868.3M"
        said = dawc_command("sense", *radio, *ranges, "--duration", 8, "-o", tmp_path).stdout
    report = load(tmp_path).report
    # A stale or doubled station would be strong; a first visit's floor may leave a faint band.
    emitters = [emitter for emitter in report["emitters"] if emitter["snr_db"] > 6]
    found = sorted(emitter["frequency"] for emitter in emitters)
    assert found == pytest.approx([station.hz for station in stations], abs=5e3)
    assert [emitter["period"] for emitter in emitters] == [None] * 5
    steps = report["scan"]["steps"]
    assert sum(step["listened"] for step in steps) == pytest.approx(report["duration"], abs=0.01)
    # Both steps hear these two, and the second is on their border.
    beside, on_border = (len(load(tmp_path).holding(hz)) for hz in (433.66e6, 433.7e6))
    assert beside <= steps[0]["visits"] < on_border <= steps[0]["visits"] + steps[1]["visits"]
    assert "settle" not in json.dumps(report["warnings"])
    assert "Listened to 868.3 MHz for" in said
    unheard = (np.array(Image.open(tmp_path / "waterfall.png").convert("RGB")) == (40, 42, 52)).all(
        2
    )
    assert 0.5 < unheard.mean() < 0.8
    dawc_command("view", tmp_path)


@pytest.mark.slow
def test_the_block_tags_each_visit_and_gives_no_sample_another_tunings_frequency():
    with Tuner([Station(433.2e6)]) as tuner:
        top, sink = gr.top_block(), blocks.vector_sink_c()
        source = dawc.scanner(tuner.device, RATE, "433M, 868M", settle=0.2, dwell=0.05)
        top.connect(source, blocks.head(8, 900_000), sink)
        run(top)
    x = np.array(sink.data())
    visits = [
        (tag.offset, float(str(tag.value))) for tag in sink.tags() if str(tag.key) == "rx_freq"
    ]
    assert len(visits) > 2
    for (first, center), (last, _) in zip(visits, visits[1:]):
        for part in x[first : first + 2000], x[last - 2000 : last]:  # the station is 8 dB up
            assert (part.var() > 3 * (4 / 128) ** 2) == (center < 5e8)


@pytest.mark.parametrize("scan, count", [("", 2), ("433M:434.4M", 1)])
def test_a_sink_that_is_told_the_ranges_stores_a_signal_in_an_overlap_once(tmp_path, scan, count):
    centers, visit = (433.35e6, 434.05e6), 300_000
    heard = [flat_band(1, visit, 433.68e6 - center, 2e4, 25, 1e6) for center in centers]
    tags = [tag(i * visit, "rx_freq", center) for i, center in enumerate(centers)]
    source = source_of(np.concatenate(heard) + noise(2, 2 * visit), tags)
    top, plan = gr.top_block(), dawc.design_plan(1e6)
    top.connect(source, dawc.receiver(plan), dawc.band_sink(plan, tmp_path, scan=scan))
    run(top)
    assert len(load(tmp_path).bands) == len(load(tmp_path).holding(433.68e6)) == count
