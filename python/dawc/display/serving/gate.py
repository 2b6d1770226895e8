"""Which requests are let in. A page on another site can make a browser send some."""

from __future__ import annotations

import hmac
import ipaddress
import re
import socket

from aiohttp import web

from ...basics.address import Listener

CONTROLS = "/api/radio"
_HOST = re.compile(r"(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d{1,5})?", re.ASCII)


class Gate:
    def __init__(self, listener: Listener) -> None:
        self._token, self._names = listener.token, {"localhost", listener.host.lower()}
        self._cookie = f"dawc-{listener.port}"  # a browser sends a host's cookies to every port
        if self._token:
            own = socket.gethostname().lower()
            self._names |= {own, f"{own.partition('.')[0]}.local"}

    def check(self, request: web.Request) -> None:
        """Raises the refusal, or the redirection that trades a token in the URL for a cookie."""
        headers = request.headers
        if not self._is_ours(host := headers.get("Host", "")):
            raise web.HTTPForbidden(text="The Host is not this server's; use the printed address.")
        is_embedded = headers.get("Sec-Fetch-Dest", "document") != "document"
        if headers.get("Origin") not in (None, f"http://{host}", f"https://{host}") or (
            is_embedded and headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        ):
            raise web.HTTPForbidden(text="Other sites may not use this one.")
        if request.method == "POST" and request.path == CONTROLS:
            if request.content_type != "application/json":  # no other site's form can send that
                raise web.HTTPUnsupportedMediaType(text="Send application/json.")
        elif request.method not in ("GET", "HEAD"):
            raise web.HTTPMethodNotAllowed(request.method, ["GET", "HEAD"])
        elif request.body_exists:
            raise web.HTTPRequestEntityTooLarge(0, request.content_length or 1)
        if self._token:
            self._check_token(request, self._token)

    def _is_ours(self, host: str) -> bool:
        """Any port will do, as a tunnel may have another. So will any number, as only a name can
        be pointed here by someone else; without a token it must be a loopback one."""
        if not (match := _HOST.fullmatch(host.lower())):
            return False
        try:
            return ipaddress.ip_address(match[1] or match[2]).is_loopback or bool(self._token)
        except ValueError:
            return match[2] in self._names

    def _check_token(self, request: web.Request, token: str) -> None:
        given = [
            request.query.get("token", ""),
            request.cookies.get(self._cookie, ""),
            request.headers.get("Authorization", "").removeprefix("Bearer "),
        ]
        fits = [hmac.compare_digest(ascii(each), ascii(token)) for each in given]
        if not any(fits):
            raise web.HTTPUnauthorized(
                text="This needs the token: open the address that dawc printed at its start.",
                headers={"WWW-Authenticate": "Bearer"},
            )
        if fits[0] and request.path == "/":
            onward = web.HTTPSeeOther("/")
            onward.set_cookie(self._cookie, token, httponly=True, samesite="Lax")
            raise onward
