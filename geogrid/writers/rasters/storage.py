"""What every raster format is told about the raster that it stores."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import Grid, Window
from geogrid.core.grids.header import Header


@dataclass(frozen=True)
class Storage:
    grid: Grid
    header: Header = field(default_factory=Header)
    dtype: str = "float32"
    nodata: float | None = None
    """None leaves the mark of a blank to the format."""
    co: Mapping[str, str] = field(default_factory=dict)
    threads: int = 1

    @property
    def fill(self) -> float:
        """The mark of a blank in a binary format, as `dtype` holds it."""
        return float(np.array(np.nan if self.nodata is None else self.nodata, self.dtype))


class Statistics(NamedTuple):
    """Of the values as stored; NaNs when all are blank."""

    low: float
    high: float
    mean: float
    std: float


class Sink(Protocol):
    """A file that takes tiles in `Grid.windows()` order, as `dtype` with blanks filled."""

    def write(self, window: Window, values: Floats) -> None: ...

    def finish(self, statistics: Statistics) -> None:
        """Complete the file."""

    def close(self) -> None:
        """Let go of the file, finished or not. Never raises."""
