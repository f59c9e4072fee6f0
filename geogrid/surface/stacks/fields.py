"""The independent fields of a stack, and what the wells say of each one directly."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import Bounds
from geogrid.readers.wells.evidence import Evidence
from geogrid.surface.stacks.links import FEWEST

if TYPE_CHECKING:
    from geogrid.evaluate.sampler import Sampler
    from geogrid.surface.surface import Surface


class Known(NamedTuple):
    """A field at each site: it lies from `low` to `high`, which are equal for a measurement."""

    low: Floats
    high: Floats
    sigma: Floats


@dataclass(frozen=True)
class Constant:
    """Stands in for a `Sampler` where the wells show no variation."""

    value: float

    def at(self, u: Floats, v: Floats) -> Floats:
        return np.full(u.shape, self.value)

    def within(self, bounds: Bounds) -> Constant:
        return self


@dataclass(frozen=True)
class StackField:
    """A reference horizon or a thickness. With no `surface`, it is `mean` everywhere."""

    surface: Surface | None
    mean: float
    error: float
    """The standard error, where `surface` gives none."""
    at_sites: Floats

    def sampler(self, std: bool = False) -> Sampler | Constant:
        if self.surface is None or (std and not self.surface.has_std):
            return Constant(self.error if std else self.mean)
        return self.surface.error_sampler if std else self.surface.sampler


def known_thickness(evidence: Evidence, horizon: int, parent: int, parent_at: Floats) -> Known:
    """The thickness between two horizons. `parent_at` is the parent's estimate at each site."""
    low, high, picked = evidence.low, evidence.high, evidence.picked
    least, most = low[:, horizon] - high[:, parent], high[:, horizon] - low[:, parent]
    # A deviated well meets the two at different places, between which the parent dips.
    theirs = evidence.site_of[evidence.wells, parent]
    is_paired = picked[:, horizon] & (theirs >= 0)
    is_enough = is_paired.sum() >= max(FEWEST, picked[:, horizon].sum() / 10)
    rows = ~picked[:, parent] & (is_paired if is_enough else picked[:, horizon])
    residuals = np.where(theirs >= 0, low[theirs, parent] - parent_at[theirs], 0)
    least[rows] = most[rows] = (low[:, horizon] - parent_at - residuals)[rows]
    if horizon < parent:
        least, most = -most, -least
    if abs(horizon - parent) == 1:
        absent = evidence.absent[:, min(horizon, parent)]
        least[absent] = most[absent] = 0
    return Known(least, most, np.hypot(evidence.sigma[:, horizon], evidence.sigma[:, parent]))
