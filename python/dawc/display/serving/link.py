"""A run's hold on the process that serves its page.

The server is a process of low priority, so that it shares no interpreter lock with the radio and
yields the processor to it. Nothing here waits for it: what it does not take in time is dropped.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe

from ...basics.address import Listener
from ...captures.settings import Adjustment
from .messages import Descriptors, Opening, RunState, Spectrum, Update

# The child takes this process's import path. It leaves signals to this process, and stays in its
# session, as Linux compares priorities only within one.
_LAUNCH = (
    "import os, signal, sys; "
    "[signal.signal(s, signal.SIG_IGN) for s in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)]; "
    f"os.nice(10); sys.path[:] = sys.argv[1:]; from {__package__}.child import main; main()"
)
_SEND_SECONDS, _EXIT_SECONDS = 0.1, 2
_MOST_WAITING = 2048  # spectra, of 8 kB


class ServerLink:
    """Set `state`, and append to `spectra`, from any thread."""

    def __init__(self, listener: Listener, may_tune: bool) -> None:
        self.url = listener.url
        self.tape_descriptor = os.memfd_create("dawc-tape")
        self._controls, far_end = Pipe()
        self.state: RunState | None = None
        self.spectra: deque[Spectrum] = deque(maxlen=_MOST_WAITING)
        self._closing = threading.Event()
        self._sender: threading.Thread | None = None
        with listener.socket, far_end:
            controls = far_end.fileno() if may_tune else None
            descriptors = Descriptors(listener.socket.fileno(), self.tape_descriptor, controls)
            self._process = subprocess.Popen(
                [sys.executable, "-c", _LAUNCH, *sys.path],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                pass_fds=[each for each in descriptors if each is not None],
            )
        self._send((descriptors, listener.host, listener.token))  # where ps does not show it

    @property
    def is_serving(self) -> bool:
        return self._process.poll() is None

    def open(self, opening: Opening, adjust: Callable[[Adjustment], None]) -> None:
        threading.Thread(target=self._keep_adjusting, args=[adjust], daemon=True).start()
        self._sender = threading.Thread(target=self._keep_sending, args=[opening], daemon=True)
        self._sender.start()

    def close(self) -> None:
        self._closing.set()
        if self._sender:
            self._sender.join(_EXIT_SECONDS)
        if not self._sender or self._sender.is_alive():  # it has nothing to finish, or is stuck
            self._process.kill()
        if self._sender:
            self._sender.join()
        assert self._process.stdin
        self._process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_SECONDS)
        self._process.kill()
        self._process.wait()
        os.close(self.tape_descriptor)

    def _keep_adjusting(self, adjust: Callable[[Adjustment], None]) -> None:
        with suppress(EOFError, OSError), self._controls as controls:
            while True:
                mark, change = controls.recv()
                try:
                    adjust(change)
                    controls.send((mark, None))
                except (ValueError, TimeoutError) as error:
                    controls.send((mark, error))

    def _keep_sending(self, opening: Opening) -> None:
        self._send(opening)
        sent = None
        while not self._closing.wait(_SEND_SECONDS):
            state, spectra = self.state, [self.spectra.popleft() for _ in range(len(self.spectra))]
            self._send(Update(None if state is sent else state, spectra))  # also a sign of life
            sent = state

    def _send(self, message: object) -> None:
        assert self._process.stdin
        content = memoryview(pickle.dumps(message))
        with suppress(BrokenPipeError):
            while content:
                content = content[os.write(self._process.stdin.fileno(), content) :]
