"""How far to trust a surface: its error by distance, and the cells that are written."""

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.geodesy.plane import Plane
from geogrid.core.grids.grid import Grid
from geogrid.core.results import DistanceScore
from geogrid.evaluate.masks import Mask

_CELLS = 4000
_FEWEST_CELLS = 400


def by_distance(distances: Floats, errors: Floats, levels: Ints) -> tuple[DistanceScore, ...]:
    """One score for each level of the holdout, but one for levels that came out equally far."""
    groups: list[Ints] = []
    for rows in (np.flatnonzero(levels == level) for level in np.unique(levels)):
        if groups and np.median(distances[rows]) < 1.25 * np.median(distances[groups[-1]]):
            rows = np.append(groups.pop(), rows)
        groups.append(rows)
    return tuple(
        DistanceScore(
            float(np.median(distances[rows])), float(np.sqrt(np.mean(errors[rows] ** 2))), len(rows)
        )
        for rows in groups
    )


def written_sample(plane: Plane, grid: Grid, mask: Mask | None) -> tuple[Floats, Floats]:
    """Where in the plane some thousands of the grid's written nodes lie, spread evenly."""
    for count in (_CELLS, 50 * _CELLS):
        # Steps of the plastic number's inverse powers fill a square evenly, with no rows.
        shares = (np.arange(count)[:, None] * [0.7548776662466927, 0.5698402909980532] + 0.5) % 1
        cols, rows = (shares * (grid.width, grid.height)).astype(np.intp).T
        u, v = plane.project(grid.x[cols], grid.y[rows], grid.crs)
        keep = np.isfinite(u) & np.isfinite(v)
        if mask is not None and keep.any():
            keep[keep] = mask.keeps(u[keep], v[keep])
        if keep.sum() >= _FEWEST_CELLS:
            break
    return u[keep], v[keep]
