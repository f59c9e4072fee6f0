"""Computed values become stored ones here, and are counted on the way."""

import math

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import OutputError
from geogrid.core.notices import Notice
from geogrid.writers.rasters.storage import Statistics, Storage


class Tally:
    def __init__(self, storage: Storage) -> None:
        self._dtype, self._fill = storage.dtype, storage.fill
        self.low = self.high = math.nan
        self.blank = self._mistaken = self._count = 0
        self._mean = self._squares = 0.0

    def stored(self, values: Floats) -> Floats:
        """A tile in the raster's type, with its blanks filled."""
        with np.errstate(over="ignore"):
            stored = values.astype(self._dtype, order="C")
        is_blank = np.isnan(stored)
        blanks = int(np.count_nonzero(is_blank))
        self.blank += blanks
        if blanks < values.size:
            self._add(values[~is_blank] if blanks else values.ravel())
        if not math.isnan(self._fill):
            self._mistaken += int(np.count_nonzero(stored == self._fill))
            stored[is_blank] = self._fill
        return stored

    def _add(self, values: Floats) -> None:
        """Pool a tile's range, mean and squared deviations with those so far."""
        count, total = len(values), self._count + len(values)
        with np.errstate(over="ignore", invalid="ignore"):
            ends = np.array([values.min(), values.max()])
            low, high = ends.astype(self._dtype).tolist()
            mean = values.mean()
            shift = mean - self._mean
            self._squares += max(np.einsum("i,i", values, values) - count * mean**2, 0)
            self._squares += shift**2 * self._count * count / total
            self._mean += shift * count / total
        if math.isinf(low) or math.isinf(high):
            raise OutputError(
                f"The surface reaches {np.abs(ends).max():g}, more than {self._dtype} holds. "
                "Look for a null marker among the values (--null), or give --dtype float64."
            )
        self.low, self.high = float(np.fmin(self.low, low)), float(np.fmax(self.high, high))
        self._count = total

    def statistics(self) -> Statistics:
        if not self._count:
            return Statistics(*[math.nan] * 4)
        std = math.sqrt(self._squares / self._count)
        return Statistics(self.low, self.high, float(self._mean), std)

    def warnings(self) -> tuple[str, ...]:
        if not self._mistaken:
            return ()
        message = (
            f"{self._mistaken:,} cells have the very value of --nodata {self._fill:g} and will "
            f"read as blank. Choose one outside {self.low:g} to {self.high:g}."
        )
        return (Notice("nodata-in-range", message),)
