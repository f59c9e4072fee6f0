"""Derivatives along a profile.

Each kernel is differentiated on its own, through a short Chebyshev series around the place.
Differences of the fitted curve would instead magnify the rounding in its large, cancelling weights.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from geogrid.core.arrays import Floats
from geogrid.rbf.fields import Expansion, Field
from geogrid.rbf.model import Model

_NODES = chebyshev.chebpts1(11)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_PAIRS = 2**15

# The first power of r in a kernel's series that is not even; r² log r counts as 2.
_FIRST_ROUGH_POWER = {
    "exponential": 1,
    "askey": 1,
    "tension": 2,
    "matern32": 3,
    "matern52": 5,
    "wendland": 5,
}


def continuous_derivatives(model: Model) -> float:
    """How many derivatives of the kernel are continuous at its centre."""
    kernel = model.facts
    if not kernel.has_shape or kernel.name == "variable_exponent":
        return math.ceil(kernel.growth(model.exponent)) - 1
    return _FIRST_ROUGH_POWER.get(kernel.name, math.inf) - 1


def kernel_derivatives(model: Model, u: Floats, orders: range) -> Floats:
    """The derivatives of φ(|u|) by u, one order after another along a new first axis."""
    if orders == range(1):
        return model.phi(u, np.zeros(u.shape))[None]
    size = np.abs(u)
    rough = math.isfinite(continuous_derivatives(model))
    if rough and abs(model.phi(np.zeros(1), np.zeros(1))[0]) < 1e-100:
        # Such a kernel keeps its relative precision down to 0, where it may be singular.
        half = np.maximum(size / 6, 1e-7)
    else:
        half = np.full(u.shape, 0.02) if model.facts.compact else 0.12 * np.maximum(size, 1)
    middle = np.maximum(size, half) if rough else size
    found = _by_series(model.phi, size, middle, half, orders)
    found[np.array(orders) % 2 == 1] *= np.sign(u)
    return found


def field_derivative(field: Field, model: Model, knots: Floats, x: Floats, order: int) -> Floats:
    """The derivative of that order along the x axis. `knots` are the points' x, ascending."""
    if not order:
        return field.values(x, np.zeros(len(x)))
    if isinstance(field, Expansion):
        return _of_expansion(field, model, x, order)

    def values(u: Floats, v: Floats) -> Floats:
        return field.values(u.ravel(), v.ravel()).reshape(u.shape)

    # A blend has no kernels to hand. It is smooth between two knots, so the series stays there.
    edges = np.concatenate([[-np.inf], knots, [np.inf]])
    out = np.empty(len(x))
    for start in range(0, len(x), _PAIRS):
        at = x[start : start + _PAIRS]
        after = np.searchsorted(knots, at, side="right")
        low, high = edges[after], edges[after + 1]
        half = np.clip((high - low) / 2, 0.01, 0.5)
        middle = np.clip(at, low + half, high - half)
        out[start : start + _PAIRS] = _by_series(values, at, middle, half, range(order, order + 1))[
            0
        ]
    return out


def _by_series(
    function: Callable[[Floats, Floats], Floats],
    x: Floats,
    middle: Floats,
    half: Floats,
    orders: range,
) -> Floats:
    """Derivatives at x of function(x, 0), from its values within `half` of `middle`."""
    nodes = middle + np.multiply.outer(_NODES, half)
    series = np.tensordot(_TO_SERIES, function(nodes, np.zeros(nodes.shape)), 1)
    at = (x - middle) / half
    return np.array(
        [
            chebyshev.chebval(at, chebyshev.chebder(series, k), tensor=False) / half**k
            for k in orders
        ]
    )


def _of_expansion(field: Expansion, model: Model, x: Floats, order: int) -> Floats:
    centers, weights, scales = field.sources.records[:, [0, 3, 4]].T
    stretch, factors = field.metric[0, 0], np.sqrt(scales)
    along = field.trend[[term for term in (0, 1, 3) if term < len(field.trend)]]
    trend = polynomial.polyval(x / field.size, polynomial.polyder([*along, 0.0], order))
    out = np.asarray(trend, float) / field.size**order
    step = max(1, _PAIRS // len(centers))
    for start in range(0, len(x), step):
        u = (stretch * x[start : start + step, None] - centers) * factors
        slopes = kernel_derivatives(model, u, range(order, order + 1))[0]
        out[start : start + step] += slopes @ (weights * (stretch * factors) ** order)
    return out
