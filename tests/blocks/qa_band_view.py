"""Band View under the pointer, and the message that tunes a channel_tap."""

import os

import numpy as np
import pmt
import pytest
from flows import PLAN, RATE, Capture, error_db, run, tone
from gnuradio import blocks, dawc, gr
from made_bands import BIN, CENTER, MadeBand, made_source
from PyQt5 import Qt, QtTest

FRAME = PLAN.frame_samples


@pytest.fixture(scope="module")
def application():
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    return Qt.QApplication.instance() or Qt.QApplication([])


@pytest.fixture
def view(application):
    """A second of one 100 kHz band, 600 kHz above the centre."""
    made = dawc.band_view(PLAN, span=2)
    made.widget.resize(1000, 500)
    send(made, "band_tuning", sample=0, center_frequency=CENTER, sample_rate=RATE)
    send(made, "band_open", id=4, sample=0, low=CENTER + 5.5e5, high=CENTER + 6.5e5, snr_db=21.2)
    for frame in range(70):
        levels = 1 + 1e3 * (abs((PLAN.segments(frame) - 6e5 + RATE / 2) % RATE - RATE / 2) < 5e4)
        send(
            made,
            "rows",
            sample=frame * PLAN.frame_samples,
            frame=frame,
            levels=levels.astype(np.float32),
            overloaded=False,
        )
    return made


def send(view, kind, **fields):
    view._receive(pmt.cons(pmt.intern(kind), pmt.to_pmt(fields)))
    view._catch_up()


def point(view, across, down):
    area = view.widget.area()
    return area.topLeft() + Qt.QPoint(int(across * area.width()), int(down * area.height()))


def readout(view, *place):
    buttons = Qt.Qt.NoButton, Qt.Qt.NoButton, Qt.Qt.NoModifier
    Qt.QApplication.sendEvent(
        view.widget, Qt.QMouseEvent(Qt.QEvent.MouseMove, point(view, *place), *buttons)
    )
    view.widget.grab()
    return view.widget.readout()


def test_pointing_at_a_band_shows_its_figures(view):
    assert readout(view, 0.75, 0.2) == "band 4: 100.6 MHz, 100 kHz wide, SNR 21 dB"
    assert readout(view, 0.25, 0.2) == readout(view, 0.75, 0.9) == ""


def test_a_click_sends_the_bands_centre_or_else_the_frequency_there(view):
    top, heard = gr.top_block(), blocks.message_debug()
    top.msg_connect(view, "freq", heard, "store")
    top.start()
    for across in 0.76, 0.25:
        QtTest.QTest.mouseClick(view.widget, Qt.Qt.LeftButton, pos=point(view, across, 0.2))
    while heard.num_messages() < 2:
        QtTest.QTest.qWait(10)
    top.stop()
    top.wait()
    first, second = (pmt.to_python(heard.get_message(i)) for i in range(2))
    assert first == ("freq", CENTER + 6e5) and second[1] == pytest.approx(CENTER - 6e5, abs=4e3)


def test_a_retune_leaves_the_past_at_its_own_frequencies(view):
    def brightest():
        return np.flatnonzero(view._history.picture(100)[20:30].max(axis=0) > 128).mean() / 1024

    assert brightest() == pytest.approx(0.75, abs=0.01)
    send(view, "band_close", id=4, sample=70 * FRAME, snr_db=25.0)
    send(view, "band_tuning", sample=70 * FRAME, center_frequency=CENTER + 12e5, sample_rate=RATE)
    assert brightest() == pytest.approx(0.25, abs=0.01) and not readout(view, 0.75, 0.2)
    assert readout(view, 0.25, 0.2) == "band 4: 100.6 MHz, 100 kHz wide, SNR 25 dB"
    send(view, "band_tuning", sample=70 * FRAME, center_frequency=5 * CENTER, sample_rate=RATE)
    assert not view._history.picture(100).any() and not readout(view, 0.25, 0.2)


@pytest.mark.parametrize("form", [lambda f: ("freq", f), lambda f: {"freq": f, "gain": 3}])
def test_a_message_tunes_a_tap_and_a_wrong_one_is_ignored(form):
    bands = [MadeBand(i, tone(1e3 * i, 30_000, 1024 * BIN), 0, i * 8192 * BIN) for i in (1, 2)]
    top, tap, capture = gr.top_block(), dawc.channel_tap(48e3, slot=0), Capture()
    wanted = form(CENTER + 16384 * BIN)
    right = pmt.cons(*map(pmt.to_pmt, wanted)) if isinstance(wanted, tuple) else pmt.to_pmt(wanted)
    for message in (
        right,
        *map(pmt.to_pmt, ("x", {"freq": np.nan}, {"freq": "x"}, {"gain": 1}, None)),
    ):
        tap.to_basic_block()._post(pmt.intern("freq"), message)
    top.connect(made_source(bands), tap, capture.block)
    run(top)
    got = capture.data()
    assert error_db(got[999:-999], tone(2e3, len(got), 48e3)[999:-999]) < -50
