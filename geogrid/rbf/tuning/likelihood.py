"""The restricted likelihood of a model, summed over a few clusters of the points."""

import math
from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples, snapped, spread_sample
from geogrid.rbf.solvers.local import MOST_ROUNDING, fit_locally
from geogrid.rbf.solvers.neighborhoods import Neighborhoods, nearest
from geogrid.rbf.tuning.gaps import Gaps

# Up to this many points, one system for all costs no more than the clusters.
_WHOLE = 220
# Enough points in a cluster to see four or five spacings, and enough clusters to fix a model.
_SIZE, _CLUSTERS = 56, 24

# A sunflower of unit density: even, and with no direction of its own.
_TURNS = np.arange(_SIZE) * math.pi * (3 - math.sqrt(5))
_SUNFLOWER = np.sqrt((np.arange(_SIZE)[:, None] + 0.5) / math.pi) * np.column_stack(
    [np.cos(_TURNS), np.sin(_TURNS)]
)


@dataclass(frozen=True)
class Clusters:
    sets: Neighborhoods
    share: float
    """Distinct points over rows: clusters overlap, and no point should count twice."""
    stated_variance: float | None

    @classmethod
    def of(cls, samples: Samples, gaps: Gaps, skip: Ints, whole: bool = False) -> Clusters:
        """All the points if they are few, else close clusters and some wide, thinned ones."""
        if whole or len(samples) <= _WHOLE:
            return cls._of(samples, np.zeros((1, 2)), np.arange(len(samples))[None], skip)
        count = min(_CLUSTERS, len(samples) * 3 // (2 * _SIZE))
        centers = snapped(samples.xy[_scattered(samples, count)])
        distances, members = nearest(samples, centers, _SIZE)
        # The nearest points on a flight line see that line alone, and would invent anisotropy.
        steps = np.where(gaps.typical < distances[:, -1] / 6, 0.0, gaps.typical)
        steps[::4] = np.maximum(2 * steps[::4], 0.8 * distances[::4, -1])
        for p in np.flatnonzero(steps):
            found = np.unique(nearest(samples, centers[p] + steps[p] * _SUNFLOWER, 1)[1])
            if len(found) >= 16:
                members[p] = np.pad(found, (0, _SIZE - len(found)), constant_values=len(samples))
        return cls._of(samples, centers, members, skip)

    @classmethod
    def across(cls, samples: Samples, step: float, skip: Ints) -> Clusters | None:
        """Of points about `step` apart, which see the ground as a gap of that size does."""
        kept = samples.thinned(step)
        if len(samples) <= _WHOLE or len(kept) < 30:
            return None
        if len(kept) <= 2 * _SIZE:
            return cls._of(samples, np.zeros((1, 2)), kept[None], skip)
        centers = samples.xy[kept[: min(_CLUSTERS, len(kept) * 3 // (2 * _SIZE))]]
        return cls._of(samples, centers, kept[nearest(samples.take(kept), centers, _SIZE)[1]], skip)

    @classmethod
    def at_all_scales(cls, samples: Samples) -> Clusters:
        """Of the nearest among all the points, among a random quarter of them, and so on."""
        rng, centers = np.random.default_rng(0), []
        members: list[Ints] = []
        pool = rng.permutation(samples.spread(256 * _SIZE))
        while not members or len(pool) >= _SIZE // 2:
            part = samples.take(pool)
            centers.append(part.xy[: min(3, 1 + len(pool) // _SIZE)])
            found = part.index.nearest(centers[-1], _SIZE)[1]
            members.append(np.append(pool, len(samples))[found])
            pool = pool[: len(pool) // 4]
        return cls._of(samples, np.vstack(centers), np.vstack(members), samples.bounded)

    @classmethod
    def _of(cls, samples: Samples, centers: Floats, members: Ints, skip: Ints) -> Clusters:
        """The points in `skip` do not count, nor far ones, nor hard ones."""
        members[np.isin(members, skip)] = len(samples)
        members[np.isin(members, samples.far)] = len(samples)
        members[members >= samples.measured] = len(samples)
        sets = Neighborhoods.of(samples, centers, members)
        sets = sets.take(np.flatnonzero(sets.counts >= min(8, int(sets.counts.max()))))
        variance = None if samples.variance is None else float(samples.variance.mean())
        return cls(sets, len(np.unique(sets.index)) / max(len(sets.index), 1), variance)

    def on(self, samples: Samples) -> Clusters:
        """With the values and errors of other samples on the same places."""
        variance = None if samples.variance is None else float(samples.variance.mean())
        return Clusters(self.sets.on(samples), self.share, variance)

    def deviance(self, model: Model) -> float:
        """−2 log likelihood; infinite where the solve is rounding noise."""
        if not len(self.sets.z):
            return 0.0
        fits = fit_locally(self.sets, model)
        if not (fits.rounding.max() < MOST_ROUNDING and fits.quadratic_form.min() > -1e-12):
            return math.inf
        if self.stated_variance and model.smoothing:
            # Stated errors tie the surface's variance to the smoothing.
            variance = self.stated_variance / model.smoothing
            each = fits.dof * math.log(variance) + fits.quadratic_form / variance
        else:
            # Each cluster has a variance of its own, drawn a little toward the common one, so
            # that neither rough ground nor a flat lake decides for the whole map.
            common = max(fits.quadratic_form.sum() / max(float(fits.dof.sum()), 1), 1e-30)
            own = fits.quadratic_form.clip(0) / np.maximum(fits.dof, 1)
            each = fits.dof * np.log(own + 0.01 * common)
        return float(self.share * (each + fits.log_determinant).sum())


def _scattered(samples: Samples, count: int) -> Ints:
    """Points spread like the data: one from each block of strips with equal counts."""
    sample = samples.spread(20_000)
    sample = sample[~np.isin(sample, samples.bounded)]
    sample = sample[spread_sample(len(sample), 5000)] if len(sample) else np.zeros(1, int)
    strips = np.array_split(sample, max(1, round(math.sqrt(count))))
    order = np.concatenate(
        [s[np.argsort(samples.xy[s] @ (0.0618034, 1), kind="stable")] for s in strips]
    )
    return order[((np.arange(count) + 0.5) * len(order) / count).astype(np.intp)]
