"""Runs a source into the reference converter."""

from __future__ import annotations

from gnuradio import gr

from ..basics.doubts import Novelty
from ..basics.observer import Observer
from ..blocks.source_base import source_base
from ..link.converter import converter_server
from .flowgraph import raise_first_error, run_flowgraph


def serve_converter(source: source_base, server: converter_server, observer: Observer) -> None:
    """Until the input ends, or it is told to stop."""
    for sentence in source.recording.notes:
        observer.inferred(sentence)
    source.log_errors, server.say, novelty = False, observer.note, Novelty()
    server.log_nothing()

    def pass_on_warnings() -> None:
        for sentence in novelty.new_among(source.warnings()):
            observer.warn(sentence)
            server.warn_host(sentence)

    def tick() -> None:
        pass_on_warnings()
        show(source.position, "")

    top = gr.top_block()
    top.connect(source, server)
    with observer.progress("converting", source.recording.length) as show:
        run_flowgraph(top, source, observer, tick, server.finish)
    raise_first_error(source, server)
