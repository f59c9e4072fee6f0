"""Slope and aspect by Horn's method, from the nodes on each node's own side of any fault."""

from collections.abc import Sequence

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.core.errors import InputError
from geogrid.core.geodesy.scale import GroundScale
from geogrid.core.grids.grid import Grid, Window
from geogrid.core.grids.header import Header
from geogrid.core.grids.raster import Raster, WindowedRaster
from geogrid.core.results import Fault
from geogrid.derive.faults import fault_shapes
from geogrid.derive.record import grows_downward, in_map_units, quantity, recorded_faults

_MARGIN = 2
# In cells. A node this near a trace could hold the value of either side.
_ON_TRACE = 1e-3


class Slope(WindowedRaster):
    """Degrees from the level. `unit` is that of the values, by default the raster's own.

    In a distorted projection it is the slope on the ground, and `warnings` says so.
    """

    def __init__(
        self, raster: Raster, faults: Sequence[Fault] | None = None, unit: str | None = None
    ) -> None:
        super().__init__(raster.grid, _header(raster, "slope", "slope"))
        self._gradient = Gradient(raster, faults)
        self._scale = in_map_units(unit or raster.unit, raster.grid.crs) or 1.0
        self._ground = ground = GroundScale.over(self.grid.crs, self.grid.edges)
        self.warnings = (ground.notice(self.name, "Slopes"),) if ground else ()

    def read(self, window: Window) -> Floats:
        east, north = self._gradient.read(window)
        if self._ground is None:
            rise = np.hypot(east, north)
        else:
            xx, xy, yy = self._ground.cell_metric(*self.grid.nodes(window))
            squared = (yy * east**2 - 2 * xy * east * north + xx * north**2) / (xx * yy - xy**2)
            rise = np.sqrt(squared)
        return np.degrees(np.arctan(self._scale * rise))


class Aspect(WindowedRaster):
    """The azimuth of the way down, in degrees from grid north; blank where the surface is level."""

    def __init__(
        self, raster: Raster, faults: Sequence[Fault] | None = None, depth: bool | None = None
    ) -> None:
        super().__init__(raster.grid, _header(raster, "aspect", "direction"))
        self._gradient = Gradient(raster, faults)
        if depth is None:
            depth = grows_downward(raster, sum(raster.value_range()) / 2)
        self._down = 1 if depth else -1

    def read(self, window: Window) -> Floats:
        east, north = self._gradient.read(window)
        azimuth = np.degrees(np.arctan2(self._down * east, self._down * north)) % 360
        # Stored as float32, the last few millionths of a turn would read 360.
        azimuth[azimuth > 360 - 2e-5] = 0
        return np.where((east == 0) & (north == 0), np.nan, azimuth)


class Gradient:
    """The rise per map unit (metre for longitude and latitude). By default the faults are those
    that the raster was fitted with."""

    def __init__(self, raster: Raster, faults: Sequence[Fault] | None = None) -> None:
        if quantity(raster) == "direction":
            raise InputError(
                f"{raster.name or 'The raster'} holds directions, which have no slope or aspect. "
                "Give a raster of heights or depths."
            )
        self._raster = raster
        faults = recorded_faults(raster) if faults is None else faults
        self._pieces = _in_cells(faults, raster.grid)

    def read(self, window: Window) -> tuple[Floats, Floats]:
        """Toward the east and toward the north."""
        grid = self._raster.grid
        values = self._with_margin(window)
        pieces = self._pieces - (window.col - _MARGIN, window.row - _MARGIN)
        near = ((pieces[:, 0] > -1) & (pieces[:, 0] < values.shape[::-1])).all(axis=1)
        sound = values.copy()
        cut_across = _cut(pieces[near], sound)
        cut_down = _cut(pieces[near, :, ::-1], sound.T).T
        across = np.where(cut_across, np.nan, np.diff(sound, axis=1))
        down = np.where(cut_down, np.nan, np.diff(sound, axis=0))
        rises = _horn(across, down), _horn(down.T, across.T).T
        is_blank = np.isnan(values[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN])
        east, south = (np.where(is_blank, np.nan, _filled(rise)) for rise in rises)
        width, height = _cell_sides(grid, grid.nodes(window)[1])
        return east / width, -south / height

    def _with_margin(self, window: Window) -> Floats:
        grid = self._raster.grid
        top, left = window.row - _MARGIN, window.col - _MARGIN
        bottom, right = top + window.height + 2 * _MARGIN, left + window.width + 2 * _MARGIN
        pad = [
            (max(-top, 0), max(bottom - grid.height, 0)),
            (max(-left, 0), max(right - grid.width, 0)),
        ]
        height, width = bottom - top - sum(pad[0]), right - left - sum(pad[1])
        values = self._raster.read(Window(max(top, 0), max(left, 0), height, width))
        return np.pad(values, pad, constant_values=np.nan)


