"""Breaklines in the solvers' frame: the edges of a TIN, and their part in its held-out score."""

from dataclasses import dataclass

import numpy as np
import shapely

from geogrid.core.arrays import Floats, Ints
from geogrid.core.features import Features
from geogrid.rbf.compiled.index import Index
from geogrid.rbf.samples import Samples
from geogrid.surface.preparing import Prepared
from geogrid.surface.settings import FitSettings
from geogrid.topography.placing import fitted_heights, in_frame
from geogrid.topography.tin.field import held_out

_SAME_PLACE = 1e-5


@dataclass(frozen=True)
class Breaklines:
    xyz: Floats
    line: Ints
    """The number of each vertex's line."""

    @property
    def segments(self) -> Floats:
        return np.stack([self.xyz[:-1], self.xyz[1:]], axis=1)[self.line[:-1] == self.line[1:]]

    def added_to(self, samples: Samples) -> Samples:
        """With hard points along the lines, so close that triangles seldom reach between them."""
        lines = shapely.linestrings(self.xyz, indices=self.line)
        step = max(0.25, shapely.length(lines).sum() / (len(samples) / 4 + 20_000))
        xyz = shapely.get_coordinates(shapely.segmentize(lines, step), include_z=True)
        xyz = xyz[np.unique(np.rint(xyz[:, :2] / _SAME_PLACE), axis=0, return_index=True)[1]]
        xyz = xyz[samples.index.nearest(xyz[:, :2], 1)[0][:, 0] > _SAME_PLACE]
        return samples.with_hard(xyz[:, :2], xyz[:, 2])

    def held_out(self, measured: Samples, given: Samples, targets: Ints, holes: Floats) -> Floats:
        """A shot on a line is predicted from its neighbours on it, not from its own segments."""
        predicted = held_out(given, targets, holes)
        apart, vertex = Index.of(self.xyz[:, :2]).nearest(given.xy[targets], 1)
        rows = np.flatnonzero(apart[:, 0] < _SAME_PLACE)
        vertex, line = vertex[rows, 0], np.pad(self.line, 1, constant_values=-1)
        is_inner = line[vertex] == line[vertex + 2]
        if len(ends := rows[~is_inner]):
            predicted[ends] = held_out(measured, targets[ends], holes[ends])
        before, own, after = (self.xyz[vertex[is_inner] + step] for step in (-1, 0, 1))
        back, ahead = (np.hypot(*(other - own)[:, :2].T) + 1e-12 for other in (before, after))
        predicted[rows[is_inner]] = (ahead * before[:, 2] + back * after[:, 2]) / (ahead + back)
        return predicted


def tin_lines(
    features: Features | None, prepared: Prepared, settings: FitSettings
) -> Breaklines | None:
    if features is None:
        return None
    lines = in_frame(features, prepared.plane, prepared.frame, prepared.points, "LineString")
    xyz, line = shapely.get_coordinates(lines, include_z=True, return_index=True)
    xyz[:, 2] = fitted_heights(xyz[:, 2], prepared.frame, settings.values, features.source)
    return Breaklines(xyz, line)
