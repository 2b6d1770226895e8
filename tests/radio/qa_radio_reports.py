"""What hardware drivers do and the file and rtl_tcp ones cannot, from a stand-in for osmosdr."""

import json
import shutil
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import blocks
from gnuradio.dawc.radio import radio_source
from gnuradio.dawc.radio.arrival import ArrivalMeter
from gnuradio.dawc.radio.device import Device
from gnuradio.dawc.radio.pluto import pluto_source
from gnuradio.dawc.radio.tuning import tune
from qa_radio import gate, receive, values_of


@pytest.fixture(autouse=True)
def install(tmp_path, monkeypatch):
    """Hides the real gr-osmosdr from every test here, so that none can look for hardware."""

    def set_scene(driver="rtl", **scene):
        (tmp_path / "scene.json").write_text(json.dumps(scene))
        return f"{driver}=0"

    shutil.copy(Path(__file__).with_name("osmosdr_stand_in.py"), tmp_path / "osmosdr.py")
    monkeypatch.syspath_prepend(tmp_path)
    set_scene()
    return set_scene


def opened(device, rate=2e6, center=1e8, **settings):
    source = radio_source(device, rate, center, **settings)
    source.close()
    return source


def reached(tmp_path):
    """The last value of each setting that got as far as the hardware."""
    log = tmp_path / "hardware.log"
    return dict(map(str.split, log.read_text().splitlines())) if log.exists() else {}


def test_the_reported_rate_and_centre_are_used(install):
    source = radio_source(install(rate=250e3, center=1e8), 240e3, 100.5e6, duration=0.002)
    got, tags = receive(source)
    recording = source.recording
    assert (recording.sample_rate, recording.center_frequency) == (250e3, 1e8)
    assert recording.length == len(got) == 500
    assert (0, "rx_rate", 250e3) in tags
    assert "250 kS/s" in recording.notes[0] and "240 kS/s" in recording.notes[0]
    assert "100 MHz" in recording.notes[1] and "100.5 MHz" in recording.notes[1]
    assert source.warnings() == []


def test_the_drivers_tags_stay_on_their_samples(install):
    sent = [
        (0, "rx_freq", 100_000_001.0),
        (0, "rx_rate", 250e3),
        (0, "rx_time", (1_800_000_000, 0.123456789012)),
        (1, "rx_freq", 1_626_000_037.0),
        (30_011, "rx_freq", 2e8),
        (30_011, "rx_rate", 5e5),
        (49_999, "rx_time", (1_800_000_007, 0.5)),
    ]
    got, tags = receive(radio_source(install(count=50_000, tags=sent), 250e3))
    assert np.array_equal(got, np.arange(50_000))
    assert sorted(tags) == sent


@pytest.mark.slow
def test_a_retune_inside_a_gap_is_tagged_where_samples_resume(install):
    sent = [
        (0, "rx_time", (1_800_000_100, 0.0)),
        (1_800_000, "rx_freq", 2e8),
        (1_800_000, "rx_rate", 5e5),
    ]
    source = radio_source(install(count=3_000_000, tags=sent), 250e3)
    got, tags = receive(source, gate(lambda: source.dropped > 500_000))
    resumed = np.flatnonzero(np.diff(got.real) != 1)[0] + 1
    assert got[resumed - 1].real < 1_800_000 < got[resumed].real
    there = {key: value for offset, key, value in tags if offset == resumed}
    assert (there["rx_freq"], there["rx_rate"]) == (2e8, 5e5)
    expected = 100 + 1_800_000 / 250e3 + (float(got[resumed].real) - 1_800_000) / 5e5
    seconds, fraction = there["rx_time"]
    assert seconds - 1_800_000_000 + fraction == pytest.approx(expected, abs=1e-9)


def test_a_usrps_own_time_is_tied_to_the_date_and_keeps_its_gaps(install):
    sent = [(0, "rx_time", (2, 0.75)), (25_000, "rx_time", (4, 0.125))]
    before = time.time()
    _, tags = receive(radio_source(install("uhd", count=50_000, tags=sent), 250e3))
    (_, first), (offset, later) = values_of(tags, "rx_time")
    assert before - 1 < sum(later) < time.time()
    assert offset == 25_000
    assert later[0] - first[0] + later[1] - first[1] == pytest.approx(1.375, abs=1e-9)


@pytest.mark.parametrize(
    "printed, lost",
    [
        ("OOO", True),
        ("DD", True),
        ("Ousrp_source :error: In the last 751 ms, 3 overflows occurred.", True),
        ("Detached kernel driver\nOpening a USRP2/N-Series device...", False),
    ],
)
def test_the_drivers_own_overflows_are_reported(install, printed, lost):
    source = radio_source(install(printed=printed), 250e3, duration=0.001)
    receive(source)
    assert ["lost samples" in each for each in source.warnings()] == [True] * lost


