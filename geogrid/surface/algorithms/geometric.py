"""TIN, inverse distance and nearest neighbour, which have nothing to solve or to tune."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from geogrid.baselines.idw import InverseDistance
from geogrid.core.arrays import Floats, Ints
from geogrid.core.results import ModelSummary, Trial
from geogrid.options.model import ModelOptions, cannot_honour
from geogrid.rbf.fields import Field
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.neighborhoods import own_holes
from geogrid.rbf.support import support_rings
from geogrid.rbf.tuning.holdout import Holdout
from geogrid.surface.diagnostics.expected_error import by_distance
from geogrid.topography.tin import field as tin

if TYPE_CHECKING:
    from geogrid.topography.tin.breaklines import Breaklines

_POWER = 2.0
_NEIGHBORS = 12
_RUN = 50_000


@dataclass(frozen=True)
class Geometric:
    """A `Solution`."""

    measured: Samples
    options: ModelOptions
    lines: Breaklines | None = None

    @cached_property
    def given(self) -> Samples:
        return self.lines.added_to(self.measured) if self.lines else self.measured

    @cached_property
    def field(self) -> Field:
        if self.options.algorithm != "tin":
            return self._weighted
        return tin.Tin.through(self.measured, self.lines.segments if self.lines else None)

    @cached_property
    def holdout(self) -> Holdout:
        return Holdout.like_the_map(self.measured)

    def predicted(self, targets: Ints, holes: Floats) -> Floats:
        """Each target from the points outside its hole."""
        if self.lines:
            return self.lines.held_out(self.measured, self.given, targets, holes)
        if self.options.algorithm == "tin":
            return tin.held_out(self.given, targets, holes)
        return self._weighted.held_out(targets, holes)

    def held_out(self) -> tuple[Floats, Floats]:
        return self._held_out

    def leave_one_out(self) -> Floats:
        predicted = np.empty(len(self.measured))
        for start in range(0, len(predicted), _RUN):
            targets = np.arange(start, min(start + _RUN, len(predicted)))
            predicted[targets] = self.predicted(targets, own_holes(self.measured, targets))
        return predicted

    def error_field(self) -> Field:
        raise cannot_honour("A standard error (--uncertainty, --std)", self.options.algorithm)

    def rough_errors(self, x: Floats, y: Floats) -> Floats:
        """The held-out error at the same distance from the data."""
        predicted, distances = self.held_out()
        scores = by_distance(distances, predicted - self.holdout.z, self.holdout.levels)
        apart = self.given.index.nearest(np.column_stack([x, y]), 1)[0][:, 0]
        return np.interp(apart, [s.distance for s in scores], [s.rmse for s in scores])

    def support(self) -> list[list[Floats]]:
        polygons = support_rings(self.given)
        if not isinstance(self.field, tin.Tin):
            return polygons
        import shapely

        # A hair wider, so that nodes on the hull's very edge stay.
        hull = shapely.multipoints(self.field.hull).convex_hull.buffer(1e-5, join_style="mitre")
        areas = shapely.make_valid([shapely.Polygon(outer, holes) for outer, *holes in polygons])
        parts = shapely.get_parts(shapely.intersection(areas, hull))
        rings = (shapely.get_rings(part) for part in parts if part.area)
        return [[shapely.get_coordinates(ring) for ring in own] for own in rings]

    def models(self) -> tuple[ModelSummary, ...]:
        name, weighted = self.options.algorithm, self._weighted
        power, neighbors = (weighted.power, weighted.neighbors) if name == "idw" else (None, None)
        facts = name, None, 0.0, "none", "none", name
        return (ModelSummary(*facts, algorithm=name, power=power, neighbors=neighbors),)

    def trials(self) -> tuple[Trial, ...]:
        return ()

    def warnings(self) -> tuple[str, ...]:
        return ()

    @property
    def _weighted(self) -> InverseDistance:
        options = self.options
        power = _POWER if options.power is None else options.power
        neighbors = (options.neighbors or _NEIGHBORS) if options.algorithm == "idw" else 1
        return InverseDistance.of(self.given, power, neighbors)

    @cached_property
    def _held_out(self) -> tuple[Floats, Floats]:
        targets, holes = self.holdout.targets, self.holdout.holes
        distances = self.given.index.nearest(self.given.xy[targets], 1, holes=holes)[0][:, 0]
        return self.predicted(targets, holes), distances
