"""One block's fit, with models that were tuned once for all."""

from dataclasses import dataclass, replace

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.rbf.fields import Field
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.posterior import Posterior
from geogrid.rbf.samples import Frame
from geogrid.rbf.solvers.patches.cover import bounds_of
from geogrid.surface.blocks.layout import BlockLayout
from geogrid.surface.tuned import TunedField


@dataclass(frozen=True)
class PointBlock:
    """All that it takes to fit a block, on this machine or on another."""

    number: int
    layout: BlockLayout
    tuned: TunedField
    fixed: FixedSettings
    uvz: Floats

    def fitted(self) -> Share:
        west, south, east, north = bounds_of(self.uvz[0], self.uvz[1])
        frame = replace(self.tuned.frame, x=(west + east) / 2, y=(south + north) / 2)
        posterior = Posterior.of(frame.samples(*self.uvz), None, self.tuned.members, self.fixed)
        return Share(self.number, self.layout, frame, posterior.field)


@dataclass(frozen=True)
class Share:
    """A block's surface times its weight: places in the plane in, the user's values out."""

    number: int
    layout: BlockLayout
    frame: Frame
    field: Field

    def at(self, u: Floats, v: Floats) -> tuple[tuple[slice, ...], Floats]:
        """The window of a lattice, or the run of places, outside which it is 0, and its values."""
        if not np.isfinite(u.sum() + v.sum()):
            finite, values = np.isfinite(u) & np.isfinite(v), np.zeros(u.shape)
            if finite.any():
                where, found = self.at(u[finite], v[finite])
                values.flat[np.flatnonzero(finite)[where]] = found
            return (slice(None),) * u.ndim, values
        share = self.layout.share(self.number, u, v, bounds_of(u, v))
        if not share.any():
            return (slice(0),) * u.ndim, np.zeros((0,) * u.ndim)
        if u.ndim == 1:
            has, values = share > 0, np.zeros(u.shape)
            values[has] = share[has] * self._values(u[has], v[has])
            return (slice(None),), values
        runs = (np.flatnonzero(share.any(axis=axis)) for axis in (1, 0))
        where = tuple(slice(run[0], run[-1] + 1) for run in runs)
        return where, share[where] * self._values(u[where], v[where])

    def _values(self, u: Floats, v: Floats) -> Floats:
        return self.field.values(*self.frame.place(u, v)) * self.frame.height + self.frame.z
