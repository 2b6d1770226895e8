"""A file sink that reports a full disk, where the stock one would leave the flowgraph hanging."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from io import FileIO
from pathlib import Path

import numpy as np
import pmt

from ..basics.overwriting import named_errors
from ..hardware.channels import RadioTags
from .base import guarded_block


class sample_writer(guarded_block):
    """Writes cf32 items of `width` values, and notes their radio tags in `marks`.

    `convert` is given each stretch of items and the number written before it. The file is made
    only when the first item comes, just after a call of `on_first`.
    """

    def __init__(
        self,
        path: Path,
        width: int = 1,
        convert: Callable[[np.ndarray, int], np.ndarray] | None = None,
    ) -> None:
        super().__init__(
            "sample_writer", [(np.complex64, width) if width > 1 else np.complex64], None
        )
        self._path, self._item_size = path, 8 * width
        self._file: FileIO | None = None
        self.on_first: Callable[[], None] = lambda: None
        self._convert = convert
        self.position = 0
        self.marks: dict[int, RadioTags] = {}

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        items = input_items[0]
        for tag in self.get_tags_in_window(0, 0, len(items)):
            if (key := pmt.write_string(tag.key)) in RadioTags.__annotations__:
                tags, value = self.marks.setdefault(tag.offset, {}), pmt.to_python(tag.value)
                if key == "rx_gap":  # one item may hold several
                    tags["rx_gap"] = tags.get("rx_gap", 0) + value
                else:
                    tags["rx_freq" if key == "rx_freq" else "rx_time"] = value
        if self._convert:
            items = self._convert(items, self.position)
        rest = items.reshape(-1).view(np.uint8)
        if self._file is None:
            self.on_first()
            self._file = FileIO(self._path, "w")
        with named_errors(self._path):
            while len(rest):
                rest = rest[self._file.write(rest.data) :]
        self.position += len(items)
        self.consume(0, len(input_items[0]))
        return 0

    def stop(self) -> bool:
        if self._file and not self._file.closed:
            if self.error:  # back to whole items, which also frees room for the metadata
                self._file.truncate(self.position * self._item_size)
            self._file.close()
        return super().stop()
