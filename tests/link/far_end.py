"""A converter written from docs/protocol.md. It uses nothing of gr-dawc but a plan's figures."""

import json
import socket
import struct
import threading
from contextlib import suppress

import numpy as np

BLOCK, EDGE = 8192, 20


class Peer:
    def __init__(self, connection):
        connection.settimeout(30)
        self.socket, self._file = connection, connection.makefile("rb")

    def send(self, header, values=None):
        payload = b""
        if values is not None:
            parts = np.ascontiguousarray(values, complex).view(float)
            header = {"bits": 16, "scale": abs(parts).max(initial=1e-9) / 32000, **header}
            payload = np.rint(parts / header["scale"]).astype("<i2").tobytes()
        text = json.dumps(header).encode()
        self.socket.sendall(struct.pack("<II", len(text), len(payload)) + text + payload)

    def receive(self):
        """None once the other end has hung up."""
        while len(lengths := self._file.read(8)) == 8:
            header, _ = (self._file.read(length) for length in struct.unpack("<II", lengths))
            if (message := json.loads(header))["type"] != "idle":
                return message

    def refusal(self):
        return next(m["reason"] for m in iter(self.receive, None) if m["type"] == "refusal")

    def close(self):
        self._file.close()
        self.socket.close()


def sensing_channels(x, plan):
    """For each place of the comb, the segments are brought to 0 Hz, filtered and added by A."""
    step, count = plan.decimation, len(x) // plan.decimation
    spectrum, offsets = np.fft.fft(x), np.fft.fftfreq(2 * count, 1 / (2 * count)).astype(int)
    shape = np.cos(np.pi / 2 * np.clip(2 * abs(offsets) / count - 0.5, 0, 1))
    shape = shape * np.exp(1j * np.pi * offsets / count)  # a snapshot is centred on D/2
    snapshots, frames = np.zeros((count, plan.p), complex), np.arange(count) // plan.frame
    for place in range(len(plan.schedule)):
        middles = np.rint((plan.segments(place) / plan.f_s + 0.5) * count).astype(int)
        rows = np.fft.ifft(spectrum[(middles[:, None] + offsets) % len(x)] * shape)[:, ::2]
        is_there = frames % len(plan.schedule) == place
        snapshots[is_there] = (plan.A @ rows).T[is_there] * 2 / step
    return snapshots


def channel(spectrum, start, end, bin, size):
    blocks = len(spectrum) // BLOCK
    offsets = np.fft.fftfreq(size * blocks, 1 / (size * blocks)).round().astype(int)
    depth = np.clip((size / 2 - abs(offsets) / blocks) / EDGE, 0, 1) if size < BLOCK else 1
    moved = spectrum[(bin * blocks + offsets) % len(spectrum)] * np.sin(np.pi / 2 * depth) ** 2
    values = np.fft.ifft(moved * np.exp(2j * np.pi * offsets * start / len(spectrum)))
    return values[: -(-(end - start) * size // BLOCK)] * size / BLOCK


class FarEnd:
    """It serves `x` as if its count had begun `sweeps` earlier, and has a delay line for all of it.
    `edit` may change or drop each message. Commands take effect `lateness` samples late."""

    def __init__(self, x, plan, edit=None, sweeps=0, lateness=0, sessions=1, **hello):
        self._x, self._plan, self._edit, self._lateness = x, plan, edit, lateness
        self._first_frame = sweeps * len(plan.schedule)
        self._hello = {"version": 1, "plan": plan.to_dict(), "center_frequency": 100e6}
        self._hello |= {"block": BLOCK, "sizes": [256, 1024, BLOCK], "channels": 8, **hello}
        self._server = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._server.getsockname()[1]}"
        self.commands, self.refusals, self.session = [], [], 0
        self._thread = threading.Thread(target=self._serve, args=[sessions], daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._thread.join(20)
        self._server.close()

    def _send(self, values=None, **header):
        if message := self._edit(header, values) if self._edit else (header, values):
            self._host.send(*message)

    def _serve(self, sessions):
        for self.session in range(sessions):  # noqa: B020
            self._host = host = Peer(self._server.accept()[0])
            with suppress(OSError):
                with suppress(OSError):
                    self._converse(host)
                host.socket.shutdown(socket.SHUT_WR)
                self.refusals += [m["reason"] for m in iter(host.receive, None) if "reason" in m]
            host.close()

    def _converse(self, host):
        plan, zero = self._plan, self._first_frame * self._plan.frame_samples
        assert host.receive()["type"] == "connect"
        self._send(type="hello", **self._hello)
        if (begin := host.receive())["type"] == "refusal":
            return self.refusals.append(begin["reason"])
        self._send(type="retune", sample=zero, center_frequency=100e6)
        frames = np.split(sensing_channels(self._x, plan), len(self._x) // plan.frame_samples)
        for number, frame in enumerate(frames):
            is_last = number == len(frames) - 1
            self._send(frame, type="sensing", frame=self._first_frame + number, last=is_last)
        commands = []
        while (message := host.receive()).get("frames", 0) < self._first_frame + len(frames):
            if message["type"] == "refusal":
                return self.refusals.append(message["reason"])
            commands += [message] * (message["type"] != "decided")
        self.commands += commands
        date = 1.8e9 + 100 * self.session
        self._send(type="tuning", sample=zero, center_frequency=100e6, unix_time=date)
        self._send_channels(commands, zero)
        self._send(
            type="end", sample=zero + len(self._x), late=len(commands) * bool(self._lateness)
        )

    def _send_channels(self, commands, zero):
        spectrum, length = np.fft.fft(self._x), len(self._x)
        times = [min(command["sample"] - zero + self._lateness, length) for command in commands]
        for at, (command, start) in enumerate(zip(commands, times)):
            id = command["id"]
            if command["type"] == "close":
                self._send(type="closed", id=id, sample=zero + start)
                continue
            later = [(c, t) for c, t in zip(commands[at + 1 :], times[at + 1 :]) if c["id"] == id]
            end = min(later[0][1] + BLOCK // 2, later[-1][1]) if later else length
            place = {"bin": command["bin"], "size": command["size"]}
            values = channel(spectrum, start, end, **place)
            values = values * np.exp(-2j * np.pi * (place["bin"] * zero % BLOCK) / BLOCK)
            for index in range(0, len(values), 500):
                part = values[index : index + 500]
                self._send(part, type="samples", id=id, start=zero + start, index=index, **place)
