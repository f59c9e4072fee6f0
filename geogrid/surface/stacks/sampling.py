"""Evaluate all the horizons of a stack at once, and hand them out one at a time."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.core.grids.grid import Bounds, Grid, Window
from geogrid.evaluate.nodes import plane_nodes
from geogrid.evaluate.sampler import Sampler
from geogrid.evaluate.tile_cache import TileCache
from geogrid.surface.stacks.fields import Constant
from geogrid.surface.stacks.layers import Layering


@dataclass(frozen=True)
class Horizons:
    """Places are in the stack's plane. Results have the horizons along their first axis."""

    layering: Layering
    fields: tuple[Sampler | Constant, ...]
    field_errors: tuple[Sampler | Constant, ...] = ()
    site_variances: Floats | None = None
    excess: Floats | None = None
    """At each site, the variance that the fields' own errors leave out."""
    _latest: dict[str, tuple[Floats, Floats]] = field(default_factory=dict, init=False)

    def at(self, kind: str, u: Floats, v: Floats) -> Floats:
        """'values' or 'errors'. The horizons are often asked for in turn at the same places."""
        places, latest = np.array([u, v]), self._latest.get(kind)
        if latest is None or not np.array_equal(latest[0], places, equal_nan=True):
            latest = self._latest[kind] = places, getattr(self, kind)(u, v)
        return latest[1]

    def values(self, u: Floats, v: Floats) -> Floats:
        return self.layering.compose(u, v, [own.at(u, v) for own in self.fields])

    def errors(self, u: Floats, v: Floats) -> Floats:
        own, ties = (
            np.array([error.at(u, v) ** 2 for error in self.field_errors]),
            self.layering.ties,
        )
        variances = np.array([own[row != 0].sum(axis=0) for row in self.layering.sums])
        if ties and self.excess is not None and self.site_variances is not None:
            apart, sites = ties.nearest(u, v, 6)
            weights = 1 / (apart + ties.radii[sites] / 1e3) ** 2
            weights /= weights.sum(axis=-1, keepdims=True)
            variances += [(excess[sites] * weights).sum(axis=-1) for excess in self.excess]
            in_well = apart[..., 0] < ties.radii[sites[..., 0]] / 50
            variances = np.where(in_well, self.site_variances[:, sites[..., 0]], variances)
        return np.sqrt(variances)

    def within(self, bounds: Bounds) -> Horizons:
        fields, errors = (
            tuple(s.within(bounds) for s in own) for own in (self.fields, self.field_errors)
        )
        return replace(self, fields=fields, field_errors=errors)


@dataclass(frozen=True, kw_only=True)
class HorizonSampler(Sampler):
    """One of `horizons`, or its standard error if they have errors."""

    horizons: Horizons
    number: int
    cache: TileCache | None

    def at(self, u: Floats, v: Floats) -> Floats:
        return self._result(lambda kind: self.horizons.at(kind, u, v)[self.number].copy())

    def tile(self, grid: Grid, window: Window, keep: Flags | None = None) -> Floats:
        if (cache := self.cache) is None or not (keep is None or keep.any()):
            return super().tile(grid, window, keep)

        def cached(kind: str) -> Floats:
            def compute() -> Floats:
                return getattr(self.horizons, kind)(*plane_nodes(self.plane, grid, window))

            return cache.get(grid, (kind, window), self.number, compute)

        values = self._result(cached)
        return values if keep is None else np.where(keep, values, np.nan)

    def for_tile(self, grid: Grid, window: Window) -> Sampler:
        u, v = plane_nodes(self.plane, grid, window)
        finite = np.isfinite(u + v)
        u, v = (axis[finite] if finite.any() else np.zeros(1) for axis in (u, v))
        return self.within((float(u.min()), float(v.min()), float(u.max()), float(v.max())))

    def within(self, bounds: Bounds) -> Sampler:
        own, horizons = super().within(bounds).field, self.horizons.within(bounds)
        return replace(self, field=own, horizons=horizons, cache=None)

    def _result(self, get: Callable[[str], Floats]) -> Floats:
        from scipy.special import ndtr

        if not self.horizons.field_errors:
            return get("values")
        if self.limit is None:
            return get("errors")
        return ndtr((get("values") - self.limit) / np.maximum(get("errors"), 1e-12))
