"""Walls, kerbs and quarry faces that were shot top and bottom, with no breakline given.

A smooth surface through both shots would swing across the whole site. So the steps are carried by
a field of their own on the points' triangulation, as level as it can be everywhere else, and the
kernels fit what is left.
"""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.core.grids.grid import Bounds
from geogrid.rbf.fields import Field
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples, snapped
from geogrid.rbf.solvers.local import fit_locally
from geogrid.rbf.solvers.neighborhoods import Neighborhoods, graded, nearest
from geogrid.rbf.tuning.gaps import Gaps

# Among more points a step disturbs too little of the map to be worth a triangulation.
_MOST_POINTS = 20_000
# A face is this many times as steep as the usual ground, and as high as the smaller residuals.
_STEEP = 10.0
_HIGH = 10.0
# Top and bottom are closer than this many spacings, and shots along an edge than the second.
_NARROW = 0.7
_LONGEST = 4.0
_FEWEST_SHOTS = 4
# Its edges are foretold by the ground beside them to within this share of its height.
_LEVEL = 0.08
_PIECES = 12
_SCREEN = Model("thin_plate", smoothing=1e-9)


@dataclass(frozen=True)
class Walls:
    triangles: Any
    """Of the points, and then of places put in along the steps' edges."""
    heights: Floats
    """The field at each of those."""
    faces: tuple[tuple[Floats, float], ...]
    """The middle and the height of each step, the highest first."""

    def values(self, x: Floats, y: Floats) -> Floats:
        from scipy.interpolate import LinearNDInterpolator

        out = LinearNDInterpolator(self.triangles, self.heights)(x, y)
        outside = np.isnan(out)
        x, y, least, beyond = x[outside], y[outside], np.inf, out[outside]
        # Beyond the hull it keeps the value of the nearest place on it.
        for ends in self.triangles.convex_hull if len(x) else ():
            (x0, y0), (x1, y1) = self.triangles.points[ends]
            dx, dy, (z0, z1) = x1 - x0, y1 - y0, self.heights[ends]
            t = np.clip(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy), 0, 1)
            apart = (x - x0 - t * dx) ** 2 + (y - y0 - t * dy) ** 2
            beyond, least = (
                np.where(apart < least, z0 + t * (z1 - z0), beyond),
                np.minimum(apart, least),
            )
        out[outside] = beyond
        return out

    def within(self, bounds: Bounds) -> Field:
        return self


@dataclass(frozen=True)
class _Shots:
    """Points with a near neighbour far above or below them."""

    index: Ints
    drops: Floats
    """Down to that neighbour, so positive on a top edge."""
    steep: float
    spacing: float


