"""The warp under which the values look most like a field of one roughness (Box and Cox)."""

from dataclasses import replace

import numpy as np

from geogrid.core.arrays import Ints
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.local import fit_locally
from geogrid.rbf.tuning.gaps import Gaps
from geogrid.rbf.tuning.likelihood import Clusters
from geogrid.rbf.tuning.search import Search
from geogrid.rbf.warp import Warp

# The prior's standard deviation of the strength: most ground needs no warp, and a plume about 5.
_PRIOR = 2.5


def likely_warp(samples: Samples, skip: Ints) -> tuple[Warp, float]:
    """The most probable warp under the linear kernel, and the deviance that it saves."""
    z = np.delete(samples.z, skip) if len(skip) else samples.z
    low, high, gaps = float(z.min()), float(z.max()), Gaps.of(samples)
    clusters = Clusters.of(samples, gaps, skip)
    # At the very end the warp is as steep as one likes, so ties there would always ask for more.
    sets = clusters.sets.where((clusters.sets.z > low) & (clusters.sets.z < high))
    sets = sets.take(np.flatnonzero(sets.counts > 4))
    if not len(sets):
        return Warp(), 0.0
    search = Search(FixedSettings(), clusters.deviance, gaps.usual, gaps.extent)
    model = search.best(Model("linear"))[0]

    def deviance(strength: float) -> float:
        warp = Warp.over(low, high, strength)
        fits = fit_locally(replace(sets, z=warp.forward(sets.z)), model)
        # Scaled so that its Jacobian is 1, each warp is judged by its roughness alone.
        roughness = np.log(max(fits.quadratic_form.sum(), 1e-300))
        roughness -= 2 * np.log(warp.slope(sets.z)).mean() if strength else 0
        return float(clusters.share * fits.dof.sum() * roughness + (strength / _PRIOR) ** 2)

    # At 9, the warp tells apart values that differ by 1/8,000 of the range.
    strengths = 1.5 * np.arange(-6, 7)
    deviances = np.array([deviance(strength) for strength in strengths])
    best = int(np.clip(np.argmin(deviances), 1, len(deviances) - 2))
    before, at, after = deviances[best - 1 : best + 2]
    shift = np.clip((before - after) / max(2 * (before - 2 * at + after), 1e-9), -1, 1)
    strength = float(strengths[best] + 1.5 * shift)
    gain = float(deviances[len(deviances) // 2] - deviance(strength))
    return (Warp.over(low, high, strength), gain) if gain > 0 else (Warp(), 0.0)
