"""Where a tile's nodes lie in the plane of the fit."""

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.geodesy.plane import Plane
from geogrid.core.grids.grid import Grid, Window
from geogrid.rbf.kernels.sources import ORDER, interpolate, sample_nodes

_TOLERANCE = 1e-7
"""In cells."""


def plane_nodes(plane: Plane, grid: Grid, window: Window) -> tuple[Floats, Floats]:
    """Two arrays of the window's shape; not finite where a node has no place in the plane."""
    x, y = grid.nodes(window)
    if plane.is_identity(grid.crs):
        return np.broadcast_to(x, (len(y), len(x))), np.broadcast_to(y[:, None], (len(y), len(x)))
    if min(len(x), len(y)) >= 3 * ORDER:
        # A projection is smooth and slow, so project a few nodes and interpolate the rest.
        rows, cols = sample_nodes(len(y)), sample_nodes(len(x))
        known = plane.project(x[cols], y[rows, None], grid.crs)
        u, v = (interpolate(k, rows, cols) for k in known)
        between = np.ix_((rows[1:] + rows[:-1]) // 2, (cols[1:] + cols[:-1]) // 2)
        true_u, true_v = plane.project(x[between[1]], y[between[0]], grid.crs)
        with np.errstate(invalid="ignore"):
            cell = np.hypot(np.ptp(true_u), np.ptp(true_v)) / (len(x) + len(y))
            if np.hypot(u[between] - true_u, v[between] - true_v).max() < _TOLERANCE * cell:
                return u, v
    return plane.project(x, y[:, None], grid.crs)
