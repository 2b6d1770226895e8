"""What the parent and the driver's process send each other, as JSON."""

from __future__ import annotations

from typing import TypedDict

from ..captures.settings import Adjustment
from .settings import Settings, Tuning


class Request(TypedDict):
    arguments: str
    settings: Settings
    link: int  # file descriptors of the socket and of the ring's memory
    memory: int


class Tags(TypedDict, total=False):
    rx_freq: float
    rx_rate: float
    rx_time: tuple[int, float]


class Message(TypedDict, total=False):
    failed: str
    tuning: Tuning
    capacity: int  # of the ring; comes with the tuning
    tags: Tags
    sample: int  # that the tags are on
    arriving: float | None  # the rate of the samples, while it is not the stated one
    jumped: float  # seconds by which the dates were put right
    stale: float  # the settling time, which has proved too short
    adjusted: Adjustment
    refused: str
    ended: str
