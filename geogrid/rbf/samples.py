"""The points as the solvers see them: centred, scaled and of order one."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.arrays import Flags, Floats, Ints, unbroadcast
from geogrid.rbf.anisotropy import metrics
from geogrid.rbf.compiled.index import Index, snapped
from geogrid.rbf.warp import Warp

if TYPE_CHECKING:
    from scipy.spatial import KDTree

__all__ = ["Frame", "Samples", "search_tree", "snapped", "spread_sample"]


# A point this many times farther from the middle than the last one is no part of the survey.
_FAR = 4.0


@dataclass(frozen=True)
class Frame:
    """The shift and scale between map coordinates and the solvers'.

    Northings near 6e6 leave too few digits for squared distances, and tuning must not depend on
    units. One unit of length is about the spacing that the points would have if evenly spread.
    """

    x: float
    y: float
    length: float
    z: float
    height: float
    stretch: tuple[float, float] = (0.0, 0.0)
    """A strong anisotropy, as in `Model`. It is stretched out of points and traces alike."""

    @classmethod
    def around(cls, x: Floats, y: Floats, z: Floats, trend: bool = True) -> Frame:
        """Without a `trend` the mean stays on: taking it off would be a constant trend."""
        if len(far := far_points(x, y)):
            x, y = np.delete(x, far), np.delete(y, far)
        width, depth = float(np.ptp(x)), float(np.ptp(y))
        length = max(width, depth) / (math.sqrt(len(x)) if depth else len(x))
        level, height = (float(z.mean()), float(z.std())) if np.ptp(z) else (float(z[0]), 0.0)
        if not trend:
            level, height = 0.0, math.hypot(level, height)
        return cls(x.min() + width / 2, y.min() + depth / 2, length, level, height or 1.0)

    def place(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if any(self.stretch):
            return _turned((x - self.x) / self.length, (y - self.y) / self.length, self.metric)
        if np.ndim(x) < 2:
            return (x - self.x) / self.length, (y - self.y) / self.length
        u, v = (unbroadcast(x) - self.x) / self.length, (unbroadcast(y) - self.y) / self.length
        return np.broadcast_to(u, x.shape), np.broadcast_to(v, y.shape)

    def unplace(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if any(self.stretch):
            x, y = _turned(x, y, np.linalg.inv(self.metric))
        return x * self.length + self.x, y * self.length + self.y

    @property
    def metric(self) -> Floats:
        return metrics(np.array([self.stretch]), 1.0)[0]

    def samples(self, x: Floats, y: Floats, z: Floats, sigma: Floats | None = None) -> Samples:
        variance = None if sigma is None else (sigma / self.height) ** 2
        return Samples(np.column_stack(self.place(x, y)), (z - self.z) / self.height, variance)


@dataclass(frozen=True)
class Samples:
    """Distinct places `xy` (n, 2) with values `z`. A profile is a set of samples whose y is 0."""

    xy: Floats
    z: Floats
    variance: Floats | None = None
    """Each value's stated error, squared."""
    mix: Floats | None = None
    """Where each centre's 1 / shape lies in the range of a variable shape, from 0 to 1."""
    hard: Flags | None = None
    """Points that were not measured, as along breaklines. Always honoured; they come last."""
    bounds: Floats | None = None
    """(n, 2): the least and greatest that a value may be, where z is only a guess; else NaN."""
    strict: Flags | None = None
    """Points with no noise: the ends of holes, and shots that a breakline passes through."""
    _cache: dict[Hashable, Any] = field(default_factory=dict, repr=False, compare=False)
    """What depends on places and errors alone, shared with copies that change values."""

    def __len__(self) -> int:
        return len(self.z)

    def take(self, index: Ints | Flags) -> Samples:
        columns: list[Any] = [
            self.xy,
            self.z,
            self.variance,
            self.mix,
            self.hard,
            self.bounds,
            self.strict,
        ]
        columns = [None if column is None else column[index] for column in columns]
        return Samples(*columns)

    @property
    def measured(self) -> int:
        """How many points are measurements."""
        return len(self) - (0 if self.hard is None else int(self.hard.sum()))

    @property
    def bounded(self) -> Ints:
        """The points whose value is known only by its bounds."""
        return (
            np.empty(0, int) if self.bounds is None else np.flatnonzero(self.bounds[:, 0] < np.inf)
        )

    @property
    def far(self) -> Ints:
        """The points that lie far from all the others. They set no scale, and judge no model."""
        return self.remembered("far", lambda: far_points(*self.xy[: self.measured].T))

    @property
    def box(self) -> Floats:
        """The least and the greatest (x, y), without the far points."""
        if not len(self.far):
            return self.index.boxes[-1].reshape(2, 2)
        xy = np.delete(self.xy, self.far, axis=0)
        return np.array([xy.min(axis=0), xy.max(axis=0)])

    def warped(self, warp: Warp) -> Samples:
        if not warp.rate:
            return self
        variance = None if self.variance is None else self.variance * warp.slope(self.z) ** 2
        bounds = None if self.bounds is None else warp.forward(self.bounds)
        return replace(self, z=warp.forward(self.z), variance=variance, bounds=bounds)

    def less(self, values: Floats) -> Samples:
        """With `values` taken off, and off the bounds too."""
        bounds = None if self.bounds is None else self.bounds - values[:, None]
        return replace(self, z=self.z - values, bounds=bounds)

    def with_hard(self, xy: Floats, z: Floats) -> Samples:
        return Samples(
            np.vstack([self.xy, xy]),
            np.concatenate([self.z, z]),
            None if self.variance is None else np.pad(self.variance, (0, len(z))),
            None if self.mix is None else np.pad(self.mix, (0, len(z)), constant_values=0.5),
            np.arange(len(self) + len(z)) >= self.measured,
            None if self.bounds is None else np.vstack([self.bounds, np.full((len(z), 2), np.nan)]),
            None if self.strict is None else np.pad(self.strict, (0, len(z))),
        )

    def centered(self) -> Samples:
        return replace(self, xy=self.xy - self.xy.mean(axis=0), _cache={})

    def with_values(self, z: Floats) -> Samples:
        return replace(self, z=z)

    def remembered[T](self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._cache:
            self._cache[key] = compute()
        return self._cache[key]

    def stretched(self, metric: Floats) -> Samples:
        return replace(self, xy=self.xy @ metric, _cache={})

    @property
    def index(self) -> Index:
        return self.remembered("index", lambda: Index.of(self.xy))

    def spread(self, size: int) -> Ints:
        """Up to `size` of the measurements, evenly spread, without the far ones.

        They are picked by place, along a slanting axis on which no two of a lattice tie, so that
        moving the points by a hair picks the same ones.
        """
        count = self.measured
        if count > 200_000:
            some = spread_sample(count, size)
        else:
            order = self.remembered(
                "order", lambda: np.argsort(self.xy[:count] @ (1, 0.0618034), kind="stable")
            )
            some = order[spread_sample(count, size)]
        return some[~np.isin(some, self.far)] if len(self.far) else some

    def thinned(self, side: float) -> Ints:
        """One measurement from each occupied square of that side, in random order."""
        pool = np.random.default_rng(0).permutation(self.spread(10_000))
        squares = np.floor(snapped(self.xy[pool]) / side + 0.37).astype(np.int64)
        return pool[np.sort(np.unique((squares[:, 0] << 31) + squares[:, 1], return_index=True)[1])]

    def distance_lattice(self, step: float, margin: float) -> tuple[Floats, Floats, Floats]:
        """x, y and the distance to the data, on a lattice that reaches `margin` beyond them.

        Distances under 1.6 steps may be given as 0.
        """
        west, south, east, north = self.box.ravel()
        x = np.arange(west - margin, east + margin + 0.999 * step, step)
        y = np.arange(south - margin, north + margin + 0.999 * step, step)
        some = self.index.xy[:: 1 + len(self) // (2 * len(x) * len(y))]
        some = some[((some >= self.box[0] - 1e-5) & (some <= self.box[1] + 1e-5)).all(axis=1)]
        cols, rows = np.rint((some - (x[0], y[0])) / step + 1e-4).astype(np.intp).T
        is_open = np.ones((len(y), len(x)), bool)
        for down, across in ((0, 0), (0, 1), (1, 0), (0, -1), (-1, 0)):
            is_open[rows + down, cols + across] = False
        rows, cols = np.nonzero(is_open)
        distances = np.zeros(is_open.shape)
        distances[is_open] = self.index.nearest(np.column_stack([x[cols], y[rows]]), 1)[0][:, 0]
        return x, y, distances

    @property
    def tree(self) -> KDTree:
        """On snapped places, so that ties among lattice points fall the same way in any units."""
        return self.remembered("tree", lambda: search_tree(snapped(self.xy)))

    @property
    def extent(self) -> float:
        return self.remembered("extent", lambda: float(max(np.ptp(axis) for axis in self.xy.T)))

    @cached_property
    def _mean_variance(self) -> float:
        return 1.0 if self.variance is None else float(self.variance.mean()) or 1.0

    def noise(self, index: Ints | slice = slice(None)) -> Floats:
        """The factor on the smoothing at each point; its mean is 1."""
        if self.variance is None:
            count = len(self.z[index] if isinstance(index, slice) else index)
            noise = np.ones(count) if self.hard is None else np.where(self.hard[index], 0.0, 1.0)
        else:
            noise = self.variance[index] / self._mean_variance
        return noise if self.strict is None else noise * ~self.strict[index]


def far_points(x: Floats, y: Floats) -> Ints:
    """The few points, such as a base station, that lie many times farther out than all the rest."""
    some = spread_sample(len(x), 2000)
    cx, cy = np.median(x[some]), np.median(y[some])
    most = min(len(some) // 10, 1 + len(some) // 50)
    usual = np.sort(np.hypot(x[some] - cx, y[some] - cy))[-most - 1]
    corner = math.hypot(max(x.max() - cx, cx - x.min()), max(y.max() - cy, cy - y.min()))
    if not most or corner <= _FAR * usual:
        return np.empty(0, np.intp)
    radii = np.hypot(x - cx, y - cy)
    outer = np.flatnonzero(radii >= usual)
    outer = outer[np.argsort(radii[outer], kind="stable")]
    leaps = np.flatnonzero(radii[outer[1:]] > _FAR * radii[outer[:-1]])
    return np.sort(outer[leaps[0] + 1 :]) if len(leaps) else np.empty(0, np.intp)


def _turned(x: Floats, y: Floats, symmetric: Floats) -> tuple[Floats, Floats]:
    (a, b), (_, c) = symmetric
    return a * x + b * y, b * x + c * y


def search_tree(xy: Floats) -> KDTree:
    from scipy.spatial import KDTree

    return KDTree(xy, leafsize=24, balanced_tree=False, compact_nodes=False)


def spread_sample(count: int, size: int) -> Ints:
    """Up to `size` indices below `count`, always the same, evenly spread without a rhythm."""
    if count <= size:
        return np.arange(count)
    edges = np.arange(size + 1) * count // size
    jitter = np.random.default_rng(0).random(size)
    return edges[:-1] + (jitter * np.diff(edges)).astype(np.intp)
