"""Values that are known only by bounds: non-detects, holes that ended too soon, and dry gauges.

Expectation propagation gives each a mean and a variance. A bound is replaced by a made-up
measurement, with an error of its own, that would move the prediction as the bound does. One that
the neighbours keep anyway gets an endless error, and so changes nothing.
"""

import math
from dataclasses import replace

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.local import fit_locally
from geogrid.rbf.solvers.neighborhoods import Neighborhoods, graded, nearest

# Each bound is predicted from this many of the nearest points, and as many measurements.
_NEIGHBORS = 14
# Among more bounds than this, one with no measured neighbour follows the nearest that has one.
_AT_ONCE = 5000


def imputed(samples: Samples, model: Model) -> tuple[Samples, Floats]:
    """The samples with each bounded value at its posterior mean, and each point's standard error.

    The mean surface is linear in the values, so the surface through these means is the mean of all
    the surfaces that keep the bounds.
    """
    index, z, errors = samples.bounded, samples.z.copy(), np.zeros(len(samples))
    assert samples.bounds is not None
    low, high = samples.bounds.T
    known = np.delete(np.arange(len(samples)), index)
    if len(known) < 5:
        # Nothing shows how the ground varies, so a value may lie anywhere between its bounds.
        widths = (high - low)[index]
        z[index] -= np.where(np.isfinite(widths), widths / 2, 0)
        errors[index] = np.minimum(widths / math.sqrt(12), 1.0)
        return samples.with_values(z), errors
    measurements, sites = samples.take(known), _Sites(samples)
    near = index
    if len(index) > _AT_ONCE:
        apart = nearest(measurements, samples.xy[index], 1)[0][:, 0]
        near = index[apart <= nearest(samples, samples.xy[index], _NEIGHBORS)[0][:, -1]]
    for run in np.array_split(near, 1 + len(near) // _AT_ONCE):
        around = graded(measurements, samples.xy[run], count=_NEIGHBORS)
        fits = fit_locally(around, model)
        own = np.abs(fits.quadratic_form) / np.maximum(fits.dof, 1)
        variance = np.sqrt(own * own.mean()) + 1e-20
        sets = _with_nearest(samples, run, known[around.index], around.counts)
        z[run], errors[run] = sites.settled(run, sets, model, variance)
    if len(rest := np.setdiff1d(index, near)) and len(near):
        source = near[nearest(samples.take(near), samples.xy[rest], 1)[1][:, 0]]
        z[rest], errors[rest] = np.clip(z[source], low[rest], high[rest]), errors[source]
    return samples.with_values(z), errors


class _Sites:
    """The made-up measurements, as precision and precision times value."""

    def __init__(self, samples: Samples) -> None:
        self._samples, self._is_bound = samples, np.zeros(len(samples), bool)
        self._is_bound[samples.bounded] = True
        self._precision, self._shift = np.zeros((2, len(samples)))

    def settled(
        self, run: Ints, sets: Neighborhoods, model: Model, variance: Floats
    ) -> tuple[Floats, Floats]:
        """The mean and standard error at the points of `run`, where the field has `variance`."""
        assert self._samples.bounds is not None
        low, high = self._samples.bounds[run].T
        is_bound, scale = self._is_bound[sets.index], np.repeat(variance, sets.counts)
        for sweep in range(12):
            # The floor keeps an idle bound's error finite.
            precision = self._precision[sets.index] + 1e-7 / scale
            z = np.where(is_bound, self._shift[sets.index] / precision, sets.z)
            noise = model.smoothing * sets.noise + is_bound / (precision * scale)
            fits = fit_locally(replace(sets, z=z, noise=noise), replace(model, smoothing=1.0))
            noise = model.smoothing * self._samples.noise(run)
            prior = variance * (np.abs(fits.variance) + noise + 1e-12)
            mean, left = truncated(fits.predicted, np.sqrt(prior), low, high)
            left = np.clip(left, 1e-12 * prior, prior)
            # Neighbours move at once, so whole steps would swing.
            step = 0.6 if sweep else 1.0
            self._precision[run] += step * (1 / left - 1 / prior - self._precision[run])
            self._shift[run] += step * (mean / left - fits.predicted / prior - self._shift[run])
        return mean, np.sqrt(left)


def _with_nearest(samples: Samples, run: Ints, members: Ints, counts: Ints) -> Neighborhoods:
    """For each point, its `counts` of `members`, and then the nearest other bounded points."""
    rows = np.full((len(run), counts.max()), len(samples))
    rows[np.arange(counts.max()) < counts[:, None]] = members
    others = nearest(samples, samples.xy[run], _NEIGHBORS + 1)[1]
    others[(others == run[:, None]) | ~np.isin(others, samples.bounded)] = len(samples)
    return Neighborhoods.of(samples, samples.xy[run], np.hstack([rows, others]))


def truncated(mean: Floats, error: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of normal values that lie between `low` and `high`."""
    from scipy.special import log_ndtr

    bottom, top = (low - mean) / error, (high - mean) / error
    # The lower tail is the one that keeps its digits.
    side = np.where(np.abs(bottom) < np.abs(top), -1.0, 1.0)
    b = np.minimum(np.maximum(side * bottom, side * top), 40)
    a = np.clip(np.minimum(side * bottom, side * top), np.minimum(b, 0) - 40, b - 1e-6)
    mass = log_ndtr(b) + np.log(-np.expm1(np.minimum(log_ndtr(a) - log_ndtr(b), -1e-300)))
    at_a, at_b = (np.exp(-(end**2) / 2 - mass) / math.sqrt(2 * math.pi) for end in (a, b))
    shift, variance = at_a - at_b, 1 + a * at_a - b * at_b - (at_a - at_b) ** 2
    # Across a narrow interval the density is level, and the formula has no digits left.
    is_narrow = (b - a) * (1 + np.abs(b)) < 1e-2
    shift = np.where(is_narrow, (a + b) / 2, shift)
    variance = np.where(is_narrow, (b - a) ** 2 / 12, variance).clip(0, 1)
    return np.clip(mean + side * error * shift, low, high), variance * error**2
