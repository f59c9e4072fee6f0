"""Spot heights: measured points, or the summits and hollows of a raster."""

from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import Window
from geogrid.core.grids.raster import Raster
from geogrid.core.points import Points

_SIDE = 400
# An extreme is the highest or the lowest place within this many coarse cells.
_REACH = 12


@dataclass(frozen=True)
class SpotHeights:
    """What a drawing shows besides its contours."""

    points: Points | None = None
    """In the raster's CRS. None stands for the raster's summits and hollows."""
    has_names: bool = True
    has_values: bool = True


def extremes(raster: Raster, relief: float) -> Floats:
    """Rows of x, y and z, for nodes that stand out by `relief` from their surroundings."""
    from scipy.ndimage import label, maximum_filter, minimum_filter

    (coarse, values), grid = raster.overview(_SIDE), raster.grid
    found = []
    for up in (1, -1):
        # Beside a blank or the edge, the ground may well go on rising.
        heights = np.nan_to_num(up * values, nan=np.inf)
        highest = maximum_filter(heights, 2 * _REACH + 1, mode="nearest")
        is_peak = (heights == highest) & np.isfinite(heights)
        is_peak[[0, -1]] = is_peak[:, [0, -1]] = False
        is_peak &= heights >= minimum_filter(heights, 2 * _REACH + 1, mode="nearest") + relief
        # A level top is one summit.
        tops, _ = label(is_peak)
        numbers, first = np.unique(tops, return_index=True)
        for row, col in zip(*np.divmod(first[numbers > 0], coarse.width), strict=True):
            rows, cols = (
                _under(int(row), coarse.height, grid.height),
                _under(int(col), coarse.width, grid.width),
            )
            window = Window(rows.start, cols.start, len(rows), len(cols))
            near, (x, y) = raster.read(window), grid.nodes(window)
            i, j = np.unravel_index(np.nanargmax(up * near), near.shape)
            found.append((x[j], y[i], near[i, j]))
    return np.array(found).reshape(-1, 3)


def _under(cell: int, coarse: int, fine: int) -> range:
    """The nodes under a coarse cell and its two neighbours."""
    return range((cell - 1) * fine // coarse, min(fine, (cell + 2) * fine // coarse + 1))
