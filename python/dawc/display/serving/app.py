"""The server's routes. Pages ask for what is new, so nothing is ever queued for a slow one."""

from __future__ import annotations

import asyncio
import logging
import math
import re
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import TypeVar

from aiohttp import web

from ...checks import between
from ...recordings.coding import Samples
from ...recordings.report import Band
from ...signals.band_format import Unfit, checked_format
from ...signals.describer import Describer
from ...signals.describing.bits import sliced
from ..closeup import MOST_LINES, closeup
from ..markup import compact_json, page_markup
from .address import Listener
from .board import Board, Cursor
from .downloads import Downloads
from .gate import Gate
from .messages import Update

T = TypeVar("T")
MOST_CONNECTIONS, MOST_JOBS = 64, 32
LONGEST_LINE, _MOST_HEADERS = 8190, 64  # bytes in the request's line or a header
_WORKERS, _BINS, _BANDS_AT_ONCE = 2, 512, 500
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class Server:
    """The board has a thread of its own, so that a long download holds up no waterfall."""

    def __init__(self, listener: Listener, board: Board) -> None:
        self._listener, self._board, self._gate = listener, board, Gate(listener)
        self._page, self._downloads = page_markup(None), Downloads()
        self._board_thread, self._workers = ThreadPoolExecutor(1), ThreadPoolExecutor(_WORKERS)
        self._jobs = 0
        self._loop = asyncio.new_event_loop()
        self._stopped = self._loop.create_future()

    def take(self, update: Update) -> None:
        self._board_thread.submit(self._board.take, update).result()

    def stop(self) -> None:
        """Safe in a signal handler and from any thread."""
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._stopped.cancel)

    def run(self) -> None:
        with closing(self._loop), closing(self._downloads):
            self._loop.run_until_complete(self._serve())
            self._workers.shutdown(wait=False, cancel_futures=True)

    async def _serve(self) -> None:
        quiet = logging.Logger("dawc")  # a visitor's bad request is no news for the terminal
        quiet.addHandler(logging.NullHandler())
        limits = {"max_line_size": LONGEST_LINE, "max_field_size": LONGEST_LINE}
        runner = web.AppRunner(
            self._application(), access_log=None, logger=quiet, max_headers=_MOST_HEADERS, **limits
        )
        await runner.setup()
        assert (handlers := runner.server)

        def hang_up(keep: int) -> None:
            """On the oldest, so that stuck visitors cannot keep others out."""
            transports = [each.transport for each in handlers.connections if each.transport]
            for transport in transports[: max(len(transports) - keep, 0)]:
                transport.abort()

        def connection() -> asyncio.Protocol:
            self._loop.call_soon(self._loop.call_soon, hang_up, MOST_CONNECTIONS)
            return handlers()

        async with await self._loop.create_server(connection, sock=self._listener.socket):
            await asyncio.wait([self._stopped])
            hang_up(0)
        for task in (others := asyncio.all_tasks() - {asyncio.current_task()}):
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)
        await runner.cleanup()

    def _application(self) -> web.Application:
        @web.middleware
        async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
            self._gate.check(request)
            try:
                return await handler(request)
            except FileNotFoundError:
                raise web.HTTPNotFound(text="There is no such band, or no longer.") from None
            except Unfit as error:
                raise web.HTTPUnprocessableEntity(text=str(error)) from None
            except ValueError as error:
                raise web.HTTPBadRequest(text=str(error)) from None
            except OSError as error:
                raise web.HTTPInternalServerError(text=error.strerror) from None

        async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(_HEADERS)

        application, band = web.Application(middlewares=[guarded]), r"/api/bands/{id:[0-9]{1,15}}"
        routes: dict[str, Handler] = {
            "/": self._index,
            "/api/news": self._news,
            "/api/waterfall": self._waterfall,
            "/api/bands": self._bands,
            band: self._described,
            f"{band}/closeup": self._closeup,
            f"{band}/audio.wav": self._sound,
            band + "/iq.{kind:cu8|cs16|cf32|wav}": self._samples,
            f"{band}/band.sigmf": self._archive,
        }
        application.add_routes(web.get(path, handler) for path, handler in routes.items())
        application.on_response_prepare.append(add_headers)
        return application

    async def _asked(self, question: Callable[[], T]) -> T:
        return await self._loop.run_in_executor(self._board_thread, question)

    async def _on_band(self, request: web.Request, job: Callable[[Band, Samples], T]) -> T:
        if self._jobs >= MOST_JOBS:
            raise web.HTTPServiceUnavailable(text="The server is busy; try again.")
        self._jobs += 1
        try:
            band = await self._asked(lambda: self._board.band(int(request.match_info["id"])))
            return await self._loop.run_in_executor(self._workers, job, *band)
        finally:
            self._jobs -= 1

    async def _index(self, request: web.Request) -> web.Response:
        return web.Response(text=self._page, content_type="text/html")

    async def _news(self, request: web.Request) -> web.Response:
        if not re.fullmatch(
            r"(-?\d{1,16}(,-?\d{1,16}){4})?", text := request.query.get("since", "")
        ):
            raise ValueError("since must be the cursor of an earlier answer")
        since = Cursor(*map(int, filter(None, text.split(","))))
        return web.json_response(text=await self._asked(lambda: self._board.news(since)))

    async def _waterfall(self, request: web.Request) -> web.Response:
        return web.json_response(await self._asked(self._board.overview))

    async def _bands(self, request: web.Request) -> web.StreamResponse:
        """In parts, so that a visitor who stops reading holds little memory."""
        bands = await self._asked(self._board.finished)
        response = web.StreamResponse(headers={"Content-Type": "application/json"})
        await response.prepare(request)
        if request.method == "GET":
            await response.write(b"[")
            for first in range(0, len(bands), _BANDS_AT_ONCE):
                part = compact_json(bands[first : first + _BANDS_AT_ONCE])[1:-1]
                await response.write(b"," * bool(first) + part.encode())
                await asyncio.sleep(0)
            await response.write(b"]\n")
        return response

    async def _described(self, request: web.Request) -> web.Response:
        return web.json_response(await self._on_band(request, _with_bits))

    async def _closeup(self, request: web.Request) -> web.Response:
        lines = int(between("lines", _number(request, "lines", 512), 1, MOST_LINES))
        times = _number(request, "start", 0), _number(request, "end", math.inf)
        found = await self._on_band(request, lambda *band: closeup(*band, lines, _BINS, *times))
        return web.json_response(found)

    async def _sound(self, request: web.Request) -> web.FileResponse:
        deemphasis = int(_number(request, "deemphasis", 0)) or None
        target = checked_format(
            "wav", audio=request.query.get("mode", "auto"), deemphasis=deemphasis
        )
        made = await self._on_band(request, lambda *band: self._downloads.converted(*band, target))
        return _file(*made)

    async def _samples(self, request: web.Request) -> web.FileResponse:
        target = checked_format(request.match_info["kind"])
        made = await self._on_band(request, lambda *band: self._downloads.converted(*band, target))
        return _file(*made)

    async def _archive(self, request: web.Request) -> web.FileResponse:
        paths = await self._asked(lambda: self._board.paths(int(request.match_info["id"])))
        made = await self._on_band(request, lambda *band: self._downloads.archived(*band, paths))
        return _file(*made)


def _number(request: web.Request, name: str, absent: float) -> float:
    if (text := request.query.get(name)) is None:
        return absent
    try:
        return between(name, float(text), 0, 1e12)
    except ValueError:
        raise ValueError(f"{name} must be a number from 0 up") from None


def _with_bits(band: Band, samples: Samples) -> Band:
    band = band.copy() if "modulation" in band else Describer().described(band, samples)
    band.update(sliced(band, samples))
    return band


def _file(path: Path, name: str) -> web.FileResponse:
    name = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    headers = {
        "Content-Type": "audio/wav" if name.endswith(".wav") else "application/octet-stream",
        "Content-Disposition": f'attachment; filename="{name}"',
    }
    return web.FileResponse(path, headers=headers)
