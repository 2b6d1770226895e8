"""The server's routes. Pages ask for what is new, so nothing is ever queued for a slow one."""

from __future__ import annotations

import asyncio
import math
import re
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection as Pipe
from pathlib import Path
from typing import TypeVar, cast

from aiohttp import web

from ...basics.address import Listener
from ...basics.checks import between
from ...folder.coding import Samples
from ...folder.report import Band
from ...signals.band_format import NotSound, Unfit, checked_format
from ...signals.describer import Describer
from ...signals.packets.bits import sliced
from ..closeup import MOST_LINES, closeup
from ..markup import compact_json, page_markup
from .board import Board, Cursor
from .connections import Connection, hang_up
from .downloads import Downloads
from .gate import CONTROLS, Gate
from .live import Live
from .messages import Update
from .queries import number

T = TypeVar("T")
_MOST_JOBS = 32  # on bands, running or waiting
_WORKERS, _BINS = 2, 512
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

    def __init__(self, listener: Listener, board: Board, controls: Pipe | None = None) -> None:
        self._listener, self._board, self._gate = listener, board, Gate(listener)
        self._page, self._downloads = page_markup(None), Downloads()
        self._board_thread, self._workers = ThreadPoolExecutor(1), ThreadPoolExecutor(_WORKERS)
        self._jobs, self._live = 0, Live(board, controls)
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
        runner = web.AppRunner(self._application())
        await runner.setup()
        server, listening = runner.server, self._listener.socket
        assert server
        accepting = await self._loop.create_server(lambda: Connection(server), sock=listening)
        await asyncio.wait([self._stopped])
        accepting.close()
        hang_up(server, keep=0)
        for task in (others := asyncio.all_tasks() - {asyncio.current_task()}):
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)
        await runner.cleanup()

    def _application(self) -> web.Application:
        @web.middleware
        async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
            cast(Connection, request.protocol).unanswered = 0
            self._gate.check(request)
            try:
                return await handler(request)
            except FileNotFoundError:
                raise web.HTTPNotFound(text="There is no such band, or no longer.") from None
            except Unfit as error:
                raise web.HTTPUnprocessableEntity(text=str(error)) from None
            except ValueError as error:
                raise web.HTTPBadRequest(text=str(error)) from None
            except ConnectionError:  # the visitor has gone
                raise web.HTTPGone() from None
            except OSError as error:
                raise web.HTTPInternalServerError(text=error.strerror) from None

        async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(_HEADERS)

        application, band = web.Application(middlewares=[guarded]), r"/api/bands/{id:[0-9]{1,15}}"
        routes: dict[str, Handler] = {
            "/": self._index,
            "/api/news": self._news,
            "/api/waterfall": self._waterfall,
            "/api/hours": self._hours,
            "/api/live/audio.wav": self._live.sound,
            "/api/bands": self._bands,
            band: self._described,
            f"{band}/closeup": self._closeup,
            f"{band}/audio.wav": self._sound,
            band + "/iq.{kind:cu8|cs16|cf32|wav}": self._samples,
            f"{band}/band.sigmf": self._archive,
        }
        application.add_routes(web.get(path, handler) for path, handler in routes.items())
        application.add_routes([web.post(CONTROLS, self._live.adjust)])
        application.on_response_prepare.append(add_headers)
        return application

    async def _asked(self, question: Callable[[], T]) -> T:
        return await self._loop.run_in_executor(self._board_thread, question)

    async def _on_band(self, request: web.Request, job: Callable[[Band, Samples], T]) -> T:
        if self._jobs >= _MOST_JOBS:
            raise web.HTTPServiceUnavailable(text="The server is busy; try again.")
        self._jobs += 1
        try:
            band = await self._asked(lambda: self._board.band(int(request.match_info["id"])))
            return await self._loop.run_in_executor(self._workers, job, *band)
        finally:
            self._jobs -= 1

    async def _index(self, request: web.Request) -> web.Response:
        # Now, so that the first call plays without a second's wait.
        self._workers.submit(import_module, "...signals.speech", __package__)
        self._live.prepare()
        return web.Response(text=self._page, content_type="text/html")

    async def _news(self, request: web.Request) -> web.Response:
        if not re.fullmatch(
            r"(-?\d{1,16}(,-?\d{1,16}){5})?", text := request.query.get("since", "")
        ):
            raise ValueError("since must be the cursor of an earlier answer")
        self._live.name_bands()
        since = Cursor(*map(int, filter(None, text.split(","))))
        return web.json_response(text=await self._asked(lambda: self._board.news(since)))

    async def _waterfall(self, request: web.Request) -> web.Response:
        return web.json_response(await self._asked(self._board.overview))

    async def _hours(self, request: web.Request) -> web.Response:
        return web.json_response(await self._asked(self._board.hours))

    async def _bands(self, request: web.Request) -> web.StreamResponse:
        """In parts, so that a visitor who stops reading holds little memory."""
        response = web.StreamResponse(headers={"Content-Type": "application/json"})
        await response.prepare(request)
        if request.method == "GET":
            await response.write(b"[")
            last = -1
            while bands := await self._asked(partial(self._board.finished_after, last)):
                await response.write(b"," * (last >= 0) + compact_json(bands)[1:-1].encode())
                last = bands[-1]["id"]
            await response.write(b"]\n")
        return response

    async def _described(self, request: web.Request) -> web.Response:
        return web.json_response(await self._on_band(request, _with_bits))

    async def _closeup(self, request: web.Request) -> web.Response:
        lines = int(between("lines", number(request, "lines", 512), 1, MOST_LINES))
        start, end = number(request, "start", 0), number(request, "end", math.inf)
        job = partial(closeup, lines=lines, bins=_BINS, start=start, end=end)
        return web.json_response(await self._on_band(request, job))

    async def _sound(self, request: web.Request) -> web.FileResponse:
        deemphasis = int(number(request, "deemphasis", 0)) or None
        target = checked_format(
            "wav", audio=request.query.get("mode", "auto"), deemphasis=deemphasis
        )
        try:
            return await self._file(request, partial(self._downloads.converted, target=target))
        except NotSound:
            if not (otherwise := request.query.get("otherwise")):
                raise
        target = checked_format("wav", audio=otherwise)
        return await self._file(request, partial(self._downloads.converted, target=target))

    async def _samples(self, request: web.Request) -> web.FileResponse:
        target = checked_format(request.match_info["kind"])
        return await self._file(request, partial(self._downloads.converted, target=target))

    async def _archive(self, request: web.Request) -> web.FileResponse:
        paths = await self._asked(lambda: self._board.paths(int(request.match_info["id"])))
        return await self._file(request, partial(self._downloads.archived, paths=paths))

    async def _file(
        self, request: web.Request, make: Callable[[Band, Samples], tuple[Path, str]]
    ) -> web.FileResponse:
        path, name = await self._on_band(request, make)
        name = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
        headers = {
            "Content-Type": "audio/wav" if name.endswith(".wav") else "application/octet-stream",
            "Content-Disposition": f'attachment; filename="{name}"',
        }
        return web.FileResponse(path, headers=headers)


def _with_bits(band: Band, samples: Samples) -> Band:
    band = band.copy() if "modulation" in band else Describer().described(band, samples)
    band.update(sliced(band, samples))
    return band
