"""Anchors in large holes, so that the patches there agree.

Far from the data each patch would extrapolate its own few points its own way, and the quadtree
would show in a hillshade. So the patches are also given values at a graded scatter of places in
the holes. These are found from the deepest inward: each level is fitted to the points round it,
thinned in proportion to its distance from them, and to the anchors before it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.fields import Field
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.patches.quadtree import QUARTERS
from geogrid.rbf.tuning.gaps import Gaps

# In typical distances. Patches reach across narrower holes by themselves.
_CLEARANCE = 10
_MOST_ANCHORS = 40_000
# How far round its anchors a level looks for points, in half their spacing.
_REACH = 8


@dataclass(frozen=True)
class _Level:
    points: Ints
    known: Samples
    """Those points and the anchors so far."""
    sites: Floats


def anchored(samples: Samples, fit: Callable[[Samples], Field | None]) -> Samples:
    """The samples with anchors in their holes, if they have any and `fit` is sound."""
    levels, places = samples.remembered("voids", lambda: _plan(samples))
    anchors = np.empty(0)
    for level in levels:
        field = fit(level.known.with_values(np.append(samples.z[level.points], anchors)))
        if field is None:
            return samples
        anchors = np.append(anchors, field.values(*level.sites.T))
    return places.with_values(np.append(samples.z, anchors)) if levels else samples


def _plan(samples: Samples) -> tuple[list[_Level], Samples]:
    low, high = samples.index.boxes[-1].reshape(2, 2)
    graded = _sites(samples, _CLEARANCE * Gaps.of(samples).typical)
    if not any(((sites > low) & (sites < high)).all(axis=1).any() for _, sites in graded):
        return [], samples.take(np.empty(0, int))
    levels, points, anchors = [], np.empty(0, np.intp), np.empty((0, 2))
    for half, sites in graded:
        # A probe in the hole finds a point on its rim, so the rim is kept most densely.
        found = samples.index.nearest(_probes(sites, half), 1)[1]
        points = np.union1d(points, found)
        known = samples.take(points).with_hard(anchors, np.zeros(len(anchors)))
        levels.append(_Level(points, known, sites))
        anchors = np.vstack([anchors, sites])
    return levels, samples.with_hard(anchors, np.zeros(len(anchors)))


def _probes(sites: Floats, step: float) -> Floats:
    """The nodes of a lattice that lie within reach of any site."""
    cells = np.rint(sites / step).astype(np.int64) + 2**30
    keys, moves = (cells[:, 0] << 32) + cells[:, 1], np.arange(-_REACH, _REACH + 1)
    for shift in (0, 32):
        keys = np.sort(keys[:, None] + (moves << shift), axis=None)
        keys = keys[np.append(True, keys[1:] > keys[:-1])]
    return (np.column_stack([keys >> 32, keys & (2**32 - 1)]) - 2**30) * step


def _sites(samples: Samples, clearance: float) -> list[tuple[float, Floats]]:
    """Places clear of the points, spaced at about half their distance from them, by half-width."""
    centers, half = np.zeros((1, 2)), float(np.ptp(samples.index.boxes[-1]))
    graded: list[tuple[float, Floats]] = []
    while half > clearance / 6 and 0 < len(centers) < _MOST_ANCHORS:
        distance = samples.index.nearest(centers, 1)[0][:, 0]
        clear = distance > max(3 * half, clearance)
        if clear.any():
            graded.append((half, centers[clear]))
        centers = centers[~clear & (distance + 1.5 * half > clearance)]
        half /= 2
        centers = (centers[:, None] + half * QUARTERS).reshape(-1, 2)
    return graded
