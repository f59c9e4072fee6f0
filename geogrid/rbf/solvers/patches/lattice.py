"""Summing patches on a lattice whose rows and columns follow the axes.

A patch's weight is then a product of two rows of numbers, and its nodes a plain window.

On a large grid a patch that spans many nodes is summed on every few of them and interpolated. The
kernel has a tip at its centre, which cannot be interpolated. So within a few coarse steps it is
split into an even polynomial and a remainder, and the remainders are added node by node.
Where rounding allows, the kernels are also summed in single precision.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.compiled.jit import call, compiled, inlined
from geogrid.rbf.kernels.single import EPSILON, FORMULAS, single_address
from geogrid.rbf.model import Model
from geogrid.rbf.solvers.local import LocalFits
from geogrid.rbf.solvers.neighborhoods import Neighborhoods
from geogrid.rbf.solvers.patches.cover import fade

_LARGE_GRID = 4_000_000
_RUN = 512
# Coarse steps across a patch, nodes in each interpolation, and the remainders' reach in steps.
_STEPS = 19
_POINTS = 6
_TIP = 2.6
# Where the polynomial meets the kernel, in squares of that reach.
_KNOTS = (1.0, 1.45, 1.55, 1.65)
_MOST_STRIDE = 16
# The bound on rounding that allows single precision, as a share of the relief in a patch.
_SINGLE_ROUNDING = 0.02

_is_large: ContextVar[bool] = ContextVar("is_large", default=False)


@contextmanager
def for_grid_of(nodes: int) -> Iterator[None]:
    """Small grids are summed in full, as that takes no time worth saving."""
    token = _is_large.set(nodes >= _LARGE_GRID)
    try:
        yield
    finally:
        _is_large.reset(token)


def is_large_grid() -> bool:
    return _is_large.get()


class NodeSums:
    """Gathers patches' weighted values. x runs west to east, and y north to south."""

    def __init__(self, x: Floats, y: Floats) -> None:
        # Copies, as numba would compile the loops again for a read-only view.
        self.x, self.y = np.array(x), np.array(y)
        self.total, self._weight = np.zeros((len(y), len(x))), np.zeros((len(y), len(x)))
        self._steps = (x[-1] - x[0]) / (len(x) - 1), (y[-1] - y[0]) / (len(y) - 1)
        side = max(len(x), len(y)) + 4 * _STEPS
        self._line, self._sheets = (
            np.empty(side + _POINTS * _MOST_STRIDE),
            np.empty((3, side * side)),
        )

    @classmethod
    def of(cls, x: Floats, y: Floats) -> NodeSums | None:
        """Where x and y are one row and one column of a grid, broadcast."""
        if x.ndim != 2 or min(x.shape) < 2 or x.strides[0] or y.strides[1]:
            return None
        return cls(x[0], y[:, 0]) if x[0, 1] > x[0, 0] and y[1, 0] < y[0, 0] else None

    def windows(self, cells: Floats) -> Ints:
        """For each cell, the (top, bottom, left, right) of the nodes that it covers."""
        x, y, reach = cells[:, 0], cells[:, 1], cells[:, 3]
        rows = np.searchsorted(-self.y, [-y - reach, -y + reach])
        return np.vstack([rows, np.searchsorted(self.x, [x - reach, x + reach])]).T.copy()

    def strides(self, cells: Floats, model: Model) -> Ints:
        """How many nodes apart each cell's coarse nodes lie; 1 where all are summed."""
        step = max(map(abs, self._steps))
        across = 2 * cells[:, 3] / step
        # Past the second, the remainders would cost more than the coarse nodes that they save.
        strides = np.rint(np.minimum(across / _STEPS, np.sqrt(across) / 2)).astype(np.intp)
        is_plain = model.is_covariance and not model.facts.compact and _is_large.get()
        return np.clip(strides, 1, _MOST_STRIDE if is_plain else 1)

    def weigh(self, cells: Floats, windows: Ints) -> None:
        _weigh(cells, windows, (self.x, self.y), self._line, self._weight)

    def add(
        self,
        share: float,
        model: Model,
        solved: tuple[Neighborhoods, LocalFits],
        cover: tuple[Floats, Ints, Ints],
        which: Ints,
    ) -> None:
        """`cover` is the patches' cells, windows and strides."""
        sets, fits = solved
        scales = np.empty(0) if sets.mix is None else model.scales(sets.mix)
        is_single = np.zeros(len(sets), bool)
        if _is_large.get() and model.kernel in FORMULAS and sets.mix is None:
            highs, lows = (f.reduceat(sets.z, sets.starts[:-1]) for f in (np.maximum, np.minimum))
            is_single = fits.rounding * (EPSILON / 2.2e-16) < _SINGLE_ROUNDING * (highs - lows)
        for single in np.unique(is_single[which]):
            unit = model.unit.astype(np.float32 if single else float)
            lines = np.ones((4, _RUN + 64 + max(self.total.shape)), unit.dtype)
            part = which[is_single[which] == single]
            _add(
                (single_address(model.kernel) if single else model.address(), share, *self._steps),
                (part, sets.starts, sets.offsets, fits.weights, scales, fits.metrics, fits.trends),
                cover,
                (self.x, self.y),
                (unit, np.repeat(unit, sets.counts.max(), axis=0), lines, self._sheets, self._line),
                self.total,
            )

    def add_window(self, share: float, cell: Floats, window: Ints, values: Floats) -> None:
        _spread(share, cell, window, (self.x, self.y), values.ravel(), self._line, self.total)

    def result(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.divide(self.total, self._weight, out=self.total)


@compiled
def _spread(
    share: float,
    cell: Floats,
    window: Ints,
    axes: tuple[Floats, Floats],
    values: Floats,
    across: Floats,
    total: Floats,
) -> None:
    """Add a window's values, or ones if there are none, times the patch's weight."""
    top, bottom, left, width = window[0], window[1], window[2], window[3] - window[2]
    reach, steepness = cell[3], 0.5 / (cell[3] - cell[2])
    x = axes[0][left:]
    for j in range(width):
        across[j] = share * fade(x[j] - cell[0], reach, steepness)
    for i in range(top, bottom):
        down, row = fade(axes[1][i] - cell[1], reach, steepness), total[i, left:]
        if len(values):
            own = values[(i - top) * width :]
            for j in range(width):
                row[j] += down * across[j] * own[j]
        else:
            for j in range(width):
                row[j] += down * across[j]


@compiled
def _weigh(
    cells: Floats, windows: Ints, axes: tuple[Floats, Floats], line: Floats, weight: Floats
) -> None:
    for p in range(len(cells)):
        _spread(1.0, cells[p], windows[p], axes, line[:0], line, weight)


@compiled
def _sum(
    address: int,
    records: Floats,
    form: tuple[float, float, float],
    nodes: tuple[float, float, float, float, int, int],
    lines: Floats,
    out: Floats,
) -> None:
    """Add the centres' field to `out`, at x + j·dx and y + i·dy for so many rows and columns."""
    xx, xy, yy = form
    x, y, dx, dy, height, width = nodes
    u, v, filled, done = lines[0], lines[1], 0, 0
    for i in range(height):
        u0, v0 = xx * x + xy * (y + i * dy), xy * x + yy * (y + i * dy)
        row_u, row_v = u[filled:], v[filled:]
        for j in range(width):
            row_u[j], row_v[j] = u0 + xx * dx * j, v0 + xy * dx * j
        filled += width
        if filled + width > _RUN or i == height - 1:
            # Whole vectors only: a scalar tail would cost more than all the rest.
            padded, part = (filled + 31) // 32 * 32, lines[2]
            for j in range(filled, padded):
                u[j] = v[j] = 1.0
            for j in range(padded):
                part[j] = 0.0
            call(address, (records, len(records), u, v, part, padded))
            rest = out[done:]
            for j in range(filled):
                rest[j] += part[j]
            filled, done = 0, done + filled


@inlined
def _trend(c: Floats, nodes: tuple[float, float, float, float, int, int], out: Floats) -> None:
    x, y, dx, dy, height, width = nodes
    for i in range(height):
        north, row = y + i * dy, out[i * width :]
        level, slope = c[0] + north * (c[2] + c[5] * north), c[1] + c[4] * north
        for j in range(width):
            row[j] = level + (x + j * dx) * (slope + c[3] * (x + j * dx))


@compiled
def _add_tips(
    tip: tuple[int, float, float],
    unit: Floats,
    records: Floats,
    form: tuple[float, float, float],
    nodes: tuple[float, float, float, float, int, int],
    lines: Floats,
    out: Floats,
) -> None:
    """Add each centre's remainder, which ends at `radius`, times `sign`."""
    address, radius, sign = tip
    xx, xy, yy = form
    x, y, dx, dy, height, width = nodes
    u, v, phi, count = lines[0], lines[1], lines[2], len(_KNOTS)
    for k in range(count):
        u[k], v[k], phi[k] = radius * math.sqrt(_KNOTS[k]), 0.0, 0.0
    call(address, (unit, 1, u, v, phi, count))
    for order in range(1, count):
        for k in range(count - 1, order - 1, -1):
            phi[k] = (phi[k] - phi[k - 1]) / (_KNOTS[k] - _KNOTS[k - order])
    # Read back from the array, so that all are of its precision.
    phi[4], phi[5], phi[6], phi[7] = _KNOTS[0], _KNOTS[1], _KNOTS[2], radius**-2
    c0, c1, c2, c3, q0, q1, q2, scale = phi[:8]
    area = xx * yy - xy * xy
    wide, tall = radius * math.hypot(yy, xy) / area / dx, -radius * math.hypot(xx, xy) / area / dy
    for k in range(len(records)):
        cu, cv, weight = records[k, 0], records[k, 1], sign * records[k, 3]
        col, row = ((yy * cu - xy * cv) / area - x) / dx, ((xx * cv - xy * cu) / area - y) / dy
        left, right = math.ceil(max(col - wide, 0.0)), int(max(min(col + wide + 1, width), 0.0))
        top, bottom = math.ceil(max(row - tall, 0.0)), int(max(min(row + tall + 1, height), 0.0))
        span = right - left
        while top < bottom and span > 0:
            rows = min(bottom - top, max(_RUN // span, 1))
            for i in range(rows):
                east, north = x + left * dx, y + (top + i) * dy
                u0, v0 = xx * east + xy * north - cu, xy * east + yy * north - cv
                row_u, row_v = u[i * span :], v[i * span :]
                for j in range((span + 7) // 8 * 8):
                    row_u[j], row_v[j] = u0 + xx * dx * j, v0 + xy * dx * j
            size = (rows * span + 31) // 32 * 32
            for j in range(size):
                q = (u[j] * u[j] + v[j] * v[j]) * scale
                phi[j] = -c0 - (q - q0) * (c1 + (q - q1) * (c2 + (q - q2) * c3))
                lines[3, j] = weight if q < q0 else 0.0
            call(address, (unit, 1, u, v, phi, size))
            for i in range(rows):
                line, own, held = (
                    out[(top + i) * width + left :],
                    phi[i * span :],
                    lines[3, i * span :],
                )
                for j in range(span):
                    line[j] += held[j] * own[j]
            top += rows


@compiled
def _refine(
    coarse: Floats,
    shape: tuple[int, int, int, int, int],
    weights: Floats,
    wide: Floats,
    out: Floats,
) -> None:
    """Fine node i lies at coarse node 2 + i / stride, along the rows and then down the columns."""
    rows, cols, stride, height, width = shape
    for step in range(stride):
        for k in range(_POINTS):
            weight = 1.0
            for other in range(_POINTS):
                if other != k:
                    weight *= (2 + step / stride - other) / (k - other)
            weights[step * _POINTS + k] = weight
    for step in range(stride):
        w = weights[step * _POINTS :]
        w0, w1, w2, w3, w4, w5 = w[0], w[1], w[2], w[3], w[4], w[5]
        for i in range(rows):
            c, row = coarse[i * cols :], wide[i * width + step :]
            for j in range((width - step + stride - 1) // stride):
                near = w0 * c[j] + w1 * c[j + 1] + w2 * c[j + 2]
                row[j * stride] = near + w3 * c[j + 3] + w4 * c[j + 4] + w5 * c[j + 5]
    for i in range(height):
        w, first, row = weights[i % stride * _POINTS :], i // stride * width, out[i * width :]
        w0, w1, w2, w3, w4, w5 = w[0], w[1], w[2], w[3], w[4], w[5]
        a, b, c = wide[first:], wide[first + width :], wide[first + 2 * width :]
        d, e, f = wide[first + 3 * width :], wide[first + 4 * width :], wide[first + 5 * width :]
        for j in range(width):
            row[j] = w0 * a[j] + w1 * b[j] + w2 * c[j] + w3 * d[j] + w4 * e[j] + w5 * f[j]


@compiled
def _add(
    settings: tuple[int, float, float, float],
    patches: tuple[Ints, Ints, Floats, Floats, Floats, Floats, Floats],
    cover: tuple[Floats, Ints, Ints],
    axes: tuple[Floats, Floats],
    scratch: tuple[Floats, Floats, Floats, Floats, Floats],
    total: Floats,
) -> None:
    address, share, dx, dy = settings
    which, starts, offsets, weights, scales, metrics, trends = patches
    cells, windows, strides = cover
    unit, room, lines, sheets, line = scratch
    values, coarse = sheets[0], sheets[1]
    for p in which:
        form = xx, xy, yy = metrics[p, 0, 0], metrics[p, 0, 1], metrics[p, 1, 1]
        first, stride = starts[p], strides[p]
        records = room[: starts[p + 1] - first]
        for k in range(len(records)):
            x, y = offsets[first + k, 0], offsets[first + k, 1]
            records[k, 0], records[k, 1] = xx * x + xy * y, xy * x + yy * y
            records[k, 3] = weights[first + k]
            records[k, 4] = scales[first + k] if len(scales) else 1.0
        height, width = windows[p, 1] - windows[p, 0], windows[p, 3] - windows[p, 2]
        x, y = axes[0][windows[p, 2]] - cells[p, 0], axes[1][windows[p, 0]] - cells[p, 1]
        fine = (x, y, dx, dy, height, width)
        rows, cols = (height - 1) // stride + _POINTS, (width - 1) // stride + _POINTS
        if 2 * rows * cols > height * width:
            _trend(trends[p], fine, values)
            _sum(address, records, form, fine, lines, values)
        else:
            hx, hy = stride * dx, stride * dy
            nodes = (x - 2 * hx, y - 2 * hy, hx, hy, rows, cols)
            radius = _TIP * max(hx * math.hypot(xx, xy), -hy * math.hypot(xy, yy))
            _trend(trends[p], nodes, coarse)
            _sum(address, records, form, nodes, lines, coarse)
            _add_tips((address, radius, -1.0), unit, records, form, nodes, lines, coarse)
            _refine(coarse, (rows, cols, stride, height, width), line, sheets[2], values)
            _add_tips((address, radius, 1.0), unit, records, form, fine, lines, values)
        _spread(share, cells[p], windows[p], axes, values, line, total)
