"""The points on disk, a file for each block, merged and screened as a whole file's would be."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Floats, Ints
from geogrid.core.duplicates import merge_duplicates
from geogrid.core.geodesy.plane import Plane, unwrap_longitudes
from geogrid.core.points import Points, Source
from geogrid.core.results import Outlier
from geogrid.rbf.cleaning.outliers import Outliers, find_outliers
from geogrid.rbf.compiled.threads import in_parallel
from geogrid.rbf.samples import Frame
from geogrid.surface.blocks.layout import BlockLayout, inside, overlapping
from geogrid.surface.settings import FitSettings

BLOCK_POINTS = 1_000_000
BLOCK_BYTES = 400_000_000
"""What one thread holds at most while it sorts or fits a block."""
DISK_BYTES = 32
"""For each point."""

_DRAWN = 1000
"""Points drawn for each block, to lay them out by."""
_MOST_CELLS = 800
_POINTS_PER_CELL = 25
_HALO = 6
"""In cells: as far into a void as the blocks have any part in the surface."""
_FILE = 2**40
"""A point's file and row are stored as one number, file × this + row."""
_FEWEST = 100
"""Merging may leave a block too few points to screen or to fit."""


class PointFile:
    """Points in the order of their files, and a random few of them."""

    def __init__(self, pieces: Iterable[Points], folder: Path) -> None:
        self.folder, self.paths = folder, list[Path]()
        self.count = 0
        random, drawn, ends = np.random.default_rng(0), [], []
        for points in pieces:
            assert points.files is not None
            columns = np.array([points.x, points.y, points.z, points.files * _FILE + points.rows])
            self.paths.append(folder / f"piece{len(self.paths)}.npy")
            save(self.paths[-1], columns)
            drawn.append(columns[:, random.random(len(points)) < _DRAWN / BLOCK_POINTS])
            ends.append(columns[:, [*columns[:3].argmin(axis=1), *columns[:3].argmax(axis=1)]])
            self.count, self.crs = self.count + len(points), points.crs
        self.ends = np.hstack(ends)
        self.drawn = np.hstack([*drawn, self.ends[:, :1]])
        self.z_range = float(self.ends[2].min()), float(self.ends[2].max())


class _Settled(NamedTuple):
    """What is kept in memory of a block."""

    size: int
    relief: float
    thinned: Floats
    source: Source
    outliers: list[Outlier]


@dataclass(frozen=True)
class Store:
    folder: Path
    plane: Plane
    layout: BlockLayout
    count: int
    thinned: Points
    """One point of each occupied cell, and the corners of the hull, with the record of all."""
    cell: float
    outliers: tuple[Outlier, ...]
    typical: int
    """The block of median relief."""

    @classmethod
    def of(
        cls,
        spool: PointFile,
        source: Source,
        settings: FitSettings,
        threads: int,
        tell: Callable[[float], None],
    ) -> Store:
        """`tell` hears what share of the work is done."""
        x, y, z, _ = np.hstack([spool.drawn, spool.ends])
        around = unwrap_longitudes(Points(x, y, z, spool.crs, source=source))
        plane = Plane.around(around)
        uv = np.array(plane.project(x, y))
        cells = min(_MOST_CELLS, math.sqrt(spool.count / _POINTS_PER_CELL))
        cell = float(np.ptp(uv, axis=1).max()) / cells or 1.0
        parts = math.ceil(spool.count / BLOCK_POINTS)
        layout = BlockLayout.of(uv[:, : spool.drawn.shape[1]], parts, _HALO * cell)
        _distribute(spool, plane, layout, lambda done: tell(done / 3))

        settler = _Settler(spool.folder, plane, source, settings, cell, float(z.std()) or 1.0)
        blocks: list[_Settled] = []
        for start in range(0, len(layout), 4 * threads):
            some = range(len(layout))[start : start + 4 * threads]
            blocks += in_parallel(settler.settle, some, threads)
            tell((1 + 2 * len(blocks) / len(layout)) / 3)

        outliers = sorted(
            (o for b in blocks for o in b.outliers), key=lambda o: -abs(o.z - o.expected)
        )
        if settings.cleaning.outliers == "drop":
            source = source.dropping("are blunders", len(outliers))
        count = sum(block.size for block in blocks)
        source = replace(
            source,
            thinned_from=count,
            merged=sum(block.source.merged for block in blocks),
            warnings=source.warnings + tuple(w for b in blocks for w in b.source.warnings)[:1],
        )
        thinned = _points(np.hstack([block.thinned for block in blocks]), plane, source)
        by_relief = sorted(range(len(blocks)), key=lambda number: blocks[number].relief)
        full = [n for n in by_relief if 2 * blocks[n].size * len(blocks) >= count]
        thinned, typical = merge_duplicates(thinned), full[len(full) // 2]
        return cls(spool.folder, plane, layout, count, thinned, cell, tuple(outliers), typical)

    def own(self, block: int) -> Points:
        """A block's points, without its halo."""
        u, v, z = np.load(_path(self.folder, block))
        source = replace(self.thinned.source, dropped={}, merged=0, warnings=(), thinned_from=0)
        rows = np.load(_path(self.folder, block, "rows"))
        return _points(np.array([*self.plane.unproject(u, v), z, rows]), self.plane, source)

    def borrowed(self, block: int) -> Floats:
        """(u, v, z) of all that a block is fitted to."""
        bounds, parts = self.layout.borrowing(block), []
        for other in overlapping(self.layout.edges, bounds).tolist():
            uvz = np.load(_path(self.folder, other))
            parts.append(uvz if other == block else uvz[:, inside(uvz[0], uvz[1], bounds)])
        if self.layout.halos[block].min() < _HALO * self.cell:
            # A dense neighbour narrows the halo along its whole side, where it is sparse too.
            u, v, _ = self._thinned
            wider = self.layout.edges[block] + 2 * _HALO * self.cell * np.array([-1, -1, 1, 1])
            parts.append(self._thinned[:, inside(u, v, wider) & ~inside(u, v, bounds)])
        uvz = np.hstack(parts)
        return uvz if uvz.shape[1] >= _FEWEST else self._thinned

    @cached_property
    def _thinned(self) -> Floats:
        return np.array([*self.plane.project(self.thinned.x, self.thinned.y), self.thinned.z])


def save(path: Path, array: NDArray[Any]) -> None:
    """As `np.save`, whose error for a full disk does not say that it is one."""
    array = np.ascontiguousarray(array)
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(array))
        file.write(array.ravel().data)


