"""What a fit found, as plain values for summaries, maps and reports."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.points import Points

if TYPE_CHECKING:
    from pandas import DataFrame
    from shapely import Polygon


@dataclass(frozen=True)
class ModelSummary:
    """One set of settings with nothing left on auto. Lengths are in map units."""

    kernel: str
    shape: float | None
    """None for a kernel without a shape. With variable shapes, their geometric mean."""
    smoothing: float
    trend: str
    anisotropy: str
    """'none', 'RATIO@AZIMUTH', or 'local' where it varies over the map."""
    solver: str
    exponent: float | None = None
    shape_strategy: str = "constant"
    shape_range: tuple[float, float] | None = None
    centers: int | None = None
    condition: float | None = None
    weight: float = 1.0
    """Its share of the surface, where several models are averaged."""
    near: float = 1.0
    far: float = 1.0
    """Both equal `weight`. They stay for programs that read them."""
    algorithm: str = "rbf"
    """For tin, idw and nearest, `kernel` and `solver` repeat it."""
    variogram: str | None = None
    variogram_range: float | None = None
    """Along the direction of greatest continuity."""
    sill: float | None = None
    """The partial sill. Like `nugget`, in the square of the fitted values' unit."""
    nugget: float | None = None
    power: float | None = None
    neighbors: int | None = None
    warp: float = 0.0
    """How strongly skewed values were warped: ±log of the ratio of the slopes at their two ends.
    It is positive where they bunch at their least."""

    @property
    def name(self) -> str:
        return f"{self.variogram} kriging" if self.variogram else self.kernel


@dataclass(frozen=True)
class DistanceScore:
    """The held-out error of points that lay about `distance` from the rest, in map units."""

    distance: float
    rmse: float
    count: int


@dataclass(frozen=True)
class ExpectedError:
    """What to expect of a grid's written cells. None where that cannot be told."""

    expected_rmse: float | None
    extrapolated: float | None
    """The share of them that the data does not support."""
    supported_rmse: float | None = None
    """As `expected_rmse`, over the cells that it does support."""


@dataclass(frozen=True)
class LineShift:
    """How much too high a survey line reads, in the values' unit (or their logarithm's)."""

    name: str
    shift: float


@dataclass(frozen=True)
class GuideWeight:
    """How the values follow a guide, in their unit (or their logarithm's) per unit of the guide."""

    name: str
    weight: float
    """The mean over the points; 0 for a guide that was of no use."""
    low: float
    high: float
    """Its range over the points, where it varies."""


def residuals_of(points: Points, predicted: Floats, circular: bool = False) -> Floats:
    """Predicted minus observed. A bound that is kept is not missed, and directions are compared
    the short way round."""
    errors = predicted - points.z
    if circular:
        return (errors + 180) % 360 - 180
    return np.where(errors * points.sides > 0, 0.0, errors)


@dataclass(frozen=True)
class Validation:
    """Predictions of points that the model was not fitted to."""

    method: str
    points: Points
    """The points that were held out; on large sets, a sample."""
    predicted: Floats
    independent: bool = False
    """False when these same points took part in tuning, so that the score is a little kind."""
    by_distance: tuple[DistanceScore, ...] = ()
    circular: bool = False
    """Whether the values are directions in degrees."""
    rmse_unguided: float | None = None

    def __repr__(self) -> str:
        scores = f"RMSE {self.rmse:.4g}, MAE {self.mae:.4g}, bias {self.bias:.2g}"
        return f"<Validation: {scores} ({self.method}, {len(self.points):,} points)>"

    @property
    def residuals(self) -> Floats:
        """Predicted minus observed."""
        return residuals_of(self.points, self.predicted, self.circular)

    @property
    def table(self) -> DataFrame:
        """x, y, z, predicted and residual, in the order of the rows that were given.

        The index is the DataFrame's own, or else each row counted from 0. Rows that were merged
        appear once.
        """
        import pandas as pd

        from geogrid.core.frames import index_of

        points = self.points
        columns = {"x": points.x, "y": points.y, "z": points.z}
        columns |= {"predicted": self.predicted, "residual": self.residuals}
        table = pd.DataFrame(columns, index=index_of(points))
        if points.labels is not None:
            table["label"] = points.labels
        if points.files is None or not points.source.files:
            return table.iloc[np.argsort(points.rows, kind="stable")]
        table["file"] = np.array(points.source.files)[points.files]
        return table.iloc[np.lexsort((points.rows, points.files))]

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))

    @property
    def mae(self) -> float:
        return float(np.mean(np.abs(self.residuals)))

    @property
    def bias(self) -> float:
        return float(np.mean(self.residuals))


@dataclass(frozen=True)
class Outlier:
    """A point that disagrees grossly with its neighbours. x and y are in the points' CRS."""

    row: int
    label: str | None
    x: float
    y: float
    z: float
    expected: float


@dataclass(frozen=True)
class Fault:
    """A fault as fitted, in the points' CRS."""

    name: str
    trace: Floats
    """(n, 2) vertices; for a fault polygon, its middle line."""
    offsets: Floats
    """At each vertex, the surface's value left of the trace minus its value to the right.

    All 0 where that is not known.
    """
    polygon: Polygon | None = None

    @property
    def throw(self) -> float:
        """The greatest step across the fault."""
        return float(np.abs(self.offsets).max())


@dataclass(frozen=True)
class Trial:
    """One candidate's cross-validated error. `rmse` is NaN where the solve was rounding noise."""

    model: ModelSummary
    rmse: float
    axis_scale: float = 1.0
    """The factor that x was multiplied by, in a sweep of axis scale."""
