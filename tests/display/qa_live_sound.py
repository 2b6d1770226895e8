"""A running radio's sound and controls, as a program meets them."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest
from browsing import serving
from flows import load, noise, until
from gnuradio.dawc.display.serving.listening import STEP, Blocks, Listener
from gnuradio.dawc.display.serving.live import MOST_LISTENERS
from gnuradio.dawc.display.serving.on_air import OnAir
from gnuradio.dawc.display.serving.tape import Tape
from gnuradio.dawc.simulation import keying
from gnuradio.dawc.simulation.dsp import resampled
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from tuner import RATE, Station, Tuner

CENTER, SOUND_RATE = 433.92e6, 48_000


def new_tape(rate):
    with open(os.memfd_create("tape"), "r+b") as memory:
        return Tape(memory.fileno(), rate)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 3000), st.integers(1, 3)), min_size=1, max_size=12))
def test_the_tape_gives_back_its_latest_samples_and_their_tunings(writes):
    tape, centers = new_tape(300), []
    for count, center in writes:
        tape.write(np.arange(len(centers), len(centers) + count).astype("c8"), center)
        centers += [center] * count
    kept = np.arange(tape.start, tape.end)
    assert tape.end == len(centers) and len(kept) >= min(len(centers), 1000)
    assert np.array_equal(tape.read(tape.start, len(kept)), kept)
    assert [tape.tuning_at(at)[1] for at in kept[::50]] == centers[tape.start :: 50]


def heard(x, rate, frequency, mode, bands=()):
    """As the samples come, in uneven parts."""
    on_air = OnAir(tape := new_tape(rate), 0)
    tape.write(x[:1], CENTER)
    listener, sound = Listener(Blocks(on_air), CENTER + frequency, None, mode, 75e-6), b""
    for part in np.array_split(x[1:].astype("c8"), 37):
        tape.write(part, CENTER)
        on_air.tell([*bands])
        on_air.name_some()
        while listener.is_ready:
            sound += listener.step()
    return np.frombuffer(sound, "<i2") / 32768


@pytest.mark.parametrize("rate", [250e3, 1_024_051.2])
@pytest.mark.parametrize("mode", ["am", "nfm", "wfm", "usb", "lsb", "flat"])
@pytest.mark.slow
def test_a_tone_comes_out_at_its_pitch_with_no_seam(mode, rate):
    phase = 2 * np.pi * np.arange(int(3 * rate)) / rate
    tone, index = np.sin(1000 * phase), 50 if mode == "wfm" else 2
    sent = {"am": 1 + 0.5 * tone, "usb": np.exp(1000j * phase), "lsb": np.exp(-1000j * phase)}
    x = sent.get(mode, np.exp(1j * index * tone)) * np.exp(21_350j * phase)
    sound = heard(100 * x + noise(1, len(x)), rate, 21_350, mode)
    assert 3 * SOUND_RATE - STEP <= len(sound) <= 3 * SOUND_RATE + 3 * STEP
    envelope = signal.hilbert(sound[SOUND_RATE:])[2000:-2000]
    turns = np.angle(envelope[48:] * envelope[:-48].conj())  # over one period
    assert abs(turns).max() < 0.05 and 0.15 < abs(envelope).min() < abs(envelope).max() < 0.35


@pytest.mark.parametrize("kind", ["am", "fm", "ssb"])
def test_auto_finds_how_a_voice_was_sent(kind):
    rng, rate = np.random.default_rng(2), 250e3
    voice = keying.speech(rng, 4, 0.1)
    sent = keying.fm(voice, 2500) if kind == "fm" else getattr(keying, kind)(rng, voice)
    x = 10 * resampled(sent.samples, sent.rate, rate)
    x = x * np.exp(2j * np.pi * 4e4 / rate * np.arange(len(x))) + noise(1, len(x))
    half = 2e3 if kind == "ssb" else 6e3
    band = {"id": 0, "start": 0, "end": 0, "snr_db": 28, "noise_density": 1 / rate}
    band |= {"low": CENTER + 4e4 - half, "high": CENTER + 4e4 + half, "overload": False}
    sound = heard(x, rate, 4e4 + 900, "auto", [band])[::2]
    ours, true = (abs(signal.stft(each, nperseg=512)[2][8:60]) for each in (sound, voice))
    ours, true = ours / ours.std(1, keepdims=True), true / true.std(1, keepdims=True)
    late = true[:, 150:300].ravel()
    shifts = [np.corrcoef(ours[:, 150 + n : 300 + n].ravel(), late)[0, 1] for n in range(60)]
    assert max(shifts) > 0.85


def test_a_call_that_has_just_ended_is_still_heard_whole_and_no_further():
    rate, on_air = 250e3, OnAir(tape := new_tape(250e3), 0)
    phase = 2 * np.pi * np.arange(250_000) / rate
    call = 100 * np.exp(2j * np.sin(1000 * phase) + 4e4j * phase)
    band = {"id": 7, "start": 0.5, "end": 1, "low": CENTER + 34e3, "high": CENTER + 46e3}
    for x, bands in (np.zeros(125_000), []), (call, [band]), (np.zeros(50_000), [band]):
        tape.write((x + noise(1, len(x))).astype("c8"), CENTER)
        on_air.tell(bands)
    on_air.tell([])
    tape.write(call.astype("c8"), CENTER)  # the next caller
    listener, steps = Listener(Blocks(on_air), CENTER + 4e4, 7, "auto", 0), []
    while not listener.is_over:
        steps.append(np.frombuffer(listener.step(), "<i2"))
    loud = abs(signal.hilbert(np.concatenate(steps))) > 3000
    assert loud.sum() / SOUND_RATE == pytest.approx(1, abs=0.1)
    tape.write(np.zeros(int(31 * rate), "c8"), CENTER)
    on_air.tell([])
    assert not on_air.find(7)


def test_only_auto_has_a_squelch():
    x = noise(1, 500_000)
    assert abs(heard(x, 250e3, 3e4, "auto")).max() < 1e-3 < heard(x, 250e3, 3e4, "nfm").std()


@pytest.fixture(scope="module")
def radio(tmp_path_factory):
    with Tuner([Station(434.1e6, pitch=900)]) as tuner:
        options = "--device", tuner.device, "--rate", RATE, "--center", CENTER
        with serving("sense", *options, "-o", tmp_path_factory.mktemp("live")) as served:
            until(lambda: (served.json("/api/news")["run"] or {}).get("open"))
            yield served


@pytest.mark.slow
def test_all_the_listeners_that_it_takes_lose_no_sample_and_one_more_is_told(radio):
    with ExitStack() as stack, ThreadPoolExecutor(MOST_LISTENERS) as threads:
        query = "frequency=434100000&audio=am"
        replies = [stack.enter_context(radio.listening(query)) for _ in range(MOST_LISTENERS)]
        assert radio.get(f"/api/live/audio.wav?{query}").status == 503
        contents = list(threads.map(lambda reply: reply.read(44 + 6 * SOUND_RATE), replies))
    for content in contents:
        assert content[:4] == b"RIFF" and int.from_bytes(content[24:28], "little") == SOUND_RATE
        envelope = signal.hilbert(np.frombuffer(content[44:], "<i2"))[4000:-4000]
        phase = np.unwrap(np.angle(envelope)) - 2 * np.pi * 900 / SOUND_RATE * np.arange(136_000)
        steady = phase.reshape(-1, 1000).mean(1)
        assert np.ptp(steady) < 0.2  # a lost step, or 2 samples, would turn it further
    until(lambda: radio.get(f"/api/live/audio.wav?{query}", "HEAD").status == 200)


@pytest.mark.slow
@pytest.mark.parametrize(
    "query, status, cause",
    [
        ("", 400, "frequency"),
        ("frequency=nan", 400, "frequency"),
        ("frequency=434e6&audio=loud", 400, "one of auto"),
        ("frequency=100e6", 422, "does not hear 100 MHz"),
        ("band=99999", 404, "no such band"),
    ],
)
def test_a_sound_that_cannot_be_had_is_refused(radio, query, status, cause):
    reply = radio.get(f"/api/live/audio.wav?{query}")
    assert reply.status == status and cause.encode() in reply.body


@pytest.mark.slow
@pytest.mark.parametrize(
    "content, headers, status",
    [
        ({"center": 1e8}, {"Origin": "http://elsewhere.example"}, 403),
        ({"center": 1e8}, {"Content_Type": "text/plain"}, 415),
        ({"center": 1e8, "rate": 1e6}, {}, 400),
        ({"center": "1e8"}, {}, 400),
        ({"center": -5}, {}, 400),
        ({"gain": True}, {}, 400),
        ([1e8], {}, 400),
        ({"center": 3e9}, {}, 422),
    ],
    ids=str,
)
def test_a_tuning_that_is_unclear_or_another_sites_changes_nothing(radio, content, headers, status):
    assert radio.post(content, **headers).status == status
    assert radio.json("/api/news")["run"]["controls"] == {"center": CENTER, "gain": None}


@pytest.mark.slow
def test_a_retune_keeps_each_station_at_its_own_frequency_and_outlives_a_dropout(tmp_path):
    with Tuner([Station(434.1e6), Station(868.5e6)], leaves=4) as tuner:
        options = "--device", tuner.device, "--rate", RATE, "--center", CENTER, "--reconnect"
        with serving("sense", *options, "-o", tmp_path) as served:
            until(lambda: (served.json("/api/news")["run"] or {}).get("heard", 0) > 0.5)
            assert served.post({"center": 868.2e6, "gain": 30}).status == 200
            until(lambda: "it came back" in served.said)
            then = served.json("/api/news")["run"]["heard"]
            until(lambda: served.json("/api/news")["run"]["heard"] > then + 0.5)
    assert [value for number, value in tuner.commands if number == 4] == [297, 297]
    found = [band["frequency"] for band in load(tmp_path).bands]
    assert found == pytest.approx([434.1e6, 868.5e6, 868.5e6], abs=3e3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options, at, status",
    [
        (["--center", CENTER], "127.0.0.2:0", 403),
        (["--center", CENTER, "--remote-tuning"], "127.0.0.2:0", 200),
        (["--scan", "433M:435M"], 0, 409),
    ],
)
def test_who_may_tune(tmp_path, options, at, status):
    with Tuner([]) as tuner:
        radio = "--device", tuner.device, "--rate", RATE, *options
        with serving("sense", *radio, "-o", tmp_path, at=at) as served:
            token = served.url.partition("token=")[2]
            until(lambda: served.json(f"/api/news?token={token}")["run"])
            assert served.post({"gain": 10}, Authorization=f"Bearer {token}").status == status
            assert served.post({"gain": 10}).status == (401 if token else status)
