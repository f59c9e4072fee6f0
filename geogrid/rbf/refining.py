"""A variance on a fine lattice, solved only where it cannot be interpolated."""

from collections.abc import Callable

import numpy as np

from geogrid.core.arrays import Flags, Floats

# A cubic misses the middle by 3/128 of the fourth difference, so by under 1 % of the variance here.
_SMOOTH = 0.25
# The nodes that a fourth difference takes, on a lattice of twice the step.
_FEWEST = 10


def refined(
    exact: Callable[[Floats, Floats], Floats], x: Floats, y: Floats, stride: float
) -> Floats:
    """`exact` at every `stride` nodes or fewer, and then at half the step, again and again.

    A new node is interpolated if the variance is smooth at all the nodes beside it. Near a point,
    a fault or the lattice's edge it is not, and the node is solved.
    """
    if stride < 2 or min(x.shape) < _FEWEST:
        return exact(x, y)
    coarse = refined(exact, x[::2, ::2], y[::2, ::2], stride / 2)
    bend = np.full(coarse.shape, np.inf)
    bend[2:-2, 2:-2] = sum(
        np.abs(np.diff(v, 4, a)) for a, v in enumerate([coarse[:, 2:-2], coarse[2:-2]])
    )
    values, is_rough = coarse, ~(bend <= _SMOOTH * coarse)
    for size in x.shape[::-1]:
        values, is_rough = _halved(values.T, is_rough.T, size)
    is_rough[::2, ::2] = False
    values[is_rough] = exact(x[is_rough], y[is_rough])
    return np.maximum(values, 0, out=values)


def _halved(values: Floats, is_rough: Flags, size: int) -> tuple[Floats, Flags]:
    """With a row between each two, up to `size` rows."""
    finer, flags = np.empty((size, values.shape[1])), np.ones((size, values.shape[1]), bool)
    finer[::2], finer[1::2], flags[::2] = values, 0, is_rough
    last = 2 * len(values) - 3
    finer[3:last:2] = (9 * (values[1:-2] + values[2:-1]) - values[:-3] - values[3:]) / 16
    flags[3:last:2] = is_rough[1:-2] | is_rough[2:-1]
    return finer, flags
