"""The least change to a fitted field that makes its streams fall and its lakes level.

Heights that are interpolated along a stream and fitted as points make a terrain worse. So the fit
comes first, and is then changed only where it runs uphill, and least where it was measured.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.compiled.index import Index
from geogrid.rbf.fields import Field
from geogrid.topography.drainage.correction import BANK, CHANGE, LEVEL, NODE, RADIUS, Corrected
from geogrid.topography.drainage.network import falling, flooding_order, reaches_of

_MOST_NODES = 200_000
_RADII = (1.5, 4.0)
"""How far a change spreads, at least and at most, in gaps."""
_ACROSS = np.linspace(-1.5, 1.5, 7)
"""Where a valley's floor is looked for beside its stream, in gaps."""
_LEAST_FALL = 0.1
"""Along a reach and toward it from its banks, as a share of its mean gradient."""

Lakes = tuple[tuple[Any, float], ...]


def drained(field: Field, data: Index, streams: Any, lakes: Lakes) -> Corrected | None:
    """None if the field is blank at all of them. A lake whose level is NaN takes its shore's."""
    shores = [shapely.get_rings(lake) for lake, _ in lakes]
    ground = _Ground.along(field, data, np.concatenate([streams, *shores]))
    levelled = []
    parts: list[Floats] = [np.empty((0, 2, len(NODE)))]
    for (lake, level), rings in zip(lakes, shores, strict=True):
        nodes, paths = ground.nodes(rings)
        if np.isfinite(nodes[:, LEVEL]).any():
            level = float(np.nanmedian(nodes[:, LEVEL])) if np.isnan(level) else level
            levelled.append((lake, level))
            parts.append(_moved(nodes, level)[_edges(paths)])
    if len(streams) and len(reaches := reaches_of(streams, ground.step)):
        parts.append(_streams(ground, reaches, tuple(levelled)))
    segments = np.concatenate(parts)
    segments = segments[np.isfinite(segments).all(axis=(1, 2))]
    return Corrected.of(field, segments, tuple(levelled)) if len(segments) else None