def _header(raster: Raster, word: str, product: str) -> Header:
    settings = {**raster.settings, "product": product}
    return Header(f"{raster.name} {word}".strip(), "degrees", settings)


def _in_cells(faults: Sequence[Fault], grid: Grid) -> Floats:
    """(n, 2, 2) pieces of the faults, each shorter than a cell, as (column, row) of both ends."""
    if not faults:
        return np.empty((0, 2, 2))
    import shapely

    origin, step = (grid.west + grid.dx / 2, grid.north - grid.dy / 2), (grid.dx, -grid.dy)
    lines = [shape.boundary if shape.area else shape for shape in fault_shapes(faults)]
    lines = shapely.transform(lines, lambda xy: (xy - origin) / step)
    lines = shapely.get_parts(shapely.clip_by_rect(lines, -1, -1, grid.width, grid.height))
    xy, line = shapely.get_coordinates(shapely.segmentize(lines, 0.9), return_index=True)
    return np.stack([xy[:-1], xy[1:]], axis=1)[np.diff(line) == 0]


def _cut(pieces: Floats, values: Floats) -> Flags:
    """Which steps from a node to the next in its row cross a piece. Blanks the nodes on one."""
    cut = np.zeros((values.shape[0], values.shape[1] - 1), dtype=bool)
    (x0, y0), (x1, y1) = pieces[:, 0].T, pieces[:, 1].T
    row = np.ceil(np.minimum(y0, y1))
    crosses = (row <= np.maximum(y0, y1)) & (y0 != y1) & (row >= 0) & (row < len(values))
    with np.errstate(divide="ignore", invalid="ignore"):
        col = (x0 + (x1 - x0) * (row - y0) / (y1 - y0))[crosses]
    rows, nearest = row[crosses].astype(int), np.rint(col).astype(int)
    between = (col >= 0) & (col < cut.shape[1])
    cut[rows[between], col[between].astype(int)] = True
    on = (np.abs(col - nearest) < _ON_TRACE) & (nearest >= 0) & (nearest < values.shape[1])
    values[rows[on], nearest[on]] = np.nan
    return cut


def _horn(across: Floats, down: Floats) -> Floats:
    """The rise per column at all nodes but the outermost, from the steps between nodes.

    Horn's formula is the mean of the six steps in a node's own row and the two beside it, weighted
    1, 2, 1. Here a step counts only if it is known and its row can be reached from the node.
    """
    known = np.isfinite(across)
    steps = np.where(known, across, 0.0)
    sums, counts = steps[:, :-1] + steps[:, 1:], known[:, :-1] * 1.0 + known[:, 1:]
    joined = np.isfinite(down[:, 1:-1])
    total, weight = (
        joined[:-1] * rows[:-2] + 2 * rows[1:-1] + joined[1:] * rows[2:] for rows in (sums, counts)
    )
    with np.errstate(invalid="ignore"):
        return total / weight


def _filled(rises: Floats) -> Floats:
    """All but the outermost nodes. One that is cut off takes the mean of its neighbours."""
    inner = rises[1:-1, 1:-1].copy()
    rows, cols = np.nonzero(np.isnan(inner))
    around = np.array([rises[rows + i, cols + j] for i in range(3) for j in range(3)])
    with np.errstate(invalid="ignore"):
        inner[rows, cols] = np.nansum(around, axis=0) / np.isfinite(around).sum(axis=0)
    return inner


def _cell_sides(grid: Grid, y: Floats) -> tuple[Floats | float, Floats | float]:
    """In map units; for longitude and latitude, in metres on each row."""
    if grid.crs is None or not grid.crs.is_geographic:
        return grid.dx, grid.dy
    radians, shape = grid.crs.axis_info[0].unit_conversion_factor, grid.crs.get_geod()
    assert shape is not None
    latitude = y[:, None] * radians
    w2 = 1 - shape.es * np.sin(latitude) ** 2
    parallel = shape.a * np.cos(latitude) / np.sqrt(w2)
    # A row of nodes on a pole is one place.
    parallel = np.where(parallel > 1e-3, parallel, np.inf)
    return parallel * radians * grid.dx, shape.a * (1 - shape.es) / w2**1.5 * radians * grid.dy
