"""Azimuths, gridded as unit vectors, so that 359° and 1° average to north."""

from dataclasses import dataclass, replace

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.geodesy.plane import Plane
from geogrid.core.grids.grid import Bounds
from geogrid.core.points import Points
from geogrid.core.results import ModelSummary, Trial
from geogrid.options.model import WITH_ERRORS
from geogrid.rbf.fields import Field
from geogrid.rbf.samples import Samples
from geogrid.rbf.tuning.holdout import Holdout
from geogrid.surface.inputs import FitInputs
from geogrid.surface.preparing import Prepared
from geogrid.surface.solution import Solution
from geogrid.surface.solving import Fitted, solve
from geogrid.surface.tuned import TunedField, TunedSettings

_ANY_WAY = 360 / 12**0.5
"""The standard error of a direction of which nothing is known."""


def fit_directions(
    points: Points, inputs: FitInputs, plane: Plane, model: TunedSettings | None
) -> tuple[Fitted, tuple[TunedField, ...]]:
    """From merged points. Also gives the settings of the east and the north component."""
    settings = inputs.settings
    if settings.model.anisotropy == "auto" and settings.model.algorithm in WITH_ERRORS:
        # Each component would find its own anisotropy, and be scored on other points.
        settings = replace(settings, model=replace(settings.model, anisotropy="none"))
    sigma = None if points.sigma is None else np.radians(points.sigma)
    parts = []
    for number, component in enumerate((np.sin, np.cos)):
        own = points.replace(
            z=component(np.radians(points.z)), sigma=sigma, censored=None, at_least=None
        )
        tuned = model.fields[number] if model else None
        prepared = replace(
            Prepared.of(own, settings, plane, tuned.frame if tuned else None),
            points=points,
            warnings=(),
        )
        parts.append(
            solve(prepared, replace(inputs, settings=settings, screens=False, tuned=tuned))
        )
    east, north = parts
    scales = [(part.prepared.frame.z, part.prepared.frame.height) for part in parts]
    field = Azimuths(east.solution.field, north.solution.field, np.array(scales))
    prepared = replace(east.prepared, frame=replace(east.prepared.frame, z=0.0, height=1.0))
    solution = Directions(east.solution, north.solution, field)
    fitted = replace(east, design=replace(east.design, prepared=prepared), solution=solution)
    return fitted, (east.tuned, north.tuned)


@dataclass(frozen=True)
class Azimuths:
    """Degrees, from components that each have a frame of their own."""

    east: Field
    north: Field
    scales: Floats
    """The level and the height of each frame."""

    def values(self, x: Floats, y: Floats) -> Floats:
        return self.of(self.east.values(x, y), self.north.values(x, y))

    def of(self, east: Floats, north: Floats) -> Floats:
        return _azimuth(*self._vector(east, north))

    def error(self, x: Floats, y: Floats, of_east: Floats, of_north: Floats) -> Floats:
        """Only an error across the vector turns it, and the more so the shorter the vector."""
        east, north = self._vector(self.east.values(x, y), self.north.values(x, y))
        across = np.hypot(north * of_east * self.scales[0, 1], east * of_north * self.scales[1, 1])
        return np.minimum(np.degrees(across / (east**2 + north**2 + 1e-12)), _ANY_WAY)

    def within(self, bounds: Bounds) -> Azimuths:
        return Azimuths(self.east.within(bounds), self.north.within(bounds), self.scales)

    def _vector(self, east: Floats, north: Floats) -> tuple[Floats, Floats]:
        (east_level, east_height), (north_level, north_height) = self.scales
        return east_level + east_height * east, north_level + north_height * north


@dataclass(frozen=True)
class AzimuthErrors:
    azimuths: Azimuths
    east: Field
    north: Field

    def values(self, x: Floats, y: Floats) -> Floats:
        return self.azimuths.error(x, y, self.east.values(x, y), self.north.values(x, y))

    def within(self, bounds: Bounds) -> Field:
        parts = self.east.within(bounds), self.north.within(bounds)
        return AzimuthErrors(self.azimuths.within(bounds), *parts)


@dataclass(frozen=True)
class Directions:
    """A `Solution`. The models that it reports are those of the east component."""

    east: Solution
    north: Solution
    field: Azimuths

    @property
    def given(self) -> Samples:
        return self.east.given

    @property
    def holdout(self) -> Holdout:
        return self.east.holdout

    def support(self) -> list[list[Floats]]:
        return self.east.support()

    def models(self) -> tuple[ModelSummary, ...]:
        return self.east.models()

    def trials(self) -> tuple[Trial, ...]:
        return self.east.trials()

    def warnings(self) -> tuple[str, ...]:
        return self.east.warnings()

    def held_out(self) -> tuple[Floats, Floats]:
        east, distances = self.east.held_out()
        return self.field.of(east, self.north.held_out()[0]), distances

    def leave_one_out(self) -> Floats:
        return self.field.of(self.east.leave_one_out(), self.north.leave_one_out())

    def error_field(self) -> Field:
        return AzimuthErrors(self.field, self.east.error_field(), self.north.error_field())

    def rough_errors(self, x: Floats, y: Floats) -> Floats:
        errors = self.east.rough_errors(x, y), self.north.rough_errors(x, y)
        return self.field.error(x, y, *errors)


def _azimuth(east: Floats, north: Floats) -> Floats:
    return np.degrees(np.arctan2(-east, -north)) + 180
