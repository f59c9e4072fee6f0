"""Blunders: points that disagree grossly with their neighbours, which show no sign of them."""

from dataclasses import dataclass, replace

import numpy as np

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.rbf.fields import Field, Sum
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.local import fit_locally
from geogrid.rbf.solvers.neighborhoods import Neighborhoods, graded_without, nearest
from geogrid.rbf.tuning.skew import likely_warp

# Enough for a plane and a cone, with ten to spare.
_NEIGHBORS = 14
# Among more points, a quick screen picks the suspects first.
_ALL_CHECKED = 3000
# The kernel that assumes least. Its smoothing keeps two close points from vouching for a slope.
_SCREEN = Model("linear", smoothing=0.02)
# In standard errors. Sound field data has heavy tails, and passes 5 or 6 every few hundred points.
_GROSS = 7.0


@dataclass(frozen=True)
class Outliers:
    """The worst first."""

    index: Ints
    excess: Floats
    """How far each lies above what its neighbours predict."""
    tolerance: Floats
    """How far off a sound point there might be."""

    @classmethod
    def none(cls) -> Outliers:
        return cls(np.empty(0, np.intp), np.empty(0), np.empty(0))

    def winsorised(self, samples: Samples) -> Samples:
        """With each outlier pulled in, so that it pulls no harder than a sound point."""
        if not len(self.index):
            return samples
        z = samples.z.copy()
        z[self.index] -= self.excess - np.sign(self.excess) * self.tolerance
        return samples.with_values(z)

    def spiked(self, samples: Samples, robust: Field, wide: bool) -> Field:
        """`robust`, and a cone through each outlier.

        A `wide` one ends at the nearest neighbour, so that a grid shows it. Otherwise it holds at
        the point alone, since nothing says that the ground round it follows.
        """
        xy = samples.xy[self.index]
        radii = nearest(samples, xy, 2)[0][:, 1] * (1.0 if wide else 1e-3) + 1e-9
        heights = samples.z[self.index] - robust.values(*xy.T)
        return Sum(((1.0, robust), (1.0, Model("askey").sources(xy, heights, radii**-2.0))))

    def take(self, kept: Flags) -> Outliers:
        return Outliers(self.index[kept], self.excess[kept], self.tolerance[kept])


def find_outliers(samples: Samples) -> Outliers:
    """Among the measured values: not among bounds or hard points, which vouch for none either.

    An outlier is far from its neighbours' prediction, by local and by map-wide standards alike,
    and stands alone. A point on a cliff or a scarp has neighbours at its own level. Among skewed
    values peaks are usual, so there it has to stand out on the warped scale too.
    """
    if samples.hard is not None or len(samples.bounded):
        known = np.delete(np.arange(samples.measured), samples.bounded)
        found = find_outliers(replace(samples.take(known), hard=None))
        return replace(found, index=known[found.index])
    if len(samples) <= _NEIGHBORS:
        return Outliers.none()
    count = len(samples)
    found = _gross(samples, np.arange(count) if count <= _ALL_CHECKED else _spikes(samples))
    if not len(found.index):
        return found
    warp = likely_warp(samples, found.index)[0].reaching(samples.z)
    return found.take(np.isin(found.index, _gross(samples.warped(warp), found.index).index))


def _gross(samples: Samples, suspects: Ints) -> Outliers:
    """Each suspect is measured against the residuals of a fair sample of all the points."""
    fair = samples.spread(1000)
    index = np.union1d(fair, suspects)
    z, sets = samples.z[index], graded_without(samples, index, _NEIGHBORS)
    fits = fit_locally(sets, _SCREEN)
    # Neighbours along one track give a slope across it that can lead anywhere.
    low, high = (extreme.reduceat(sets.z, sets.starts[:-1]) for extreme in (np.minimum, np.maximum))
    excess = z - np.clip(fits.predicted, 2 * low - high, 2 * high - low)
    scale = np.sqrt(np.abs(fits.variance) + _SCREEN.smoothing)
    is_fair = np.isin(index, fair)
    usual = 1.48 * np.median((np.abs(excess) / scale)[is_fair])
    error = scale * np.maximum(np.sqrt(np.abs(fits.quadratic_form / fits.dof)), usual)
    # Noise does not shrink beside a close neighbour, as the kernel's error does.
    error = np.maximum(error, 1.48 * np.median(np.abs(excess[is_fair])))
    # On a lattice of smooth values, an error of next to nothing would make any ripple gross.
    error = np.maximum(error, 0.001 * np.ptp(np.quantile(samples.z[fair], [0.05, 0.95])) + 1e-9)
    if samples.variance is not None:
        error = np.maximum(error, np.sqrt(samples.variance[index]))
    gross = np.flatnonzero(np.abs(excess) > _GROSS * error)
    gross = gross[_stand_alone(samples, index[gross])]
    gross = gross[np.argsort(-np.abs(excess[gross]), kind="stable")]
    return Outliers(index[gross], excess[gross], error[gross])


def _stand_alone(samples: Samples, index: Ints) -> Flags:
    """Which points lie far off their neighbours' plane, and off the tip of their best cone too."""
    members = nearest(samples, samples.xy[index], _NEIGHBORS + 1)[1][:, 1:]
    offsets = samples.xy[members] - samples.xy[index, None]
    radii = np.linalg.norm(offsets, axis=-1, keepdims=True)
    terms = np.concatenate([np.ones_like(radii), offsets, radii], axis=-1)
    around, residuals, scatters = samples.z[members][..., None], [], []
    for columns in (terms[..., :3], terms):
        fitted = np.linalg.pinv(columns) @ around
        residuals.append(np.abs(samples.z[index] - fitted[:, 0, 0]))
        scatters.append(np.abs(around - columns @ fitted).max(axis=(1, 2), initial=0))
    # The flanks of a summit or a pit lean toward it.
    return (residuals[0] > 2 * scatters[0]) & (residuals[1] > 0.6 * residuals[0])


def _spikes(samples: Samples) -> Ints:
    """Suspects, cheaply: in the index's order neighbours lie together, and an outlier spikes.
    Those that their nearest neighbours explain are let off."""
    suspects = []
    for order in np.array_split(samples.index.order, 1 + len(samples) // 2**20):
        steps = np.diff(
            samples.z[order].astype(np.float32), prepend=np.float32(0), append=np.float32(0)
        )
        steps[0], steps[-1] = -steps[1], -steps[-2]
        sizes = np.abs(steps)
        spike = np.minimum(sizes[:-1], sizes[1:]) * (steps[:-1] * steps[1:] < 0)
        around = np.convolve(sizes, np.array([1, 1, 1, 1, 0, 0, 1, 1, 1, 1], np.float32) / 8)[5:-5]
        spike /= around + sizes.mean() + 1e-12
        count = max(_ALL_CHECKED // 2, len(order) // 200)
        suspects.append(order[np.argpartition(spike, -count)[-count:]])
    index = np.concatenate(suspects)
    members = nearest(samples, samples.xy[index], _NEIGHBORS + 1)[1][:, 1:]
    fits = fit_locally(Neighborhoods.of(samples, samples.xy[index], members), _SCREEN)
    variance = np.abs((fits.variance + _SCREEN.smoothing) * fits.quadratic_form / fits.dof)
    return index[np.abs(samples.z[index] - fits.predicted) > _GROSS / 2 * np.sqrt(variance)]
