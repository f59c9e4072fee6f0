"""From held-out residuals to each model's weight in the mean."""

import math
from collections.abc import Sequence

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.model import Model
from geogrid.rbf.tuning.holdout import Holdout

# A model whose squared error is this share greater has 1/e of the weight. Few points widen it.
_NEAR_TIE = 0.06
# The odds on a kernel before validation, which has least to go by in wide gaps and beyond the
# points. The thin plate has the best record in the one, and the rough kernels in the other.
_KERNEL_ODDS = {"thin_plate": 10.0, "exponential": 4.0, "linear": 2.0}


def held_out_costs(residuals: Floats, holdout: Holdout, rows: Ints) -> Floats:
    """For each model, the logarithm of its squared error, averaged over the map's distances.

    `residuals` has a row for each model, and a column for each of those `rows` of the holdout.
    """
    levels, squares = holdout.levels[rows], residuals**2
    counts = np.bincount(levels, minlength=len(holdout.shares))
    # A target that every model misses widely says little about which is best.
    common = np.median(squares, axis=0) + 1e-30
    squares /= common + (np.bincount(levels, common, len(counts)) / counts.clip(1))[levels]
    weights = np.sqrt(holdout.shares) * (counts > 0)
    # People judge a map at their own points, however little of it lies that near them. But the
    # next point along a line says little about any place beside the line.
    weights[0] = max(weights[0], weights[1:].sum() / 3, 1e-9) * (1 - 0.9 * holdout.on_lines)
    sums = np.array([np.bincount(levels, row, len(counts)) for row in squares])
    return np.round(np.log(sums + 1e-30) @ weights / weights.sum(), 6)


def posterior_weights(costs: Floats, odds: Floats, count: int) -> Floats:
    """They add up to 1, and change smoothly with the costs. `count` is the number of points."""
    weights = odds * np.exp((costs.min() - costs) / (_NEAR_TIE + 10 / count))
    return weights / weights.sum()


def prior_odds(models: Sequence[Model], on_lines: float, is_profile: bool) -> Floats:
    """Ground is seldom isotropic, so an anisotropy that the likelihood found starts ahead.

    But lines are smooth along themselves however the ground lies, and on them it has more to
    prove, most of all in a patch that sees only one or two.
    """
    if is_profile:
        return np.ones(len(models))
    odds = []
    for model in models:
        anisotropy = 1.5 if model.local else math.hypot(*model.stretch)
        lead = 5 * math.exp(-4 * on_lines * anisotropy) if anisotropy else 1.0
        odds.append(_KERNEL_ODDS.get(model.kernel, 1.0) * lead)
    return np.array(odds)


def affordable(weights: Floats, count: int) -> Floats:
    """With the light ones shrunk away, since each model costs a pass over the grid.

    The bar rises with the number of points, and at half a million only the heaviest is left.
    """
    bar = min(0.1 + 0.9 * (math.log(max(count, 500) / 500) / math.log(1000)) ** 2, 1 - 1e-9)
    kept = np.maximum(weights - bar * weights.max(), 0)
    if count >= 500_000:
        kept = np.eye(len(weights))[np.argmax(weights)]
    return kept / kept.sum()
