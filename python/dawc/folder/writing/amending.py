"""Adds messages to the bands of a folder that no run is writing."""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path

from ...basics.observer import Observer
from ...basics.overwriting import replacing
from ..history.history import encode
from ..history.salvage import ENTRY_KEY
from ..names import own_file
from ..report import Band
from .folder import Folder


class Amendments:
    """The folder is held from the first until `close`. If it cannot be written, that is said."""

    def __init__(self, path: Path, observer: Observer) -> None:
        self._path, self._observer = path, observer
        self._folder: Folder | None = None
        self._is_refused = False

    def add_messages(self, decoded: Band) -> None:
        if self._is_refused or "samples" not in decoded:  # that one was cut off, and is not listed
            return
        try:
            self._folder = self._folder or Folder(self._path, False, append_at=0)
            self._folder.start()
            if entry := self._folder.history.add_messages(decoded):
                self._amend_metadata(entry)
        except OSError as error:
            self._is_refused = True
            self._observer.warn(f"the messages are not stored: {error}")

    def _amend_metadata(self, entry: Band) -> None:
        with suppress(FileNotFoundError, ValueError, LookupError, TypeError):
            path = Path(own_file(self._path, entry["file"])[0])
            metadata = json.loads(path.read_bytes())
            if ENTRY_KEY in metadata["global"]:  # up to release 0.2 there was none
                metadata["global"][ENTRY_KEY] = entry
                with replacing(path) as file:
                    file.write(encode(metadata).encode() + b"\n")

    def close(self) -> None:
        if (folder := self._folder) and folder.started:
            summary = folder.history.summary()
            for emitter in summary.get("emitters", []):
                if (sender := folder.history.sender(emitter["id"])) and sender.messages:
                    emitter["system"], emitter["decoder"] = sender.system, sender.decoder
                    emitter["sender"], emitter["messages"] = sender.name, sender.messages
            folder.finish(summary)
        elif folder:
            folder.release()
