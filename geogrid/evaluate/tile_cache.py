"""Keep tiles that are computed for several layers at once, and asked for a layer at a time."""

import threading
import weakref
from collections.abc import Callable
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import Grid

_MOST_IN_MEMORY = 64_000_000


class TileCache:
    """Every layer's tiles of the latest grid. Large ones go to a file in `folder`."""

    def __init__(self) -> None:
        self.folder: Path | None = None
        self._grid: Grid | None = None
        self._starts: dict[Any, list[int]] = {}
        self._file: IO[bytes]
        self._lock, self._close = threading.Lock(), lambda: None

    def __reduce__(self) -> tuple[Any, ...]:
        return TileCache, ()

    def get(self, grid: Grid, key: Any, layer: int, compute: Callable[[], Floats]) -> Floats:
        """One layer of what `compute` gives, which is called once for each `key`."""
        with self._lock:
            if self._grid == grid and key in self._starts:
                self._file.seek(self._starts[key][layer])
                return np.load(self._file)
        tiles = compute()
        with self._lock:
            if self._grid != grid:
                self.close()
                folder = str(self.folder) if self.folder else None
                self._file = SpooledTemporaryFile(_MOST_IN_MEMORY, dir=folder)  # noqa: SIM115
                self._close = weakref.finalize(self, self._file.close)
                self._grid, self._starts = grid, {}
            self._starts[key] = []
            for tile in tiles:
                self._starts[key].append(self._file.seek(0, 2))
                np.lib.format.write_array(self._file, tile)
        return tiles[layer]

    def close(self) -> None:
        self._close()
        self._grid = None
