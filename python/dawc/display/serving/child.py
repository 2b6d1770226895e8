"""The process that serves a run's page. It ends when the run closes its standard input."""

from __future__ import annotations

import os
import pickle
import socket
import sys
import threading
from contextlib import suppress

from .address import Listener
from .app import Server
from .board import Board


def main() -> None:
    pipe = sys.stdin.buffer
    try:
        descriptor, host, token = pickle.load(pipe)
        opening = pickle.load(pipe)
    except EOFError:  # the run could not start
        return
    listener = Listener(socket.socket(fileno=descriptor), host, token)
    server = Server(listener, Board(opening.folder, opening))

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
