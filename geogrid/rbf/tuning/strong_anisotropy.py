"""Anisotropy so strong that the points must be stretched before their neighbours are picked."""

import math
from dataclasses import replace

import numpy as np

from geogrid.rbf.anisotropy import STRONG, Stretch, followed_by, metrics
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples, snapped
from geogrid.rbf.solvers.dense import off_plane
from geogrid.rbf.solvers.local import fit_locally
from geogrid.rbf.solvers.neighborhoods import Neighborhoods, nearest
from geogrid.rbf.solvers.patches.local_anisotropy import across_lines
from geogrid.rbf.tuning.gaps import Gaps
from geogrid.rbf.tuning.holdout import Holdout
from geogrid.rbf.tuning.likelihood import Clusters
from geogrid.rbf.tuning.search import Search
from geogrid.rbf.tuning.skew import likely_warp
from geogrid.rbf.tuning.tuner import Tuner
from geogrid.rbf.tuning.weighing import held_out_costs


def strong_anisotropy(samples: Samples) -> Stretch:
    """The stretch under which held-out points are predicted far better; (0, 0) if there is none."""
    count = samples.measured - len(samples.bounded)
    if count < 30 or off_plane(samples.take(samples.spread(2000))) < 1e-9:
        return 0.0, 0.0
    starts = [_moderate(samples), _across_sections(samples)]
    found = [_refined(samples, start) for start in starts if math.hypot(*start) > STRONG]
    if not found:
        return 0.0, 0.0
    holdout, stretches = Holdout.like_the_map(samples).for_tuning(), [(0.0, 0.0), *found]
    # On their own scale, skewed values are judged by a peak or two, which any stretch may suit.
    samples = samples.warped(likely_warp(samples, np.empty(0, int))[0])
    holdout = holdout.on(samples)
    residuals = np.array([row for s in stretches for row in _residuals(samples, holdout, s)])
    costs = held_out_costs(np.nan_to_num(residuals, nan=1e6), holdout, np.arange(len(holdout.z)))
    # A wrong stretch draws stripes across the map, so it must take a fifth off the error, and more
    # where the points are few.
    costs = costs.reshape(len(stretches), -1).min(axis=1)
    costs[1:] += -2 * math.log(0.8) + 20 / count
    return stretches[int(np.argmin(costs))]


def _moderate(samples: Samples) -> Stretch:
    """What the linear kernel prefers. It has a linear trend, or a dip would pass for anisotropy."""
    deviance = Clusters.at_all_scales(samples).deviance
    search = Search(FixedSettings(), deviance, 1.0, samples.extent, anisotropy_prior=2.0)
    return search.stretched(*search.best(Model("linear")))[0].stretch


def _refined(samples: Samples, stretch: Stretch) -> Stretch:
    """Each round works on the points as the last left them, so the azimuth sharpens as the ratio
    grows. The ratio stops at 1,000, the most that `--anisotropy` takes."""
    total = 0.0, 0.0
    for _ in range(8):
        total = followed_by(total, stretch)
        if (excess := math.hypot(*total) / math.log(1000)) >= 1:
            return total[0] / excess, total[1] / excess
        stretch = _moderate(samples.stretched(metrics(np.array([total]), 1.0)[0]))
        if math.hypot(*stretch) < math.log(1.3):
            break
    return total


def _across_sections(samples: Samples) -> Stretch:
    """Square to the survey's lines, if they are parallel and the likelihood is for it.

    Where lines lie far apart, that direction is too narrow for a search to come upon.
    """
    if not Gaps.of(samples).wide:
        return 0.0, 0.0
    centers = snapped(samples.xy[samples.spread(50)])
    across = across_lines(Neighborhoods.of(samples, centers, nearest(samples, centers, 5)[1]))
    a, b = np.median(across, axis=0).tolist()
    sets, model = Clusters.at_all_scales(samples).sets, Model("linear", smoothing=0.01)
    plain, stretched = (
        fit_locally(sets, replace(model, stretch=s)).deviance.sum() for s in ((0, 0), (a, b))
    )
    return (a, b) if stretched < plain else (0.0, 0.0)


def _residuals(samples: Samples, holdout: Holdout, stretch: Stretch) -> list[np.ndarray]:
    """Of three kernels at the same targets, with neighbours picked after stretching."""
    if any(stretch):
        metric = metrics(np.array([stretch]), 1.0)[0]
        samples = samples.stretched(metric)
        holdout = holdout.stretched(samples, metric)
    tuner = Tuner(samples, FixedSettings(), holdout, np.empty(0, int))
    models = (tuner.searched(Model(kernel))[0] for kernel in ("linear", "thin_plate", "cubic"))
    return [tuner.predicted(model) - holdout.z for model in models]
