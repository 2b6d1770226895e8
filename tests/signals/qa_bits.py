"""Bits, packets and checksums of unknown devices, and the commands for the real rtl_433."""

import binascii
import json
import shlex
import subprocess

import numpy as np
import protocols
import pytest
from catalogue import MAKERS
from flows import COMMAND, dawc_command, noise
from gnuradio import dawc
from gnuradio.dawc.signals.cyclic import remainder
from gnuradio.dawc.signals.packets.bits import Stated, sliced
from gnuradio.dawc.signals.packets.checksums import checksum_of
from gnuradio.dawc.simulation.demo_messages import as_array
from gnuradio.dawc.simulation.keying import Sent
from hypothesis import given, settings
from hypothesis import strategies as st
from sent_bands import band_of, described, heard

RATE, BAUD = 288_000, 3000
CHIPS = {
    "pwm": ("1000", "1110", ""),
    "pwm with even gaps": ("10", "110", ""),
    "pwm with the gap first": ("001", "011", ""),
    "ppm": ("100", "10000", "1"),
    "manchester": ("01", "10", ""),
    "nrz": ("0", "1", ""),
}
LEAD = "aaaaaa2dd4"


def bits_of(digits):
    return f"{int(digits, 16):0{4 * len(digits)}b}"


def device(modulation, coding, digits, repeats=3, baud=BAUD):
    zero, one, end = CHIPS[coding]
    row = as_array("".join(one if bit == "1" else zero for bit in bits_of(digits)) + end)
    pause = np.zeros(24 * protocols.RATE // baud)
    if modulation == "ook":
        burst = protocols.held(np.pad(row, 1), baud, 0.06).astype(complex)
    else:
        burst = protocols.fsk(row, baud, 12e3)
    return np.tile(np.r_[burst, pause], repeats)


def packets(samples, snr_db=22, **stated):
    found = sliced(*heard(Sent("", samples, protocols.RATE), snr_db, 700), Stated(**stated))
    return found["coding"], [(each["hex"], each["repeats"]) for each in found["packets"]]


@pytest.mark.parametrize("kind", ["ook", "fsk"])
@pytest.mark.parametrize("seed", range(6))
def test_the_bits_are_the_chips_that_were_sent(kind, seed):
    sent = MAKERS[kind](np.random.default_rng(seed))
    chips = "".join(map(str, sent.chips))
    assert chips[12:-12] in sliced(*heard(sent, 22, 900))["bits"]


@pytest.mark.parametrize("digits", ["aaaa3c96e12d0f", "5555c3691ed2f0"])
def test_fsk_keeps_its_first_and_last_bits(digits):
    sent = Sent("", device("fsk", "nrz", digits, 1), protocols.RATE)
    assert sliced(*heard(sent, 22))["bits"] == bits_of(digits)


def test_other_signals_have_none():
    found = sliced(*heard(MAKERS["ofdm"](np.random.default_rng(0)), 20))
    assert not any(found.values())


@pytest.mark.parametrize("modulation", ["ook", "fsk"])
@pytest.mark.parametrize("coding", CHIPS)
@pytest.mark.parametrize("seed", range(4))
def test_the_line_code_is_undone_and_the_repeats_are_folded(modulation, coding, seed):
    digits = np.random.default_rng(seed).bytes(7).hex()
    lead = LEAD * (coding == "nrz" or modulation == "fsk" or seed % 2)
    assert packets(device(modulation, coding, lead + digits)) == (
        coding[:10].split()[0],
        [(digits, 3)],
    )


def test_an_address_of_alternating_bits_is_no_preamble():
    assert packets(device("ook", "pwm", "755555")) == ("pwm", [("755555", 3)])


def test_packets_back_to_back_are_parted_at_their_sync_words():
    burst = device("fsk", "nrz", f"{LEAD}c0ffee01" * 2 + "aaaaaad391d391beef0155", 1)
    assert packets(burst) == ("nrz", [("c0ffee01", 2), ("beef0155", 1)])


def test_the_user_can_state_what_was_guessed_wrong():
    burst = Sent("", device("fsk", "nrz", "aaaaaa543dc0ffee01", 1), protocols.RATE)
    band, samples = heard(burst, 22)
    wrong = {**band, "modulation": "fm", "symbol_rate": None, "deviation": None}
    found = sliced(wrong, samples, Stated("fsk", BAUD, "0x54 3D"))
    assert [each["hex"] for each in found["packets"]] == ["c0ffee01"]
    for bad in {"sync": "xyz"}, {"modulation": "am"}, {"symbol_rate": -1}:
        with pytest.raises(ValueError):
            Stated(**bad)


def test_four_tones_give_the_sync_word_of_dmr():
    found = sliced(*heard(Sent("", protocols.dmr(1, 2, 1), protocols.RATE), 25))
    assert found["bits"].count(bits_of("755fd7df75f7")) == 2


@pytest.mark.parametrize("order", [2, 4, 8])
def test_psk_gives_the_bytes_after_its_sync_word(order):
    digits = np.random.default_rng(order).bytes(301).hex()
    width = order.bit_length() - 1
    values = as_array(bits_of(LEAD + digits)).reshape(-1, width) @ 2 ** np.arange(width)[::-1]
    steps = np.argsort([n ^ n >> 1 for n in range(order)])[values]
    symbols = np.pad(np.exp(2j * np.pi * steps / order + 1j), 8)
    i, q = (protocols.root_raised(part, 16, 0.4) for part in (symbols.real, symbols.imag))
    assert packets(i + 1j * q, 25) == ("nrz", [(digits, 1)])


def crc8(data, polynomial, init):
    bits = bits_of(bytes([data[0] ^ init, *data[1:]]).hex())
    return int(remainder(bits, 0x100 | polynomial), 2)


def mirrored(data):
    return bytes(int(f"{byte:08b}"[::-1], 2) for byte in data)


SUMS = [
    (lambda d: bytes([np.bitwise_xor.reduce([*d])]), {"kind": "xor8", "constant": 0}),
    (lambda d: bytes([(sum(d) + 7) % 256]), {"kind": "sum8", "constant": 7, "negated": False}),
    (lambda d: bytes([-sum(d) % 256]), {"kind": "sum8", "constant": 0, "negated": True}),
    (lambda d: bytes([crc8(d, 0x31, 0xFF)]), {"polynomial": 0x31, "init": 0xFF, "constant": 0}),
    (lambda d: mirrored([crc8(mirrored(d), 0x31, 0)]), {"polynomial": 0x31, "reflected": True}),
    (lambda d: binascii.crc_hqx(d, 0).to_bytes(2, "big"), {"kind": "crc16", "polynomial": 0x1021}),
    (lambda d: binascii.crc_hqx(d, 0x1D0F).to_bytes(2, "big") + b"\x55", {"kind": "crc16"}),
]


@pytest.mark.parametrize("add, wanted", SUMS)
@pytest.mark.parametrize("seed", range(3))
def test_the_checksum_is_found_though_one_packet_is_corrupt(add, wanted, seed):
    rng = np.random.default_rng(seed)
    sent = [(data := b"\xb4\x17" + rng.bytes(3)) + add(data) for _ in range(7)]
    found = checksum_of([bits_of(each.hex()) for each in (*sent, rng.bytes(len(sent[0])))])
    assert {**wanted, "at": 40}.items() <= found.items()


def test_random_packets_have_no_checksum():
    rng = np.random.default_rng(0)
    sets = [[bits_of(rng.bytes(6).hex()) for _ in range(1 + n % 6)] for n in range(300)]
    assert sum(bool(checksum_of(each)) for each in sets) <= 2


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(1, 3000), st.sampled_from(["ook", "fsk", "4fsk", "qpsk"]), st.floats(1, 3e4))
def test_noise_can_be_sliced_as_anything(count, modulation, baud):
    entry, samples = band_of(3 * noise(count, count), 20e3)
    for rate in baud, None:
        found = sliced(described(entry, samples), samples, Stated(modulation, rate))
        assert all(
            4 * len(p["hex"]) - 4 < p["length"] <= 4 * len(p["hex"]) for p in found["packets"]
        )


