"""Where each high spills: the highest way from its peak to the outside.

That way runs along the maximum spanning tree of the saddles. The raster is read by the tile, and
only the tree is held whole.
"""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Floats, Ints
from geogrid.core.grids.grid import Window
from geogrid.core.grids.raster import Raster
from geogrid.derive.closures.basins import OUTSIDE, PEAK, SADDLE, Basins, Seals


class Spills:
    """A raster's closures, numbered from 1. Heights are the values times `up`.

    `crest`, `crest_cell`, `spill`, `spill_cell` and `off_map` are indexed by that number. Where
    faults seal a closure all round, it fills to its lowest cell and `spill_cell` is `OUTSIDE`.
    """

    def __init__(self, raster: Raster, up: int, seals: Seals, min_relief: float = 0.0) -> None:
        self._grid = raster.grid
        # Most grids are one tile, which is then worked out once.
        self._basins = lru_cache(1)(partial(Basins, raster, up, seals))
        found, trees = [np.zeros(1, PEAK)], []
        for window in self._grid.windows():
            basins = self._basins(window)
            found.append(basins.peaks())
            trees.append(_spanning_tree(np.concatenate([basins.saddles(), _exits(found[-1])])))
        peaks = np.concatenate(found)
        peaks = peaks[np.argsort(peaks["cell"])]
        self._peaks = peaks["cell"].copy()
        groups, outlets = _grouped(_spanning_tree(np.concatenate(trees)), self._peaks)

        by_height = np.lexsort((-peaks["height"], groups))
        tops = peaks[by_height[np.unique(groups[by_height], return_index=True)[1]]]
        floors = np.full(len(tops), np.inf)
        np.minimum.at(floors, groups, peaks["lowest"])
        is_sealed = np.isinf(outlets["height"])
        spill = np.where(is_sealed, floors, outlets["height"])
        kept = np.append(0, np.flatnonzero(tops["height"] - spill > min_relief))
        numbers = np.zeros(len(tops), np.intp)
        numbers[kept] = np.arange(len(kept))
        self._numbers = numbers[groups]
        self.crest, self.crest_cell = tops["height"][kept], tops["cell"][kept]
        self.spill = spill[kept]
        self.spill_cell = np.where(is_sealed, OUTSIDE, outlets["cell"])[kept]
        self.off_map = np.isin(self.spill_cell, peaks["cell"][peaks["leaks"]])

    def tiles(self) -> Iterator[tuple[Window, Ints, Floats]]:
        """Each window with, for it and its border, the closure of each cell (or 0) and heights."""
        for window in self._grid.windows():
            basins = self._basins(window)
            numbers = np.zeros(basins.z.shape, np.intp)
            at = np.searchsorted(self._peaks, basins.cells[basins.is_peak])
            numbers[basins.is_peak] = self._numbers[at]
            numbers = numbers.ravel()[basins.peak]
            yield window, numbers * (basins.z > self.spill[numbers]), basins.z


def _exits(peaks: NDArray[Any]) -> NDArray[Any]:
    """A way out for each peak: at its own height beside a blank, and else below everything."""
    heights = np.where(peaks["leaks"], peaks["height"], -np.inf)
    outside = np.full(len(peaks), OUTSIDE)
    return np.rec.fromarrays([outside, peaks["cell"], heights, peaks["cell"]], SADDLE)


def _spanning_tree(saddles: NDArray[Any]) -> NDArray[Any]:
    """The highest saddles that still join all that the given ones join."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    if not len(saddles):
        return saddles
    saddles = saddles[np.argsort(-saddles["height"], kind="stable")]
    nodes, ends = np.unique([saddles["one"], saddles["other"]], return_inverse=True)
    ends = np.sort(ends.reshape(2, -1), axis=0)
    first = np.unique(ends[0] * len(nodes) + ends[1], return_index=True)[1]
    # Ranks for weights: they are positive, never tie, and lead back to the saddles.
    graph = csr_array((first + 1.0, tuple(ends[:, first].astype(np.int32))), (len(nodes),) * 2)
    return saddles[minimum_spanning_tree(graph).data.astype(np.intp) - 1]


def _grouped(tree: NDArray[Any], peaks: Ints) -> tuple[Ints, NDArray[Any]]:
    """For each peak the number of its group, and for each group the saddle that it spills over.

    From the outside inward, a peak joins the one before it if their saddle is above that one's
    spill. Group 0 is the outside.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    one, other = (np.searchsorted(peaks, tree[end]).astype(np.int32) for end in ("one", "other"))
    graph = csr_array((np.ones(len(tree)), (one, other)), (len(peaks),) * 2)
    order, before = breadth_first_order(graph, OUTSIDE, directed=False)
    inward = np.zeros(len(peaks), SADDLE)
    inward["height"] = np.inf
    inward[np.where(before[one] == other, one, other)] = tree
    heights, parents = inward["height"].tolist(), before.tolist()
    first = list(range(len(peaks)))
    for peak in order[1:].tolist():
        if heights[peak] > heights[outlet := first[parents[peak]]]:
            first[peak] = outlet
    outlets, groups = np.unique(first, return_inverse=True)
    return groups, inward[outlets]
