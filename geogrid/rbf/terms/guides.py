"""A guide as a term: the values follow a surface that is known everywhere.

With g the guide, standardised, the term is

    weight · g + Σ drift · bump(x, y) · (g − centre) + bend(g).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.grids.grid import Bounds
from geogrid.rbf.fields import Field
from geogrid.rbf.samples import Samples, spread_sample
from geogrid.rbf.terms.term import CLUSTER, Draws, Prior, TermErrors, clusters_round

# Fewer points than this can fix a weight, but no drift or bend.
_FEWEST_FOR_CURVES = 25


@dataclass(frozen=True)
class Relation:
    """A `Term`. Its coefficients are the weight, each bump's drift, and each wave of the bend."""

    guide: Field
    """In its own units; NaN where it is blank."""
    at_samples: Floats
    priors: tuple[Prior, ...]
    level: float
    size: float
    knots: Floats
    """Quantiles of g at the points. Beyond them the bend stays as it is."""
    waves: Floats
    """(knots, waves)."""
    nodes: tuple[Floats, Floats]
    """The x and y of a lattice of Gaussian bumps."""
    centers: Floats
    """The mean of g under each bump. A bump weighs g's departure from that, as it would otherwise
    raise a hill of its own, which nothing makes up for beyond the points."""
    shown: Floats
    """Each bump's scale, from 0 to 1: the weight drifts only where there are points to show it."""

    @classmethod
    def of(cls, guide: Field, values: Floats, samples: Samples, name: str) -> Relation:
        """`values` are the guide's at the samples."""
        some = spread_sample(samples.measured, 50_000)
        level, size = float(values[some].mean()), float(values[some].std()) or 1.0
        g, ranks = (values[some] - level) / size, np.linspace(0, 1, 257)
        knots, has_curves = np.quantile(g, ranks), len(g) >= _FEWEST_FOR_CURVES
        # Waves in the guide's rank, the quick ones faint. Tied values share a rank.
        orders = np.arange(1, 7 * has_curves)
        waves = np.cos(np.pi * np.outer(ranks[np.searchsorted(knots, knots)], orders)) / orders**1.5
        # What is straight in them belongs to the weight, which carries on beyond the knots.
        line = np.column_stack([np.ones(len(knots)), knots])
        waves -= line @ np.linalg.lstsq(line, waves, rcond=None)[0]

        (low, high), across = samples.box, np.clip(math.sqrt(len(g)) // 3, 3, 8)
        step = (high - low).max() / (across - 1)
        counts = np.maximum(np.ceil((high - low) / step - 1e-9).astype(int) + 1, 2)
        x, y = (
            middle + step * (np.arange(count) - (count - 1) / 2)
            for middle, count in zip((low + high) / 2, counts, strict=True)
        )
        bumps = _bumps((x, y), samples.xy[some])
        masses = bumps.sum(axis=0) + 1e-300
        # A large drift would stand in for the surface's own folds, and carry them too far.
        priors = (
            Prior(f"{name} weight", 0.7),
            Prior(f"{name} drift", 0.1, is_capped=True),
            Prior(f"{name} bend", 0.1),
        )
        shown = has_curves * masses / (masses + masses.mean() / 2)
        return cls(
            guide, values, priors, level, size, knots, waves, (x, y), g @ bumps / masses, shown
        )

    @property
    def kinds(self) -> Ints:
        return np.repeat([0, 1, 2], [1, len(self.centers), self.waves.shape[1]])

    @property
    def ties(self) -> Floats:
        return np.empty((0, len(self.kinds)))

    def clusters(self, samples: Samples) -> list[Ints]:
        some = samples.spread(min(len(samples) // CLUSTER, 100))
        return clusters_round(samples, samples.xy[some])

    def columns(self, samples: Samples, index: Ints) -> tuple[Ints, Floats]:
        return np.arange(len(self.kinds)), self.design(samples.xy[index], self.at_samples[index])

    def design(self, xy: Floats, guide: Floats) -> Floats:
        """(places, coefficients)."""
        g = (guide - self.level) / self.size
        drifts = (g[:, None] - self.centers) * _bumps(self.nodes, xy) * self.shown
        return np.column_stack([g, drifts, *(np.interp(g, self.knots, w) for w in self.waves.T)])

    def at_points(self, samples: Samples, coefficients: Floats) -> Floats:
        return self.values(coefficients, samples.xy[:, 0], samples.xy[:, 1], self.at_samples)

    def values(self, coefficients: Floats, x: Floats, y: Floats, guide: Floats) -> Floats:
        """`design` times the coefficients, without forming it; also on a lattice."""
        g = (guide - self.level) / self.size
        drift, bend = coefficients[self.kinds == 1] * self.shown, coefficients[self.kinds == 2]
        tables = np.array([drift, drift * self.centers]).reshape(2, len(self.nodes[0]), -1)
        if x.ndim == 2 and (x == x[:1]).all() and (y == y[:, :1]).all():
            across, up = _along(x[0], self.nodes[0]), _along(y[:, 0], self.nodes[1])
            slope, offset = (up @ table.T @ across.T for table in tables)
        else:
            across, up = _along(x, self.nodes[0]), _along(y, self.nodes[1])
            slope, offset = (np.einsum("...k,...k", across @ table, up) for table in tables)
        return (coefficients[0] + slope) * g - offset + np.interp(g, self.knots, self.waves @ bend)

    def field(self, coefficients: Floats) -> Field:
        return _Followed(replace(self, at_samples=np.empty(0)), coefficients)

    def errors(self, draws: Floats, sizes: Mapping[str, float]) -> TermErrors:
        return _RelationErrors(self, draws)


@dataclass(frozen=True)
class _Followed:
    relation: Relation
    coefficients: Floats

    def values(self, x: Floats, y: Floats) -> Floats:
        return self.relation.values(self.coefficients, x, y, self.relation.guide.values(x, y))

    def within(self, bounds: Bounds) -> Field:
        return replace(
            self, relation=replace(self.relation, guide=self.relation.guide.within(bounds))
        )


@dataclass(frozen=True)
class _RelationErrors:
    relation: Relation
    draws: Floats

    def over(self, x: Floats, y: Floats) -> Draws:
        relation = self.relation
        guide = relation.guide.values(x, y)

        def draws(places: Ints, points: Ints, xy: Floats) -> tuple[Floats, Floats]:
            at_places = relation.design(np.column_stack([x[places], y[places]]), guide[places])
            at_points = relation.design(xy, relation.at_samples[points])
            return at_places @ self.draws, at_points @ self.draws

        return draws

    def within(self, bounds: Bounds) -> TermErrors:
        return replace(
            self, relation=replace(self.relation, guide=self.relation.guide.within(bounds))
        )


def _along(places: Floats, nodes: Floats) -> Floats:
    """Scaled so that the squares of a row of bumps add up to about 1."""
    return np.exp(-(((places[..., None] - nodes) / (nodes[1] - nodes[0])) ** 2)) / 1.12


def _bumps(nodes: tuple[Floats, Floats], xy: Floats) -> Floats:
    """(places, bumps)."""
    x, y = xy.T
    return (_along(x, nodes[0])[:, :, None] * _along(y, nodes[1])[:, None, :]).reshape(len(x), -1)
