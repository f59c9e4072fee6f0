"""A grid computed block by block, and handed on tile by tile.

Tiles are wanted row by row, and a row crosses many blocks. So that each block is fitted once and
then forgotten, its part of every tile waits on disk until that tile's turn.
"""

import threading
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.core.geodesy.plane import Plane
from geogrid.core.grids.grid import Grid, Window
from geogrid.core.grids.raster import Tile
from geogrid.evaluate.masks import Mask
from geogrid.evaluate.nodes import plane_nodes
from geogrid.evaluate.sampler import Sampler
from geogrid.evaluate.stream import stream_tiles
from geogrid.options.run import RunOptions
from geogrid.rbf.compiled.threads import one_blas_thread
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.solvers.patches.cover import bounds_of
from geogrid.rbf.solvers.patches.lattice import for_grid_of
from geogrid.surface.blocks.fade import Fade
from geogrid.surface.blocks.fields import PointBlock
from geogrid.surface.blocks.store import BLOCK_BYTES, Store, save
from geogrid.surface.tuned import TunedField

_MOST_TILES = 49
"""In one task. A block that spans more is fitted again for the rest."""

Part = tuple[tuple[slice, ...], Floats]


@dataclass(frozen=True)
class Blocks:
    """The blocks near the points, and `coarse` in the voids that no one block can see across."""

    store: Store
    tuned: TunedField
    fixed: FixedSettings
    coarse: Sampler
    fade: Fade
    """The part that `coarse` has, in its frame."""

    def block(self, number: int) -> PointBlock:
        return PointBlock(
            number, self.store.layout, self.tuned, self.fixed, self.store.borrowed(number)
        )

    def at(self, u: Floats, v: Floats) -> Floats:
        """At scattered places. It fits every block that they touch."""
        near, finite = np.zeros(len(u)), np.isfinite(u) & np.isfinite(v)
        if finite.any():
            for number in self.store.layout.weighing(bounds_of(u[finite], v[finite])).tolist():
                where, values = self.block(number).fitted().at(u, v)
                near[where] += values
        return self.completed(near, u, v)

    def completed(self, near: Floats, u: Floats, v: Floats) -> Floats:
        """The surface, from the sum of the blocks' shares."""
        x, y = self.coarse.frame.place(u, v)
        finite = np.isfinite(x) & np.isfinite(y)
        if not finite.all():
            out = np.full(near.shape, np.nan)
            if finite.any():
                out[finite] = self.completed(near[finite], u[finite], v[finite])
            return out
        if not self.fade.is_zero(bounds_of(x, y)):
            part = self.fade.values(x, y)
            near = (1 - part) * near + part * self.coarse.at(u, v)
        limits = self.coarse.options.min, self.coarse.options.max
        return near if limits == (None, None) else np.clip(near, *limits)

    def tiles(self, grid: Grid, mask: Mask | None, run: RunOptions) -> Generator[Tile]:
        with _workforce(run) as (call, threads):
            parts = _Parts(self, grid, call, threads)
            try:
                parts.start(mask)
                coarse = self.coarse
                sampler = _Assembler(
                    coarse.plane, coarse.frame, coarse.options, coarse.field, parts=parts
                )
                yield from stream_tiles(sampler, grid, mask, replace(run, scheduler=None))
            finally:
                parts.stop()


def block_threads(wanted: int, run: RunOptions) -> int:
    return max(1, min(wanted, run.memory // BLOCK_BYTES - 1))


@contextmanager
def _workforce(run: RunOptions) -> Iterator[tuple[Callable[..., Any], int]]:
    if not run.scheduler:
        yield (lambda function, *given: function(*given)), block_threads(run.threads, run)
        return
    from geogrid.evaluate.cluster import connected

    with connected(run.scheduler) as (call, slots):
        yield call, block_threads(slots, run)


def _compute(block: PointBlock, plane: Plane, grid: Grid, windows: list[Window]) -> list[Part]:
    with one_blas_thread(), for_grid_of(grid.width * grid.height):
        share = block.fitted()
        return [share.at(*plane_nodes(plane, grid, window)) for window in windows]


class _Parts:
    """The blocks' shares of the tiles, on their way or on disk."""

    def __init__(self, blocks: Blocks, grid: Grid, call: Callable[..., Any], threads: int) -> None:
        self.blocks, self._grid, self._call = blocks, grid, call
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="geogrid-block")
        self._awaited: dict[Window, dict[int, Future[dict[Window, Any]]]] = defaultdict(dict)
        self._writing, self._is_stopped = threading.Lock(), False

    def start(self, mask: Mask | None) -> None:
        touched: dict[int, list[Window]] = defaultdict(list)
        for window in self._grid.windows():
            for number in self._needed(window, mask):
                touched[number].append(window)
        tasks = [
            (windows[start : start + _MOST_TILES], number)
            for number, windows in touched.items()
            for start in range(0, len(windows), _MOST_TILES)
        ]
        for windows, number in sorted(tasks):
            future = self._pool.submit(self._make, number, windows)
            for window in windows:
                self._awaited[window][number] = future

    def stop(self) -> None:
        """After this nothing more is written, so the folder can be removed."""
        self._pool.shutdown(wait=False, cancel_futures=True)
        with self._writing:
            self._is_stopped = True

    def summed(self, window: Window) -> Floats:
        total = np.zeros((window.height, window.width))
        for number, future in sorted(self._awaited.pop(window, {}).items()):
            where, path = future.result()[window], self._path(number, window)
            total[where] += np.load(path)
            path.unlink()
        return total

    def _needed(self, window: Window, mask: Mask | None) -> list[int]:
        coarse = self.blocks.coarse
        u, v = plane_nodes(coarse.plane, self._grid, window)
        keep = coarse.kept(self._grid, window, mask)
        keep = np.isfinite(u) & np.isfinite(v) if keep is None else keep
        if not keep.any():
            return []
        if not keep.all():
            u, v = u[keep], v[keep]
        x, y = coarse.frame.place(u, v)
        fade = self.blocks.fade
        if not fade.is_zero(bounds_of(x, y)) and fade.values(x, y).min() == 1:
            return []
        return self.blocks.store.layout.weighing(bounds_of(u, v)).tolist()

    def _make(self, number: int, windows: list[Window]) -> dict[Window, Any]:
        block, plane = self.blocks.block(number), self.blocks.store.plane
        parts = dict(
            zip(windows, self._call(_compute, block, plane, self._grid, windows), strict=True)
        )
        for window, (_, values) in parts.items():
            with self._writing:
                if not self._is_stopped:
                    save(self._path(number, window), values)
        return {window: where for window, (where, _) in parts.items()}

    def _path(self, number: int, window: Window) -> Path:
        return self.blocks.store.folder / f"part{number}-{window.row}-{window.col}.npy"


@dataclass(frozen=True, kw_only=True)
class _Assembler(Sampler):
    parts: _Parts

    def tile(self, grid: Grid, window: Window, keep: Flags | None = None) -> Floats:
        if keep is not None and not keep.any():
            return super().tile(grid, window, keep)
        nodes = plane_nodes(self.plane, grid, window)
        values = self.parts.blocks.completed(self.parts.summed(window), *nodes)
        return values if keep is None else np.where(keep, values, np.nan)
