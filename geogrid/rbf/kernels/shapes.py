"""Rules of thumb for the shape length, and Sturgill's ways to vary it between centres."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.rbf.samples import Samples, snapped, spread_sample
from geogrid.rbf.solvers.neighborhoods import nearest

_BORDER = 0.1
"""The mixed strategy's random border, as a share of the width."""


def hardy(samples: Samples) -> float:
    """0.815 × the mean distance to the nearest neighbour."""
    sample = samples.xy[spread_sample(len(samples), 100_000)]
    neighbors = samples.xy[nearest(samples, sample, 2)[1][:, 1]]
    return 0.815 * float(np.linalg.norm(neighbors - sample, axis=1).mean())


def franke(samples: Samples) -> float:
    """1.25 D / √N, with D the diameter of the smallest circle around the points."""
    import shapely

    hull = _hull(samples)
    corners = samples.xy[[0, -1]] if hull is None else samples.xy[hull.vertices]
    radius = shapely.minimum_bounding_radius(shapely.multipoints(corners))
    return 1.25 * 2 * float(radius) / math.sqrt(len(samples))


SHAPE_RULES: dict[str, Callable[[Samples], float]] = {"hardy": hardy, "franke": franke}


def shape_mix(samples: Samples, strategy: str, seed: int) -> Floats | None:
    """Where in the range of 1 / shape each centre lies, from 0 to 1.

    The samples run west to east, so the linear and exponential strategies do too.
    """
    if strategy == "constant":
        return None
    if strategy in ("linear", "exponential"):
        return np.linspace(0, 1, len(samples))
    mix = np.random.default_rng(seed).random(len(samples))
    if strategy == "mixed":
        depth = _depth(samples)
        mix[snapped(depth) > 2 * _BORDER * snapped(depth).max()] = 0.5
    return mix


def _hull(samples: Samples) -> Any:
    from scipy.spatial import ConvexHull, QhullError

    try:
        return ConvexHull(samples.xy)
    except QhullError:
        return None


def _depth(samples: Samples) -> Floats:
    """Each point's distance inside the hull; on a profile, from the nearer end."""
    hull = _hull(samples)
    x, y = samples.xy.T
    if hull is None:
        return np.minimum(x - x.min(), x.max() - x)
    depth = np.full(len(samples), np.inf)
    for a, b, c in hull.equations:
        np.minimum(depth, -(a * x + b * y + c), out=depth)
    return depth
