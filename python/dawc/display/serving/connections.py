"""Limits on the number of visitors' connections, and on what each may send."""

from __future__ import annotations

import asyncio
import logging

from aiohttp import web

MOST_CONNECTIONS = 64
MOST_REQUEST_BYTES = 1 << 15  # aiohttp itself takes up to 8190 in a line

# A visitor's request, good or bad, is no news for the terminal.
_QUIET = logging.Logger("dawc", logging.CRITICAL)


class Connection(web.RequestHandler):
    """Set `unanswered` to 0 as each request is taken up."""

    def __init__(self, server: web.Server) -> None:
        super().__init__(server, loop=asyncio.get_running_loop(), logger=_QUIET, access_log=_QUIET)
        self._server, self.unanswered = server, 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        hang_up(self._server, keep=MOST_CONNECTIONS)

    def data_received(self, data: bytes) -> None:
        self.unanswered += len(data)
        if self.unanswered <= MOST_REQUEST_BYTES:
            super().data_received(data)
        elif self.transport:
            self.transport.abort()


def hang_up(server: web.Server, keep: int) -> None:
    """On the oldest, so that stuck visitors cannot keep others out."""
    transports = [each.transport for each in server.connections if each.transport]
    for transport in transports[: max(len(transports) - keep, 0)]:
        transport.abort()
