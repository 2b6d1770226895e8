"""Warnings whose figures change during a run, and which are still one warning."""

from __future__ import annotations

from collections.abc import Iterable, Iterator


class OnTopic(str):
    """A sentence that says the same as any other on its topic."""

    topic: str


def on_topic(topic: str, sentence: str) -> str:
    marked = OnTopic(sentence)
    marked.topic = topic
    return marked


class Novelty:
    """Lets one sentence on each topic through."""

    def __init__(self) -> None:
        self._said: set[str] = set()

    def new_among(self, sentences: Iterable[str]) -> Iterator[str]:
        for sentence in sentences:
            if (
                topic := sentence.topic if isinstance(sentence, OnTopic) else sentence
            ) not in self._said:
                self._said.add(topic)
                yield sentence
