"""Warnings whose figures change during a run, and which are still one warning."""

from __future__ import annotations


class OnTopic(str):
    """A sentence that says the same as any other on its topic."""

    topic: str


def on_topic(topic: str, sentence: str) -> str:
    marked = OnTopic(sentence)
    marked.topic = topic
    return marked


def topic_of(sentence: str) -> str:
    return sentence.topic if isinstance(sentence, OnTopic) else sentence
