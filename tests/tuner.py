"""An rtl_tcp radio on loopback that hears its stations wherever it is tuned, in real time.

Like the real server it streams at its old tuning from the start, and obeys late and in silence.
It sends 131,072 samples at a time.
"""

import socket
import struct
import threading
import time
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from flows import flat_band, noise

RATE, OLD_CENTER = 1_024_000, 100e6
_CHUNK, _BLOCK, _LOOP = 8192, 1 << 17, 1 << 18


class Station(NamedTuple):
    hz: float
    start: float = 0
    end: float = np.inf
    width: float = 20e3
    pitch: float = 0  # if it has one, it is AM of a tone that wavers in level


class Air:
    """Times are seconds on the radio's own clock."""

    def __init__(self, stations, rate=RATE):
        self._rate, self._rng, self._noise = rate, np.random.default_rng(0), noise(0, 4 * _LOOP)
        widths = {station.width for station in stations}
        self._shapes = {w: flat_band(1, _LOOP, 0, w, 25, rate).astype("c8") for w in widths}
        self.stations = stations

    def heard(self, center, first, count):
        x = self._noise[self._rng.integers(3 * _LOOP) :][:count].copy()
        index = first + np.arange(count)
        for hz, start, end, width, pitch in self.stations:
            offset = (hz - center) / self._rate
            if abs(offset) < 0.55 and start * self._rate <= index[-1] and first < end * self._rate:
                is_on = (start * self._rate <= index) & (index < end * self._rate)
                delay = round(hz / 7)  # the same waveform at once would prove them one signal
                turns = np.exp(2j * np.pi * (offset * index % 1))
                shape = self._shapes[width][(index + delay) % _LOOP]
                if pitch:
                    phase = 2 * np.pi * index / self._rate
                    shape = 3 + (1.7 + np.sin(3 * phase)) * np.sin(pitch * phase)
                x += is_on * shape * turns
        return x


class Tuner:
    """It never sends the stretch `lost`, and hangs up once at `leaves`. Times count from `began`,
    the Unix time of the first connection."""

    def __init__(self, stations, lost=(0, 0), leaves=np.inf, lag=0.02):
        self._air, self._lost, self._leaves, self._lag = Air(stations), lost, leaves, lag
        self._server = socket.create_server(("127.0.0.1", 0))
        self.device = f"rtl_tcp=127.0.0.1:{self._server.getsockname()[1]}"
        self.began, self.commands = None, []
        threading.Thread(target=self._serve, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _serve(self):
        with suppress(OSError):
            while True:
                with self._server.accept()[0] as client, suppress(OSError):
                    self._play(client)

    def _play(self, client):
        self.began = self.began or time.time()
        client.sendall(b"RTL0" + struct.pack(">II", 5, 29))
        first, center, due, unread = round((time.time() - self.began) * RATE), OLD_CENTER, [], b""
        block = b""
        while (now := first / RATE) < self._leaves:
            time.sleep(max(self.began + now + _CHUNK / RATE - time.time(), 0))
            with suppress(BlockingIOError):
                unread += client.recv(4096, socket.MSG_DONTWAIT)
            while len(unread) >= 5:
                (number, value), unread = struct.unpack(">BI", unread[:5]), unread[5:]
                self.commands.append((number, value))
                due += [(now + self._lag, value)] * (number == 1)
            while due and due[0][0] <= now:
                center = due.pop(0)[1]
            if not self._lost[0] <= now < self._lost[1]:
                values = 4 * self._air.heard(center, first, _CHUNK).view(np.float32) + 127.5
                block += values.round().clip(0, 255).astype(np.uint8).tobytes()
            if len(block) == 2 * _BLOCK:
                client.sendall(block)
                block = b""
            first += _CHUNK
        self._leaves = np.inf
