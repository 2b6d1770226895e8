"""Scenes, kept on disk between runs, and their way through the receiver."""

from __future__ import annotations

import multiprocessing
import pickle
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from gnuradio import blocks, dawc, gr
from gnuradio.dawc.simulation import scenes
from gnuradio.dawc.simulation.air import Air

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")
MODES = {"default": True, "`--no-rescue`": False}


class Trial(NamedTuple):
    kind: str
    seed: int
    shelf: Path  # the folder of scenes that have been drawn

    @property
    def samples(self) -> Path:
        return self.shelf / f"{self.kind}-{self.seed}.cf32"

    def truth(self) -> Air:
        """Draws the scene unless it is on the shelf. The air's sources come without samples."""
        path = self.samples.with_suffix(".truth")
        if not path.exists():
            scene = scenes.draw(self.kind, self.seed)
            for source in scene.air.sources:
                source.samples = np.empty(0, np.complex64)
            self.shelf.mkdir(parents=True, exist_ok=True)
            scene.heard.samples.astype(np.complex64).tofile(self.samples)
            unfinished = path.with_suffix(".part")
            unfinished.write_bytes(pickle.dumps(scene.air))
            unfinished.rename(path)
        return pickle.loads(path.read_bytes())

    def receive(self, air: Air, rescue: bool, folder: Path | None = None) -> list[str]:
        """Returns the warnings. With no folder, the bands are thrown away."""
        plan = dawc.design_plan(air.rate)
        options = {"hold": air.hold} if air.hold else {}
        receiver = dawc.receiver(plan, rescue=rescue, **options)
        receiver.log_nothing()
        sink = (
            dawc.band_sink(plan, folder, describe=False)
            if folder
            else blocks.null_sink(gr.sizeof_gr_complex)
        )
        top = gr.top_block()
        top.connect(blocks.file_source(gr.sizeof_gr_complex, str(self.samples)), receiver, sink)
        top.run()
        if receiver.error:
            raise receiver.error
        return receiver.warnings()


def on_every_core(work: Callable[[Job], Outcome], jobs: Sequence[Job]) -> list[Outcome]:
    """In new processes, which load the module as it was last built."""
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(work, jobs))
