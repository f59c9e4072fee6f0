"""The contour lines and bands of one block of nodes, in (column, row) coordinates."""

from collections.abc import Callable, Iterator
from typing import Any

import contourpy
import numpy as np
import shapely
from numpy.typing import NDArray

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.core.grids.grid import Grid, Window
from geogrid.derive.contours.fault_cells import CutCells
from geogrid.derive.contours.squares import Places, march

Read = Callable[[Window], Floats]
Shapes = NDArray[np.object_]

_SNAP = 2.0**22


def grown(window: Window, margin: int) -> Window:
    row, col, height, width = window
    return Window(row - margin, col - margin, height + 2 * margin, width + 2 * margin)


def padded(read: Read, grid: Grid, window: Window, margin: int) -> Floats:
    """The window and a margin, blank beyond the grid."""
    rows, cols = grown(window, margin).slices
    top, left = max(rows.start, 0), max(cols.start, 0)
    bottom, right = min(rows.stop, grid.height), min(cols.stop, grid.width)
    values = read(Window(top, left, bottom - top, right - left))
    pad = (top - rows.start, rows.stop - bottom), (left - cols.start, cols.stop - right)
    return np.pad(values, pad, constant_values=np.nan) if margin else values


class ContourBlock:
    """Whole cells are traced as squares; those with a fault or a blank corner, as triangles."""

    def __init__(self, window: Window, values: Floats, cut: CutCells | None) -> None:
        self._origin, self._values, self._cut = np.array([window.col, window.row]), values, cut

    def lines(self, levels: Floats) -> Iterator[tuple[int, Shapes]]:
        """The pieces of line at each level that has any, with the level's number."""
        blank = np.isnan(self._values).view(np.uint8)
        blanks = blank[:-1, :-1] + blank[1:, :-1] + blank[:-1, 1:] + blank[1:, 1:]
        if self._cut is not None:
            blanks[self._cut.is_cut] = 4
        spanned = _spanned(levels, self._values)
        places, sizes, level = march(self._values, levels[spanned], blanks > 0)
        lines = _linestrings(places + complex(*self._origin), sizes)
        for n in np.unique(level):
            yield int(spanned[n]), lines[(level == n) & shapely.is_geometry(lines)]

        corners, values = self._beside_blanks(blanks == 1)
        if self._cut is not None:
            corners = np.concatenate([corners, self._cut.corners])
            values = np.concatenate([values, self._cut.values])
        for n in _spanned(levels, values):
            if triangles := _triangles(corners, values, levels[n], levels[n]):
                (xy,), (offsets,) = triangles.lines(levels[n])
                lines = _linestrings(xy @ (1, 1j), np.diff(offsets))
                yield int(n), lines[shapely.is_geometry(lines)]

    def _beside_blanks(self, chosen: Flags) -> tuple[Floats, Floats]:
        """The three corners that are left of each chosen cell, and their values."""
        cells = np.column_stack(np.divmod(np.flatnonzero(chosen), chosen.shape[1])[::-1])
        corners = cells[:, None] + np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
        values = self._values[corners[..., 1], corners[..., 0]]
        known = ~np.isnan(values)
        return corners[known].reshape(-1, 3, 2) + self._origin, values[known].reshape(-1, 3)

    def bands(self, limits: Floats) -> Iterator[tuple[int, Shapes]]:
        """The polygons between each two `limits` that the block reaches, with the band's number."""
        cut, sound = self._cut, _generator(None, None, self._values)
        values = self._values if cut is None else np.append(self._values, cut.values)
        reached = (limits[1:] >= np.nanmin(values)) & (limits[:-1] < np.nanmax(values))
        if cut is not None:
            cells = np.argwhere(cut.is_cut)[:, ::-1] + self._origin
            cut_area = shapely.union_all(shapely.box(*cells.T, *(cells + 1).T))
        for n in np.flatnonzero(reached).tolist():
            lower, upper = limits[n : n + 2]
            polygons = _polygons(sound.filled(lower, upper), self._origin)
            if cut is not None:
                parts = [shapely.difference(polygons, cut_area, grid_size=1 / _SNAP)]
                if triangles := _triangles(cut.corners, cut.values, lower, upper):
                    parts.append(_polygons(triangles.filled(lower, upper), np.zeros(2)))
                union = shapely.union_all(np.concatenate(parts), grid_size=1 / _SNAP)
                polygons = only_polygons(union)
            yield n, polygons


def _spanned(levels: Floats, values: Floats) -> Ints:
    """The numbers of the levels that part some of the values from others."""
    low, high = (end.reduce(values, axis=None, initial=np.nan) for end in (np.fmin, np.fmax))
    return np.flatnonzero((levels >= low) & (levels < high))


def _triangles(corners: Floats, values: Floats, lower: float, upper: float) -> Any:
    """The triangles that reach into a range, as a strip of separate three-cornered cells."""
    chosen = (values.min(axis=1) <= upper) & (values.max(axis=1) > lower)
    if not chosen.any():
        return None
    order = np.array([[0, 1, 0], [2, 0, 0]])
    xy = corners[chosen][:, order].swapaxes(0, 1).reshape(2, -1, 2)
    values = np.where([[1, 1, 0], [1, 0, 0]], values[chosen][:, order], np.nan)
    return _generator(xy[..., 0], xy[..., 1], values.swapaxes(0, 1).reshape(2, -1))


def _generator(x: Floats | None, y: Floats | None, values: Floats) -> Any:
    return contourpy.contour_generator(
        x, y, values, line_type="ChunkCombinedOffset", fill_type="ChunkCombinedOffsetOffset"
    )


def _snapped(xy: Floats) -> Floats:
    """Two blocks may work out one crossing with different rounding."""
    return np.rint(xy * _SNAP) / _SNAP


def _linestrings(places: Places, sizes: Ints) -> Shapes:
    """Lines of so many vertices each, without repeated ones. None for one that is only a point."""
    places = _snapped(places.view(float)).view(complex)
    number = np.repeat(np.arange(len(sizes)), sizes)
    moves = np.ones(len(places), bool)
    moves[1:] = (places[1:] != places[:-1]) | (number[1:] != number[:-1])
    if not moves.all():
        moves &= (np.bincount(number, moves) > 1)[number]
        places, number = places[moves], number[moves]
    lines = np.empty(len(sizes), object)
    if len(places):
        shapely.linestrings(places.view(float).reshape(-1, 2), indices=number, out=lines)
    return lines


def _polygons(filled: Any, origin: Floats) -> Shapes:
    (xy,), (rings,), (outers,) = filled
    if xy is None:
        return np.empty(0, object)
    offsets = rings.astype(np.int64), outers.astype(np.int64)
    polygons = shapely.from_ragged_array(
        shapely.GeometryType.POLYGON, _snapped(xy + origin), offsets
    )
    return valid_polygons(polygons)


def valid_polygons(polygons: Shapes) -> Shapes:
    """Where a level passes exactly through nodes, rings touch themselves or have no area."""
    broken = ~shapely.is_valid(polygons)
    polygons[broken] = shapely.make_valid(polygons[broken], method="structure")
    return only_polygons(polygons)


def only_polygons(shapes: Any) -> Shapes:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[shapely.area(parts) > 0]
