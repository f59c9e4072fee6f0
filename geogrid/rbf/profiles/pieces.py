"""Tatari's localised interpolation of a profile, in a stable form.

Pieces of n points share their end points. Each is a small RBF fit plus polynomials that vanish at
its points and make k derivatives continuous. The paper finds these piece after piece, which
multiplies any error at every joint. Here all joints are solved together, for the smallest
corrections, as one banded system.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy.linalg import solveh_banded

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.model import Model
from geogrid.rbf.profiles.derivatives import kernel_derivatives
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.dense import center_scales

_CELLS = 2**17
_EPSILON = float(np.finfo(float).eps)
# The paper's k corrections alone ring along the whole profile when k is odd or the spacing is
# uneven. Each piece has k more, this much less willing, which take over where that would happen.
_RESERVE = 1e-3


class _Fits(NamedTuple):
    """Small fits, a row for each piece, in t from −1 to 1 across its points."""

    nodes: Floats
    rates: Floats
    """How fast each centre's u changes with t."""
    weights: Floats
    trends: Floats
    rounding: Floats
    ends: Floats
    """Derivatives 1 to k of the fit, at its first joint and then at its last."""
    shapes: Floats
    """The polynomial corrections (columns), scaled so that each costs the same."""
    effects: Floats
    """What each correction adds to `ends`."""


