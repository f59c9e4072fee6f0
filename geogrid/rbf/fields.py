"""The contract that every solver's result keeps, and the two simplest things that keep it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from geogrid.core.arrays import Floats, unbroadcast
from geogrid.core.grids.grid import Bounds
from geogrid.rbf.kernels.sources import Sources
from geogrid.rbf.model import polynomial


class Field(Protocol):
    """A function of frame coordinates. Thread-safe, and the same bits on every call."""

    def values(self, x: Floats, y: Floats) -> Floats:
        """At scattered places (1-D arrays) or on a smooth lattice (2-D arrays); all finite."""

    def within(self, bounds: Bounds) -> Field:
        """The same inside `bounds`, carrying only the points needed there."""


@dataclass(frozen=True)
class Expansion:
    """Σ λ φ(|metric · x − centre|) + trend(x / size)."""

    sources: Sources
    metric: Floats
    trend: Floats
    size: float = 1.0

    def values(self, x: Floats, y: Floats) -> Floats:
        (a, b), (_, c) = self.metric
        u, v = (a * x + b * y, b * x + c * y) if b else (a * x, c * y)
        total = self.sources.values(u, v)
        trend = self.trend / self.size ** _POWERS[: len(self.trend)]
        total += polynomial(trend, unbroadcast(x), unbroadcast(y))
        return total

    def within(self, bounds: Bounds) -> Field:
        return self


_POWERS = np.array([0, 1, 1, 2, 2, 2])


@dataclass(frozen=True)
class Sum:
    """A weighted sum of fields."""

    terms: tuple[tuple[float, Field], ...]

    def values(self, x: Floats, y: Floats) -> Floats:
        total = np.zeros(x.shape)
        for weight, field in self.terms:
            total += weight * field.values(x, y)
        return total

    def within(self, bounds: Bounds) -> Field:
        return Sum(tuple((weight, field.within(bounds)) for weight, field in self.terms))
