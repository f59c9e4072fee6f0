"""Make a date's surface pass through its stations.

A fitted surface smooths over what is local to a station, such as the depth of a well's screen.
But the other dates show that this lasts, so it is put back, fading out halfway to the next station.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr

from geogrid.core.arrays import Floats, Ints
from geogrid.core.grids.grid import Bounds
from geogrid.evaluate.sampler import Sampler
from geogrid.rbf.fields import Field
from geogrid.rbf.samples import Frame
from geogrid.spacetime.filling import Z95, Scale
from geogrid.surface.surface import Surface

_KEPT_TILES = 8


class Surroundings:
    """The disc about each station in which it corrects the surface. All dates share one."""

    def __init__(self, surface: Surface, x: Floats, y: Floats) -> None:
        self.uv = np.column_stack(surface.plane.project(x, y))
        self._tree = KDTree(self.uv)
        self._radii = self._tree.query(self.uv, 2)[0][:, 1] / 2
        if surface.faults:
            import shapely

            traces = [np.column_stack(surface.plane.project(*f.trace.T)) for f in surface.faults]
            apart = shapely.distance(shapely.points(self.uv), shapely.MultiLineString(traces))
            self._radii = np.clip(apart, 1e-6 * self._radii, self._radii)
        self._tiles: dict[Any, tuple[Ints, Ints, Floats]] = {}

    def weights(self, u: Floats, v: Floats) -> tuple[Ints, Ints, Floats]:
        """The flat index of each place that lies in a disc, its station, and a weight up to 1."""
        key = (u.shape, u[0, 0], v[0, 0], u[-1, -1], v[-1, -1]) if u.ndim == 2 else None
        if key in self._tiles:
            return self._tiles[key]
        places = np.flatnonzero(np.isfinite(u + v))
        distance, station = self._tree.query(np.c_[u.ravel()[places], v.ravel()[places]])
        share = distance / self._radii[station]
        found = places[share < 1], station[share < 1], (1 - share[share < 1]) ** 2
        # Each date asks for the same tiles again.
        if key and len(self._tiles) < _KEPT_TILES:
            self._tiles[key] = found
        return found


@dataclass(frozen=True)
class StationValues:
    """On one date: each station's mean and standard error, on the `scale`."""

    scale: Scale
    mean: Floats
    std: Floats

    def band(self) -> tuple[Floats, Floats]:
        """The ends of the 95 % interval, in the values' unit."""
        low, high = (self.scale.back(self.mean + side * Z95 * self.std) for side in (-1, 1))
        return low, high

    def error(self) -> Floats:
        """The standard error in the values' unit."""
        low, high = self.band()
        return (high - low) / (2 * Z95)

    def chance(self, limit: float) -> Floats:
        if limit < self.scale.floor:
            return np.ones_like(self.mean)
        return ndtr((self.mean - self.scale.forward(np.array(limit))) / self.std)


@dataclass(frozen=True, kw_only=True)
class _Honouring(Sampler):
    around: Surroundings
    stations: StationValues
    residuals: Floats
    """Each station's mean less the fitted surface there, on the stations' scale."""

    def at(self, u: Floats, v: Floats) -> Floats:
        values = super().at(u, v)
        places, station, weight = self.around.weights(u, v)
        fitted, scale = values.flat[places], self.stations.scale
        if self.error is None:
            moved = scale.back(scale.forward(fitted) + weight * self.residuals[station])
            values.flat[places] = np.clip(moved, *_limits(self.options.min, self.options.max))
        else:
            own = self.stations.error() if self.limit is None else self.stations.chance(self.limit)
            values.flat[places] = fitted + weight * (own[station] - fitted)
        return values


@dataclass(frozen=True)
class _Shifted:
    """A field that is moved by each station's shift there, and by less across its disc."""

    field: Field
    frame: Frame
    around: Surroundings
    shifts: Floats

    def values(self, x: Floats, y: Floats) -> Floats:
        values = self.field.values(x, y).copy()
        places, station, weight = self.around.weights(*self.frame.unplace(x, y))
        values.flat[places] += weight * self.shifts[station]
        return values

    def within(self, bounds: Bounds) -> Field:
        return replace(self, field=self.field.within(bounds))


def _limits(low: float | None, high: float | None) -> tuple[float, float]:
    return -np.inf if low is None else low, np.inf if high is None else high


class HonouringSurface(Surface):
    """A `Surface` that takes each station's value and standard error at the station."""

    def __init__(
        self,
        fitted: Surface,
        uncertain: Callable[[], Surface],
        around: Surroundings,
        stations: StationValues,
    ) -> None:
        """`fitted` takes the stations' values as known; `uncertain` fits them with their errors."""
        plain = fitted.sampler
        residuals = np.nan_to_num(stations.mean - stations.scale.forward(plain.at(*around.uv.T)))
        parts = {part.name: getattr(plain, part.name) for part in fields(plain)}
        super().__init__(
            fitted._prepared,
            fitted.settings,
            fitted._fit,
            _Honouring(**parts, around=around, stations=stations, residuals=residuals),
            fitted.outliers,
            fitted.faults,
            lines=fitted.lines,
            guides=fitted.guides,
            unguided=fitted._unguided,
            # With no points it cannot be saved: a model has no place for the corrections.
            inputs=fitted.inputs and replace(fitted.inputs, points=None),
            tuned=fitted.tuned,
            terrain=fitted.terrain,
        )
        self._uncertain, self._around = uncertain, around

    @cached_property
    def error_sampler(self) -> Sampler:
        """Chances and realizations are centred on its field, so that has the corrections too."""
        sampler, uv = self._sampler, self._around.uv.T
        frame, z = sampler.frame, sampler.at(*uv)
        fitted = sampler.field.values(*frame.place(*uv))
        # A field that lies beyond a limit, under a station that is on it, stays there.
        is_moved = z != sampler.restore(fitted)
        if sampler.options.transform == "log":
            z = np.log(np.maximum(z, self.points.z.min()))
        shifts = np.nan_to_num(is_moved * ((z - frame.z) / frame.height - fitted))
        field = _Shifted(sampler.field, frame, self._around, shifts)
        return replace(sampler, field=field, error=self._uncertain().error_sampler.error)
