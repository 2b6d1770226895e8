"""A NumPy array, or a .npy or .mat file, as a recording."""

from __future__ import annotations

import re
import zlib

import numpy as np

from .formats import SampleFormat, find_format, given_format
from .recording import Container
from .sigmf import MAX_CHANNELS
from .streams import FileSpans

ARRAY_FILE = re.compile(r"(.*\.(?:npy|mat))(?::(\w+))?", re.IGNORECASE | re.DOTALL)


def open_array_file(path: str, variable: str | None, format_name: str | None) -> Container:
    """Time runs along the longer axis, as some store a row for each channel and some a column."""
    with open(path, "rb") as file:
        is_numpy = file.read(6) == b"\x93NUMPY"
    try:
        samples = np.load(path, "r") if is_numpy else _matlab_array(path, variable)
    except (ValueError, OSError, EOFError, TypeError, IndexError, zlib.error) as error:
        raise ValueError(f"{path} cannot be read as a NumPy or MATLAB array: {error}") from None
    samples = samples.squeeze()
    is_wide = samples.ndim == 2 and samples.shape[1] > samples.shape[0]
    container = open_array(samples.T if is_wide else samples, format_name)
    container.data_path = path
    return container


def _matlab_array(path: str, variable: str | None) -> np.ndarray:
    from scipy.io import matlab  # slow to load

    try:
        names = [
            name
            for name, shape, kind in matlab.whosmat(path)
            if np.prod(shape) > 1 and kind != "char"
        ]
    except NotImplementedError:
        raise ValueError("it is of version 7.3; save it with -v7") from None
    except matlab.MatReadError as error:
        raise ValueError(error) from None
    if len(chosen := [name for name in names if variable in (None, name)]) != 1:
        raise ValueError(f"it holds {', '.join(names) or 'no array'}; name one as {path}:NAME")
    return np.asarray(matlab.loadmat(path, variable_names=chosen)[chosen[0]])


def open_array(samples: np.ndarray, format_name: str | None) -> Container:
    """A row is a sample, and a column a channel. With a format, only its bytes count."""
    if samples.dtype.kind not in "cfiu":
        raise ValueError(f"the array must hold numbers, not {samples.dtype}")
    if format_name is not None:
        sample_format, channels = given_format(format_name), 1
    elif samples.ndim == 1 or samples.ndim == 2 and 0 < samples.shape[1] <= MAX_CHANNELS:
        sample_format, channels = _own_format(samples), (*samples.shape, 1)[1]
    else:
        raise ValueError(
            f"the array must have a row for each sample, not the shape {samples.shape}"
        )
    content = np.ascontiguousarray(samples).reshape(-1).view(np.uint8)
    spans = [(0, len(content))]
    return Container(
        sample_format, lambda: FileSpans(_Bytes(content), spans), len(content), channels=channels
    )


def _own_format(samples: np.ndarray) -> SampleFormat:
    dtype = samples.dtype
    order = "_be" if dtype.str[0] == ">" else "_le"
    part = f"cf{4 * dtype.itemsize}" if dtype.kind == "c" else f"r{dtype.kind}{8 * dtype.itemsize}"
    if (found := find_format(part + order)) is None:
        raise ValueError(f"an array of {dtype} cannot be read; convert it to complex64 or float32")
    if found.kind != "f" and samples.ndim == 1:
        raise ValueError(
            f"an array of {dtype} may be I and Q in turn, or real samples; "
            f"give sample_format='c{found.name[1:]}' or '{found.name}'"
        )
    return found


class _Bytes:
    """BytesIO would copy them."""

    def __init__(self, content: np.ndarray) -> None:
        self._content, self._at = content, 0

    def seek(self, offset: int, /) -> int:
        self._at = offset
        return offset

    def readinto(self, buffer: memoryview, /) -> int:
        part = self._content[self._at : self._at + len(buffer)]
        buffer[: len(part)] = part.data
        self._at += len(part)
        return len(part)

    def close(self) -> None:
        pass
