"""Cross-validation that looks like the map, and costs the same at any size.

Leaving out one point tests the surface one spacing from the data, and much of a map lies farther
out. So there is a level of targets for each doubling of distance that the map has. Each target
loses the points that a real gap of that size would have taken, and is predicted from the rest.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples, snapped, spread_sample
from geogrid.rbf.solvers.local import LocalFits
from geogrid.rbf.solvers.neighborhoods import (
    Neighborhoods,
    graded,
    graded_without,
    nearest,
    own_holes,
)
from geogrid.rbf.solvers.patches.local_anisotropy import fit_patches
from geogrid.rbf.tuning.gaps import Gaps, line_directions

# This many targets are left out alone, and as many again in gaps. They fix an RMSE to about 3 %.
_TARGETS = 900
# Fewer points than this leave no survey round a gap.
_FEWEST_POINTS = 30
# A gap is tried at these multiples of a place's distance; the last stands for open ground.
_WIDTHS = (1.5, 2.2, 3.3, 5.0)


@dataclass(frozen=True)
class Holdout:
    targets: Ints
    z: Floats
    sets: Neighborhoods
    holes: Floats
    """The ellipse that hides points from each target, as `Index.nearest` takes it."""
    levels: Ints
    """0 for a target left out alone, and j for one that stands for 2^j spacings from the data."""
    shares: Floats
    """The share of the map at each level."""
    usual: int = 0
    """The level at which the survey is meant to be interpolated."""
    on_lines: float = 0.0
    """The share of the points that lie on lines."""

    @classmethod
    def alone(cls, samples: Samples, targets: Ints) -> Holdout:
        sets, holes = graded_without(samples, targets), own_holes(samples, targets)
        levels = np.zeros(len(targets), int)
        return cls(targets, samples.z[targets], sets, holes, levels, np.ones(1))

    @classmethod
    def like_the_map(cls, samples: Samples) -> Holdout:
        return samples.remembered("holdout", lambda: cls._at_every_level(samples)).on(samples)

    @classmethod
    def _at_every_level(cls, samples: Samples) -> Holdout:
        gaps = Gaps.of(samples)
        alone = cls.alone(samples, samples.spread(1500))
        level_of = np.rint(np.log2(np.maximum(gaps.distances / gaps.spacing, 1))).astype(int)
        # A gap that took a quarter of the map's width would leave another survey.
        level_of = np.minimum(level_of, max(int(np.log2(gaps.extent / 4 / gaps.spacing)), 0))
        # Places beyond the hull are often blanked, so they count for half.
        shares = np.bincount(level_of, 1.0 + gaps.inside, 1)
        wanted = np.flatnonzero(shares[1:] >= 0.002 * shares.sum()) + 1
        if samples.measured < _FEWEST_POINTS or not len(wanted):
            return alone
        rng = np.random.default_rng(0)
        count = min(_TARGETS // len(wanted), 200, 2 * samples.measured)
        levels = np.repeat(wanted, count)
        sites = np.concatenate([rng.choice(np.flatnonzero(level_of == j), count) for j in wanted])
        targets = np.concatenate(
            [np.resize(samples.thinned(gaps.spacing * 2.0**j / 1.5), count) for j in wanted]
        )
        holes = _holes(samples, gaps, targets, sites, rng)
        sets = graded(samples, samples.xy[targets], holes)
        # A contour that bends out of its hole still knows the answer.
        beside = samples.z[nearest(samples, samples.xy[targets], 3)[1]]
        levelled = np.where(np.ptp(beside, axis=1) == 0, beside[:, 0], np.nan)
        levelled[~line_directions(samples, targets).any(axis=1)] = np.nan
        sets = sets.where(sets.z != np.repeat(levelled, sets.counts))
        kept = np.flatnonzero(sets.counts >= 12)
        targets = np.append(alone.targets, targets[kept])
        return cls(
            targets,
            samples.z[targets],
            alone.sets.joined(sets.take(kept)),
            np.vstack([alone.holes, holes[kept]]),
            np.append(alone.levels, levels[kept]),
            shares / shares.sum(),
            round(np.log2(gaps.typical / gaps.spacing)) if gaps.wide else 0,
            float(line_directions(samples, alone.targets).any(axis=1).mean()),
        )

    @cached_property
    def near(self) -> Ints:
        """The rows that give the score near the points, one for each of their targets.

        On lines and in clusters, half of them stand in the usual gap.
        """
        alone = np.flatnonzero(self.levels == 0)
        across = np.flatnonzero(self.levels == self.usual) if self.usual else alone[:0]
        if len(across):
            alone = alone[spread_sample(len(alone), len(across))]
        rows = np.append(across, alone)
        return rows[np.unique(self.targets[rows], return_index=True)[1]]

    @cached_property
    def in_gaps(self) -> Holdout:
        return self.take(np.flatnonzero(self.levels))

    @property
    def method(self) -> str:
        return "leave-gap-out" if self.levels[self.near].any() else "leave-one-out"

    def on(self, samples: Samples) -> Holdout:
        """With the values of other samples on the same places."""
        return replace(self, z=samples.z[self.targets], sets=self.sets.on(samples))

    def among(self, samples: Samples, targets: Ints) -> Holdout:
        """With the same holes in other samples."""
        sets = graded(samples, samples.xy[targets], self.holes)
        return replace(self, targets=targets, z=samples.z[targets], sets=sets)

    def stretched(self, samples: Samples, metric: Floats) -> Holdout:
        """With the same targets and holes, in `samples` whose places `metric` has stretched."""
        back, alone = np.linalg.inv(metric), self.levels == 0
        forms = back @ self.holes[:, [2, 3, 3, 4]].reshape(-1, 2, 2) @ back
        holes = np.column_stack([self.holes[:, :2] @ metric, forms.reshape(-1, 4)[:, [0, 1, 3]]])
        # Snapping moves a stretched target a little, so it needs its own hole again.
        holes[alone] = own_holes(samples, self.targets[alone])
        return replace(self, holes=holes).among(samples, self.targets)

    def fit(self, model: Model) -> LocalFits:
        return fit_patches(self.sets, model)

    def take(self, rows: Ints) -> Holdout:
        columns = self.targets[rows], self.z[rows], self.sets.take(rows), self.holes[rows]
        return Holdout(*columns, self.levels[rows], self.shares, self.usual, self.on_lines)

    def for_tuning(self) -> Holdout:
        """With fewer of the targets that are left out alone."""
        alone = np.flatnonzero(self.levels == 0)
        rows = np.append(alone[spread_sample(len(alone), _TARGETS)], np.flatnonzero(self.levels))
        return self.take(rows)

    def thinned(self, size: int) -> Holdout:
        """Up to `size` of the rows near the points."""
        return self.take(self.near[spread_sample(len(self.near), size)])


def _holes(
    samples: Samples, gaps: Gaps, targets: Ints, sites: Ints, rng: np.random.Generator
) -> Floats:
    """For each target, the gap that a site lies in, moved so that the target lies there instead."""
    places, depths = gaps.sites[sites], gaps.distances[sites]
    away = places - snapped(samples.xy[gaps.closest[sites]])
    radii, is_open = depths.copy(), np.ones(len(sites), bool)
    for width in _WIDTHS:
        is_open &= nearest(samples, places + (width - 1) * away, 1)[0][:, 0] > 0.85 * width * depths
        radii[is_open] = width * depths[is_open]
    depths = np.minimum(depths, gaps.extent / 4)
    turn = rng.uniform(0, 2 * np.pi, len(sites))
    toward = np.column_stack([np.cos(turn), np.sin(turn)])
    centers = snapped(samples.xy[targets])

    # A disc would leave a target on a line the same line's next points, and on a contour those
    # know the answer. So a line is taken out until the next lines are much nearer than its ends.
    along = line_directions(samples, targets)
    on_line = along.any(axis=1) & (depths < 3 * gaps.typical)
    radii[on_line] = np.maximum(depths[on_line], 2 * gaps.typical)
    shift = np.where(on_line, 0, radii - depths)
    centers = centers + shift[:, None] * toward
    x, y = along.T * np.where(on_line, np.sqrt(1 - 1 / 16), 0)
    forms = np.column_stack([1 - x * x, -x * y, 1 - y * y]) / radii[:, None] ** 2
    return np.column_stack([centers, forms])
