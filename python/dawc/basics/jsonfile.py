"""The one place that reads JSON, so that every file kind tolerates the same editors."""

from __future__ import annotations

import json
import os
from typing import Any

MAX_BYTES = 1 << 28
# Any, because a file may hold anything: each reader checks the values that it takes.
JsonObject = dict[str, Any]


def parse_json_object(content: bytes, name: object) -> JsonObject:
    """Parse UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        parsed = json.loads(content)
    except UnicodeDecodeError as error:
        raise ValueError(f"{name} is not UTF-8 text (byte {error.start}); save it so") from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name} is not valid JSON: {error}") from None
    if not isinstance(parsed, dict):
        raise ValueError(f"{name} must hold a JSON object, in braces")
    return parsed


def read_json_object(path: str | os.PathLike[str]) -> JsonObject:
    with open(path, "rb") as file:
        if os.fstat(file.fileno()).st_size > MAX_BYTES:
            raise ValueError(f"{path} is too large to be JSON of this kind")
        return parse_json_object(file.read(), path)
