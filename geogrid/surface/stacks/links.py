"""Which horizons are references, and from which neighbour each other one hangs by a thickness."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.readers.wells.evidence import Evidence

FEWEST = 6
"""With fewer wells, how well a thickness can be foretold is not known."""
_SAMPLE, _NEIGHBORS = 400, 8
# Beds are taken to be conformable, and to lie on the next one, unless the wells clearly disagree.
_REFERENCE_PENALTY, _SKIP_PENALTY = 1.1, 1.5
_CONFORMABLE = 0.8


def choose_links(
    evidence: Evidence, places: Floats, erosions: Sequence[int], faulted: bool
) -> dict[int, int | None]:
    """Each horizon's parent, or None for a reference. Parents come before their children.

    The fields are taken as independent, so the likeliest choice is the tree of least error
    (Chow and Liu): a minimum spanning tree of the horizons and the datum.
    """
    count, picked, site_of = evidence.low.shape[1], evidence.picked, evidence.site_of
    alone = [
        _error(places, np.flatnonzero(p), z[p])
        for p, z in zip(picked.T, evidence.low.T, strict=True)
    ]
    worst = max([*filter(np.isfinite, alone), 1e-9])
    costs = np.full((count + 1, count + 1), np.inf)
    alone = [
        min(error, worst * (2 + 1 / max(n, 1)))
        for error, n in zip(alone, picked.sum(0), strict=True)
    ]
    costs[count, :count] = np.multiply(alone, _REFERENCE_PENALTY)
    if faulted:
        # Each reference would estimate the throws anew, and the best-drilled does that best.
        costs[count, :count] += 1e3 * worst * (2 - picked.mean(axis=0))
    for top, base in combinations(range(count), 2):
        upper, lower = site_of[(site_of[:, [top, base]] >= 0).all(axis=1)][:, [top, base]].T
        thickness = evidence.low[lower, base] - evidence.low[upper, top]
        cost = _error(places, lower, thickness)
        if not np.isfinite(cost):
            cost = max(alone[top], alone[base]) * (1.05 + (base - top - 5 * len(lower)) / 1e3)
        if len(lower) >= FEWEST and 2 * thickness.std() < evidence.low[lower, base].std():
            # Near wells miss what a shared structure is worth far from them.
            cost *= _CONFORMABLE
        if any(top <= erosion < base for erosion in erosions):
            # Faults often end at an unconformity.
            cost += faulted * 1e6 * worst * (min(picked.sum(0)[[top, base]]) >= FEWEST)
        elif base == top + 1 and (
            evidence.absent[:, top].any() or 20 * (thickness == 0).sum() > len(lower)
        ):
            # Only a thickness that is a field of its own pinches out cleanly.
            cost = -1
        costs[top, base] = costs[base, top] = cost
    references = [k for k, parent in _spanning_tree(costs).items() if parent is None]
    # A bed that is only the difference of two links may stray, far from the wells.
    costs *= np.where(np.abs(np.subtract(*np.indices(costs.shape))) > 1, _SKIP_PENALTY, 1)
    costs[count, :count] = np.where(np.isin(np.arange(count), references), -np.inf, np.inf)
    return _spanning_tree(costs)


def _spanning_tree(costs: Floats) -> dict[int, int | None]:
    """By Prim's algorithm, from the datum, whose costs are the last row."""
    count = len(costs) - 1
    links: dict[int, int | None] = {}
    while len(links) < count:
        joined = [count, *links]
        open_costs = np.where(np.isin(np.arange(count), joined), np.inf, costs[joined, :count])
        parent, child = np.unravel_index(open_costs.argmin(), open_costs.shape)
        links[int(child)] = joined[parent] if parent else None
    return links


def _error(places: Floats, sites: Ints, values: Floats) -> float:
    """About how far values at those sites would miss at all the others: the mean leave-one-out
    residual of local planes, scaled by a linear variogram to the distances that must be bridged."""
    from scipy.spatial import KDTree

    sites, first = np.unique(sites, return_index=True)
    if len(sites) < FEWEST:
        return np.inf
    known, values = places[sites], values[first]
    tree, step = KDTree(known), len(sites) // _SAMPLE + 1
    apart, near = (a[:, 1:] for a in tree.query(known[::step], min(_NEIGHBORS + 1, len(sites))))
    offsets = (known[near] - known[::step, None]) / apart.mean(axis=1)[:, None, None]
    basis = np.concatenate([np.ones((*near.shape, 1)), offsets], axis=2)
    weighted = basis / ((offsets**2).sum(axis=2, keepdims=True) + 0.05)
    normal = np.einsum("snp,snq->spq", weighted, basis) + np.diag([0, 0.05, 0.05])
    moments = np.einsum("snp,sn->sp", weighted, values[near] - values[::step, None])
    residuals = np.linalg.solve(normal, moments[..., None])[:, 0, 0]
    reach = tree.query(places[:: len(places) // _SAMPLE + 1], 2)[0]
    bridged = np.where(reach[:, 0] > 0, reach[:, 0], reach[:, 1]).mean()
    return float(np.abs(residuals).mean() * np.sqrt(max(bridged / apart[:, 0].mean(), 1)))
