"""Lines that were drawn in pieces, as CAD and topology tools leave them, made whole again."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from geogrid.core.arrays import Floats
from geogrid.rbf.faults.traces import arc_lengths

_STRAIGHT = 0.5
"""The cosine of the sharpest turn at which one piece still continues another."""


def chained(pieces: Sequence[Floats], snap: float) -> list[tuple[list[int], Floats]]:
    """(pieces used, vertices) of each whole line. Ends within `snap` of each other may meet."""
    partner, found = _partners(pieces, snap), []
    left = set(range(len(pieces)))
    # End 2i starts piece i and end 2i + 1 finishes it. Closed loops have no free end, so come last.
    for end in sorted(range(2 * len(pieces)), key=lambda end: end in partner):
        used, parts = [], []
        while end // 2 in left:
            left.remove(end // 2)
            used.append(end // 2)
            parts.append(pieces[end // 2][:: -1 if end % 2 else 1])
            end = partner.get(end ^ 1, -1)
        if used:
            line = np.vstack([*parts, parts[0][:1]] if end >= 0 else parts)
            found.append((sorted(used), line[np.diff(arc_lengths(line), prepend=-1) > 1e-7]))
    return sorted(found, key=lambda chain: chain[0])


def _partners(pieces: Sequence[Floats], snap: float) -> dict[int, int]:
    """Which end continues which. Where several meet, the nearest and straightest pair off."""
    if not pieces:
        return {}
    tips = np.vstack([piece[[0, -1]] for piece in pieces])
    outward = tips - np.vstack([piece[[1, -2]] for piece in pieces])
    outward /= np.hypot(*outward.T)[:, None].clip(1e-300)
    reach = np.repeat([min(snap, arc_lengths(piece)[-1] / 3) for piece in pieces], 2)
    near = KDTree(tips).query_ball_point(tips, reach)
    a, b = np.array([(i, j) for i, row in enumerate(near) for j in row]).T
    gap, straight = np.hypot(*(tips[a] - tips[b]).T), -(outward[a] * outward[b]).sum(axis=1)
    fits = (a < b) & (gap <= reach[b]) & (straight > _STRAIGHT)
    order = np.lexsort((-straight[fits].round(9), gap[fits].round(6)))
    partner: dict[int, int] = {}
    for i, j in zip(a[fits][order].tolist(), b[fits][order].tolist(), strict=True):
        if i not in partner and j not in partner:
            partner[i], partner[j] = j, i
    return partner
