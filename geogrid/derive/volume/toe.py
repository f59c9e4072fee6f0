"""The ground under a pile, or over a pit, from the heights along its outline."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import is_geographic
from geogrid.core.grids.grid import Grid, Window
from geogrid.core.grids.header import Header
from geogrid.core.grids.memory import ArrayRaster
from geogrid.core.grids.raster import Raster, WindowedRaster
from geogrid.core.notices import Notice
from geogrid.derive.operands import name_of, resampled
from geogrid.derive.sampling import sample
from geogrid.derive.volume.areas import part_under

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_TOE_POINTS = 300
# The base is smooth, so it is worked out on this many nodes each way and resampled.
_NODES = 100


class ToeSurface(WindowedRaster):
    """Spans each separate polygon of a region, and is blank away from them.

    It is a plane plus a linear radial basis function, so it is exact on even ground, passes
    through the toe, and does not overshoot between.
    """

    def __init__(self, ground: Raster, region: BaseGeometry) -> None:
        import shapely

        super().__init__(ground.grid, Header("ground at the toe", ground.unit))
        self.warnings: list[str] = []
        polygons = shapely.get_parts(region.intersection(shapely.box(*self.grid.edges)))
        bases = [(polygon, self._spanned(ground, polygon)) for polygon in polygons if polygon.area]
        # A cell that the outline cuts has its node up to a cell outside. Where two piles are
        # that close, the nodes inside each are written last.
        margin = max(self.grid.res)
        self._bases = [(polygon.buffer(margin), base) for polygon, base in bases] + bases
        whole = region.boundary.length
        if region.boundary.intersection(shapely.box(*self.grid.edges)).length < 0.9 * whole:
            self.warnings.append(_incomplete(ground))

    def read(self, window: Window) -> Floats:
        import shapely

        values = np.full((window.height, window.width), np.nan)
        for polygon, base in self._bases:
            if (part := part_under(polygon, self.grid, window)) is not None:
                x, y = self.grid.nodes(part)
                cells = part._replace(row=part.row - window.row, col=part.col - window.col).slices
                inside = shapely.intersects_xy(polygon, x, y[:, None])
                np.copyto(values[cells], resampled(base, self.grid, part), where=inside)
        return values

    def _spanned(self, ground: Raster, polygon: BaseGeometry) -> Raster:
        import shapely
        from scipy.interpolate import RBFInterpolator
        from scipy.ndimage import binary_dilation

        count = int(np.clip(polygon.length / min(self.grid.res), 16, _TOE_POINTS))
        along = (np.arange(count) + 0.5) / count
        # Half a cell outside: on the toe itself, cells of the pile would mix into the heights.
        beside = polygon.buffer(max(self.grid.res) / 2).boundary.interpolate(along, normalized=True)
        ends = shapely.get_coordinates(shapely.shortest_line(beside, polygon))
        found = sample(ground, ends[:, 0], ends[:, 1])
        chosen = 2 * np.arange(count) + np.isnan(found[::2])
        toe, heights = ends[chosen], found[chosen]
        known = ~np.isnan(heights)
        middle = toe.mean(axis=0)
        if known.sum() < 3 or np.linalg.matrix_rank(toe[known] - toe[known][0], rtol=1e-6) < 2:
            raise InputError(
                f"{name_of(ground)} has no heights around the outline at {middle[0]:,.8g}, "
                f"{middle[1]:,.8g}. Draw it on surveyed ground, or give --base RASTER."
            )
        # A raster that was clipped to this outline lacks every other toe point, which is no harm.
        if binary_dilation(known, iterations=3).mean() < 0.9:
            self.warnings.append(_incomplete(ground))
        shrink = (np.cos(np.radians(middle[1])), 1.0) if is_geographic(self.grid.crs) else 1.0
        spanned = RBFInterpolator(
            (toe[known] - middle) * shrink, heights[known], kernel="linear", degree=1
        )
        bounds = polygon.envelope.buffer(2 * max(self.grid.res)).bounds
        lattice = Grid.from_bounds(bounds, size=(_NODES, _NODES), crs=self.grid.crs)
        nodes = np.stack(np.meshgrid(lattice.x, lattice.y), axis=-1).reshape(-1, 2)
        return ArrayRaster(spanned((nodes - middle) * shrink).reshape(_NODES, _NODES), lattice)


def _incomplete(ground: Raster) -> Notice:
    return Notice(
        "toe-incomplete",
        f"{name_of(ground)} has no heights along more than a tenth of an outline, so the ground "
        "under it is a guess there. Draw the outline on surveyed ground, or give --base RASTER.",
    )