def find_walls(samples: Samples) -> Walls | None:
    """A step is a narrow, steep strip between two rows of shots, and ground at two levels."""
    shots = _paired(samples) if 20 <= len(samples) <= _MOST_POINTS else None
    if shots is None:
        return None
    from scipy.spatial import Delaunay, QhullError

    try:
        edges = Delaunay(snapped(samples.xy[shots.index]))
    except QhullError:
        return None
    strips, drops = _strips(edges, samples.z[shots.index], shots), np.zeros(len(samples))
    drops[shots.index] = shots.drops
    while strips:
        faces = np.concatenate(strips)
        places = _with_edges(samples, np.sign(drops), shots.index[edges.simplices[faces]])
        triangles = Delaunay(snapped(places[:, :2]))
        middles = triangles.points[triangles.simplices].mean(axis=1)
        heights = _level_but_for(np.isin(edges.find_simplex(middles), faces), triangles, places)
        members = [shots.index[np.unique(edges.simplices[strip])] for strip in strips]
        sizes = [float(np.median(np.abs(drops[own]))) for own in members]
        rest = samples.with_values(samples.z - heights[: len(samples)])
        is_kept = [
            _miss(own, rest) < _LEVEL * size for own, size in zip(members, sizes, strict=True)
        ]
        if all(is_kept):
            named = zip((samples.xy[own[len(own) // 2]] for own in members), sizes, strict=True)
            triangles.transform  # noqa: B018  (computed here, before threads share it)
            return Walls(triangles, heights, tuple(sorted(named, key=lambda face: -face[1])))
        strips = list(compress(strips, is_kept))
    return None


def _paired(samples: Samples) -> _Shots | None:
    distances, members = nearest(samples, samples.xy, 13)
    distances, members = distances[:, 1:], members[:, 1:]
    drops = samples.z[:, None] - samples.z[members]
    if np.mean(drops[:, 0] == 0) > 0.5:
        # Digitised contours: any two on a steep slope would pass for a wall.
        return None
    slopes = np.abs(drops) / distances.clip(1e-9)
    steep = _STEEP * max(float(np.median(slopes[:, 2:6])), 1e-9)
    spacing = 2 * Gaps.of(samples).usual
    is_pair = (slopes > steep) & (distances < _NARROW * spacing)
    if is_pair.any(axis=1).sum() < 2 * _FEWEST_SHOTS:
        return None
    predicted = fit_locally(Neighborhoods.of(samples, samples.xy, members), _SCREEN).predicted
    # Even where most points are disturbed, the calmest tell what the ground is like.
    is_pair &= np.abs(drops) > _HIGH * np.quantile(np.abs(predicted - samples.z), 0.2)
    index = np.flatnonzero(is_pair.any(axis=1))
    if len(index) < 2 * _FEWEST_SHOTS:
        return None
    partners = np.argmax(slopes[index] * is_pair[index], axis=1)
    widths = distances[index, partners]
    # A ground shot that happens to lie near a wall is not on its edge.
    beside = nearest(samples.take(index), samples.xy[index], 9)[1]
    is_edge = widths <= 2.2 * np.median(widths[beside], axis=1)
    return _Shots(index[is_edge], drops[index, partners][is_edge], steep, spacing)


def _strips(edges: Any, z: Floats, shots: _Shots) -> list[Ints]:
    """Runs of steep triangles between a top edge and a bottom edge, each of several shots."""
    from scipy.sparse import coo_array, csgraph

    corners, is_top = edges.simplices, shots.drops > 0
    places = edges.points[corners] @ (1, 1j)
    sides, rises = places - np.roll(places, 1, axis=1), z[corners] - np.roll(z[corners], 1, axis=1)
    areas = np.abs((sides[:, 0].conj() * sides[:, 1]).imag)
    slopes = np.abs(rises[:, 0] * sides[:, 1] - rises[:, 1] * sides[:, 0]) / areas.clip(1e-12)
    is_mixed = is_top[corners].any(axis=1) & ~is_top[corners].all(axis=1)
    is_short = np.abs(sides).max(axis=1) < _LONGEST * shots.spacing
    faces = np.flatnonzero(is_mixed & is_short & (slopes > shots.steep))
    pairs = np.repeat(corners[faces, 0], 2), corners[faces, 1:].ravel()
    links = coo_array((np.ones(2 * len(faces)), pairs), (len(z),) * 2)
    labels = csgraph.connected_components(links, directed=False)[1][corners[faces, 0]]
    strips = []
    for strip in (faces[labels == k] for k in np.flatnonzero(np.bincount(labels) > _FEWEST_SHOTS)):
        own = np.unique(corners[strip])
        drops, length = shots.drops[own], np.ptp(edges.points[own], axis=0).max()
        along = is_top[corners[strip]] == np.roll(is_top[corners[strip]], 1, axis=1)
        # Noise makes steep pairs too, but not rows of them at one level.
        is_level = np.quantile(np.abs(rises[strip][along]), 0.75) < 0.6 * np.median(np.abs(drops))
        rows = min((drops > 0).sum(), (drops < 0).sum())
        if rows >= _FEWEST_SHOTS and length > 1.5 * shots.spacing and is_level:
            strips.append(strip)
    return strips


def _with_edges(samples: Samples, sides: Floats, corners: Ints) -> Floats:
    """Rows of (x, y, z, side): the points, and more along the steps' edges, so that no triangle
    reaches across a step. `sides` is 1 on a top edge and −1 on a bottom edge."""
    pairs = np.stack([corners, np.roll(corners, 1, axis=1)], axis=-1).reshape(-1, 2)
    pairs = np.unique(np.sort(pairs[sides[pairs[:, 0]] == sides[pairs[:, 1]]]), axis=0)
    places = np.column_stack([samples.xy, samples.z, sides])
    starts, ends = places[pairs.T]
    between = starts + np.multiply.outer(np.arange(1, _PIECES) / _PIECES, ends - starts)
    return np.vstack([places, between.reshape(-1, 4)])


def _level_but_for(is_face: Flags, triangles: Any, places: Floats) -> Floats:
    """Values that rise as z does across the faces, and as little as they can on other edges."""
    from scipy.sparse import coo_array, eye_array, linalg

    ends = np.sort(triangles.simplices[:, [[0, 1], [1, 2], [2, 0]]], axis=-1).reshape(-1, 2)
    ends, owners = np.unique(ends, axis=0, return_inverse=True)
    entries = np.tile([-1.0, 1.0], len(ends)), (np.repeat(np.arange(len(ends)), 2), ends.ravel())
    differences = coo_array(entries, (len(ends), len(places))).tocsr()
    dx, dy, rises, turns = (differences @ places).T
    crossing = (np.bincount(owners.ravel(), np.repeat(is_face, 3)) > 0) & (turns != 0)
    rises, stiffness = rises * crossing, np.where(crossing, 10, 1) / np.hypot(dx, dy).clip(1e-6)
    weights, usual = stiffness, 0.05 * np.abs(rises).max() + 1e-12
    for _ in range(4):
        weighted = differences.T * weights
        matrix = weighted @ differences + 1e-9 * eye_array(len(places))
        heights = linalg.spsolve(matrix.tocsc(), weighted @ rises)
        # Where a long edge passes a step's end, it should give way alone.
        weights = stiffness / np.hypot(1, (differences @ heights - rises) / usual)
    return heights


def _miss(own: Ints, rest: Samples) -> float:
    """How far a step's shots lie from what the ground beside them foretells, once it is taken off.

    Two tracks that disagree side by side make a strip too, but no step in the ground.
    """
    radii = np.full(len(own), Gaps.of(rest).usual ** -2)
    around = graded(rest, rest.xy[own], np.column_stack([rest.xy[own], radii, 0 * radii, radii]))
    others = replace(around, noise=np.where(np.isin(around.index, own), 1e9, 1.0))
    predicted = fit_locally(others, replace(_SCREEN, smoothing=1e-3)).predicted
    return float(np.abs(predicted - rest.z[own]).mean())
