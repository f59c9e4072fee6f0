"""Where least squares puts its centres: on the boundary, on features, then in the gaps left.

This is Cervenka and Skala's placement. Every centre is one of the points, so none lies in a void.
"""

import math

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.model import monomials
from geogrid.rbf.samples import Samples, search_tree, snapped, spread_sample

_POOL = 30
"""Points looked at for each centre."""
_APART = 0.7
"""How near a feature may lie to another centre, in spacings of evenly spread centres."""
_MOST_FEATURES = 0.5
_FLAT = 1e-6


class _Picker:
    """Picks places one by one, and knows how far each place lies from those picked."""

    def __init__(self, xy: Floats) -> None:
        self._x, self._y = np.ascontiguousarray(xy.T)
        self._squares = np.full(len(xy), np.inf)
        self.picked: list[int] = []

    @property
    def widest_gap(self) -> float:
        return math.sqrt(self._squares.max())

    def offer(self, places: Ints, apart: float, until: int) -> None:
        """Pick those of `places`, in order, that lie more than `apart` from every pick."""
        for place in places:
            if len(self.picked) < until and self._squares[place] > apart**2:
                self._pick(place)

    def fill(self, until: int, urgency: Floats | float = 1.0) -> Ints:
        while len(self.picked) < until:
            self._pick(int(np.argmax(self._squares * urgency)))
        return np.array(self.picked)

    def _pick(self, place: int) -> None:
        squares = (self._x - self._x[place]) ** 2 + (self._y - self._y[place]) ** 2
        np.minimum(self._squares, squares, out=self._squares)
        self._squares[place] = -1.0
        self.picked.append(place)


def feature_centers(samples: Samples, count: int) -> Ints:
    """The indices of `count` of the points, ascending."""
    if count == len(samples):
        return np.arange(count)
    boundary = _boundary(snapped(samples.xy))
    pool = np.union1d(spread_sample(len(samples), max(_POOL * count, 1000)), boundary)
    xy, z = snapped(samples.xy[pool]), samples.z[pool]

    even = _Picker(xy)
    even.fill(count)
    apart = _APART * even.widest_gap
    neighbors = min(max(3 * len(pool) // (2 * count), 10), 45, len(pool))
    if np.ptp(xy[:, 1]):
        sites = even.fill(min(4 * count, len(pool)))
        features, bending = _surface_features(xy, z, sites, neighbors)
    else:
        features, bending = _profile_features(xy, z, neighbors)

    picker = _Picker(xy)
    picker.offer(np.searchsorted(pool, boundary), apart / 2, max(2, count // 4))
    picker.offer(features, apart, len(picker.picked) + int(_MOST_FEATURES * (count - 2)))
    # A gap counts for more where the surface bends more.
    urgency = np.round(np.sqrt(1 + bending / (bending.mean() + _FLAT)), 3)
    return np.sort(pool[picker.fill(count, urgency)])


def _boundary(xy: Floats) -> Ints:
    """The hull's corners, far-flung ones first; on a profile, 0, 100, 5 and 95 % of the way."""
    try:
        corners = np.sort(ConvexHull(xy).vertices)
    except QhullError:
        x = xy[:, 0]
        shares = (0.0, 1.0, 0.05, 0.95)
        return np.array([np.argmin(np.abs(x - x.min() - s * np.ptp(x))) for s in shares])
    return corners[_Picker(xy[corners]).fill(len(corners))]


def _pilot(terms: Floats, z: Floats) -> Floats:
    """Coefficients of a small polynomial fit around each site, which smooths the noise away.

    They are rounded so that a change of units cannot reorder equally strong features.
    """
    return np.round((np.linalg.pinv(terms, rcond=1e-6) @ z[..., None])[..., 0], 7)


def _profile_features(xy: Floats, z: Floats, neighbors: int) -> tuple[Ints, Floats]:
    """Where the first, second or third derivative changes sign, and each place's curvature."""
    order = np.argsort(xy[:, 0], kind="stable")
    distances, members = search_tree(xy).query(xy[order], neighbors)
    reach = np.maximum(distances[:, -1:], _FLAT)
    offsets = (xy[members, 0] - xy[order, :1]) / reach
    taylor = _pilot(offsets[..., None] ** np.arange(5), z[members])
    found = []
    for degree in (1, 2, 3):
        signed = np.flatnonzero(taylor[:, degree])
        changes = np.flatnonzero(np.diff(np.sign(taylor[signed, degree])))
        turns = (signed[changes] + signed[changes + 1]) // 2
        found.append(order[turns[np.argsort(-np.abs(taylor[turns, degree + 1]), kind="stable")]])
    bending = np.empty(len(z))
    bending[order] = np.hypot(taylor[:, 2], taylor[:, 3]) * (np.median(reach) / reach[:, 0]) ** 2
    return np.concatenate(found), bending


def _surface_features(xy: Floats, z: Floats, sites: Ints, neighbors: int) -> tuple[Ints, Floats]:
    """Summits and pits, then where the curvature changes sign; and each place's curvature."""
    distances, members = search_tree(xy).query(xy[sites], neighbors)
    offsets = (xy[members] - xy[sites, None]) / np.maximum(distances[:, -1:, None], _FLAT)
    taylor = _pilot(monomials(offsets[..., 0], offsets[..., 1], 2), z[members])
    level, curvature = taylor[:, 0], taylor[:, 3] + taylor[:, 5]
    bending = np.linalg.norm(taylor[:, 3:], axis=1)

    tree = search_tree(xy[sites])
    around = tree.query(xy[sites], min(9, len(sites)))[1][:, 1:]
    rises = level[around] - level[:, None]
    extreme = (rises > 0).all(axis=1) | (rises < 0).all(axis=1)
    turning = (curvature[around[:, :4]] * curvature[:, None] < -(curvature[:, None] ** 2)).any(1)
    strength = bending[around].mean(axis=1)
    turning &= strength > np.quantile(strength, 0.75)
    order = np.argsort(-strength, kind="stable")
    features = np.concatenate([order[extreme[order]], order[turning[order]]])
    return sites[features], strength[tree.query(xy)[1]]
