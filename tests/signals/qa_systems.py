"""Hints of a signal's system, from our table and from users'."""

import pytest
from gnuradio.dawc.signals.systems import known_systems

HEADING = "system,frequency,modulation,symbol_rate,bandwidth,decoder\n"


def hint(frequency, modulation, symbol_rate=None, bandwidth=10e3, tables=()):
    band = {"frequency": frequency, "modulation": modulation}
    band |= {"symbol_rate": symbol_rate, "bandwidth": bandwidth}
    return next(((s.name, s.decoder) for s in known_systems(tables) if s.fits(band)), None)


def test_frequency_modulation_and_rate_must_all_fit():
    assert hint(403e6, "fsk", 2503) == ("a DFM radiosonde", "dfm09mod")
    assert hint(868.94e6, "fsk", 99e3)[0] == "wireless M-Bus"
    assert hint(161.976e6, "fsk", 9600)[0] == "AIS from a ship"
    for other in (399e6, "fsk", 2500), (403e6, "ook", 2500), (403e6, "fsk", 2700), (403e6, "fsk"):
        assert hint(*other) is None


@pytest.mark.parametrize(
    "content",
    [
        (HEADING + "my café,403M-404M,fsk,2500,,mine\n").encode(),
        (HEADING + "my café,403M-404M,fsk,2500,,mine\n").encode("utf-16"),
        "Mine\r\n\r\nSystem;Frequency;Modulation;Decoder;\r\n;;;\r\n"
        "my café;403 MHz to 404 MHz;GFSK | ook;mine;\r\n".encode("cp1252"),
        "decoder\tSymbol rate\tmodulation\tfrequency\tsystem\n"
        'mine\t2.5k\tfsk\t403.5e6\t"my café"'.encode(),
    ],
)
def test_a_users_table_comes_first_however_it_is_saved(tmp_path, content):
    (path := tmp_path / "mine.csv").write_bytes(content)
    assert hint(403.5e6, "fsk", 2500, tables=[path]) == ("my café", "mine")
    assert hint(401e6, "fsk", 2500, tables=path)[0] == "a DFM radiosonde"


@pytest.mark.parametrize(
    "text, words",
    [
        ("a,403M,fsk\n", "names its columns"),
        (HEADING + "\na,403M,fks\n", "line 3: 'fks' is not one of"),
        (HEADING + "a,,fsk\n", "line 2: the frequency is missing"),
        (HEADING + "a,403M,fsk,fast\n", "line 2: 'fast'"),
        (HEADING + "a,403M,fsk,,,b,c\n", "more cells than columns"),
    ],
)
def test_a_bad_table_is_refused_by_line(tmp_path, text, words):
    (path := tmp_path / "mine.csv").write_text(text)
    with pytest.raises(ValueError, match=words):
        known_systems([path])
