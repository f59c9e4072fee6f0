"""Where the patches lie: the leaves of a quadtree on the data, never on the output window."""

import math
from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.compiled.threads import in_parallel
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.neighborhoods import Neighborhoods, with_rings
from geogrid.rbf.tuning.gaps import Gaps

# A patch has weight out to this many half-widths. Beside a gap its neighbours disagree with it,
# and only a fade across the whole leaf keeps that from showing as a seam.
_REACH = 1.25
_REACH_AT_GAPS = 2.0
# The typical distance over the spacing: 1 for random points, and 1.3 for lines five points apart.
_UNEVEN = 1.15

QUARTERS = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]])
# The tree starts this many times wider than the data. Each doubling costs twelve leaves.
_DOUBLINGS = 14
_SMALLEST = 2.0**-16
# The batches of patches whose points are remembered: those of a few crowded tiles.
_RECENT = 16


@dataclass(frozen=True)
class PatchSize:
    """A leaf is split while more than `most` points lie within `margin` half-widths."""

    most: int
    least: int
    """A patch takes the points within its margin, and at least this many."""
    margin: float = 1.6


@dataclass(frozen=True)
class Quadtree:
    samples: Samples
    size: PatchSize
    cells: Floats
    """A row of (x, y, half-width, reach) for each leaf."""

    @classmethod
    def over(cls, samples: Samples, size: PatchSize, threads: int = 1) -> Quadtree:
        return cls(
            samples, size, samples.remembered(size, lambda: cls._leaves(samples, size, threads))
        )

    @staticmethod
    def _leaves(samples: Samples, size: PatchSize, threads: int) -> Floats:
        # A half-width that fills the typical leaf to four fifths, so that few split again.
        index, probes = samples.index, samples.xy[samples.spread(300)]
        filled = index.nearest(probes, min(size.most * 4 // 5, len(samples)), square=True)[0][:, -1]
        typical = max(float(np.median(filled)) / size.margin, _SMALLEST)
        half = typical * 2.0 ** (math.ceil(math.log2(samples.extent / typical)) + _DOUBLINGS)

        measured = samples.measured
        # Among survey lines even well-filled neighbours disagree, so all fade as far as they see.
        gaps = Gaps.of(samples)
        usual = size.margin if gaps.typical > _UNEVEN * gaps.spacing else _REACH

        def survey(centers: Floats) -> Floats:
            """Cells, each with how many points it would have to take, or enough to split it."""
            cells = np.column_stack([centers, np.full((len(centers), 3), half)])
            cells[:, 4] = index.count_within(centers, size.margin * half, size.most)
            rest = np.flatnonzero(cells[:, 4] <= size.most)
            probes = (centers[rest, None] + 0.7 * half * QUARTERS).reshape(-1, 2)
            if measured < len(samples):
                distances, found = index.nearest(probes, 1)
                is_clear = (distances > 0.6 * half) | (found >= measured)
            else:
                is_clear = (index.count_within(probes, 0.53 * half, 0) == 0)[:, None]
            gap = is_clear.reshape(-1, 4).any(axis=1)
            cells[rest, 3] = half * np.where(gap, _REACH_AT_GAPS, usual)
            cells[rest[gap], 4] = index.count_within(
                centers[rest[gap]], _REACH_AT_GAPS * half, size.most
            )
            return cells

        centers, leaves = np.zeros((1, 2)), []
        while len(centers):
            parts = np.array_split(centers, 1 + len(centers) // 2000)
            cells = np.vstack(in_parallel(survey, parts, threads))
            split = (cells[:, 4] > size.most) & (half > _SMALLEST)
            leaves.append(cells[~split, :4])
            half /= 2
            centers = (centers[split, None] + half * QUARTERS).reshape(-1, 2)
        return np.vstack(leaves)

    def neighborhoods(self, which: Ints) -> Neighborhoods:
        """Among lines the search costs more than the fit, so the models of a blend share it."""
        recent: dict[bytes, Ints] = self.samples.remembered((self.size, "members"), dict)
        if (members := recent.get(which.tobytes())) is None:
            members = self._members(self.cells[which])
            if Gaps.of(self.samples).wide:
                recent[which.tobytes()] = members.astype(np.int32)
                for key in list(recent)[:-_RECENT]:
                    recent.pop(key, None)
        return Neighborhoods.of(
            self.samples, self.cells[which, :2], members.astype(np.intp, copy=False)
        )

    def _members(self, cells: Floats) -> Ints:
        samples, size = self.samples, self.size
        centers, margins = cells[:, :2], np.maximum(size.margin * cells[:, 2], cells[:, 3])
        members: Ints
        if len(samples) <= size.most:
            members = np.tile(np.arange(len(samples)), (len(cells), 1))
        else:
            counts, members = samples.index.within(centers, margins, size.most)
            few = np.flatnonzero(counts < size.least)
            distances, members[few, : size.least] = samples.index.nearest(
                centers[few], size.least, square=True
            )
            margins[few] = distances[:, -1]
            members = with_rings(samples, centers, members, margins)
        return members
