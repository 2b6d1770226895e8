"""From the air to text, through the real decoders."""

import csv
import json
import os
import shutil
from pathlib import Path

import numpy as np
import protocols
import pytest
from flows import dawc_command, load, noise
from gnuradio import dawc
from gnuradio.dawc.decoding.dispatch import Dispatcher
from gnuradio.dawc.decoding.readers import READERS, Printed
from gnuradio.dawc.decoding.table import known_decoders
from gnuradio.dawc.simulation.demo_air import SOUND_RATE, microphone, spoken
from gnuradio.dawc.simulation.keying import Sent
from made_bands import thermometer
from protocols import sent_at
from scipy import signal
from sent_bands import band_of, described, heard

RATE, CENTER = 480_000, 162e6
HOSTILE = "=1+1 $(touch owned) \x1b[2J <b>"
SENT = {
    "POCSAG512": (lambda: protocols.pocsag(1234560, "SLOW PAGE", 512), "1234560: SLOW PAGE"),
    "POCSAG1200": (lambda: protocols.pocsag(77, HOSTILE, 1200), "77: =1+1 $(touch owned)"),
    "POCSAG2400": (lambda: protocols.pocsag(2000001, "Fast page", 2400), "2000001: Fast page"),
    "FLEX": (lambda: protocols.flex(123456, "FLEX PAGE"), "123456: FLEX PAGE"),
    "AX.25": (lambda: protocols.aprs("N0CALL", "on the hill"), "N0CALL>APZDAW:>on the hill"),
    "9600": (lambda: protocols.packet_9600("N1CALL", "from orbit"), "N1CALL>APZDAW:>from orbit"),
    "AIS": (lambda: protocols.ais(244123456), "MMSI 244123456"),
    "DTMF": (lambda: protocols.dtmf("1190*#AD"), "1190*#AD"),
    "Morse": (lambda: protocols.morse("CQ DE PARIS", 28), "CQ DE PARIS"),
    "RTTY": (lambda: protocols.rtty("RYRY THE QUICK FOX"), "THE QUICK FOX"),
    "reversed": (lambda: protocols.rtty("RYRY GALE WARNING", 50, -450), "GALE WARNING"),
    "DMR": (lambda: protocols.dmr(2041234, 91), "2041234 calls group 91"),
}
PLACES = dict(zip(SENT, np.r_[-6:0, 1:7] * 34e3))


def lines(*args, **options):
    return [json.loads(line) for line in dawc_command(*args, **options).stdout.splitlines()]


def near(bands, offset):
    ours = (band for band in bands if abs(band["frequency"] - CENTER - offset) < 12e3)
    return [message for band in ours for message in band["messages"]]


def saved(air, folder):
    (0.01 * air).astype("<c8").tofile(path := folder / "air_162M_480k.cf32")
    return path


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    air = noise(1, 6 * RATE)
    for number, (name, (make, _)) in enumerate(SENT.items()):
        sent_at(air, RATE, make(), 0.4 + number / 20, PLACES[name], 21)
    return saved(air, tmp_path_factory.mktemp("air"))


@pytest.fixture(scope="module")
def decoded(capture):
    out = capture.with_name("decoded")
    return out, lines("sense", capture, "-o", out, "--decode", "--json", "--compact")


@pytest.fixture
def plain(capture, tmp_path):
    if not (out := capture.with_name("plain")).exists():
        dawc_command("sense", capture, "-o", out, "--compact")
    return shutil.copytree(out, tmp_path / "bands")


@pytest.mark.parametrize("name", SENT)
def test_each_message_comes_once_with_its_time(decoded, name):
    (message,) = near(decoded[1], PLACES[name])
    assert SENT[name][1] in message["text"] and message["repeats"] == 1
    start = 0.4 + [*SENT].index(name) / 20
    assert start - 0.1 < message["time"] < start + len(SENT[name][0]()) / protocols.RATE + 0.1


def test_the_messages_are_stored_and_settle_the_system(decoded):
    stored = load(decoded[0])
    assert {b["id"]: b["messages"] for b in stored.bands} == {
        b["id"]: b["messages"] for b in decoded[1]
    }
    senders = {each["sender"]: each["system"] for each in stored.report["emitters"]}
    assert senders["N0CALL"] == "AX.25" and senders["2041234"] == "DMR"


