"""Decodes the bands of a folder, and keeps their messages in it."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from ..basics.observer import Observer
from ..folder.coding import Samples
from ..folder.report import Band
from ..folder.writing.amending import Amendments
from ..signals.describer import Describer
from .dispatch import Dispatcher

_DECODED = "messages", "tried"


def decoded_bands(
    folder: Path,
    bands: Iterable[tuple[Band, Samples]],
    dispatcher: Dispatcher,
    again: bool,
    observer: Observer,
) -> Generator[Band, None, None]:
    """In order. A decoder is not run on a band that it was tried on, unless `again` is set."""
    describer = Describer()

    def decode(band: Band, samples: Samples) -> Band:
        if "modulation" not in band:
            band = describer.described(band, samples)
        elif again and band.get("messages"):
            band = {**band, "messages": []}
            describer.hint(band)
        fresh: Band = {**band, "messages": [], "tried": []} if again else band
        return dispatcher.decoded(folder, fresh, samples)

    def finished() -> Band:
        before, job = waiting.popleft()
        after = job.result()
        if any(after.get(key) != before.get(key) for key in _DECODED):
            amendments.add_messages(after)
        return after

    waiting: deque[tuple[Band, Future[Band]]] = deque()
    dispatcher.start()
    with (
        closing(amendments := Amendments(folder, observer)),
        ThreadPoolExecutor(dispatcher.workers) as pool,
        closing(dispatcher),
    ):
        for band, samples in bands:
            waiting.append((band, pool.submit(decode, band, samples)))
            if len(waiting) > 4 * dispatcher.workers:
                yield finished()
        while waiting:
            yield finished()
    for sentence in *describer.warnings(), *dispatcher.warnings():
        observer.warn(sentence)
