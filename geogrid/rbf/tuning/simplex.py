"""Nelder and Mead's search. SciPy has it, but takes longer to import than tuning takes to run."""

from collections.abc import Callable

import numpy as np

from geogrid.core.arrays import Floats


def nelder_mead(
    cost: Callable[[Floats], float], simplex: Floats, tolerance: float, most: int
) -> Floats:
    """The best corner, once the corners and their costs agree or after about `most` trials."""
    simplex, costs, trials = simplex.copy(), np.array([cost(c) for c in simplex]), len(simplex)
    while True:
        order = np.argsort(costs, kind="stable")
        simplex, costs = simplex[order], costs[order]
        spread = max(np.abs(simplex - simplex[0]).max(), costs[-1] - costs[0])
        if trials >= most or spread <= tolerance:
            return simplex[0]
        middle = simplex[:-1].mean(axis=0)
        away = middle - simplex[-1]
        step, least = 1.0, cost(middle + away)
        trials += 1
        if not costs[0] <= least < costs[-2]:
            other = 2.0 if least < costs[0] else 0.5 if least < costs[-1] else -0.5
            other_cost = cost(middle + other * away)
            trials += 1
            if other_cost < min(least, costs[-1]):
                step, least = other, other_cost
            elif other != 2.0:
                simplex[1:] = (simplex[1:] + simplex[0]) / 2
                costs[1:] = [cost(corner) for corner in simplex[1:]]
                trials += len(simplex) - 1
                continue
        simplex[-1], costs[-1] = middle + step * away, least
