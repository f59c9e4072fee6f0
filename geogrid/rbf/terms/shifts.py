"""Nuisance terms, which move groups of points and are no part of the surface."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.compiled.index import Index
from geogrid.rbf.samples import Samples, spread_sample
from geogrid.rbf.solvers.neighborhoods import nearest
from geogrid.rbf.terms.term import WHOLE, PointErrors, Prior, TermErrors, clusters_round


@dataclass(frozen=True)
class Shifts:
    """A `Term` that gives each group of points a coefficient for each column of `design`."""

    groups: Ints
    """Of each point, counted from 0; −1 for none."""
    design: Floats
    """(points, columns)."""
    priors: tuple[Prior, ...]
    """Of each column."""

    @classmethod
    def of_lines(cls, groups: Ints) -> Shifts:
        """Each survey line is off by a constant."""
        return cls(groups, np.ones((len(groups), 1)), (Prior("line shift", 0.1),))

    @classmethod
    def of_dips(cls, count: int, offsets: Floats, slope_error: float) -> Shifts:
        """For the last of `count` points, which lie at `offsets` (dips, corners, 2) round the dips.

        A dip says nothing of the height, so each has a level that is all but free. Its two
        slopes may be off by about `slope_error`.
        """
        dips, corners, _ = offsets.shape
        groups, design = np.full(count, -1), np.zeros((count, 3))
        groups[-dips * corners :] = np.repeat(np.arange(dips), corners)
        design[-dips * corners :] = np.insert(offsets.reshape(-1, 2), 0, 1, axis=1)
        slope = Prior("dip error", slope_error, width=0.3)
        return cls(groups, design, (Prior("dip level", 3.0, width=0.1), slope, slope))

    @property
    def kinds(self) -> Ints:
        return np.tile(np.arange(len(self.priors)), self.groups.max() + 1)

    @property
    def ties(self) -> Floats:
        return np.empty((0, len(self.kinds)))

    def clusters(self, samples: Samples) -> list[Ints]:
        """Round each dip. For lines, round their crossings, and a few points of all the lines at
        once: small clusters would each take the regional slope for a run of shifts."""
        members, count = np.flatnonzero(self.groups >= 0), self.groups.max() + 1
        members = members[np.argsort(self.groups[members], kind="stable")]
        if members[0] >= samples.measured:
            return clusters_round(samples, samples.xy[members[:: len(members) // count]])
        parts = math.ceil(5 * count / WHOLE)
        thinned = members[spread_sample(len(members), parts * WHOLE)]
        thinned = thinned[Index.of(samples.xy[thinned]).order]
        some = members[spread_sample(len(members), 100_000)]
        beside = self.groups[nearest(samples, samples.xy[some], 3)[1]]
        crossings = some[((beside >= 0) & (beside != self.groups[some, None])).any(axis=1)]
        sites = samples.xy[crossings[spread_sample(len(crossings), min(4 * count, 1000))]]
        return [*np.array_split(thinned, parts), *clusters_round(samples, sites)]

    def columns(self, samples: Samples, index: Ints) -> tuple[Ints, Floats]:
        groups, width = self.groups[index], len(self.priors)
        present = np.unique(groups[groups >= 0])
        columns = (groups[:, None] == present)[:, :, None] * self.design[index, None]
        numbers = present[:, None] * width + np.arange(width)
        return numbers.ravel(), columns.reshape(len(index), -1)

    def at_points(self, samples: Samples, coefficients: Floats) -> Floats:
        return self._spread(coefficients[:, None])[:, 0]

    def field(self, coefficients: Floats) -> None:
        return None

    def errors(self, draws: Floats, sizes: Mapping[str, float]) -> TermErrors:
        # What all groups share is the datum, which the surface has in common with its points.
        by_group = draws.reshape(-1, len(self.priors), draws.shape[1])
        shared = by_group.mean(axis=0) * (self.groups >= 0).all()
        return PointErrors(self._spread((by_group - shared).reshape(draws.shape)))

    def _spread(self, coefficients: Floats) -> Floats:
        """(points, draws) from (coefficients, draws)."""
        own = coefficients.reshape(-1, len(self.priors), coefficients.shape[1])[self.groups]
        return np.einsum("pc,pcd->pd", self.design * (self.groups >= 0)[:, None], own)