def test_only_a_pll_that_fails_at_the_centre_is_reported():
    assert opened("rtl=0").warnings() == []
    unlocked, outside = opened("rtl=0", center=2.4e9).warnings()
    assert "PLL not locked" in unlocked and "2.4 GHz" in unlocked
    assert "24 MHz to 1.766 GHz" in outside


@pytest.mark.slow
@pytest.mark.parametrize("device", ["hackrf=0", ""])
@pytest.mark.parametrize(
    "settings, said",
    [
        ({}, "gain is 36 dB (RF=0,IF=16,BB=20), as it has no automatic gain"),
        ({"gain": 0}, "gain is 0 dB (RF=0,IF=0,BB=0)."),
        ({"gain": 50}, "gain is 50 dB (RF=0,IF=24,BB=26)."),
        ({"gain": 200}, "gain is 102 dB (RF=0,IF=40,BB=62), not the 200 dB"),
        ({"gain": 16, "stages": {"rf": 14}}, "gains are RF=14,IF=8,BB=8 dB."),
        ({"stages": {"IF": 30}}, "gains are RF=0,IF=32,BB=20 dB."),
    ],
)
def test_a_hackrfs_gain_goes_to_its_stages_and_spares_its_amplifier(device, settings, said):
    assert said in opened(device, **settings).recording.notes[-1]


@pytest.mark.parametrize("bandwidth, said", [(None, "15 MHz"), (11e6, "10 MHz")])
def test_a_hackrfs_filter_follows_the_rate_unless_it_is_given(bandwidth, said):
    assert f"filter is {said}" in opened("hackrf=0", 20e6, bandwidth=bandwidth).recording.notes[0]


def test_through_soapy_a_hackrfs_amplifier_stays_off_too():
    notes = opened("soapy=0,driver=hackrf", 20e6, gain=61).recording.notes
    assert "15 MHz" in notes[0] and "(LNA=32,AMP=0,VGA=30)" in notes[1]


def test_a_bladerfs_filter_follows_the_rate():
    assert "filter is 3 MHz" in opened("bladerf=0", 4e6).recording.notes[0]


def test_an_airspy_states_its_steps_and_nothing_that_its_driver_does_not_know():
    notes = opened("airspy=0", 2.5e6, gain=30, stages={"IF": 7}).recording.notes
    assert notes == ("The radio's gain is 21 of 21,IF=7, in an Airspy's steps and not in dB.",)


@pytest.mark.parametrize("more, warnings", [("", 1), ("\nRTL-SDR Blog V4 Detected", 0)])
def test_a_blog_v4_with_an_old_library_is_warned_of(install, more, warnings):
    device = install(printed=f"Using device #0 RTLSDRBlog Blog V4 SN: 00000001{more}")
    assert ["librtlsdr" in each for each in opened(device).warnings()] == [True] * warnings


@pytest.mark.parametrize(
    "typed, passed",
    [(" rtl = 0 , bias=1", "rtl=0,bias=1"), ("numchan=1 file='a, b'", "numchan=1 file='a, b'")],
)
def test_spaces_around_commas_begin_no_second_radio(typed, passed):
    assert Device(typed).completed(None) == passed


@pytest.fixture
def pluto(monkeypatch):
    """Tunes a stand-in with gr-iio 3.10.5's habits, and gives what reached the hardware."""
    from gnuradio import iio

    calls, log = {}, []

    class StandIn:
        mode = "manual"

        def __init__(self, uri, channels, size):
            calls["uri"], self._block = uri, blocks.null_source(8)
            self.to_basic_block = self._block.to_basic_block

        def __getattr__(self, name):
            getattr(iio.fmcomms2_source_fc32, name)
            return lambda *values: calls.update({name: values})

        def set_gain_mode(self, channel, mode):
            calls["mode"], self.mode = self.mode, mode

        def set_frequency(self, hertz):
            if 325e6 <= hertz <= 3.8e9:
                calls["frequency"] = hertz
            else:
                log.append("set_params: Unable to write attribute out_altvoltage0_RX_LO_frequency")

    monkeypatch.setitem(sys.modules, "gnuradio.iio", SimpleNamespace(fmcomms2_source_fc32=StandIn))
    for module in "tuning", "pluto":
        monkeypatch.setattr(f"gnuradio.dawc.radio.{module}.printed_so_far", lambda: "".join(log))

    def tuned(center, gain):
        asked = dict.fromkeys(["antenna", "bandwidth", "scan"]) | {"stages": {}, "clock_ratio": 1}
        asked |= {"rate": 4e6, "center": center, "gain": gain}
        return tune(pluto_source("usb:1.2.5"), Device("pluto=usb:1.2.5"), asked), calls

    return tuned


