"""One reader for every kind of capture file: SigMF, WAV, raw samples and pipes."""

from .opening import open_recording, recording_files
from .reader import SampleReader
from .recording import Capture, Recording

__all__ = ["Capture", "Recording", "SampleReader", "open_recording", "recording_files"]
