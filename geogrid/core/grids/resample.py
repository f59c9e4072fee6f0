"""Values of a raster between its nodes."""

from collections.abc import Callable

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import Window

_MOST_CELLS = 4_000_000


def bilinear(
    read: Callable[[Window], Floats], shape: tuple[int, int], rows: Floats, cols: Floats
) -> Floats:
    """Values at fractional node numbers. NaN in a blank cell and outside, so that area is kept."""
    height, width = shape
    inside = (np.abs(rows - (height - 1) / 2) <= height / 2) & (
        np.abs(cols - (width - 1) / 2) <= width / 2
    )
    values = np.full(rows.shape, np.nan)
    if inside.any():
        values[inside] = _within(read, shape, rows[inside], cols[inside])
    return values


def bilinear_direction(
    read: Callable[[Window], Floats], shape: tuple[int, int], rows: Floats, cols: Floats
) -> Floats:
    """As `bilinear`, for azimuths in degrees: between 359 and 1 lies 0, not 180."""
    east = bilinear(lambda window: np.sin(np.radians(read(window))), shape, rows, cols)
    north = bilinear(lambda window: np.cos(np.radians(read(window))), shape, rows, cols)
    # Rounded first, so that a hair west of north does not come out as 360.
    return np.degrees(np.arctan2(east, north)).round(9) % 360


def _within(
    read: Callable[[Window], Floats], shape: tuple[int, int], rows: Floats, cols: Floats
) -> Floats:
    (i, down), (j, right) = _split(rows, shape[0]), _split(cols, shape[1])
    top, left = int(i.min()), int(j.min())
    height = min(int(i.max()) + 2, shape[0]) - top
    width = min(int(j.max()) + 2, shape[1]) - left
    if height * width > _MOST_CELLS:
        first = i < top + height // 2 if height > width else j < left + width // 2
        values = np.empty(len(rows))
        for half in (first, ~first):
            values[half] = _within(read, shape, rows[half], cols[half])
        return values
    block = np.pad(read(Window(top, left, height, width)), ((0, 1), (0, 1)), mode="edge")
    i, j = i - top, j - left
    corners = np.stack([block[i + a, j + b] for a in (0, 1) for b in (0, 1)])
    values = (_weights(down, right) * corners).sum(axis=0)
    # Beside a blank, share out its weight among the other corners.
    near = np.flatnonzero(np.isnan(values))
    known = ~np.isnan(corners[:, near])
    weights = _weights(down[near].clip(0, 1), right[near].clip(0, 1))
    own = known[weights.argmax(axis=0), np.arange(len(near))]
    weights, near = (weights * known)[:, own], near[own]
    values[near] = np.nansum(weights * corners[:, near], axis=0) / weights.sum(axis=0)
    return values


def _split(positions: Floats, count: int) -> tuple[np.ndarray, Floats]:
    """The node before each position and the way on from it; the outer half cells extrapolate."""
    # On a shared lattice, rounding must not mix in a neighbour.
    nearest = np.rint(positions)
    positions = np.where(np.abs(positions - nearest) < 1e-6, nearest, positions)
    before = np.floor(positions).astype(np.int64).clip(0, max(count - 2, 0))
    return before, positions - before


def _weights(down: Floats, right: Floats) -> Floats:
    return np.stack([a * b for a in (1 - down, down) for b in (1 - right, right)])
