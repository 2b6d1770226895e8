"""Slicing OOK and FSK, and the flex decoders that the real rtl_433 is given."""

import json
import shlex
import subprocess

import numpy as np
import pytest
from catalogue import MAKERS
from flows import COMMAND, dawc_command
from gnuradio.dawc.signals.describing.bits import sliced
from sent_bands import heard, on_air
from simulator.keying import Sent

RATE = 250e3
MESSAGE = f"{0xB5_3C_96_E1_2D:040b}"


@pytest.mark.parametrize("kind", ["ook", "fsk"])
@pytest.mark.parametrize("seed", range(6))
def test_the_bits_are_the_chips_that_were_sent(kind, seed):
    sent = MAKERS[kind](np.random.default_rng(seed))
    chips = "".join(map(str, sent.chips))
    assert chips[12:-12] in sliced(*heard(sent, 22, 900))["bits"]


def test_other_signals_have_none():
    band = heard(MAKERS["qpsk"](np.random.default_rng(0)), 20)
    assert sliced(*band) == {"bits": None, "flex": None}


def keyed(zero, one, end):
    chips = ("".join(one if bit == "1" else zero for bit in MESSAGE) + end) * 4
    return Sent("ook", np.repeat([complex(chip) for chip in chips], 100), RATE)


def shifted():
    tones = np.repeat([2 * int(bit) - 1 for bit in "10" * 16 + MESSAGE * 2 + "10"], 50)
    return Sent("fsk", np.exp(2j * np.pi * 30e3 / RATE * np.cumsum(tones)), RATE)


CODINGS = {
    "OOK_PWM": lambda: keyed("1110", "1000", "0" * 20),
    "OOK_PPM": lambda: keyed("100", "10000", "1" + "0" * 10),
    "OOK_PCM": lambda: keyed("0", "1", "0" * 30),
    "FSK_PCM": shifted,
}


def write_capture(coding, folder):
    x = np.pad(on_air(CODINGS[coding](), 30, RATE, 20e3), 30_000, "wrap")
    x[:30_000] = x[-30_000:] = np.random.default_rng(1).normal(0, 0.7, 60_000).view(complex)
    iq = (x / abs(x).max()).astype(np.complex64).view(np.float32)
    np.round(127.5 + 100 * iq).astype(np.uint8).tofile(path := folder / "g_433.92M_250k.cu8")
    return path


def rows_of(printed):
    lines = [json.loads(line) for line in printed.splitlines() if line.startswith("{")]
    rows = [row["data"] for line in lines for row in line["rows"] if row["data"]]
    return [f"{int(row, 16):0{4 * len(row)}b}" for row in rows]


@pytest.mark.parametrize("coding", CODINGS)
def test_rtl_433_reads_the_message_with_the_flex_decoder(coding, tmp_path):
    path = write_capture(coding, tmp_path)
    flex = json.loads(dawc_command("describe", path, "--bits", "--json").stdout)["flex"]
    assert f"m={coding}," in flex
    command = ["rtl_433", "-c", "0", "-R", "0", "-X", flex, "-F", "json", "-r", path.name]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=20)
    assert any(MESSAGE in row for row in rows_of(done.stdout))


@pytest.mark.parametrize("coding", ["OOK_PWM", "FSK_PCM"])
def test_the_commands_printed_for_a_folder_work_as_they_stand(coding, tmp_path):
    dawc_command("sense", write_capture(coding, tmp_path), "-o", tmp_path / "it's; here")
    printed = dawc_command("describe", "it's; here", "--bits", cwd=tmp_path).stdout
    lines = [line for line in printed.splitlines() if line.startswith(("  dawc ", "  rtl_433 "))]
    script = f'dawc() {{ {shlex.join(COMMAND)} "$@"; }}\n' + "\n".join(lines)
    script = script.replace("rtl_433 ", "rtl_433 -c 0 -F json ")
    done = subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, capture_output=True, text=True, timeout=60
    )
    assert any(MESSAGE in row for row in rows_of(done.stdout)), printed
