"""A change of scale for skewed values: the logarithm of the distance from their bunched end."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import Bounds

if TYPE_CHECKING:
    from geogrid.rbf.fields import Field


@dataclass(frozen=True)
class Warp:
    """g(z) = scale · log(1 + rate · (z − edge)) between `edge` and `end`, and straight beyond.

    A positive rate suits values that bunch at their least, as a plume's do, and a negative one
    values that bunch at their greatest. A rate of 0 changes nothing. As g is straight beyond the
    data, a surface that extrapolates does not grow exponentially.
    """

    rate: float = 0.0
    edge: float = 0.0
    end: float = 0.0
    scale: float = 1.0

    @classmethod
    def over(cls, low: float, high: float, strength: float) -> Warp:
        """The warp that keeps the width of that range, and is e^strength times steeper at `low`."""
        if not strength:
            return cls()
        edge, end = (low, high) if strength > 0 else (high, low)
        return cls(math.expm1(abs(strength)) / (end - edge), edge, end, (high - low) / strength)

    @property
    def strength(self) -> float:
        return math.copysign(math.log1p(self.rate * (self.end - self.edge)), self.rate)

    def reaching(self, z: Floats) -> Warp:
        """The same curve, carried on as far as these values go."""
        farthest = max(self.end, z.max()) if self.rate > 0 else min(self.end, z.min())
        return replace(self, end=float(farthest)) if self.rate else self

    def slope(self, z: Floats) -> Floats:
        return self.scale * self.rate / (1 + self.rate * (self._held(z) - self.edge))

    def forward(self, z: Floats) -> Floats:
        if not self.rate:
            return z
        held = self._held(z)
        return self.scale * np.log1p(self.rate * (held - self.edge)) + (z - held) * self.slope(z)

    def inverse(self, g: Floats) -> Floats:
        if not self.rate:
            return g
        logs = g / self.scale
        held = np.clip(logs, 0, abs(self.strength))
        return self.edge + (np.exp(held) * (1 + logs - held) - 1) / self.rate

    def _held(self, z: Floats) -> Floats:
        return np.clip(z, min(self.edge, self.end), max(self.edge, self.end))


@dataclass(frozen=True)
class Unwarped:
    """A field that was fitted to warped values, on the values' own scale."""

    field: Field
    warp: Warp

    def values(self, x: Floats, y: Floats) -> Floats:
        return self.warp.inverse(self.field.values(x, y))

    def within(self, bounds: Bounds) -> Field:
        return Unwarped(self.field.within(bounds), self.warp)


@dataclass(frozen=True)
class Tapered:
    """A field of logarithms whose exponential goes on straight above `top`, as a warp's does."""

    field: Field
    top: float
    unit: float
    """The size of one unit of the field, in natural logarithms."""

    def values(self, x: Floats, y: Floats) -> Floats:
        z = self.field.values(x, y)
        if not (z > self.top).any():
            return z
        return np.minimum(z, self.top) + np.log1p((z - self.top).clip(0) * self.unit) / self.unit

    def within(self, bounds: Bounds) -> Field:
        return replace(self, field=self.field.within(bounds))
