"""A fitted stack: its horizons, their standard errors and their scores."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.geodesy.plane import Plane
from geogrid.core.results import Validation
from geogrid.evaluate.tile_cache import TileCache
from geogrid.readers.wells.evidence import Evidence
from geogrid.surface.stacks.fields import StackField
from geogrid.surface.stacks.horizon import HorizonSurface
from geogrid.surface.stacks.layers import Layering
from geogrid.surface.stacks.sampling import Horizons
from geogrid.surface.stacks.sharing import share
from geogrid.surface.surface import Surface

_MOST_SCORED = 2000


@dataclass
class Stack:
    """Lists run from the top down."""

    names: list[str]
    evidence: Evidence
    plane: Plane
    links: dict[int, int | None]
    """The horizon that each one hangs from; None for a reference."""
    fields: list[StackField]
    direct: list[StackField]
    """The fields as they were tuned, on the wells that show them directly."""
    layering: Layering
    site_variances: Floats
    """Of each horizon at each site, given all of that site's picks."""
    noise: Floats
    """The covariance of the fields' residuals at a site."""
    cache: TileCache = field(default_factory=TileCache)

    def compose(self, u: Floats, v: Floats, values: Sequence[Floats]) -> Floats:
        """The horizons at places in `plane`, from one array of values for each of `fields`."""
        return self.layering.compose(u, v, values)

    @cached_property
    def surfaces(self) -> dict[str, Surface]:
        return {name: HorizonSurface(self, k) for k, name in enumerate(self.names)}

    @cached_property
    def horizons(self) -> Horizons:
        return Horizons(self.layering, tuple(own.sampler() for own in self.fields))

    @cached_property
    def at_sites(self) -> Floats:
        return self.compose(*self._places, [own.at_sites for own in self.fields])

    @cached_property
    def with_errors(self) -> Horizons:
        """A field takes its shares of picks as measurements, so their variance is added back."""
        errors = tuple(own.sampler(std=True) for own in self.fields)
        plain = Horizons(self.layering, self.horizons.fields, errors)
        excess = self.site_variances.T - plain.errors(*self._places) ** 2
        extra = self.site_variances.T, np.nan_to_num(excess).clip(0)
        return Horizons(self.layering, plain.fields, errors, *extra)

    def held_out(self, k: int) -> Validation | None:
        """Each pick of a horizon foretold without it, while its well's other picks stay."""
        evidence, (residuals, variances) = self.evidence, self._left_out
        sites = np.flatnonzero(evidence.picked[:, k])
        sites = sites[:: len(sites) // _MOST_SCORED + 1]
        if len(sites) < 5:
            return None
        sums, sign = self.layering.sums, self.layering.sign
        others = residuals[evidence.wells[sites]]
        own, others[:, k] = others[:, k].copy(), np.nan
        priors = np.zeros(others.shape), np.broadcast_to(variances, others.shape)
        errors = share(sums, *priors, others, others, self.noise).fields @ sums[k] - own
        z, alone = sign * evidence.low[sites, k], float(np.sqrt(np.mean(own**2)))
        points = evidence.sites.take(sites).replace(z=z, source=evidence.picks[k].source)
        return Validation("leave-one-out", points, z + sign * errors, rmse_unguided=alone)

    @cached_property
    def _places(self) -> tuple[Floats, Floats]:
        return self.plane.project(self.evidence.sites.x, self.evidence.sites.y)

    @cached_property
    def _left_out(self) -> tuple[Floats, Floats]:
        """Each well's picks less what the other wells foretell, and the fields' usual variances."""
        evidence, wells = self.evidence, self.evidence.wells
        means = np.column_stack([np.nan_to_num(f.at_sites, nan=f.mean) for f in self.direct])
        errors = np.array([own.error for own in self.direct])
        for k, own in enumerate(self.direct):
            if own.surface and own.surface.validation:
                # The scale is that of the mean absolute error, which blunders sway less.
                # A deviated well pulls the field about as far at each of its sites.
                score, pull = own.surface.leave_one_out(), np.zeros(wells.max() + 1)
                sites = evidence.sites_of(score.points)
                pull[wells[sites]] = np.nan_to_num(means[sites, k] - score.predicted)
                means[:, k], errors[k] = means[:, k] - pull[wells], score.mae * 1.25
        at_sites = evidence.depths - means @ self.layering.sums.T
        residuals = np.full((wells.max() + 1, len(errors)), np.nan)
        np.fmax.at(residuals, wells, at_sites)
        return residuals, errors**2 + 1e-12
