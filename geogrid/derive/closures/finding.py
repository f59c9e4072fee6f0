"""Each closure measured and outlined, and how often the realizations have one there."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.grids.grid import Grid, Window
from geogrid.core.grids.header import Header
from geogrid.core.grids.raster import Raster, WindowedRaster
from geogrid.derive.closures.basins import OUTSIDE, Seals, bordered, place_of
from geogrid.derive.closures.spills import Spills
from geogrid.derive.operands import Realizations
from geogrid.derive.volume.amounts import percentiles
from geogrid.derive.volume.areas import cell_areas
from geogrid.derive.volume.body import Body

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_WITHIN = slice(1, -1), slice(1, -1)


@dataclass(frozen=True, kw_only=True)
class Closure:
    """A trap or a pond, full to its spill point. Heights are the raster's values."""

    x: float
    y: float
    crest: float
    """The value at x, y: a trap's highest point, or a pond's deepest."""
    spill: float
    area: float
    volume: float
    spills_off_map: bool
    """Whether it spills at the map's edge or at a blank, so that it may be larger, or open."""
    relief: float
    spill_x: float | None
    spill_y: float | None
    """None where faults seal it all round."""
    probability: float | None = None
    """The share of the realizations in which x, y lies in a closure."""
    volume_low: float | None = None
    volume_median: float | None = None
    volume_high: float | None = None
    """Percentiles of the volume of that closure, counting 0 where there is none."""
    outline: BaseGeometry = field(repr=False)


class ClosureProbability(WindowedRaster):
    """The share of the realizations in which a cell lies in a closure."""

    def __init__(self, realizations: Realizations) -> None:
        header = Header("Probability of closure", "", {"product": "probability"})
        super().__init__(realizations.grid, header)
        self._members = realizations.members
        shape = self.grid.height, self.grid.width
        self.counts = np.zeros(shape, np.min_scalar_type(len(self._members)))

    def read(self, window: Window) -> Floats:
        return self.counts[window.slices] / len(self._members) + 0 * self._members[0].read(window)


def find_closures(
    body: Body, up: int, faults: Sequence[BaseGeometry] = (), min_relief: float = 0.0
) -> tuple[list[Closure], Raster | None]:
    """The closures, the largest first, and for realizations the probability of each cell.

    `up` is 1 for the highs of the values and -1 for their lows. Of realizations, the closures are
    those of their mean.
    """
    import shapely

    raster, grid, factor = body.raster, body.grid, body.units[2]
    seals = Seals(faults, grid)
    spills = Spills(raster, up, seals, min_relief)
    sums = np.zeros((2, len(spills.spill)))
    pieces: dict[int, list[BaseGeometry]] = defaultdict(list)
    for window, numbers, z in spills.tiles():
        sums += _sums(spills, grid, window, numbers, z)
        for number, piece in _outlines(spills, grid, window, numbers, z):
            pieces[number].append(piece)
    closures = []
    for number in (1 + np.argsort(-sums[1, 1:], kind="stable")).tolist():
        x, y = place_of(spills.crest_cell[number], grid)
        cell = spills.spill_cell[number]
        spill_x, spill_y = (None, None) if cell == OUTSIDE else place_of(cell, grid)
        parts = shapely.get_parts(shapely.union_all(pieces[number]))
        closure = Closure(
            x=x,
            y=y,
            crest=float(up * spills.crest[number]),
            spill=float(up * spills.spill[number]),
            area=float(sums[0, number]),
            volume=float(sums[1, number] * factor),
            spills_off_map=bool(spills.off_map[number]),
            relief=float(spills.crest[number] - spills.spill[number]),
            spill_x=spill_x,
            spill_y=spill_y,
            outline=shapely.MultiPolygon([part for part in parts if part.area]),
        )
        closures.append(closure)
    if not isinstance(raster, Realizations):
        return closures, None

    probability = ClosureProbability(raster)
    rows = np.array([(grid.north - closure.y) // grid.dy for closure in closures], np.intp)
    cols = np.array([(closure.x - grid.west) // grid.dx for closure in closures], np.intp)
    volumes = factor * np.array(
        [
            _volumes_at(rows, cols, Spills(member, up, seals, min_relief), grid, probability)
            for member in raster.members
        ]
    )
    ranges = zip(closures, (volumes > 0).mean(axis=0), *percentiles(volumes), strict=True)
    return [
        replace(closure, probability=p, volume_low=low, volume_median=median, volume_high=high)
        for closure, p, low, median, high in ranges
    ], probability


def _volumes_at(
    rows: Ints, cols: Ints, spills: Spills, grid: Grid, probability: ClosureProbability
) -> Floats:
    """The volume of one realization's closure at each of some cells. Counts it in `probability`."""
    found, volumes = np.zeros(len(rows), np.intp), np.zeros(len(spills.spill))
    for window, numbers, z in spills.tiles():
        volumes += _sums(spills, grid, window, numbers, z)[1]
        probability.counts[window.slices] += numbers[_WITHIN] > 0
        down, across = rows - window.row, cols - window.col
        here = (down >= 0) & (down < window.height) & (across >= 0) & (across < window.width)
        found[here] = numbers[_WITHIN][down[here], across[here]]
    return volumes[found]


def _sums(spills: Spills, grid: Grid, window: Window, numbers: Ints, z: Floats) -> Floats:
    """The area and the volume of each closure in one window."""
    inside = numbers[_WITHIN] > 0
    numbers, areas = numbers[_WITHIN][inside], cell_areas(grid, window)[inside]
    volumes = areas * (z[_WITHIN][inside] - spills.spill[numbers])
    return np.array([np.bincount(numbers, w, len(spills.spill)) for w in (areas, volumes)])


def _outlines(
    spills: Spills, grid: Grid, window: Window, numbers: Ints, z: Floats
) -> Iterator[tuple[int, BaseGeometry]]:
    """The part of each closure in a window and its border, bounded by the contour of its spill."""
    import shapely
    from contourpy import contour_generator
    from scipy.ndimage import find_objects

    x, y = grid.nodes(bordered(window))
    for number, box in enumerate(find_objects(numbers), 1):
        if box is None:
            continue
        rows, cols = (slice(max(span.start - 1, 0), span.stop + 1) for span in box)
        inside, heights = numbers[rows, cols] == number, z[rows, cols] - spills.spill[number]
        # Across a fault the surface may be above the spill, or blank, and is outside all the same.
        beyond = np.nan_to_num(np.abs(heights), nan=heights[inside].mean())
        heights = np.where(inside, heights, -np.maximum(beyond, 1e-3 * heights[inside].min()))
        tracer = contour_generator(x[cols], y[rows], heights, fill_type="OuterOffset")
        for points, offsets in zip(*tracer.filled(0, np.inf), strict=True):
            shell, *holes = np.split(points, offsets[1:-1])
            yield number, shapely.make_valid(shapely.Polygon(shell, holes), method="structure")