def test_a_folder_decodes_later_to_the_same_and_keeps_it(decoded, plain):
    def texts(bands):
        return sorted(message["text"] for band in bands for message in band["messages"])

    samples = [band.samples() for band in dawc.open_bands(plain)]
    assert texts(dawc.decode(plain)) == texts(decoded[1]) == texts(load(plain).bands)
    assert texts(lines("decode", plain, "--json", env={**os.environ, "PATH": ""})) == texts(
        decoded[1]
    )
    (plain / "report.json").write_text("")
    for history in plain.glob("history.sqlite*"):
        history.unlink()
    assert texts(band.entry for band in dawc.open_bands(plain)) == texts(decoded[1])
    assert all(np.array_equal(a, b.samples()) for a, b in zip(samples, dawc.open_bands(plain)))


def test_grep_finds_a_message_in_either_case(decoded):
    (line,) = dawc_command("decode", decoded[0], "--grep", "the h.LL").stdout.splitlines()
    assert "N0CALL" in line
    assert "no regular" in dawc_command("decode", decoded[0], "--grep", "(", status=2).stderr


def test_text_from_the_air_stays_text(decoded, tmp_path):
    printed = dawc_command("decode", decoded[0], cwd=tmp_path).stdout
    assert "$(touch owned)" in printed and "\x1b" not in printed and not [*tmp_path.iterdir()]
    table = tmp_path / "mine.csv"
    table.write_text("name,modulation,command\nformula,afsk,echo '=HYPERLINK(1)'\n")
    folder = shutil.copytree(decoded[0], tmp_path / "bands")
    rows = csv.DictReader(
        dawc_command("decode", folder, "--decoders", table, "--csv").stdout.splitlines()
    )
    assert [row["text"] for row in rows if row["protocol"] == "formula"] == ["'=HYPERLINK(1)"]


def test_a_missing_decoder_is_named_once_and_tried_when_it_is_there(plain, tmp_path):
    (tools := tmp_path / "tools").mkdir()
    (tools / "atest").symlink_to(shutil.which("atest"))
    done = dawc_command("decode", plain, env={**os.environ, "PATH": str(tools)})
    assert "on the hill" in done.stdout and "SLOW PAGE" not in done.stdout
    assert done.stderr.count("Debian's package is multimon-ng") == 1
    again = dawc_command("decode", plain).stdout
    assert again.count("on the hill") == again.count("SLOW PAGE") == 1


def test_a_sensor_gives_its_fields_with_the_repeats_counted(tmp_path):
    thermometer().astype(np.uint8).tofile(path := tmp_path / "g_433.92M_2400k.cu8")
    (message,) = (each for band in dawc.sense(path, decode=True) for each in band.messages)
    assert (message["decoder"], message["fields"]["temperature_C"]) == ("rtl_433", 21.5)
    assert "181" in message["sender"]


def test_an_aircraft_is_named():
    air = noise(2, 1_200_000)
    for start in 0.1, 0.3:
        reply = protocols.mode_s(0x4840D6, "DAWC123", 2.4e6)
        sent_at(air, 2.4e6, reply, start, 0, 22, 2.4e6, 2.4e6)
    bands = dawc.sense(air, 2.4e6, 1090e6, decode=True)
    messages = [each for band in bands for each in band.messages]
    assert [each["sender"] for each in messages] == ["4840D6"] * 2
    assert "DAWC123" in messages[0]["text"] and abs(messages[1]["time"] - 0.3) < 0.002


@pytest.mark.slow
def test_two_stations_on_one_channel_are_two_emitters():
    air = noise(3, 5 * RATE)
    for turn in range(4):
        sent_at(air, RATE, protocols.aprs(f"N{turn % 2}CALL", "hi"), 0.3 + 1.1 * turn, 5e4, 20)
    bands = dawc.sense(air, RATE, 144.8e6, decode=True)
    assert [band.emitter for band in bands] == [0, 1, 0, 1]


@pytest.mark.slow
def test_a_split_loses_no_page_and_gives_none_twice(tmp_path):
    air, texts = noise(4, 13 * RATE), [f"PAGE {number}" for number in range(12)]
    pages = np.concatenate([protocols.pocsag(8, text, 1200) for text in texts])
    sent_at(air, RATE, pages, 0.3, 5e4, 20)
    options = "--decode", "--json", "--split", 2.5, "--compact", "--append"
    bands = lines("sense", saved(air, tmp_path), "-o", tmp_path / "out", *options)
    assert len(bands) >= 4 and [each["fields"]["text"] for each in near(bands, 5e4)] == texts


