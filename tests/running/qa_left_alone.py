"""A radio that starts on another frequency, loses samples and goes away."""

import socket

import pytest
from flows import dawc_command, load, run
from gnuradio import blocks, gr
from gnuradio.dawc.folder.dates import unix_time_of
from gnuradio.dawc.radio import radio_source
from tuner import OLD_CENTER, RATE, Station, Tuner

CENTER = 433.92e6


def listen(tuner, folder, *options):
    radio = "--device", tuner.device, "--rate", RATE, "--center", CENTER
    done = dawc_command("sense", *radio, "-o", folder, *options)
    return load(folder), done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("options, bands", [((), 0), (("--settle", 0), 1)])
def test_the_servers_old_tuning_is_left_out(tmp_path, options, bands):
    with Tuner([Station(OLD_CENTER + 2e5, width=100e3)], lag=0.2) as tuner:
        result, _ = listen(tuner, tmp_path, "--duration", 0.6, *options)
    assert len(result.holding(CENTER + 2e5)) == bands


@pytest.mark.slow
def test_dates_stay_right_past_lost_samples(tmp_path):
    burst = Station(CENTER + 2e5, 5, 5.3)
    with Tuner([burst], lost=(2.5, 3.5)) as tuner:
        result, said = listen(tuner, tmp_path, "--duration", 5)
    (band,) = result.holding(burst.hz)
    assert unix_time_of(band["datetime"]) - tuner.began == pytest.approx(5, abs=0.3)
    assert result.report["source"]["gap_seconds"] == pytest.approx(1, abs=0.2) and "gap" in said


@pytest.mark.slow
def test_a_radio_that_hangs_up_is_waited_for(tmp_path):
    with Tuner([steady := Station(CENTER + 2e5)], leaves=1.5) as tuner:
        result, said = listen(tuner, tmp_path, "--duration", 5, "--reconnect")
    dates = [unix_time_of(band["datetime"]) - tuner.began for band in result.holding(steady.hz)]
    assert dates[0] < 1.5 < 1.8 < dates[-1] and "it came back" in said
    assert result.report["complete"] and result.report["source"]["gap_seconds"] > 0.3


@pytest.mark.slow
def test_the_wait_for_a_radio_ends_with_the_duration(tmp_path):
    tuner = Tuner([], leaves=1)
    source = radio_source(tuner.device, RATE, CENTER, duration=6, reconnect=True)
    tuner._server.shutdown(socket.SHUT_RDWR)  # it takes no second client
    top = gr.top_block()
    top.connect(source, blocks.null_sink(8))
    run(top)
    assert source.error is None and source.position < 2 * RATE
    assert "waiting for it" in source.warnings()[0]
