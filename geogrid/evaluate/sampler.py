"""A fitted field read in map terms: plane coordinates in, the user's values out."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geogrid.core.arrays import Flags, Floats, unbroadcast
from geogrid.core.errors import OptionError
from geogrid.core.geodesy.plane import Plane
from geogrid.core.grids.grid import Bounds, Grid, Window
from geogrid.evaluate.masks import Mask
from geogrid.evaluate.nodes import plane_nodes
from geogrid.options.geology import ValueOptions
from geogrid.rbf.fields import Field
from geogrid.rbf.samples import Frame
from geogrid.rbf.solvers.patches.cover import bounds_of

_Z95 = 1.96


@dataclass(frozen=True)
class Sampler:
    """With `error` it gives the standard error in place of the value. It can be pickled."""

    plane: Plane
    frame: Frame
    options: ValueOptions
    field: Field
    error: Field | None = None
    limit: float | None = None
    """With `error`, it gives the chance of passing this."""
    extremes: tuple[float, float] = (-math.inf, math.inf)
    """Of the fitted values, where those are logarithms."""

    def restore(self, z: Floats) -> Floats:
        """The user's values from the frame's: unscaled, untransformed and held to the limits."""
        z = z * self.frame.height
        z += self.frame.z
        if self.options.transform == "log":
            z = np.exp(np.minimum(z, 700))
        if self.options.min is not None or self.options.max is not None:
            z = np.clip(z, self.options.min, self.options.max)
        return z

    def at(self, u: Floats, v: Floats) -> Floats:
        """At scattered places (1-D) or a lattice (2-D) in the plane; NaN at a non-finite one."""
        x, y = self.frame.place(u, v)
        if x.size and np.isfinite(unbroadcast(x).sum() + unbroadcast(y).sum()):
            return self._in_frame(x, y)
        out, finite = np.full(x.shape, np.nan), np.isfinite(x) & np.isfinite(y)
        if finite.any():
            out[finite] = self._in_frame(x[finite], y[finite])
        return out

    def _in_frame(self, x: Floats, y: Floats) -> Floats:
        if self.error is None:
            return self.restore(self.field.values(x, y))
        error = self.error.values(x, y)
        return self.spread(error, x, y) if self.limit is None else self._chance(error, x, y)

    def spread(self, error: Floats, x: Floats, y: Floats) -> Floats:
        """A standard error in the user's units, from that in the frame at (x, y)."""
        options = self.options
        if options.transform != "log" and options.min is None and options.max is None:
            return error * self.frame.height
        # Where a guide is blank, an average over the map takes the usual value.
        z = np.nan_to_num(self.field.values(x, y))
        if options.transform != "log":
            # A field that lies far beyond a limit leaves little doubt that the value is on it.
            least, middle, most = (self.restore(z + side * _Z95 * error) for side in (-1, 0, 1))
            reach = np.maximum(most - middle, middle - least) / _Z95
            return np.maximum(reach, error * self.frame.height / 100)
        # Far from the data the error grows without end, and its exponential would dwarf the map.
        low, high = self.extremes
        top = np.minimum(z + _Z95 * error, np.maximum(z, high) + (high - low) / 4)
        return (self.restore(top) - self.restore(z - _Z95 * error)) / (2 * _Z95)

    def _chance(self, error: Floats, x: Floats, y: Floats) -> Floats:
        from scipy.special import ndtr

        limit, options = self.limit or 0.0, self.options
        if options.transform == "direction":
            raise OptionError("No direction exceeds another. Leave out --exceed or --transform.")
        if options.max is not None and limit >= options.max:
            return 0 * error
        if options.min is not None and limit < options.min:
            return 0 * error + 1
        if options.transform == "log":
            limit = math.log(limit) if limit > 0 else -math.inf
        excess = self.field.values(x, y) - (limit - self.frame.z) / self.frame.height
        return ndtr(excess / np.maximum(error, 1e-12))

    def kept(self, grid: Grid, window: Window, mask: Mask | None) -> Flags | None:
        """Which nodes of a tile get a value; None for all."""
        if mask is None:
            return None
        u, v = plane_nodes(self.plane, grid, window)
        keep = np.isfinite(u) & np.isfinite(v)
        if keep.any():
            keep[keep] = mask.keeps(u[keep], v[keep])
        return keep

    def tile(self, grid: Grid, window: Window, keep: Flags | None = None) -> Floats:
        if keep is not None and not keep.any():
            return np.full(keep.shape, np.nan)
        values = self.at(*plane_nodes(self.plane, grid, window))
        return values if keep is None else np.where(keep, values, np.nan)

    def for_tile(self, grid: Grid, window: Window) -> Sampler:
        """The same on that tile, carrying only the points that it needs."""
        x, y = self.frame.place(*plane_nodes(self.plane, grid, window))
        finite = np.isfinite(x) & np.isfinite(y)
        bounds = bounds_of(x[finite], y[finite]) if finite.any() else (0.0, 0.0, 0.0, 0.0)
        return self._cut_to(bounds)

    def within(self, bounds: Bounds) -> Sampler:
        """The same inside those bounds of the plane."""
        x, y = self.frame.place(*np.meshgrid(bounds[::2], bounds[1::2]))
        return self._cut_to(bounds_of(x, y))

    def _cut_to(self, bounds: Bounds) -> Sampler:
        error = None if self.error is None else self.error.within(bounds)
        return replace(self, field=self.field.within(bounds), error=error)