def messages_of(band, samples, decoders):
    (dispatcher := Dispatcher(decoders)).start()
    try:
        band = dispatcher.decoded(Path(), {**band, "file": "band-0000.sigmf-meta"}, samples)
        return band["messages"], dispatcher.warnings()
    finally:
        dispatcher.close()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_speech_and_noise_give_no_message(seed):
    voice = ("en-gb", "en-us+f3", "en-gb+f4", "en-us+m3")[seed]
    sound = microphone(spoken("Hello, hello. Ooh, are you all there? Eee, aah, over.", voice))
    drive = signal.resample_poly(sound, protocols.RATE, SOUND_RATE)
    call = heard(Sent("fm", protocols.fm(drive, 2500), protocols.RATE), 25)
    hiss = band_of(3 * noise(seed, 60_000), (1.2e3, 8e3, 15e3, 25e3)[seed])
    for band, samples in call, (described(*hiss), hiss[1]):
        unnamed = {**band, "modulation": None, "symbol_rate": None}
        assert messages_of(band, samples, known_decoders()) == ([], [])
        assert messages_of(unnamed, samples, known_decoders()) == ([], [])


@pytest.mark.parametrize("baud", [512, 2400])
def test_a_mirrored_page_decodes(baud):
    sent = Sent("fsk", protocols.pocsag(1234560, "MIRROR", baud).conj(), protocols.RATE)
    (message,), _ = messages_of(*heard(sent, 18), known_decoders())
    assert message["fields"]["text"] == "MIRROR"


def own_table(folder, row):
    (path := folder / "mine.csv").write_text(f"name;modulation;rate;output;command\r\n{row}\r\n")
    return known_decoders([path])[:1]


def test_a_users_decoder_gets_the_form_and_rate_that_it_asks_for(tmp_path):
    band, samples = heard(Sent("afsk", protocols.aprs("N0CALL", "hi"), protocols.RATE), 25)
    (message,), _ = messages_of(band, samples, own_table(tmp_path, "size;afsk;50k;;wc -c"))
    seconds = int(message["text"]) / 2 / 50e3  # raw cu8 on its standard input
    assert seconds == pytest.approx(band["end"] + 0.06, abs=0.01)


@pytest.mark.parametrize(
    "command, why", [("false", "ended"), ("yes", "was ended"), ("sh -c 'kill -9 $$'", "ended")]
)
def test_a_decoder_that_fails_is_named(tmp_path, command, why):
    band, samples = heard(Sent("afsk", protocols.aprs("N0CALL", "hi"), protocols.RATE), 25)
    messages, (warning,) = messages_of(
        band, samples, own_table(tmp_path, f"x;afsk;;json;{command}")
    )
    assert messages == [] and f"{command.split()[0]} {why}" in warning


@pytest.mark.parametrize(
    "row, cause",
    [
        ("x;morse;;;cat", "morse"),
        ("x;fm;fast;;cat", "fast"),
        ("x;fm;;xml;cat", "xml"),
        ("x;fm;;;cat {mp3}", "mp3"),
        ("x;fm;;;cat {wav} {cu8}", "one kind"),
        ("x;fm;;;cat 'open", "quotation"),
        ("x;fm;;;", "command"),
    ],
)
def test_a_bad_row_is_named_with_its_line(tmp_path, row, cause):
    with pytest.raises(ValueError, match=f"line 2.*{cause}"):
        own_table(tmp_path, row)


@pytest.mark.parametrize("reader", READERS)
def test_no_output_upsets_a_reader(reader):
    junk = np.random.default_rng(0).bytes(20_000).decode("latin-1")
    output = junk + '\n{"a": NaN}\n{"b": 1e999}\n{"model": ["x"], "id": {}}\n{' + "[" * 5000
    said = [*READERS[reader](Printed(output, junk, lambda _: None))]
    assert json.dumps([each.fields for each in said], allow_nan=False)


def test_every_exec_runs_in_sense_and_in_export(capture, tmp_path):
    both = "--exec", "echo first {id}", "--exec", "echo second {id}"
    only = "--only", f"{CENTER + PLACES['AX.25']:.0f}"
    sensed = dawc_command("sense", capture, "-o", tmp_path / "a", "--duration", 2, *only, *both)
    exported = dawc_command("export", tmp_path / "a", "-o", tmp_path / "b", *both)
    for done in sensed, exported:
        words = [line.split()[0] for line in done.stdout.splitlines() if line]
        assert words.count("first") == words.count("second") == 1