def write_capture(folder, bursts):
    air = noise(1, RATE * (1 + len(bursts)))
    for second, burst in enumerate(bursts):
        protocols.sent_at(air, RATE, burst, second + 0.3, 40e3, 25, 30e3)
    (0.01 * air).astype("<c8").tofile(path := folder / "g_433.92M_288k.cf32")
    return path


@pytest.mark.parametrize(
    "modulation, coding, lead, digits",
    [
        ("ook", "pwm", "", "b53c96e12d"),
        ("ook", "ppm", "", "b53c96e12d"),
        ("ook", "manchester", "", "b53c96e12d"),
        ("ook", "manchester", "", "353c96e12c"),
        ("ook", "manchester", LEAD, "353c96e12c"),
        ("ook", "nrz", LEAD, "b53c96e12d"),
        ("fsk", "nrz", LEAD, "b53c96e12d"),
        ("fsk", "manchester", LEAD, "b53c96e12d"),
        ("fsk", "pwm", LEAD, "b53c96e12d"),
    ],
)
@pytest.mark.slow
def test_the_printed_commands_give_the_same_bytes(modulation, coding, lead, digits, tmp_path):
    path = write_capture(tmp_path, [device(modulation, coding, lead + digits)])
    dawc.sense(path, out=tmp_path / "it's; here")
    printed = dawc_command("describe", "it's; here", "--bits", cwd=tmp_path).stdout
    assert bytes.fromhex(digits).hex(" ") in printed
    lines = [line for line in printed.splitlines() if line.startswith(("  dawc ", "  rtl_433 "))]
    script = f'dawc() {{ {shlex.join(COMMAND)} "$@"; }}\n' + "\n".join(lines)
    script = script.replace("rtl_433 ", "rtl_433 -c 0 -F json ")
    done = subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, capture_output=True, text=True, timeout=60
    )
    found = [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]
    rows = [row["data"] for line in found for row in line["rows"] if row["data"]]
    # Its detector of FSK may lose the last run of a burst.
    assert any(row.startswith(digits) for row in rows), printed
    assert all(row.startswith(digits[: -1 if modulation == "fsk" else None]) for row in rows)


def test_an_emitters_packets_stand_in_a_column_with_the_changes_marked(tmp_path):
    sent = [
        (data := bytes([0xB4, 0x17, 0x20 + n, 0x99])) + bytes([sum(data) % 256]) for n in range(5)
    ]
    path = write_capture(tmp_path, [device("ook", "pwm", each.hex()) for each in sent])
    folder = dawc.sense(path, out=tmp_path / "bands").folder
    lines = dawc_command("describe", folder, "--bits").stdout.splitlines()
    at = next(n for n, line in enumerate(lines) if "change" in line)
    column = lines[at - 1].index("b4")
    assert [line[column:][:14] for line in lines[at - 5 : at]] == [each.hex(" ") for each in sent]
    assert lines[at][column:][:14] == "       ^     ^" and "pwm; checksum: sum8" in lines[at + 1]
    assert {row["checksum"]["kind"] for row in dawc.describe(folder, bits=True)} == {"sum8"}
    alone = dawc_command("describe", path, "--duration", 1, "--bits").stdout
    assert sent[0].hex(" ") in alone and "rtl_433 -R 0 -X" in alone
