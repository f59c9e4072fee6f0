"""Stream lines as a network that runs downhill, and the nearest profile that falls along it."""

import heapq
from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geogrid.core.arrays import Floats, Ints


def reaches_of(lines: Any, snap: float) -> Any:
    """The lines between junctions. An end within `snap` of another line is joined to it."""
    lines = shapely.force_2d(lines)
    ends = np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
    end, line = shapely.STRtree(lines).query(ends, "dwithin", snap)
    is_other = line != end % len(lines)
    end, line = end[is_other], line[is_other]
    links = shapely.shortest_line(ends[end], lines[line])
    by_length = np.argsort(shapely.length(links), kind="stable")
    links = links[by_length[np.unique(end[by_length], return_index=True)[1]]]
    noded = shapely.union_all(np.concatenate([lines, links]), grid_size=snap * 2.0**-16)
    reaches = shapely.get_parts(shapely.line_merge(noded))
    # Nothing can fall all the way round a ring.
    return reaches[~shapely.is_closed(reaches)]


def flooding_order(ends: Ints, z: Floats, margin: float) -> Ints:
    """For each junction, its turn as water rises from the outlets. Reaches run to earlier turns.

    `ends` holds the two junctions of each reach. A network's outlets are its lowest loose end, and
    any other that lies more than `margin` below the far end of its reach, as in a delta.
    """
    neighbors: list[list[int]] = [[] for _ in z]
    for one, other in ends.tolist():
        neighbors[one].append(other)
        neighbors[other].append(one)
    is_loose = np.array([len(around) == 1 for around in neighbors])
    outlets = np.flatnonzero(is_loose & (z < z[[around[0] for around in neighbors]] - margin))
    links = coo_array((np.ones(len(ends)), ends.T), (len(z), len(z)))
    network = connected_components(links, directed=False)[1]
    by_height = np.lexsort((z, ~is_loose))
    lowest = by_height[np.unique(network[by_height], return_index=True)[1]]

    waiting = sorted((z[j], 0, int(j)) for j in np.union1d(outlets, lowest))
    turns, turn = np.full(len(z), -1), 0
    while waiting:
        level, _, junction = heapq.heappop(waiting)
        if turns[junction] < 0:
            turns[junction], turn = turn, turn + 1
            for other in neighbors[junction]:
                heapq.heappush(waiting, (max(level, z[other]), turn, other))
    return turns


def falling(z: Floats, weights: Floats, edges: Ints, drops: Floats) -> Floats:
    """The heights nearest to `z`, in least squares, that fall by at least `drops` along `edges`.

    An edge is (upper node, lower node), and comes after all those that flow into its upper node.
    """
    # With the least fall to the outlet taken off, heights need only never rise.
    rise = [0.0] * len(z)
    for (upper, lower), drop in zip(edges[::-1].tolist(), drops[::-1].tolist(), strict=True):
        rise[upper] = max(rise[upper], rise[lower] + drop)
    return _pooled(z - rise, weights, edges) + rise


def _pooled(z: Floats, weights: Floats, edges: Ints) -> Floats:
    """Isotonic regression by pooling adjacent violators. It is exact unless streams braid."""
    means, totals, pools = z.tolist(), weights.tolist(), list(range(len(z)))
    above: list[list[int]] = [[] for _ in pools]
    for upper, lower in edges.tolist():
        above[lower].append(upper)
    # A node takes its turn when the last edge has flowed into it.
    last = np.unique(edges[::-1, 1], return_index=True)[1]
    for node in edges[::-1, 1][np.sort(last)[::-1]].tolist():
        while uppers := {_pool_of(pools, upper) for upper in above[node]} - {node}:
            lowest = min(uppers, key=means.__getitem__)
            if means[lowest] >= means[node]:
                break
            totals[node] += totals[lowest]
            means[node] += (means[lowest] - means[node]) * totals[lowest] / totals[node]
            pools[lowest] = node
            above[node] = [*uppers, *above[lowest]]
    return np.array([means[_pool_of(pools, node)] for node in range(len(z))])


def _pool_of(pools: list[int], node: int) -> int:
    while pools[node] != node:
        pools[node] = pools[pools[node]]
        node = pools[node]
    return node
