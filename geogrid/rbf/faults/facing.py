"""Where a fault has points on both sides, so that its throw can be known."""

import numpy as np
import shapely
from scipy.spatial import ConvexHull

from geogrid.core.arrays import Flags, Floats
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.neighborhoods import nearest


class FacingPoints:
    """The points, as seen from the faults among them."""

    def __init__(self, samples: Samples, spacing: float) -> None:
        self.spacing, self._samples = spacing, samples
        self.hull = shapely.Polygon(samples.xy[ConvexHull(samples.xy).vertices])
        self.inland = self.hull.buffer(-0.3 * spacing)
        """What lies well among the points."""

    def faces(self, ends: Floats, within: float) -> Flags:
        """Whether, looking square off each segment, a point lies `within` reach both ways."""
        samples, middles, left = self._samples, ends.mean(axis=1), left_normals(ends)
        reach = np.maximum(nearest(samples, middles, 3)[0][:, -1:], self.spacing)
        faced = shapely.contains_xy(self.hull, *middles.T)
        for normal in (left, -left):
            probes = middles + np.multiply.outer([0.5, 1, 2], reach * normal)
            offsets = samples.xy[samples.tree.query(probes)[1]] - middles
            out, apart = (offsets * normal).sum(axis=-1), np.linalg.norm(offsets, axis=-1)
            faced &= ((out > 0.6 * apart) & (apart < np.minimum(3 * reach[:, 0], within))).any(
                axis=0
            )
        return faced


def left_normals(ends: Floats) -> Floats:
    along = ends[:, 1] - ends[:, 0]
    return along[:, ::-1] * (-1, 1) / np.hypot(*along.T)[:, None]