@dataclass(frozen=True)
class _Ground:
    field: Field
    data: Index
    gap: float
    """The usual distance from the lines to the data: the scale on which the fit is unsure."""
    step: float

    @classmethod
    def along(cls, field: Field, data: Index, lines: Any) -> _Ground:
        length = shapely.length(lines).sum()
        some = shapely.get_coordinates(shapely.segmentize(lines, length / 2000))
        spacing = np.median(data.nearest(data.xy[:: 1 + len(data.xy) // 2000], 2)[0][:, 1])
        gap = float(max(np.median(data.nearest(some, 1)[0]), spacing))
        return cls(field, data, gap, max(gap / 3, length / _MOST_NODES))

    def heights(self, xy: Floats) -> Floats:
        return self.field.values(xy[:, 0].copy(), xy[:, 1].copy())

    def apart(self, xy: Floats) -> Floats:
        return self.data.nearest(xy, 1)[0][:, 0]

    def nodes(self, lines: Any) -> tuple[Floats, list[Ints]]:
        """Nodes at the fitted height, shared where lines meet, and those of each line in turn."""
        xy, line = shapely.get_coordinates(shapely.segmentize(lines, self.step), return_index=True)
        xy, numbers = np.unique(xy, axis=0, return_inverse=True)
        nodes = np.zeros((len(xy), len(NODE)))
        nodes[:, :2], nodes[:, LEVEL] = xy, self.heights(xy)
        nodes[:, RADIUS] = (1.25 * self.apart(xy)).clip(*np.multiply(_RADII, self.gap))
        return nodes, np.split(numbers.ravel(), np.flatnonzero(np.diff(line)) + 1)

    def across(self, nodes: Floats, paths: list[Ints]) -> Floats:
        """A short section through each node, as a column, square to its stream's general run."""
        along = np.zeros((len(nodes), 2))
        for path in paths:
            back, ahead = (np.clip(np.arange(len(path)) + n, 0, len(path) - 1) for n in (-4, 4))
            along[path] = nodes[path[ahead], :2] - nodes[path[back], :2]
        normals = along[:, ::-1] * (1, -1) / (np.hypot(*along.T)[:, None] + 1e-300)
        places = nodes[:, :2] + np.multiply.outer(_ACROSS * self.gap, normals)
        return self.heights(places.reshape(-1, 2)).reshape(len(_ACROSS), -1)


def _streams(ground: _Ground, reaches: Any, lakes: Lakes) -> Floats:
    """The segments that make the reaches fall."""
    nodes, paths = ground.nodes(reaches)
    xy, is_known = nodes[:, :2], np.isfinite(nodes[:, LEVEL])
    if not is_known.any():
        return nodes[_edges(paths)]
    # A stream lies on the floor of its valley, which the fit may have put a little to one side.
    sections = ground.across(nodes, paths)
    has_floor = np.isfinite(sections).all(axis=0) & (sections.argmin(0) % (len(_ACROSS) - 1) > 0)
    depths = np.where(has_floor, nodes[:, LEVEL] - sections.min(axis=0), 0.0)
    z = nodes[:, LEVEL] - _smoothed(depths, _edges(paths))
    # The variance of a smooth fit grows steeply with the distance from the data.
    weights = np.where(is_known, (ground.apart(xy) / ground.gap + 0.1) ** -4.0, 1e-9)
    z[~is_known] = z[is_known][Index.of(xy[is_known]).nearest(xy[~is_known], 1)[1][:, 0]]
    is_wet = np.zeros(len(z), bool)
    if lakes:
        polygons, levels = map(np.array, zip(*lakes, strict=True))
        lake, wet = shapely.STRtree(shapely.points(xy)).query(polygons, "dwithin", ground.step / 2)
        z[wet], weights[wet], is_wet[wet] = levels[lake], 1e12, True

    relief = np.nanmedian((np.fmax.reduce(sections) - np.fmin.reduce(sections))[is_known])
    junctions, ends = np.unique([path[[0, -1]] for path in paths], return_inverse=True)
    ends = ends.reshape(-1, 2)
    turns = flooding_order(ends, z[junctions], relief / 2)[ends]
    paths = [path if a > b else path[::-1] for path, (a, b) in zip(paths, turns, strict=True)]
    gradients = np.ptp(z[junctions][ends], axis=1) / shapely.length(reaches)
    gradients = np.maximum(gradients, np.median(gradients) / 10)
    order = np.argsort(-turns.max(axis=1))
    edges = _edges([paths[reach] for reach in order])
    gradients = np.repeat(gradients[order], [len(paths[reach]) - 1 for reach in order])

    is_dry = ~is_wet[edges].all(axis=1)
    drops = _LEAST_FALL * gradients * np.hypot(*(xy[edges[:, 0]] - xy[edges[:, 1]]).T)
    segments = _moved(nodes, falling(z, weights, edges, drops * is_dry))[edges]
    # Beyond an outlet the ground goes on falling, and must not be filled.
    flows_on = np.isin(edges[:, 1], edges[:, 0]) | is_wet[edges[:, 1]]
    segments[:, :, BANK] = (np.where(flows_on, _LEAST_FALL, -10) * gradients)[:, None]
    return segments[is_dry]


def _smoothed(values: Floats, edges: Ints) -> Floats:
    """Averaged along the network over about a gap to each side, which is three nodes."""
    one, other = np.vstack([edges, edges[:, ::-1]]).T
    counts = np.bincount(one, minlength=len(values)) + 1
    for _ in range(14):
        values = (values + np.bincount(one, values[other], len(values))) / counts
    return values


def _moved(nodes: Floats, levels: Floats | float) -> Floats:
    nodes = nodes.copy()
    nodes[:, CHANGE], nodes[:, LEVEL] = levels - nodes[:, LEVEL], levels
    return nodes


def _edges(paths: list[Ints]) -> Ints:
    edges = np.concatenate([np.column_stack([path[:-1], path[1:]]) for path in paths])
    return edges[edges[:, 0] != edges[:, 1]]
