"""Points that are all but on top of one another, such as a well and its sidetrack."""

import numpy as np

from geogrid.core.arrays import Ints
from geogrid.rbf.samples import Samples

_NEAR = 0.01
"""As a share of the usual distance between neighbours."""
_MOST_POINTS = 20_000
"""Among more, a pair disturbs too little of the map to be worth the search."""


def near_duplicates(samples: Samples, spacing: float) -> Ints:
    """Rows of (a measurement, a later one beside it), the steepest pair first."""
    if len(samples) > _MOST_POINTS:
        return np.empty((0, 2), dtype=int)
    distances, members = samples.index.nearest(samples.xy[: samples.measured], 2)
    close = (distances[:, 1] < _NEAR * spacing) & (members < samples.measured).all(axis=1)
    pairs, first = np.unique(np.sort(members[close], axis=1), axis=0, return_index=True)
    slopes = np.ptp(samples.z[pairs], axis=1) / distances[close, 1][first].clip(1e-300)
    return pairs[np.argsort(-slopes, kind="stable")]
