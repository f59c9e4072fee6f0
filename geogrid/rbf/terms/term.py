"""What a term is: a block of columns, a normal prior on their coefficients, and a field."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.grids.grid import Bounds
from geogrid.rbf.fields import Field
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.neighborhoods import nearest, with_rings

WHOLE = 1500
"""Up to this many points form one system, which takes a twentieth of a second."""
CLUSTER = 80
"""Enough points round a place to tell a term's part from the field's."""


@dataclass(frozen=True)
class Prior:
    """Of one kind of coefficient. Their standard deviation is tuned by likelihood."""

    name: str
    """Its key in saved models, which `schemas/saved_model.json` fixes."""
    usual: float
    """What it is expected to be, in standard deviations of the values."""
    width: float = 2.0
    """The standard deviation of its logarithm. It decides only where the points say little."""
    is_capped: bool = False
    """Whether it is held near `usual` however many the points. Dense, exact points would otherwise
    raise it without end to fit their last wiggle, and the field would fly off beyond them."""


Draws = Callable[[Ints, Ints, Floats], tuple[Floats | float, Floats] | None]
"""Takes indices of places, and the indices and (x, y) of the points that predict them. Gives
random errors at both, a column for each draw and scaled so that their squares add up."""


class TermErrors(Protocol):
    """How wrong a term may be."""

    def over(self, x: Floats, y: Floats) -> Draws: ...

    def within(self, bounds: Bounds) -> TermErrors: ...


class Term(Protocol):
    @property
    def priors(self) -> tuple[Prior, ...]: ...

    @property
    def kinds(self) -> Ints:
        """For each coefficient, which of the priors it has."""

    @property
    def ties(self) -> Floats:
        """Rows that the coefficients must be orthogonal to."""

    def clusters(self, samples: Samples) -> list[Ints]:
        """Among points too many for one system, the sets of them that show the coefficients."""

    def columns(self, samples: Samples, index: Ints) -> tuple[Ints, Floats]:
        """The coefficients that bear on those points, and the column of each."""

    def at_points(self, samples: Samples, coefficients: Floats) -> Floats: ...

    def field(self, coefficients: Floats) -> Field | None:
        """None for a nuisance, which shifts the points and is no part of the surface."""

    def errors(self, draws: Floats, sizes: Mapping[str, float]) -> TermErrors:
        """From (coefficients, draws) of the posterior, and each prior's tuned size."""


def clusters_round(samples: Samples, sites: Floats) -> list[Ints]:
    if not len(sites):
        return []
    distances, members = nearest(samples, sites, CLUSTER)
    rows = with_rings(samples, sites, members, distances[:, -1])
    return [row[row < len(samples)] for row in rows]


@dataclass(frozen=True)
class PointErrors:
    """Errors of the points' values alone, which reach the surface through the kernel."""

    draws: Floats
    """(points, draws)."""

    def over(self, x: Floats, y: Floats) -> Draws:
        def draws(places: Ints, points: Ints, xy: Floats) -> tuple[float, Floats] | None:
            # Anchors come after the points, and have no error of this kind.
            own = (
                self.draws[points.clip(0, len(self.draws) - 1)]
                * (points < len(self.draws))[:, None]
            )
            return (0.0, own) if np.any(own) else None

        return draws

    def within(self, bounds: Bounds) -> TermErrors:
        return self
