"""Contour lines and filled bands of a raster of any size, traced by the block and joined up.

The work is done in (column, row) coordinates, where pieces from neighbouring blocks meet exactly.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import TILE, Grid, Window
from geogrid.core.ordered import in_order
from geogrid.derive.contours.azimuths import by_quarter
from geogrid.derive.contours.blocks import ContourBlock, Read, Shapes, grown, only_polygons, padded
from geogrid.derive.contours.drafting import drafted, is_small_ring, without_rings
from geogrid.derive.contours.fault_cells import MARGIN, FaultCells
from geogrid.derive.contours.levels import Levels

# Past this many vertices of unfinished shapes, the largest are written as they stand.
_MOST_OPEN_VERTICES = 3_000_000
# Pieces are joined at the end of each row of tiles, or sooner on rough ground.
_MOST_FRESH_VERTICES = 500_000
# One thread reads, joins and writes, and keeps up with no more tracers than this.
_MOST_THREADS = 4


def drawn_lines(
    read: Read, grid: Grid, levels: Levels, faults: Sequence[BaseGeometry], threads: int = 1
) -> Iterator[tuple[int, Shapes]]:
    """`lines` with all that `levels` asks for: directions, smoothing and no small rings."""
    read, traced = drafted(read, grid, levels, faults), np.array(levels.traced)
    everything = [(read, np.arange(len(traced)))]
    for part, numbers in (
        by_quarter(read, grid, levels.values) if levels.are_directions else everything
    ):
        for n, shapes in lines(part, grid, traced[numbers].tolist(), faults, threads):
            kept = shapes[~is_small_ring(shapes, levels.min_ring)] if levels.min_ring else shapes
            yield int(numbers[n]), kept


def drawn_bands(
    read: Read, grid: Grid, levels: Levels, faults: Sequence[BaseGeometry], threads: int = 1
) -> Iterator[tuple[int, Shapes]]:
    """`bands` with all that `levels` asks for. For directions, the last band runs through north."""
    small: list[BaseGeometry] = []
    if levels.min_ring:
        for _, shapes in drawn_lines(read, grid, replace(levels, min_ring=0), faults, threads):
            small.extend(shapes[is_small_ring(shapes, levels.min_ring)])
    dropped, slack = shapely.STRtree(small), 1e-4 * min(grid.res)
    read = drafted(read, grid, levels, faults)
    trace_bands = _compass_bands if levels.are_directions else bands
    for n, shapes in trace_bands(read, grid, levels.values, faults, threads):
        yield n, without_rings(shapes, dropped, slack) if small else shapes


def _compass_bands(
    read: Read, grid: Grid, levels: Sequence[float], faults: Sequence[BaseGeometry], threads: int
) -> Iterator[tuple[int, Shapes]]:
    limits = np.array([*levels, levels[0] + 360])
    for part, numbers in by_quarter(read, grid, ((limits[1:] + limits[:-1]) / 2).tolist()):
        own = limits[numbers[0] : numbers[-1] + 2]
        pieces = partial(ContourBlock.bands, limits=own)
        for n, shapes in _sweep(part, grid, faults, pieces, _join_polygons, threads):
            yield int(numbers[n]) + 1, shapes


def lines(
    read: Read,
    grid: Grid,
    levels: Sequence[float],
    faults: Sequence[BaseGeometry],
    threads: int = 1,
) -> Iterator[tuple[int, Shapes]]:
    """Batches of finished lines, each with the number of its level."""
    pieces = partial(ContourBlock.lines, levels=np.asarray(levels, float))
    return _sweep(read, grid, faults, pieces, _join_lines, threads)


def bands(
    read: Read,
    grid: Grid,
    levels: Sequence[float],
    faults: Sequence[BaseGeometry],
    threads: int = 1,
) -> Iterator[tuple[int, Shapes]]:
    """Batches of finished polygons. Band n lies above level n - 1, up to and including level n."""
    pieces = partial(ContourBlock.bands, limits=np.array([-np.inf, *levels, np.inf]))
    return _sweep(read, grid, faults, pieces, _join_polygons, threads)


def _sweep(
    read: Read,
    grid: Grid,
    faults: Sequence[BaseGeometry],
    pieces: Callable[[ContourBlock], Iterator[tuple[int, Shapes]]],
    join: Callable[[Shapes], Shapes],
    threads: int,
) -> Iterator[tuple[int, Shapes]]:
    """Go from left to right and top to bottom, holding only shapes that may yet go on."""
    west, north = grid.x[0], grid.y[0]

    def traced(item: tuple[Window, ContourBlock | None]) -> tuple[Window, list[tuple[int, Shapes]]]:
        window, block = item
        return window, list(pieces(block)) if block else []

    def on_map(xy: Floats) -> Floats:
        # By the column: NumPy is slow along an axis of two.
        xy[:, 0], xy[:, 1] = west + xy[:, 0] * grid.dx, north - xy[:, 1] * grid.dy
        return xy

    held: dict[int, list[Shapes]] = defaultdict(list)
    fresh = 0
    blocks = _blocks(read, grid, FaultCells(faults, grid) if len(faults) else None)
    # The tracers run well ahead, so that they stay busy while a row is joined and written.
    for window, found in in_order(traced, blocks, min(threads, _MOST_THREADS), ahead=4):
        for n, shapes in found:
            held[n].append(shapes)
            fresh += shapely.get_num_coordinates(shapes).sum()
        right = window.col + TILE if window.col + window.width < grid.width else np.inf
        bottom = window.row + TILE if window.row + window.height < grid.height else np.inf
        if right == np.inf or fresh > _MOST_FRESH_VERTICES:
            fresh = 0
            for n, shapes in _release(held, join, (right, bottom)):
                yield n, shapely.transform(shapes, on_map)


def _release(
    held: dict[int, list[Shapes]], join: Callable[[Shapes], Shapes], front: tuple[float, float]
) -> Iterator[tuple[int, Shapes]]:
    """Join the pieces, and give up the shapes that reach neither the column nor the row `front`."""
    joined = {n: join(np.concatenate(held.pop(n))) for n in sorted(held)}
    is_open = {n: (shapely.bounds(s)[:, 2:] >= front).any(axis=1) for n, s in joined.items()}
    most = _size_limit([shapes[is_open[n]] for n, shapes in joined.items()])
    for n, shapes in joined.items():
        stays = is_open[n] & (shapely.get_num_coordinates(shapes) < most)
        if stays.any():
            held[n] = [shapes[stays]]
        if not stays.all():
            yield n, shapes[~stays]


def _size_limit(groups: list[Shapes]) -> float:
    """The number of vertices from which a shape can no longer be held."""
    sizes = np.sort(np.concatenate([[], *map(shapely.get_num_coordinates, groups)]))
    too_large = sizes[np.cumsum(sizes) > _MOST_OPEN_VERTICES]
    return too_large[0] if len(too_large) else np.inf


def _blocks(
    read: Read, grid: Grid, cells: FaultCells | None
) -> Iterator[tuple[Window, ContourBlock | None]]:
    """Neighbours share a line of nodes. A block that is all blank is None."""
    for row, col in product(range(0, grid.height - 1, TILE), range(0, grid.width - 1, TILE)):
        window = Window(row, col, min(TILE + 1, grid.height - row), min(TILE + 1, grid.width - col))
        values, cut = padded(read, grid, window, MARGIN if cells else 0), None
        if cells:
            values = cells.blank_polygons(values, grown(window, MARGIN))
            cut = cells.cut(window, values)
            values = values[MARGIN:-MARGIN, MARGIN:-MARGIN]
        yield window, None if np.isnan(values).all() else ContourBlock(window, values, cut)


def _join_lines(pieces: Shapes) -> Shapes:
    is_ring = shapely.is_closed(pieces)
    if is_ring.all():
        return pieces
    joined = shapely.line_merge(shapely.multilinestrings(pieces[~is_ring]))
    return np.concatenate([pieces[is_ring], shapely.get_parts(joined)])


def _join_polygons(pieces: Shapes) -> Shapes:
    return only_polygons(shapely.disjoint_subset_union_all(pieces))


def trace(
    values: Floats, grid: Grid, levels: Levels, faults: Sequence[BaseGeometry] = ()
) -> dict[float, list[Floats]]:
    """Each level's lines, as (n, 2) arrays of x and y. They stop at fault traces and polygons."""
    found: dict[float, list[Floats]] = {level: [] for level in levels.values}
    for n, pieces in drawn_lines(lambda w: values[w.slices], grid, levels, faults):
        ends = np.cumsum(shapely.get_num_coordinates(pieces))
        found[levels.values[n]] += np.split(shapely.get_coordinates(pieces), ends)[:-1]
    return found
