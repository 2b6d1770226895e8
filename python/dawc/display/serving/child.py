"""The process that serves a run's page. It ends when the run closes its standard input."""

from __future__ import annotations

import os
import pickle
import socket
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection

from ...basics.address import Listener
from .app import Server
from .board import Board
from .tape import Tape


def main() -> None:
    pipe = sys.stdin.buffer
    try:
        descriptors, host, token = pickle.load(pipe)
        opening = pickle.load(pipe)
    except EOFError:  # the run could not start
        return
    listener = Listener(socket.socket(fileno=descriptors.socket), host, token)
    tape = Tape(descriptors.tape, opening.report["sample_rate"]) if opening.is_live else None
    controls = None if descriptors.controls is None else Connection(descriptors.controls)
    server = Server(listener, Board(opening.folder, opening, tape, bool(controls)), controls)

    def follow() -> None:
        try:
            with suppress(EOFError, pickle.UnpicklingError):
                while True:
                    server.take(pickle.load(pipe))
        finally:
            server.stop()

    threading.Thread(target=follow, daemon=True).start()
    server.run()
    os._exit(0)  # without waiting for a download that nobody will get
