"""The values in a request's address."""

from __future__ import annotations

from aiohttp import web

from ...basics.checks import between


def number(request: web.Request, name: str, absent: float, least: float = 0) -> float:
    if (text := request.query.get(name)) is None:
        return absent
    try:
        return between(name, float(text), least, 1e12)
    except ValueError:
        raise ValueError(f"{name} must be a number{' from 0 up' * (not least)}") from None