def test_a_pluto_is_set_up_with_calls_that_gr_iio_has(pluto):
    tuning, calls = pluto(868e6, 90)
    assert (tuning["rate"], tuning["center"], calls["uri"]) == (4e6, 868e6, "usb:1.2.5")
    assert calls["set_samplerate"] == (4e6,) and calls["frequency"] == 868e6
    assert calls["mode"] == "manual" and calls["set_gain"] == (0, 71)
    assert pluto(868e6, None)[1]["mode"] == "slow_attack"


def test_a_frequency_that_a_pluto_refuses_is_an_error(pluto):
    with pytest.raises(RuntimeError, match="refused 145 MHz.*325 MHz"):
        pluto(145e6, None)


@pytest.mark.parametrize("options, held", [("", 32768), (",buflen=262144", 262144)])
def test_an_rtl_sdrs_dates_allow_for_the_buffers_that_its_driver_keeps(install, options, held):
    source = radio_source(install(count=5000) + options, 250e3, duration=0.001)
    before = time.time()
    [(_, stamp)] = values_of(receive(source)[1], "rx_time")
    assert before - 0.05 < sum(stamp) + held / 250e3 < time.time()


def test_a_usrp_says_its_antenna_and_that_its_gain_is_fixed():
    antenna, gain = opened("uhd", antenna="tx/rx").recording.notes
    assert antenna.startswith("The antenna is TX/RX") and "0 dB, as it has no automatic" in gain


@pytest.mark.parametrize(
    "settings, cause", [({"antenna": "RX3"}, "RX3.*RX2, TX/RX"), ({"stages": {"IF": 3}}, "IF.*PGA")]
)
def test_an_unknown_antenna_or_stage_is_refused_with_those_there_are(settings, cause):
    with pytest.raises(OSError, match=cause):
        opened("uhd", **settings)


def test_a_fast_crystal_is_tuned_lower_and_its_rate_counts_higher(tmp_path):
    source = radio_source("rtl=0", 2e6, 1e9, ppm=50, swap_iq=True, duration=1e-4)
    got, tags = receive(source)
    assert int(reached(tmp_path)["center"]) == round(1e9 / 1.00005)
    assert values_of(tags, "rx_freq") == [(0, pytest.approx(1e9, abs=1))]
    assert values_of(tags, "rx_rate") == [(0, pytest.approx(2_000_100, abs=1e-6))]
    assert source.recording.notes == ("The radio's gain is automatic; --gain sets it.",)
    assert np.array_equal(got, 1j * np.arange(200))


def test_a_driver_that_is_not_built_in_opens_no_other_radio(tmp_path):
    with pytest.raises(OSError, match="no plutosdr driver.*soapy=0,driver=plutosdr"):
        opened("plutosdr")
    assert reached(tmp_path) == {}


@pytest.mark.parametrize(
    "stated, true, backlog, is_wrong",
    [(250e3, 250e3, 0, False), (2.4e6, 2.4e6, 5e7, False), (2.4e6, 2.048e6, 0, True)],
)
def test_bursts_and_a_backlog_are_not_taken_for_another_rate(stated, true, backlog, is_wrong):
    meter, transfer = ArrivalMeter(stated), 1 << 17
    times = np.arange(0, 20, 0.51)
    verdicts = [
        meter.wrong_rate(t, (t * true // transfer) * transfer + backlog * (t > 0)) for t in times
    ]
    assert any(verdicts) == is_wrong
    assert verdicts[-1] == (pytest.approx(true, rel=0.01) if is_wrong else None)


def test_a_driver_with_no_channel_is_refused(install):
    with pytest.raises(OSError, match="0 channels.*Failed to open"):
        radio_source(install(channels=0, printed="FATAL: Failed to open the device"), 250e3)


def test_a_missing_gr_osmosdr_is_explained(tmp_path):
    (tmp_path / "osmosdr.py").write_text("raise ImportError('absent')")
    with pytest.raises(OSError, match="gr-osmosdr is needed"):
        opened("rtl=0")


@pytest.mark.parametrize("arguments", ["rtlsdr=0", "hackrf='0", None, "rtl=0 bias=1"])
def test_arguments_that_name_no_driver_are_refused(arguments):
    with pytest.raises(ValueError, match="--device"):
        Device(arguments)
