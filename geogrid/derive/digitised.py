"""Finds the contours among points that were digitised along them, in whatever order they come."""

from typing import NamedTuple

import numpy as np

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.core.points import Points

_FEWEST_LEVELS, _FEWEST_PER_LEVEL = 3, 8
_NEIGHBOURS, _TRIAL = 6, 3000
# The sixth neighbour's distance over the second's: about 3 along a line, and 1.7 over an area.
_STRUNG_OUT = 2.3
# A step this many times the usual one is the jump to another line of the same level.
_JUMP = 3.0


class Digitised(NamedTuple):
    lines: list[Floats]
    on_lines: Flags
    """For each point. The rest are spot heights."""


def digitised_contours(points: Points) -> Digitised | None:
    """The lines, if most points are strung out with others of just the same value."""
    some = points.z[:: 1 + len(points) // 50_000]
    counts = np.unique(some, return_counts=True)[1]
    counts = counts[counts >= _FEWEST_PER_LEVEL]
    if len(counts) < _FEWEST_LEVELS or counts.sum() < 0.6 * len(some):
        return None
    xy = np.column_stack([points.x, points.y])
    if len(points) > _TRIAL:
        # Millions of soundings in whole metres are told from contours by one patch of them.
        near = np.argpartition(np.abs(xy - xy[len(xy) // 2]).max(axis=1), _TRIAL)[:_TRIAL]
        if _links(xy[near], points.z[near]) is None:
            return None
    links = _links(xy, points.z)
    if links is None:
        return None
    import shapely

    merged = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(xy[links])))
    lines = [_closed(shapely.get_coordinates(line)) for line in shapely.get_parts(merged)]
    return Digitised(lines, np.isin(np.arange(len(points)), links))


def _links(xy: Floats, z: Floats) -> Ints | None:
    """(n, 2) pairs of points that follow one another on a contour; None if there are none."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import KDTree

    xy, level = xy - xy.min(axis=0), np.unique(z, return_inverse=True)[1]
    size = float(np.hypot(*xy.max(axis=0)))
    apart = np.column_stack([xy, 3 * size * level])
    distances, others = (a[:, 1:] for a in KDTree(apart).query(apart, _NEIGHBOURS + 1))
    has_company = (distances[:, -1] <= size) & (distances[:, 1] > 0)
    if has_company.mean() < 0.6:
        return None
    second, last = distances[has_company][:, [1, -1]].T
    if np.median(last / second) < _STRUNG_OUT:
        return None
    is_near = (distances > 0) & (distances <= _JUMP * np.percentile(second, 75))
    pairs = np.nonzero(is_near)[0], others[is_near]
    tree = minimum_spanning_tree(coo_array((distances[is_near], pairs), (len(z), len(z))))
    links = np.column_stack(tree.nonzero())
    # On a ship's track, a run of one value ends just where the next begins.
    ends = np.flatnonzero(np.bincount(links.ravel()) == 1)
    nearest = KDTree(xy).query(xy[ends], 3)[1]
    is_abutting = (level[nearest] != level[ends, None]).any(axis=1)
    return None if is_abutting.mean() > 0.7 else links


def _closed(line: Floats) -> Floats:
    """A ring comes with its longest step left out."""
    steps = np.hypot(*np.diff(line, axis=0).T)
    is_ring = len(line) > 4 and np.hypot(*(line[0] - line[-1])) <= 1.5 * steps.max()
    return np.vstack([line, line[:1]]) if is_ring else line
