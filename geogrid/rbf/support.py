"""Where the data supports the surface: everywhere that a wide empty disc cannot reach."""

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.rbf.compiled.index import Index
from geogrid.rbf.samples import Samples
from geogrid.rbf.tuning.gaps import BRIDGED, Gaps

# How far the support reaches beyond the outermost points, in typical distances.
_MARGIN = 1.5
_MOST_NODES = 200


def support_rings(samples: Samples) -> list[list[Floats]]:
    """Polygons, each as its outer ring and then its holes."""
    from contourpy import contour_generator

    typical, extent = Gaps.of(samples).typical, Gaps.of(samples).extent
    step = max(typical / 2, (extent + 2 * BRIDGED * typical) / _MOST_NODES)
    radius, margin = max(BRIDGED * typical, 3 * step), max(_MARGIN * typical, step)
    x, y, distances = samples.distance_lattice(step, radius + step)
    nodes, distances = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2), distances.ravel()
    discs = np.flatnonzero((distances >= radius) & (distances < radius + 1.5 * step))
    # How deep each node lies in the nearest empty disc; never deeper than it is far from the data.
    depths, doubtful = distances.copy(), np.flatnonzero(distances < radius)
    apart, found = Index.of(nodes[discs]).nearest(nodes[doubtful], 1)
    depths[doubtful] = distances[discs[found[:, 0]]] - apart[:, 0]
    contours = contour_generator(x, y, depths.reshape(len(y), -1), fill_type="OuterOffset")
    outlines = zip(*contours.filled(depths.min() - 1, margin), strict=True)
    return [np.split(points, offsets[1:-1]) for points, offsets in outlines]
