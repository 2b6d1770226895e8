"""The page as one file, with its style and scripts inside it."""

from __future__ import annotations

import base64
import hashlib
import json
from pathlib import Path
from string import Template

from ..basics.jsonfile import JsonObject

_ASSETS = Path(__file__).parent / "assets"


def compact_json(content: object) -> str:
    return json.dumps(content, separators=(",", ":"), allow_nan=False)


def page_markup(content: JsonObject | None) -> str:
    """With no `content`, the page asks the server that it came from."""
    files = (_ASSETS / f"page.{kind}" for kind in ("html", "css", "js"))  # the build makes the last
    page, style, script = (file.read_text("utf-8") for file in files)
    # With no "<" in it, nothing in a name can end the element that holds it.
    data = compact_json(content).replace("<", "\\u003c")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    sheets = "'self' file:" if content else ""
    return Template(page).substitute(
        style=style, script=script, digest=digest, sheets=sheets, data=data
    )
