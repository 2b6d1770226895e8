"""Joining or rewriting a long band holds up no other, and changes no file."""

import os
import threading

import numpy as np
import pytest
from flows import PLAN, error_db, load, noise, tone
from gnuradio import dawc
from gnuradio.dawc.folder.pieces import closing, make_record, replay
from gnuradio.dawc.folder.stored_bands import StoredBands
from gnuradio.dawc.folder.writing import band_store, spool
from gnuradio.dawc.folder.writing.folder import Folder
from gnuradio.dawc.folder.writing.side_thread import SideThread
from made_bands import BIN, BLOCK, MadeBand, pour

SIZE = 16384
COUNT = 24 * SIZE
DENSITY = 1 / (SIZE * BIN)


@pytest.fixture(autouse=True)
def short_is_long(monkeypatch):
    monkeypatch.setattr(spool, "_LONG", 1 << 16)
    monkeypatch.setattr(band_store, "_SLOW_JOIN", 1 << 16)


@pytest.fixture
def held(monkeypatch):
    """The side thread does nothing until this event is set."""
    gate, add = threading.Event(), SideThread.add
    monkeypatch.setattr(
        SideThread, "add", lambda self, job, then: add(self, lambda: gate.wait(20) and job(), then)
    )
    yield gate
    gate.set()


def growing():
    x = noise(1, COUNT) + tone(1e5, COUNT) * np.logspace(0, 5.5, COUNT)
    return [MadeBand(0, x, size=SIZE, noise_density=DENSITY)]


def drifting():
    return [
        MadeBand(0, noise(i, COUNT + SIZE), 24 * BLOCK * i, 5e4 * i, SIZE, piece=i) for i in (0, 1)
    ]


def write(store, pieces):
    for piece in pieces:
        store.open(piece.opening)
        for at in range(0, piece.count, 10_000):
            store.append(piece.opening.id, piece.opening.piece, piece.read(at, 10_000))
    store.close(make_record("close", id=pieces[0].opening.id, sample=pieces[-1].end, snr_db=20))


def new_store(path, compact):
    store, listed = band_store.BandStore(Folder(path, False), compact, False), []
    store.listing.on_band = listed.append
    return store, listed


def band_files(path):
    return {each.name: each.read_bytes() for each in path.iterdir() if "band-" in each.name}


@pytest.mark.parametrize("make, compact", [(growing, True), (drifting, False), (drifting, True)])
def test_a_later_band_is_listed_first_and_the_files_are_the_same(tmp_path, held, make, compact):
    burst = [MadeBand(1, noise(9, 500), 60 * BLOCK)]
    store, listed = new_store(tmp_path / "beside", compact)
    write(store, make())
    write(store, burst)
    store.collect()
    assert [band["id"] for band in listed] == [1]
    assert {part["id"] for part in store.unfinished()} == {0}
    held.set()
    store.finish()

    in_turn, wanted = new_store(tmp_path / "in_turn", compact)
    in_turn._side_thread = None  # so that a piece is rewritten where it stands
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(band_store, "_SLOW_JOIN", np.inf)
        write(in_turn, make())
    write(in_turn, burst)
    assert listed[::-1] == wanted and store.stored == in_turn.stored and not store.unfinished()
    assert band_files(tmp_path / "beside") == band_files(tmp_path / "in_turn")


def test_a_piece_can_be_read_while_it_waits_to_be_rewritten(tmp_path, held):
    (band,), (store, _) = growing(), new_store(tmp_path, True)
    write(store, [band])
    (part,) = store.unfinished()
    kind = {"ci8": "i1", "ci16_le": "<i2"}[part["datatype"]]
    got = (np.fromfile(tmp_path / "band-0000.part0.sigmf-data", kind) * part["scale"]).view(complex)
    assert len(got) > 1 << 16 and error_db(got, band.read(0, len(got))) < -25
    held.set()
    store.finish()


@pytest.mark.parametrize(
    "make, owner, name", [(growing, spool.Spool, "_fill"), (drifting, band_store, "save_band")]
)
def test_a_side_job_that_fails_leaves_the_pieces(tmp_path, monkeypatch, make, owner, name):
    def full_disk(*_):
        raise OSError("no room")

    def records(bands, length):
        yield make_record("tuning", block=BLOCK, sample_rate=PLAN.sample_rate)
        *most, end = replay([(band, band.end) for band in bands], 0, length, closes=False)
        yield from [*most, closing(bands[0].opening, length), end]

    monkeypatch.setattr(owner, name, full_disk)
    monkeypatch.setattr("made_bands.stream", records)
    sink, pieces = dawc.band_sink(PLAN, tmp_path, compact=True), make()
    sink.log_errors = False
    pour(pieces, sink)
    assert "no room" in str(sink.error) and not load(tmp_path).report["complete"]
    assert not [name for name in os.listdir(tmp_path) if "tmp" in name]
    first = StoredBands(tmp_path).spans[0][0]
    assert error_db(first.read(0, 1 << 16), pieces[0].read(0, 1 << 16)) < -25
