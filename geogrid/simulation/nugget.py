"""What a smoothed surface leaves at its points, put back as roughness of the ground.

Points cannot tell noise from bumps that are narrower than the gaps between them. Unless the user
has stated the noise, realizations take it for bumps, and so pass through every point.
"""

from collections.abc import Callable

import numpy as np

from geogrid.core.arrays import Floats

BUMP_RANGE = 0.2
"""The range of those bumps, as a share of the usual gap between neighbouring points."""


class Nugget:
    """`xy` and `z` are the measurements in the frame, and `gaps` their distances to the next.

    `fields` gives the surface and its standard error at places in the frame. Without `z`, the
    surface stays as it is.
    """

    def __init__(
        self, xy: Floats, z: Floats | None, gaps: Floats, fields: Callable[[Floats, Floats], Floats]
    ) -> None:
        from scipy.spatial import KDTree

        self._tree, self._z, self._fields = KDTree(xy), z, fields
        # Discs of these radii never overlap.
        self._radii = np.minimum(gaps, np.median(gaps)) / 2

    def tied(self, x: Floats, y: Floats) -> Floats:
        """`fields`, with the surface drawn to each point in a disc, and its error to 0."""
        found, finite = self._fields(x, y), np.isfinite(x + y)
        places = np.column_stack([x[finite], y[finite]])
        distances, nearest = self._tree.query(places, distance_upper_bound=self._radii.max())
        near = distances < self._radii.take(nearest, mode="clip")
        cells, nearest = np.flatnonzero(finite)[near], nearest[near]
        share = (1 - distances[near] / self._radii[nearest]) ** 2
        points, which = np.unique(nearest, return_inverse=True)
        own_mean, own_error = self._fields(*self._tree.data[points].T)[:, which]
        mean, error = found.reshape(2, -1)
        if self._z is not None:
            mean[cells] += share * np.nan_to_num(self._z[nearest] - own_mean)
        error[cells] = np.sqrt(np.fmax(error[cells] ** 2 - (share * own_error) ** 2, 0))
        return found
