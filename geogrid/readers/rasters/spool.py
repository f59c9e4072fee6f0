"""Text cannot be read by the window, so it is parsed once, in pieces, into a file of numbers."""

import threading
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import BinaryIO

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import Window

PIECE_BYTES = 2**20
BUFFER_BYTES = 8192
"""The buffer size of each open file. Reads come in whole chunks or rows, so Python's default of
128 KiB would only add to the peak memory."""
_MOST_IN_MEMORY = 16 * 2**20


class Damaged(ValueError):
    """Its text completes 'this grid is damaged: ...'."""


class NodeSpool:
    """A run of float64. A long one is in a nameless file, which goes when the process does."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_MOST_IN_MEMORY, buffering=BUFFER_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        self.count = 0

    def close(self) -> None:
        self._file.close()

    def put(self, values: Floats, start: int | None = None) -> None:
        """Store from `start` on, by default at the end."""
        start = self.count if start is None else start
        self._file.seek(8 * start)
        self._file.write(values.astype(np.float64, copy=False).tobytes())
        self.count = max(self.count, start + values.size)

    def get(self, start: int, count: int) -> Floats:
        values = np.empty(min(count, self.count - start))
        with self._lock:
            self._file.seek(8 * start)
            self._file.readinto(values.data)
        return values

    def window(self, window: Window, length: int, by_column: bool) -> Floats:
        """Of a grid that was stored row by row, or column by column, `length` values to each."""
        row, col, height, width = window
        line, start, lines, count = (col, row, width, height) if by_column else window
        values = np.empty((lines, count))
        for n in range(lines):
            values[n] = self.get((line + n) * length + start, count)
        return values.T if by_column else values


def pieces(file: BinaryIO, ends: bytes = b"\n") -> Iterator[bytes]:
    """The rest of a file, cut only after one of the characters `ends`."""
    rest = b""
    while block := file.read(PIECE_BYTES):
        text = rest + block
        cut = max(map(text.rfind, ends)) + 1
        if not cut and len(text) > 16 * PIECE_BYTES:
            raise Damaged("its lines have no end")
        rest = text[cut:]
        yield text[:cut]
    # DOS programs end a file with Ctrl-Z.
    yield rest.rstrip(b"\x1a")


def numbers(text: bytes) -> Floats:
    return np.fromstring(text, sep=" ") if text.strip() else np.empty(0)