@dataclass(frozen=True)
class PiecewiseCurve:
    model: Model
    joints: Floats
    """Where the pieces meet, and the two ends."""
    middles: Floats
    halves: Floats
    nodes: Floats
    rates: Floats
    weights: Floats
    polynomials: Floats
    """Each piece's trend and corrections, as coefficients in t."""
    rounding: float

    @classmethod
    def fit(cls, samples: Samples, model: Model, size: int, continuity: int) -> PiecewiseCurve:
        """For a set of samples in order of x."""
        x, size = samples.xy[:, 0], min(size, len(samples))
        firsts = np.arange(0, len(x) - 1, size - 1)
        joints = np.append(x[firsts], x[-1])
        # A short last piece would be the least accurate, so it borrows points from the one before.
        members = np.minimum(firsts, len(x) - size)[:, None] + np.arange(size)
        middles = (x[members[:, -1]] + x[members[:, 0]]) / 2
        halves = (x[members[:, -1]] - x[members[:, 0]]) / 2
        factors = np.sqrt(center_scales(samples, model)) / model.shape

        step = max(1, _CELLS // (size + 2 * continuity) ** 2)
        runs = np.split(np.arange(len(firsts)), np.arange(len(firsts) - 1, 0, -step)[::-1])
        parts = []
        for run in runs:
            half, middle, rows = halves[run, None], middles[run, None], members[run]
            places = np.column_stack([x[rows], joints[run]])
            geometry = (places - middle) / half, factors[rows] * half, half
            parts.append(_fit_run(model, *geometry, samples.z[rows], continuity))
        fits = _Fits(*map(np.concatenate, zip(*parts, strict=True)))
        polynomials = np.einsum("pcm,pm->pc", fits.shapes, _smallest_corrections(fits))
        polynomials[:, : fits.trends.shape[1]] += fits.trends
        return cls(
            model, joints, middles, halves, fits.nodes, fits.rates, fits.weights, polynomials,
            float(fits.rounding.max()),
        )  # fmt: skip

    def derivative(self, x: Floats, order: int) -> Floats:
        """Order 0 is the curve itself. Beyond the ends it goes straight on."""
        inside = np.clip(x, self.joints[0], self.joints[-1])
        out = np.empty(len(x))
        step = max(1, _CELLS // (8 * self.nodes.shape[1]))
        for start in range(0, len(x), step):
            out[start : start + step] = self._inside(inside[start : start + step], order)
        beyond = np.flatnonzero(inside != x)
        if order == 0 and len(beyond):
            out[beyond] += (x - inside)[beyond] * self.derivative(inside[beyond], 1)
        elif order > 1:
            out[beyond] = 0.0
        return out

    def _inside(self, x: Floats, order: int) -> Floats:
        piece: Ints = np.searchsorted(self.joints[1:-1], x, side="right")
        t, rates = (x - self.middles[piece]) / self.halves[piece], self.rates[piece]
        u = (t[:, None] - self.nodes[piece]) * rates
        kernels = kernel_derivatives(self.model, u, range(order, order + 1))[0]
        total = (kernels * rates**order * self.weights[piece]).sum(axis=1)
        series = polynomial.polyder(self.polynomials[piece].T, order)
        return (total + polynomial.polyval(t, series, tensor=False)) / self.halves[piece] ** order


def _fit_run(
    model: Model, places: Floats, rates: Floats, halves: Floats, z: Floats, continuity: int
) -> _Fits:
    """`places` holds each piece's points and then its first joint, in t."""
    count, size = z.shape
    if np.ptp(places, axis=0).max() < 1e-9 and np.ptp(rates, axis=0).max() < 1e-9 * rates.min():
        # On even spacing one factorisation serves every piece.
        places, rates, halves = places[:1], rates[:1], halves[:1]
    nodes, terms = places[:, :-1], min(model.degree + 1, size)

    u = (nodes[:, :, None] - nodes[:, None]) * rates[:, None]
    kernel = model.phi(u, np.zeros(u.shape))
    largest = np.abs(kernel).max(axis=(1, 2), keepdims=True) + 1e-300
    matrix = np.zeros((len(nodes), size + terms, size + terms))
    # The ridge keeps points that all but coincide from making a piece singular.
    matrix[:, :size, :size] = kernel / largest + 4 * _EPSILON * np.eye(size)
    matrix[:, :size, size:] = nodes[..., None] ** np.arange(terms)
    matrix[:, size:, :size] = matrix[:, :size, size:].transpose(0, 2, 1)
    values = np.pad(z, ((0, 0), (0, terms))).reshape(len(nodes), -1, size + terms)
    solution = np.linalg.solve(matrix, values.transpose(0, 2, 1)).transpose(0, 2, 1)
    solution = solution.reshape(count, -1)
    weights, trends = solution[:, :size] / largest[:, 0], solution[:, size:]
    rounding = _EPSILON * np.abs(solution[:, :size]).sum(axis=1)

    orders = np.arange(1, continuity + 1)
    joints = np.column_stack([places[:, -1], np.ones(len(places))])
    shapes = _corrections(nodes, continuity)
    powers = _power_derivatives(joints, halves, shapes.shape[1], orders)
    ends = (powers[..., :terms] @ trends[..., None])[..., 0]
    if continuity:
        u = (joints[..., None] - nodes[:, None]) * rates[:, None]
        slopes = kernel_derivatives(model, u, range(1, continuity + 1)).transpose(1, 2, 0, 3)
        slopes = slopes * (rates / halves)[:, None, None] ** orders[:, None]
        ends += (slopes.reshape(len(nodes), -1, size) @ weights[..., None])[..., 0]
    columns = (nodes, rates, weights, trends, rounding, ends, shapes, powers @ shapes)
    return _Fits(*(np.broadcast_to(c, (count, *c.shape[1:])) for c in columns))


def _corrections(nodes: Floats, continuity: int) -> Floats:
    """Coefficients of ω(t) p(t), where ω vanishes at the nodes, orthonormal over each piece."""
    pieces, size = nodes.shape
    count = 2 * continuity
    vanishing = np.zeros((pieces, size + max(count, 1)))
    vanishing[:, 0] = 1.0
    for node in nodes.T:
        vanishing = np.roll(vanishing, 1, axis=1) - node[:, None] * vanishing
    if not count:
        return np.empty((*vanishing.shape, 0))
    basis = np.stack([np.roll(vanishing, power, axis=1) for power in range(count)], axis=-1)
    at, shares = legendre.leggauss(size + count)
    sampled = (polynomial.polyvander(at, size + count - 1) * np.sqrt(shares)[:, None]) @ basis
    lower = np.linalg.cholesky(sampled.transpose(0, 2, 1) @ sampled)
    willing = np.repeat([1.0, np.sqrt(_RESERVE)], continuity)
    return np.linalg.solve(lower, basis.transpose(0, 2, 1)).transpose(0, 2, 1) * willing


def _power_derivatives(joints: Floats, halves: Floats, terms: int, orders: Ints) -> Floats:
    """The derivatives by x of 1, t, t², ... (columns), for each joint and order (rows)."""
    powers = np.arange(terms)
    falling = np.cumprod(powers - orders[:, None] + 1.0, axis=0)
    values = joints[..., None, None] ** np.maximum(powers - orders[:, None], 0) * falling
    return (values / (halves**orders)[:, None, :, None]).reshape(len(joints), -1, terms)


def _smallest_corrections(fits: _Fits) -> Floats:
    """The least amounts a with E a = jumps, as a = Eᵀ (E Eᵀ)⁻¹ jumps. E Eᵀ is block tridiagonal."""
    pieces, k = len(fits.ends), fits.ends.shape[1] // 2
    amounts = np.zeros((pieces, 2 * k))
    if pieces == 1 or not k:
        return amounts
    before, after = fits.effects[:-1, k:], -fits.effects[1:, :k]
    jumps = fits.ends[1:, :k] - fits.ends[:-1, k:]
    own = before @ before.transpose(0, 2, 1) + after @ after.transpose(0, 2, 1)
    onward = after[:-1] @ before[1:].transpose(0, 2, 1)
    bands = np.zeros((2 * k, pieces - 1, k))
    for column, row in np.ndindex(k, k):
        bands[k + row - column, :-1, column] = onward[:, column, row]
        if row >= column:
            bands[row - column, :, column] = own[:, row, column]
    bands = bands.reshape(2 * k, -1)[: jumps.size]
    pulls = solveh_banded(bands, jumps.ravel(), lower=True, check_finite=False).reshape(-1, k)
    amounts[:-1] += np.einsum("jkm,jk->jm", before, pulls)
    amounts[1:] += np.einsum("jkm,jk->jm", after, pulls)
    return amounts
