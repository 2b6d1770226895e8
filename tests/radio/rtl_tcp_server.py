"""Plays an RTL-SDR to one client on loopback.

Usage: rtl_tcp_server.py FILE.cu8 RATE ENDING [TUNER GAINS]. It prints its port, then "connected",
then "sent" once the file is out, then "command NUMBER VALUE" for each when the client leaves.
"""

import socket
import struct
import sys
import time
from contextlib import suppress
from pathlib import Path

ENDINGS = ("stall", "hang-up", "reset", "repeat", "mute")


def play(client, samples, rate, repeat):
    step, sent, start = 2 * max(rate // 100, 1), 0, time.monotonic()
    while repeat or sent < len(samples):
        at = sent % len(samples)
        piece = samples[at : at + step]
        client.sendall(piece)
        sent += len(piece)
        time.sleep(max(start + sent / 2 / rate - time.monotonic(), 0))


def main(path, rate, ending, tuner=5, gains=29):
    assert ending in ENDINGS
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        print(server.getsockname()[1], flush=True)
        client = server.accept()[0]
    print("connected", flush=True)
    commands = b""
    with client, suppress(ConnectionError):
        if ending != "mute":  # as a server that is busy with another client
            client.sendall(b"RTL0" + struct.pack(">II", int(tuner), int(gains)))
            with suppress(ConnectionError):  # the commands of a client that leaves early count too
                play(client, Path(path).read_bytes(), int(rate), ending == "repeat")
                print("sent", flush=True)
        if ending == "reset":
            time.sleep(1)
            client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            return
        if ending == "hang-up":
            client.shutdown(socket.SHUT_WR)
        while received := client.recv(4096):
            commands += received
    for number, value in struct.iter_unpack(">BI", commands):
        print("command", number, value)


if __name__ == "__main__":
    main(*sys.argv[1:])
