"""What is left of a random field once its values at the points are kriged and taken off.

Many points are kriged in overlapping boxes. The boxes follow from the points alone, so a place
gets the same value on any tile of any grid.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Floats, Ints
from geogrid.simulation.covariance import Covariances

_ALL_AT_ONCE = 128
_MOST_IN_BOX = 48
_NEAREST = 64
# Each box reaches this share of its half-width into its neighbours.
_OVERLAP = 0.4
_BOXES_AT_ONCE = 64
_CELLS_AT_ONCE = 1024


class _Box(NamedTuple):
    rows: slice
    cols: slice
    weights: Floats
    points: Ints


class Conditioning:
    """`xy` are the points, in the coordinates of the lattices to come, and `noise` the factor on
    each one's noise variance. `axes` turns those coordinates into the covariances'."""

    def __init__(self, xy: Floats, noise: Floats, axes: Floats, covariances: Covariances) -> None:
        from scipy.spatial import KDTree

        self.xy, self.noise, self._covariances = xy, covariances.noise * noise, covariances
        self._metric = covariances.metric @ axes
        self._tree = KDTree(xy @ self._metric.T)
        self._lengths = np.hypot(*self._metric)
        self._middle = (xy.min(axis=0) + xy.max(axis=0)) / 2
        self._half = 1.5 * (np.ptp(xy, axis=0) * self._lengths).max() / self._lengths

    def krige(
        self, x: Floats, y: Floats, values: Callable[[Ints], Floats], out: NDArray[np.float32]
    ) -> Floats:
        """Fill `out` (fields, rows, columns) and return `gain`, on the lattice of `x` and `y`.

        `values` gives the fields at some of the points, with their noise, as (points, fields).
        Then gain × field − out is the kriging's error over that of a new measurement.
        """
        gain, total = np.zeros((2, len(y), len(x)))
        # Far from the points, the outermost boxes go on for ever.
        near = [
            np.clip(a, m - h, m + h)
            for a, m, h in zip((x, y), self._middle, self._half, strict=True)
        ]
        boxes = self._boxes(near, self._middle, self._half, np.arange(len(self.xy)))
        out[:] = 0
        while some := list(islice(boxes, _BOXES_AT_ONCE)):
            points = np.unique(np.concatenate([box.points for box in some]))
            known = values(points)
            for box in some:
                cells = box.rows, box.cols
                total[cells] += box.weights
                own = known[np.searchsorted(points, box.points)]
                self._add(box, x[box.cols], y[box.rows], own, gain[cells], out[:, *cells])
        out /= total.astype(np.float32)
        return gain / total

    def _boxes(
        self, nodes: list[Floats], middle: Floats, half: Floats, points: Ints
    ) -> Iterator[_Box]:
        """Halve a box until few points lie within its reach. Only boxes with nodes are kept."""
        reach = (1 + _OVERLAP) * half
        inward = [1 - np.abs(a - m) / r for a, m, r in zip(nodes, middle, reach, strict=True)]
        cols, rows = (np.flatnonzero(depth > 0) for depth in inward)
        if not len(cols) or not len(rows):
            return
        points = points[(np.abs(self.xy[points] - middle) <= reach).all(axis=1)]
        if len(self.xy) > _ALL_AT_ONCE:
            if len(points) > _MOST_IN_BOX and half[0] > 1e-6 * self._half[0]:
                # A square is cut along x, in whatever way its sides were rounded.
                step = half / 2 * np.eye(2)[np.argmax(half * self._lengths * (1.001, 1))]
                yield from self._boxes(nodes, middle - step, half - step, points)
                yield from self._boxes(nodes, middle + step, half - step, points)
                return
            nearest = self._tree.query(self._metric @ middle, _NEAREST)[1]
            points = np.union1d(points[:_MOST_IN_BOX], nearest)
        ramp = 2 * _OVERLAP / (1 + _OVERLAP)
        across, down = (np.sin(np.pi / 2 * np.minimum(d[d > 0] / ramp, 1)) ** 2 for d in inward)
        spans = slice(rows[0], rows[-1] + 1), slice(cols[0], cols[-1] + 1)
        yield _Box(*spans, np.outer(down, across), points)

    def _add(
        self,
        box: _Box,
        x: Floats,
        y: Floats,
        values: Floats,
        gain: Floats,
        out: NDArray[np.float32],
    ) -> None:
        """Add one box's share to `gain` and `out`."""
        covariances, places = self._covariances, self._tree.data[box.points]
        # A constant far above the sill leaves the field's mean to the points.
        level = 10 * covariances.sill

        def covariance(u: Floats, v: Floats) -> Floats:
            return level - covariances.variogram(
                (places[:, :1] - u) ** 2 + (places[:, 1:] - v) ** 2
            )

        whitening, ridge = _whitening(covariance(*places.T) + np.diag(self.noise[box.points]))
        fields = (whitening @ values).T.astype(np.float32)
        (a, b), (c, d) = self._metric
        step = max(1, _CELLS_AT_ONCE // len(x))
        for rows in (slice(start, start + step) for start in range(0, len(y), step)):
            u, v = a * x + b * y[rows, None], c * x + d * y[rows, None]
            cells = whitening @ covariance(u.ravel(), v.ravel())
            variance = np.maximum(level - np.einsum("ij,ij->j", cells, cells), ridge)
            share = box.weights[rows] / np.sqrt(variance + covariances.noise).reshape(u.shape)
            gain[rows] += share
            out[:, rows] += (fields @ (cells * share.ravel()).astype(np.float32)).reshape(
                -1, *u.shape
            )


def _whitening(matrix: Floats, ridge: float = 1e-5) -> tuple[Floats, float]:
    """The inverse of the Cholesky factor, and the ridge that rounding made it need."""
    from scipy.linalg import lapack

    factor, failed = lapack.dpotrf(matrix + ridge * np.eye(len(matrix)), lower=True, clean=True)
    if failed:
        return _whitening(matrix, 10 * ridge)
    return lapack.dtrtri(factor, lower=True)[0], ridge