def _path(folder: Path, block: int, kind: str = "block") -> Path:
    return folder / f"{kind}{block}.npy"


def _points(columns: Floats, plane: Plane, source: Source) -> Points:
    x, y, z, numbers = columns
    files, rows = np.divmod(numbers.astype(np.int64), _FILE)
    return Points(x, y, z, plane.crs, rows=rows, files=files, source=source)


def _distribute(
    spool: PointFile, plane: Plane, layout: BlockLayout, tell: Callable[[float], None]
) -> None:
    for number, path in enumerate(spool.paths):
        columns = np.load(path)
        path.unlink()
        records = np.ascontiguousarray(columns.T)
        for block, index in layout.sort(*plane.project(columns[0], columns[1])):
            with (spool.folder / f"unsorted{block}").open("ab") as file:
                file.write(records.take(index, axis=0).data)
        tell((number + 1) / len(spool.paths))


@dataclass(frozen=True)
class _Settler:
    folder: Path
    plane: Plane
    source: Source
    settings: FitSettings
    cell: float
    height: float
    """The standard deviation of all the values."""

    def settle(self, block: int) -> _Settled:
        unsorted = self.folder / f"unsorted{block}"
        columns = np.ascontiguousarray(np.fromfile(unsorted).reshape(-1, 4).T)
        unsorted.unlink()
        points = _points(columns, self.plane, replace(self.source, warnings=()))
        del columns
        points, outliers = self._screened(
            merge_duplicates(points, self.settings.cleaning.duplicates)
        )
        assert points.files is not None
        u, v = self.plane.project(points.x, points.y)
        numbers = points.files * _FILE + points.rows
        save(_path(self.folder, block), np.array([u, v, points.z]))
        save(_path(self.folder, block, "rows"), numbers)

        cols, rows = (((w - w.min()) / self.cell).astype(np.int64) for w in (u, v))
        evenly = np.unique((cols << 32) + rows, return_index=True)[1]
        ends = np.array([points.z.argmin(), points.z.argmax()])
        kept = np.unique(np.concatenate([evenly, _outermost(points.y), ends]))
        thinned = np.array([column[kept] for column in (points.x, points.y, points.z, numbers)])
        return _Settled(len(points), float(points.z.std()), thinned, points.source, outliers)

    def _screened(self, points: Points) -> tuple[Points, list[Outlier]]:
        """The points with their outliers kept, winsorised or dropped, as the settings ask."""
        if len(points) < _FEWEST:
            return points, []
        u, v = self.plane.project(points.x, points.y)
        frame = replace(Frame.around(u, v, points.z), height=self.height)
        found = find_outliers(frame.samples(u, v, points.z))
        found = Outliers(found.index, found.excess * self.height, found.tolerance * self.height)
        suspects = points.take(found.index)
        columns = suspects.x, suspects.y, suspects.z, suspects.z - found.excess
        named = [
            Outlier(row, None, *values)
            for row, *values in zip(*(c.tolist() for c in (suspects.rows, *columns)), strict=True)
        ]
        action, model = self.settings.cleaning.outliers, self.settings.model
        if named and action == "drop":
            return points.take(np.delete(np.arange(len(points)), found.index)), named
        if action == "downweight" or (model.kernel == "auto" and not model.exact):
            points.z[found.index] -= found.excess - np.sign(found.excess) * found.tolerance
        return points, named


def _outermost(y: Floats) -> Ints:
    """Of places sorted by x, a few that include the corners of their hull."""
    found = [np.array([0, len(y) - 1])]
    for sign in (1, -1):
        for step in (1, -1):
            record = np.maximum.accumulate(sign * y[::step])
            at = 1 + np.flatnonzero(record[1:] > record[:-1])
            found.append(at if step == 1 else len(y) - 1 - at)
    return np.concatenate(found)
