"""What the wells prove of each horizon: picks, bounds, total depths and missing beds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.core.duplicates import merge_duplicates
from geogrid.core.errors import InputError
from geogrid.core.points import Points
from geogrid.readers.horizons import Picks, Tops, row_keys


@dataclass(frozen=True)
class Evidence:
    """A row for each site, and a column for each horizon from the top down.

    A site is a place: a vertical well has one, and a deviated well one for each pick. Values grow
    downward, so elevations are negated.
    """

    picks: list[Points]
    """Each horizon's own, merged, as they were read."""
    sites: Points
    wells: Ints
    """The well of each site."""
    site_of: Ints
    """For each well and horizon, the site where it was picked, or −1."""
    low: Floats
    high: Floats
    """The horizon lies between these, which are equal for a pick. Where it is eroded, they bound
    the horizon as it was before."""
    absent: Flags
    """Where the bed from this horizon to the next is zero thick."""
    sigma: Floats
    """0 where a pick states no standard error."""

    @property
    def picked(self) -> Flags:
        return self.low == self.high

    @property
    def depths(self) -> Floats:
        """The picks, and NaN where there is none."""
        return np.where(self.picked, self.low, np.nan)

    def sites_of(self, points: Points) -> Ints:
        """The numbers of the sites that the points are at."""
        return np.searchsorted(self.sites.x + 1j * self.sites.y, points.x + 1j * points.y)


def gather_evidence(tops: Tops, duplicates: str) -> Evidence:
    """`tops.picks` run from the top down. `duplicates` is the rule for picks at one place."""
    names, sign = list(tops.picks), 1 if tops.is_depth else -1
    picks = [_merged(own, duplicates) for own in tops.picks.values()]
    absent = {names.index(name): own for name, own in tops.absent.items()}
    parts = [*picks, *absent.values(), *filter(None, [tops.ends])]
    sites, first, numbers = distinct_places([part.points for part in parts])
    wells = np.concatenate([part.wells for part in parts])

    low, high = (np.full((len(sites), len(names)), end) for end in (-np.inf, np.inf))
    site_of = np.full((wells.max() + 1, len(names)), -1)
    sigma = np.zeros(low.shape)
    for k, ((points, own), at) in enumerate(zip(picks, numbers, strict=False)):
        low[at, k] = np.where(sign * points.sides < 0, -np.inf, sign * points.z)
        high[at, k] = np.where(sign * points.sides > 0, np.inf, sign * points.z)
        site_of[own, k] = at
        if points.sigma is not None:
            sigma[at, k] = points.sigma
    collars = np.full(site_of.shape, -1)
    for k, at in zip(absent, numbers[len(picks) :], strict=False):
        collars[absent[k].wells, k] = at

    merged, flags = [part.points for part in picks], np.zeros(low.shape, dtype=bool)
    evidence = Evidence(merged, sites, wells[first], site_of, low, high, flags, sigma)
    if tops.ends:
        _add_ends(evidence, tops.ends, numbers[-1], sign, (site_of >= 0) | (collars >= 0))
    _add_erosion(evidence, collars, [names.index(name) for name in tops.erosions])
    _add_absences(evidence, collars)
    site_of[~evidence.picked[site_of, np.arange(len(names))]] = -1
    return evidence


def distinct_places(parts: Sequence[Points]) -> tuple[Points, Ints, list[Ints]]:
    """One point at each place, its index among all the points, and each part's places."""
    x, y, z, rows = (np.concatenate([getattr(p, a) for p in parts]) for a in (*"xyz", "rows"))
    _, first, numbers = np.unique(x + 1j * y, return_index=True, return_inverse=True)
    extras = {
        name: np.concatenate([getattr(points, name) for points in parts])
        for name in ("labels", "groups", "files")
        if all(getattr(points, name) is not None for points in parts)
    }
    points = Points(x, y, z, parts[0].crs, rows=rows, source=parts[0].source, **extras)
    return points.take(first), first, np.split(numbers, np.cumsum([len(p) for p in parts])[:-1])


def _merged(picks: Picks, rule: str) -> Picks:
    points, keys = merge_duplicates(picks.points, rule), row_keys(picks.points)
    order = np.argsort(keys, kind="stable")
    return Picks(points, picks.wells[order[np.searchsorted(keys[order], row_keys(points))]])


def _add_ends(evidence: Evidence, ends: Picks, sites: Ints, sign: int, is_known: Flags) -> None:
    """The first horizon under a well's last lies beyond the well's end."""
    count, depths = is_known.shape[1], sign * ends.points.z
    following = (is_known[ends.wells] * np.arange(1, count + 1)).max(axis=1)
    last = evidence.site_of[ends.wells, following - 1]
    is_short = depths[last >= 0] < evidence.low[last, following - 1][last >= 0]
    if 2 * is_short.sum() > len(is_short):
        raise InputError(
            f"{ends.points.source.name}: most wells end above their last pick. Give --total-depth "
            'in the terms of the picks: beside elevations, a sum such as "KB - TD".'
        )
    rows = following < count
    rows[rows] = np.isinf(evidence.high[sites[rows], following[rows]])
    np.maximum.at(evidence.low, (sites[rows], following[rows]), depths[rows])


def _add_erosion(evidence: Evidence, collars: Ints, erosions: Sequence[int]) -> None:
    """A horizon that is missing just under an erosion surface, or lies on it, was once above it."""
    low, high, site_of = evidence.low, evidence.high, evidence.site_of
    cutting = np.full(len(site_of), -1)
    for k in range(low.shape[1]):
        for erosion in (e for e in erosions if e < k):
            cut = (low[:, k] == high[:, k]) & (high[:, k] <= high[:, erosion])
            cut &= np.isfinite(high[:, erosion])
            low[cut, k], high[cut, k] = -np.inf, high[cut, erosion]
        eroded = np.flatnonzero((collars[:, k] >= 0) & (cutting >= 0))
        sites = site_of[eroded, cutting[eroded]]
        high[sites, k] = np.where(
            np.isinf(low[sites, k]), high[sites, cutting[eroded]], high[sites, k]
        )
        collars[eroded, k] = -1
        is_met = (site_of[:, k] >= 0) & np.isfinite(low[site_of[:, k], k])
        cutting[is_met] = k if k in erosions else -1


def _add_absences(evidence: Evidence, collars: Ints) -> None:
    """The top of a missing bed is that of the next one down."""
    for k in reversed(range(collars.shape[1] - 1)):
        wells = np.flatnonzero(collars[:, k] >= 0)
        below = evidence.site_of[wells, k + 1]
        sites = evidence.site_of[wells, k] = np.where(below >= 0, below, collars[wells, k])
        evidence.absent[sites, k] = True
        for ends in (evidence.low, evidence.high):
            ends[sites, k] = ends[sites, k + 1]
