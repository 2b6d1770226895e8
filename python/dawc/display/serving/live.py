"""The routes that only a run has: its sound as it comes, and its radio's controls."""

from __future__ import annotations

import asyncio
import struct
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, TypeVar

from aiohttp import web

from ...basics.checks import HIGHEST_FREQUENCY, between, positive
from ...basics.jsonfile import parse_json_object
from ...basics.units import with_prefix
from ...captures.settings import Adjustment
from ...folder.report import own_frequency
from ...signals.band_format import AUDIO_RATE, Unfit, checked_format
from .board import Board
from .queries import number

if TYPE_CHECKING:
    from .listening import Blocks, Listener

T = TypeVar("T")
MOST_LISTENERS = 8
_POLL_SECONDS, _NAMING_SECONDS, _ANSWER_SECONDS = 0.02, 0.2, 6
_MOST_GAIN = 200  # dB
# Its sizes are the greatest that there are, which the wave module cannot write.
_ENDLESS_WAV = struct.pack(
    "<4sI8sIHHIIHH4sI",
    *(b"RIFF", 2**32 - 1, b"WAVEfmt ", 16, 1, 1, AUDIO_RATE, 2 * AUDIO_RATE, 2, 16),
    *(b"data", 2**32 - 1),
)


class Live:
    """`controls` leads to the run, which answers each adjustment with an error or None."""

    def __init__(self, board: Board, controls: Connection | None) -> None:
        self._board, self._controls = board, controls
        self._sound, self._naming, self._tuning = (ThreadPoolExecutor(1) for _ in range(3))
        self._listeners = 0
        self._named: tuple[Future[None], float] | None = None

    @cached_property
    def _blocks(self) -> Blocks:
        from .listening import Blocks  # SciPy's filters are slow to load

        assert self._board.on_air
        return Blocks(self._board.on_air)

    async def _in_turn(self, job: Callable[[], T]) -> T:
        return await asyncio.wrap_future(self._sound.submit(job))

    def prepare(self) -> None:
        """So that the first listener need not wait."""
        if self._board.on_air:
            self._sound.submit(lambda: self._blocks)

    def name_bands(self) -> None:
        """Only while somebody asks."""
        is_due = not self._named or (self._named[0].done() and self._named[1] < time.monotonic())
        if is_due and (on_air := self._board.on_air):
            self._named = self._naming.submit(on_air.name_some), time.monotonic() + _NAMING_SECONDS

    async def sound(self, request: web.Request) -> web.StreamResponse:
        if not (self._board.on_air and self._board.is_running):
            raise web.HTTPNotFound(text="Only a radio or a pipe that is running can be heard live.")
        if self._listeners >= MOST_LISTENERS:
            raise web.HTTPServiceUnavailable(text=f"{MOST_LISTENERS} are listening already.")
        self._listeners += 1
        try:
            listener = await self._in_turn(lambda: self._listener(request))
            response = web.StreamResponse(headers={"Content-Type": "audio/wav"})
            await response.prepare(request)
            if request.method == "GET":
                await response.write(_ENDLESS_WAV)
                await self._play(listener, request, response)
            return response
        finally:
            self._listeners -= 1

    def _listener(self, request: web.Request) -> Listener:
        from .listening import Listener

        deemphasis = int(number(request, "deemphasis", 0)) or None
        target = checked_format("wav", audio=request.query.get("audio", "auto"))
        on_air, band = self._blocks.on_air, None
        if "band" in request.query:
            band = int(number(request, "band", 0))
            if not (found := on_air.find(band)):
                raise FileNotFoundError(band)
            frequency = min(max(own_frequency(found.band), found.band["low"]), found.band["high"])
        elif "frequency" in request.query:
            frequency = number(request, "frequency", 0, -HIGHEST_FREQUENCY)
            if not self._board.reaches(frequency):
                raise Unfit(f"the radio does not hear {with_prefix(frequency, 'Hz', 9)}")
        else:
            raise ValueError("give a frequency in Hz")
        seconds = checked_format("wav", audio="wfm", deemphasis=deemphasis).deemphasis_seconds
        return Listener(self._blocks, frequency, band, target.audio or "auto", seconds)

    async def _play(
        self, listener: Listener, request: web.Request, response: web.StreamResponse
    ) -> None:
        while request.transport and not listener.is_over:
            self.name_bands()
            if listener.is_ready:
                await response.write(await self._in_turn(listener.step))
            elif self._board.is_running:
                await asyncio.sleep(_POLL_SECONDS)
            else:
                return

    async def adjust(self, request: web.Request) -> web.Response:
        state = self._board.state
        if not (state and state["controls"] and self._board.is_running):
            raise web.HTTPConflict(text="Only a running radio that does not scan can be tuned.")
        if not (controls := self._controls):
            raise web.HTTPForbidden(text="With a HOST, tuning needs --remote-tuning.")
        change = _adjustment(await request.read())

        def ask() -> Exception | None:
            controls.send((mark := time.monotonic(), change))
            while controls.poll(_ANSWER_SECONDS):
                if (answer := controls.recv())[0] == mark:
                    return answer[1]
            return TimeoutError("The run does not answer.")

        if isinstance(error := await asyncio.wrap_future(self._tuning.submit(ask)), ValueError):
            raise Unfit(str(error))
        if error:
            raise web.HTTPServiceUnavailable(text=str(error))
        return web.json_response(change)


def _adjustment(body: bytes) -> Adjustment:
    asked, change = parse_json_object(body, "the request"), Adjustment()
    if not asked or asked.keys() - {"center", "gain"}:
        raise ValueError("give center in Hz, or gain in dB, or both")
    if "center" in asked:
        change["center"] = between("center", positive("center", asked["center"]), 1, 1e12)
    if "gain" in asked:
        is_automatic = asked["gain"] in (None, "auto")
        gain = None if is_automatic else between("gain", asked["gain"], -_MOST_GAIN, _MOST_GAIN)
        change["gain"] = gain
    return change
