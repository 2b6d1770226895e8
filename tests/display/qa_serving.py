"""The page's server, as a program or a stranger meets it."""

import io
import json
import os
import re
import signal
import socket
import tarfile
from contextlib import ExitStack
from subprocess import PIPE

import numpy as np
import pytest
import sigmf
from browsing import serving
from flows import RATE, ROOT, dawc_command, flat_band, gated, load, noise, until
from gnuradio import dawc
from gnuradio.dawc.basics.address import parse_address
from gnuradio.dawc.display.serving.board import Board, Cursor
from gnuradio.dawc.display.serving.connections import MOST_CONNECTIONS
from gnuradio.dawc.simulation import keying
from made_bands import BIN, MadeBand, stored
from scipy import signal as filters
from tuner import RATE as RADIO_RATE
from tuner import Station, Tuner

PACKET = keying.fsk(np.random.default_rng(0), 512 * BIN / 8, 1, 0.2)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    speech = filters.resample_poly(keying.speech(np.random.default_rng(1), 1, 0.1), 25, 32)
    bands = [MadeBand(0, 1 + 0.8 * speech, size=512), MadeBand(1, PACKET.samples, 0, 2e5, 512)]
    path = stored(bands, tmp_path_factory.mktemp("served") / "bands").folder
    for place in path, path.parent:
        (place / "diary.txt").write_text("private")
    return path


@pytest.fixture(scope="module")
def served(folder):
    before = {path: path.stat().st_mtime_ns for path in folder.iterdir()}
    with serving("view", folder) as running:
        yield running
    assert before == {path: path.stat().st_mtime_ns for path in folder.iterdir()}


def test_it_lists_the_bands_of_the_report_and_gives_their_bits(served, folder):
    assert sorted(served.json("/api/bands"), key=lambda band: band["id"]) == load(folder).bands
    assert "".join(map(str, PACKET.chips[8:-8])) in served.json("/api/bands/1")["bits"]
    assert served.address[0] == "127.0.0.1" and "token" not in served.url


@pytest.mark.parametrize(
    "route, options",
    [
        ("audio.wav", {"audio": "auto"}),
        ("audio.wav?mode=wfm&deemphasis=50", {"audio": "wfm", "deemphasis": 50}),
        ("iq.cu8", {}),
        ("iq.wav", {"format": "wav"}),
    ],
)
def test_a_download_is_what_export_writes(served, folder, tmp_path, route, options):
    [path] = dawc.open_bands(folder).where(lambda band: band.id == 0).export(tmp_path, **options)
    reply = served.get(f"/api/bands/0/{route}")
    assert reply.body == path.read_bytes() and path.suffix in reply.headers["Content-Disposition"]
    assert served.get(f"/api/bands/0/{route}", Range="bytes=9-19").body == reply.body[9:20]


def test_the_sigmf_download_is_an_archive_that_the_sigmf_library_opens(served, folder, tmp_path):
    (path := tmp_path / "a.sigmf").write_bytes(body := served.get("/api/bands/1/band.sigmf").body)
    with tarfile.open(fileobj=io.BytesIO(body)) as archive:
        assert len(archive.getnames()) == 2
    assert np.array_equal(sigmf.fromfile(str(path)).read_samples(), PACKET.samples)


