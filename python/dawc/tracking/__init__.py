"""From the p channels to band events: fit each frame, and pass the fits to the C++ lookout."""

from .detector import Detector

__all__ = ["Detector"]
