"""The warnings of a run. One may be reworded as its figures change, and keeps its kind."""

from __future__ import annotations

from collections.abc import Iterable, Iterator


class Doubt(str):
    kind: str

    def __new__(cls, kind: str, sentence: str) -> Doubt:
        doubt = super().__new__(cls, sentence)
        doubt.kind = kind
        return doubt

    def __reduce__(self) -> tuple[type[Doubt], tuple[str, str]]:
        return Doubt, (self.kind, str(self))


def doubts_of(sentences: dict[str, str | None]) -> list[Doubt]:
    """One for each kind that has a sentence."""
    return [Doubt(kind, sentence) for kind, sentence in sentences.items() if sentence]


class Novelty:
    """Lets one doubt of each kind through."""

    def __init__(self) -> None:
        self._kinds: set[str] = set()

    def new_among(self, doubts: Iterable[Doubt]) -> Iterator[Doubt]:
        for doubt in doubts:
            if doubt.kind not in self._kinds:
                self._kinds.add(doubt.kind)
                yield doubt
