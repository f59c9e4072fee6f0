"""How far the map's places lie from the data, compared with how far the points lie apart."""

from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.rbf.anisotropy import directions_of
from geogrid.rbf.samples import Samples, snapped

BRIDGED = 6.0
"""The widest empty disc in an even survey, in typical distances, with a little to spare."""

_SITES = 3000
# Round the box: a share of its sides, and at most so many spacings of an even survey.
_MARGIN = 0.05
_MOST_MARGIN = 3.0
_ANGLES = np.arange(32) * np.pi / 16
_COMPASS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True)
class Gaps:
    """Seen from random places in the box round the points, so never from the output window."""

    spacing: float
    """The median distance from a point to its nearest neighbour."""
    typical: float
    """The median distance to the data, among places that the survey covers."""
    extent: float
    """The survey's greater side."""
    sites: Floats
    distances: Floats
    closest: Ints
    """The point nearest to each site."""
    inside: Flags
    """Whether it lies in the points' hull."""

    @classmethod
    def of(cls, samples: Samples) -> Gaps:
        return samples.remembered("gaps", lambda: cls._measured(samples))

    @classmethod
    def _measured(cls, samples: Samples) -> Gaps:
        sample = snapped(samples.xy[samples.spread(2000)])
        spacing = max(float(np.median(samples.index.nearest(sample, 2)[0][:, 1])), 1e-6)
        axes, (low, high) = np.eye(2), samples.box
        turned = np.linalg.eigh(np.cov(sample.T))[1]
        turned *= np.where(turned[0] < 0, -1, 1)
        if np.ptp(sample @ turned, axis=0).prod() < 0.25 * (high - low).prod():
            # Round a slanting corridor, nearly all of the upright box is empty.
            axes, low, high = turned, (sample @ turned).min(axis=0), (sample @ turned).max(axis=0)
        # A profile has no map round it.
        shares = np.random.default_rng(0).random((_SITES if (high > low).all() else 0, 2))
        margin = np.minimum(_MARGIN * (high - low), _MOST_MARGIN)
        sites = snapped((low - margin + shares * (high - low + 2 * margin)) @ axes.T)
        apart, found = samples.index.nearest(sites, 1)
        distances, closest, compass = apart[:, 0], found[:, 0], axes @ _COMPASS
        hull = (np.vstack([sample, snapped(samples.xy[closest])]) @ compass).max(axis=0)
        inside = (sites @ compass <= hull).all(axis=1)
        typical = _typical(np.sort(distances[inside])) if inside.sum() >= 30 else spacing
        if typical > 2 * spacing:
            typical = min(typical, _to_next_line(samples, spacing, typical))
        return cls(
            spacing,
            typical,
            float(np.ptp(samples.box, axis=0).max()),
            sites,
            distances,
            closest,
            inside,
        )

    @property
    def usual(self) -> float:
        """The distance over which the survey is meant to be interpolated."""
        return max(self.spacing, self.typical)

    @property
    def wide(self) -> bool:
        """Whether the points lie on lines or in clusters. For random points the two are equal."""
        return self.typical > 2 * self.spacing


def _to_next_line(samples: Samples, spacing: float, most: float) -> float:
    """About how far apart the survey's lines lie, if that is under `most`; else infinite.

    Along a winding road the hull is nearly empty, and its distances say nothing of the survey.
    """
    index = samples.spread(200)
    along = line_directions(samples, index)
    on_line = along.any(axis=1)
    if on_line.mean() < 0.5:
        return np.inf
    centers, normals = samples.xy[index[on_line]], along[on_line, ::-1] * (1, -1)
    has_met, distance = np.zeros(len(centers), bool), 2 * spacing
    while has_met.mean() < 0.75 and distance < most:
        distance *= 1.3
        for side in (-distance, distance):
            has_met |= samples.index.nearest(centers + side * normals, 1)[0][:, 0] < distance / 2
    return distance if distance < most else np.inf


def line_directions(samples: Samples, index: Ints) -> Floats:
    """The direction of the line that each of those points lies on; 0 where it lies on none."""
    centers = snapped(samples.xy[index])
    members = samples.index.nearest(centers, min(5, len(samples)))[1]
    return directions_of(snapped(samples.xy[members]) - centers[:, None])


def _typical(ascending: Floats) -> float:
    """The least value that is the median of all distances up to `BRIDGED` times itself.

    So the inside of a bay or a large hole does not count, and the ground between lines does.
    """
    rank = len(ascending) // 20
    while (middle := np.searchsorted(ascending, BRIDGED * ascending[rank]) // 2) > rank:
        rank = int(middle)
    return max(float(ascending[rank]), 1e-6)
