"""The option that serves the page."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from ...basics.address import Address
from ..terminal import note
from ..user import User
from .values import address

if TYPE_CHECKING:
    from ...running.showing import LivePage


def add_serve_option(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--serve",
        nargs="?",
        const=Address(),
        type=address,
        metavar="[HOST:]PORT",
        help=f"{what}, on 127.0.0.1 (default port: 8433); with a HOST, visitors need a token",
    )


@contextmanager
def served_page(
    where: Address | None, user: User, remote_tuning: bool = False
) -> Iterator[LivePage | None]:
    """If the work within ends by itself and well, the page stays until Ctrl-C."""
    if where is None:
        yield None
        return
    from ...running.showing import LivePage

    with closing(LivePage(where, remote_tuning)) as page:
        yield page
        if page.is_watching and not user.stopped_by:
            note(f"The page stays at {page.url} until Ctrl-C.")
            page.linger(User())
