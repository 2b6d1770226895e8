"""The commands of docs/recipes.md, as printed but for a file in place of the radio."""

import json
import re
import shlex
import shutil
import socket
import subprocess

import numpy as np
import pytest
from flows import COMMAND, RATE, ROOT, load, noise, tone, until
from made_bands import thermometer
from scipy.io import wavfile


def printed(title):
    section = (ROOT / "docs/recipes.md").read_text().split(f"## {title}\n")[1].split("\n## ")[0]
    return "".join(re.findall(r"```sh\n(.*?)```", section, re.DOTALL))


def follow(title, air, folder):
    return run_script(printed(title), air, folder)


def run_script(script, air, folder):
    air.astype("<c8").tofile(folder / "air.cf32")
    script = re.sub(
        r"--device \S+", f"--device file=air.cf32,rate={RATE},repeat=false,throttle=false", script
    )
    script = f'dawc() {{ {shlex.join(COMMAND)} "$@"; }}\n{script}'
    done = subprocess.run(
        ["bash", "-ec", script], cwd=folder, capture_output=True, text=True, timeout=100
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def keyed(frequencies, offset):
    """FM by these deviations, with quiet on each side."""
    carrier = np.exp(2j * np.pi * np.cumsum(frequencies + offset) / RATE)
    return np.pad(carrier, 600_000)


@pytest.mark.slow
def test_every_message(tmp_path):
    heard = follow("Every message", ((thermometer() - 127.5) / 128).view(complex), tmp_path)
    assert heard.count("temperature_C 21.5") == 2 and "\nband,frequency," in heard


@pytest.mark.slow
def test_sensors(tmp_path):
    air = ((thermometer() - 127.5) / 128).view(complex)
    lines = [line for line in follow("Sensors", air, tmp_path).splitlines() if line[0] == "{"]
    assert [json.loads(line).get("temperature_C") for line in lines].count(21.5) >= 2
    first = json.loads(lines[0])
    assert abs(int(first["hz"]) - (433.92e6 - 0.27 * RATE)) < 100
    assert abs(float(first["time"]) - 400_000 / RATE) < 0.01  # a played file has no date


@pytest.mark.slow
def test_a_voice_channel(tmp_path):
    sound = 2000 * tone(800, int(RATE)).real
    air = keyed(sound, 5e5) + keyed(sound, -3e5)
    follow("A voice channel", 0.1 * (air + 0.3 * noise(1, len(air))), tmp_path)
    rate, heard = wavfile.read(*(tmp_path / "calls-wav").iterdir())
    assert np.argmax(abs(np.fft.rfft(heard[len(heard) // 2 - rate // 4 :][: rate // 2]))) == 400


def pocsag_word(bits):
    """21 bits, then their BCH(31, 21) check bits and even parity."""
    rest = bits << 10
    for shift in range(20, -1, -1):
        rest ^= (0b11101101001 << shift) * (rest >> (shift + 10) & 1)
    word = f"{bits << 10 | rest:031b}"
    return word + str(word.count("1") % 2)


@pytest.mark.slow
def test_pagers(tmp_path):
    text = "".join(f"{ord(letter):07b}"[::-1] for letter in "HELLO DAWC").ljust(80, "0")
    words = [pocsag_word(1234560 >> 3 << 2 | 3)]
    words += [pocsag_word(int("1" + text[at : at + 20], 2)) for at in range(0, 80, 20)]
    bits = "10" * 288 + f"{0x7CD215D8:032b}" + "".join(words) + f"{0x7A89C197:032b}" * 11
    air = keyed(np.repeat([4500 - 9000 * int(bit) for bit in bits], int(RATE) // 1200), 487_500)
    heard = follow("Pagers", 0.1 * (air + 0.5 * noise(2, len(air))), tmp_path)
    assert re.search("Address: 1234560 .* HELLO DAWC", heard)


@pytest.mark.slow
def test_an_overnight_survey(tmp_path):
    sound = 2000 * tone(800, 500_000).real
    air = keyed(0 * sound, -1e6) + keyed(sound, 7e4) + keyed(sound, 9e5)
    follow("An overnight survey", 0.1 * (air + 0.3 * noise(3, len(air))), tmp_path)
    (band,) = load(tmp_path / "night").holding(433.9e6)
    assert [json.loads((tmp_path / "night.jsonl").read_text())] == [band]
    assert (tmp_path / "night-page/view.html").exists() and (tmp_path / "night/survey.png").exists()


def one_call():
    air = keyed(2000 * tone(800, 500_000).real, 3e5)
    return 0.1 * (air + 0.3 * noise(4, len(air)))


@pytest.mark.slow
def test_a_service(tmp_path):
    unit = (ROOT / "examples/dawc.service").read_text()
    (tmp_path / "dawc.service").write_text(unit.replace("ExecStart=dawc", "ExecStart=true"))
    command = ["systemd-analyze", "verify", tmp_path / "dawc.service"]
    checked = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert checked.returncode == 0 and "dawc.service" not in checked.stderr
    start = re.search(r"ExecStart=((?:.*\\\n)*.*\n)", unit)[1]
    run_script(2 * start.replace("/var/lib/dawc", "state"), one_call(), tmp_path)
    assert [band["id"] for band in load(tmp_path / "state/bands").holding(434.22e6)] == [0, 1]


@pytest.mark.slow
def test_mqtt(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = str(spare.getsockname()[1])
    (tmp_path / "broker.conf").write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\n")
    broker = [shutil.which("mosquitto") or "/usr/sbin/mosquitto", "-c", tmp_path / "broker.conf"]
    # A lasting session, so that the broker keeps what comes while nobody listens.
    listen = f"mosquitto_sub -h 127.0.0.1 -p {port} -t dawc/bands -q 1 -c -i test".split()
    with subprocess.Popen(broker, stderr=subprocess.DEVNULL) as process:
        try:
            until(lambda: not subprocess.run([*listen, "-E"], capture_output=True).returncode)
            script = printed("MQTT").replace("-h localhost", f"-h 127.0.0.1 -p {port}")
            run_script(script, one_call(), tmp_path)
            message = subprocess.check_output([*listen, "-C", "1"], timeout=30)
        finally:
            process.terminate()
    assert [json.loads(message)] == load(tmp_path / "published").bands
