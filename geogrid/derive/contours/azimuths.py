"""Contours of directions, where 359° lies next to 1°.

Each quarter of the compass is traced apart, from values that jump on the far side of the compass.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.grids.grid import Grid, Window
from geogrid.derive.contours.blocks import Read, padded


def by_quarter(read: Read, grid: Grid, azimuths: Sequence[float]) -> Iterator[tuple[Read, Ints]]:
    """The numbers of the azimuths in each quarter, and a reader of values unbroken round them."""
    quarters = np.floor_divide(azimuths, 90)
    for quarter in np.unique(quarters):
        yield _about(read, grid, 90 * quarter + 45), np.flatnonzero(quarters == quarter)


def _about(read: Read, grid: Grid, middle: float) -> Read:
    """Values within 180° of `middle`, blank along the line where they jump."""
    from scipy.ndimage import maximum_filter

    def turned(window: Window) -> Floats:
        values = padded(read, grid, window, 1)
        values = values - 360 * np.rint((values - middle) / 360)
        values[maximum_filter(np.nan_to_num(values, nan=-np.inf), 3) > values + 180] = np.nan
        return values[1:-1, 1:-1]

    return turned