@pytest.mark.parametrize(
    "path, status, cause",
    [
        ("/diary.txt", 404, ""),
        ("/report.json", 404, ""),
        ("/../diary.txt", 404, ""),
        ("/api/bands/..%2f..%2fdiary.txt/audio.wav", 404, ""),
        ("/api/bands/7/audio.wav", 404, "no such band"),
        ("/api/bands/1/audio.wav", 422, "not sound; it is fsk"),
        ("/api/bands/0/audio.wav?mode=<b>", 400, "one of auto"),
        ("/api/bands/0/audio.wav?deemphasis=inf", 400, "deemphasis"),
        ("/api/bands/0/closeup?lines=99999", 400, "lines"),
        ("/api/bands/0/closeup?start=nan", 400, "start"),
        ("/api/news?since=1,2", 400, "cursor"),
        ("/?" + "x" * 8200, 400, ""),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_request_is_refused_in_plain_text(served, path, status, cause):
    reply = served.get(path)
    assert (reply.status, reply.headers.get_content_type()) == (status, "text/plain")
    assert cause.encode() in reply.body and b"private" not in reply.body


@pytest.mark.parametrize(
    "options, status",
    [
        ({"Host": "localhost:9"}, 200),
        ({"Host": "[::1]"}, 200),
        ({"Host": "localhost", "Origin": "http://localhost"}, 200),
        ({"Sec_Fetch_Site": "cross-site", "Sec_Fetch_Dest": "document"}, 200),
        ({"Host": "elsewhere.example"}, 403),
        ({"Host": "localhost.elsewhere.example"}, 403),
        ({"Host": "192.0.2.1"}, 403),
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "http://127.0.0.1:9"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec_Fetch_Site": "cross-site", "Sec_Fetch_Dest": "audio"}, 403),
        ({"method": "DELETE"}, 405),
        ({"method": "POST", "body": "x"}, 405),
        ({"body": "x"}, 413),
    ],
    ids=str,
)
def test_only_its_own_page_may_ask_and_only_to_read(served, options, status):
    assert served.get("/api/bands", **options).status == status


def test_stuck_visitors_are_limited_and_keep_nobody_out(served):
    with ExitStack() as stack:
        stuck = []
        for _ in range(MOST_CONNECTIONS + 10):
            stuck.append(stack.enter_context(socket.create_connection(served.address, 10)))
        assert served.get("/").status == 200
        assert [each.recv(1) for each in stuck[:10]] == [b""] * 10


def test_a_request_of_endless_headers_is_cut_off(served):
    with pytest.raises(ConnectionError):
        served.get("/", **{f"X_{n}": "x" * 1000 for n in range(90)})


def test_a_named_host_needs_the_token(folder):
    with serving("view", folder, at="127.0.0.2:0") as served:
        token = re.fullmatch(r"http://127\.0\.0\.2:\d+/\?token=([\w-]{22})", served.url)[1]
        for path in "/", "/api/bands", "/nothing", f"/?token={token[:-1]}", "/?token=%ff%C3%A9":
            assert served.get(path).status == 401
        entry = served.get(f"/?token={token}")
        cookie = entry.headers["Set-Cookie"]
        assert (entry.status, entry.headers["Location"]) == (303, "/") and "HttpOnly" in cookie
        assert served.get("/", Cookie=cookie.partition(";")[0]).status == 200
        assert served.get("/api/bands", Authorization=f"Bearer {token}").status == 200
        assert served.get(f"/api/bands?token={token}", Host="elsewhere.example").status == 403


def test_a_report_cannot_lead_the_server_out_of_its_folder(tmp_path):
    result = stored([MadeBand(i, noise(i, 900)) for i in range(2)], tmp_path / "a")
    for name in "band-0000.sigmf-data", "band-0001.sigmf-meta":
        (tmp_path / "a" / name).rename(tmp_path / name)
        (tmp_path / "a" / name).symlink_to(tmp_path / name)
    with serving("view", result.folder) as served:
        for route in "0/iq.cf32", "0/closeup", "0/band.sigmf", "1/band.sigmf":
            assert b"leads outside" in served.get(f"/api/bands/{route}").body


@pytest.mark.parametrize("version", [1, 2])
def test_the_folders_of_the_releases_are_served(version):
    board = Board(ROOT / f"tests/data/format-{version}/bands")
    assert len(json.loads(board.news(Cursor()))["rows"]) == len(board.finished_after(-1)) == 2
    assert board.band(0)[1].count == board.band(0)[0]["samples"]


@pytest.mark.parametrize("text", ["bands", "65536", ":80", "a b:80", "1.5", "::1:80", "-1", "٣"])
def test_an_unclear_address_is_refused(text):
    with pytest.raises(ValueError, match="not a port"):
        parse_address(text)


def test_a_port_in_use_or_a_wrong_folder_is_named_before_anything_is_written(served, tmp_path):
    options = "-", "--format", "cu8", "--rate", "1M", "-o", "a", "--serve", served.address[1]
    assert "another program" in dawc_command("sense", *options, status=1, cwd=tmp_path).stderr
    assert "not a folder of bands" in dawc_command("view", tmp_path, "--serve", 0, status=1).stderr
    assert not os.listdir(tmp_path)


@pytest.mark.slow
def test_a_page_keeps_up_with_a_folder_that_grows_and_drops_its_oldest(tmp_path):
    x = (noise(1, 1_000_000) + gated(flat_band(2, 10**6, 3e5, 4e5, 25), 200_000, 500_000)).astype(
        "c8"
    )
    options = "--format", "cf32", "--rate", RATE, "--max-size", "5M", "--drop-oldest"
    with serving("sense", "-", *options, "-o", tmp_path, stdin=PIPE) as served:
        shown, cursor, gone = {}, "", 0

        def catch_up():
            nonlocal cursor, gone
            news = served.json(f"/api/news?since={cursor}")
            cursor = ",".join(map(str, news["cursor"]))
            for number in [number for number in shown if number < news["oldest"]]:
                del shown[number]
                gone += 1
            shown.update((row["number"], row["id"]) for row in news["rows"])
            return not news["isGrowing"]

        for _ in range(20):
            served.process.stdin.write(x.tobytes())
            catch_up()
        served.process.stdin.close()
        until(catch_up)
        until(lambda: "The page stays" in served.said)
        assert gone and {*shown.values()} == {band["id"] for band in load(tmp_path).bands}
        assert served.json("/api/news?since=1,0,0,0,0,0") == {"restart": True}


@pytest.mark.parametrize("option, ids", [("--append", [0, 1]), ("--overwrite", [0])])
def test_a_run_into_a_used_folder_shows_what_that_will_hold(tmp_path, option, ids):
    x = (noise(1, 10**6) + gated(flat_band(2, 10**6, 3e5, 5e4, 25), 200_000, 500_000)).astype("c8")
    dawc.sense(x, RATE, out=tmp_path)
    options = "-", "--format", "cf32", "--rate", RATE, "-o", tmp_path, option
    with serving("sense", *options, stdin=PIPE) as served:
        until(lambda: served.json("/api/news")["run"])
        assert len(served.json("/api/bands")) == len(ids) - 1
        with served.process.stdin as pipe:
            pipe.write(x.tobytes())
        until(lambda: "The page stays" in served.said)
        until(lambda: served.json("/api/news")["run"]["phase"] == "finished")
        assert [band["id"] for band in served.json("/api/bands")] == ids
        assert served.json("/api/news")["lines"]["start"] == pytest.approx(
            load(tmp_path).report["tunings"][-1]["time"]
        )


@pytest.mark.slow
def test_a_frozen_server_costs_the_radio_nothing_and_the_lines_agree_with_the_table(tmp_path):
    stations = [Station(434.1e6, 1, 1.3), Station(433.7e6, 1.2, 3.2)]
    with Tuner(stations) as tuner:
        radio = "--device", tuner.device, "--rate", RADIO_RATE, "--center", "433.92M"
        with serving("sense", *radio, "-o", tmp_path) as served:
            os.kill(server := served.server_pid, signal.SIGSTOP)
            until(lambda: served.said.count(" long, ") == 2)
    assert not os.path.exists(f"/proc/{server}")
    report, lines = load(tmp_path).report, served.last_words.splitlines()
    assert report["complete"] and len(report["bands"]) == 2 and not report["warnings"]
    live = r"(\S+)Z +(.+)  band (\d) at (\S+) MHz, (.+) wide, (.+) long, SNR (\S+) dB"
    for match in filter(None, (re.match(live, line) for line in lines)):
        clock, start, id, frequency, width, length, snr = match.groups()
        cells = " ".join([id, clock, start, length, frequency, width, snr])
        assert any(" ".join(line.split()).startswith(cells) for line in lines)
    low, high = map(
        float, re.search(r"band 1 in (\S+) to (\S+) MHz, still on", served.last_words).groups()
    )
    assert low < 433.7 < high and match
