"""From the p channels to band events: look at each frame, then follow what was seen over time."""

from .detector import Detector, FrameResult
from .events import BandEvent

__all__ = ["BandEvent", "Detector", "FrameResult"]
