"""The option that serves the page."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from ..terminal import note
from ..user import User

if TYPE_CHECKING:
    from ...display.serving.address import Address
    from ...running.showing import LivePage


def add_serve_option(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--serve",
        nargs="?",
        const="",
        type=_address,
        metavar="[HOST:]PORT",
        help=f"{what}, on 127.0.0.1 (default port: 8433); with a HOST, visitors need a token",
    )


def _address(text: str) -> Address:
    from ...display.serving.address import Address, parse_address

    try:
        return parse_address(text) if text else Address()
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


@contextmanager
def served_page(
    address: Address | None, user: User, remote_tuning: bool = False
) -> Iterator[LivePage | None]:
    """If the work within ends by itself and well, the page stays until Ctrl-C."""
    if address is None:
        yield None
        return
    from ...running.showing import LivePage

    with closing(LivePage(address, remote_tuning)) as page:
        yield page
        if page.is_watching and not user.stopped_by:
            note(f"The page stays at {page.url} until Ctrl-C.")
            page.linger(User())
