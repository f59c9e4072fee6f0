"""A fitted surface's field with its streams and lakes, which are given on the map."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.features import Features
from geogrid.core.grids.grid import Bounds
from geogrid.core.notices import Notice
from geogrid.core.points import Points
from geogrid.rbf.compiled.index import Index
from geogrid.rbf.fields import Field
from geogrid.rbf.samples import Frame
from geogrid.rbf.solvers.patches.cover import bounds_of
from geogrid.topography.drainage.draining import drained
from geogrid.topography.placing import fitted_heights, in_frame

if TYPE_CHECKING:
    from geogrid.surface.surface import Surface

# As shares of the range of the values. Whoever gives --exact wants to hear of any move.
_NOTABLE_CHANGE, _NOTABLE_IF_EXACT = 0.05, 0.001


def drained_field(
    surface: Surface, streams: Features | None, lakes: Features | None
) -> tuple[Field, tuple[Notice, ...]]:
    """Also a warning if the change moves a point by much."""
    sampler, points, plane = surface.sampler, surface.points, surface.plane
    # Water goes by true distances, whatever anisotropy the fit has stretched out.
    frame = replace(sampler.frame, stretch=(0.0, 0.0))
    x, y = frame.place(*plane.project(points.x, points.y))
    # Far from the points the fit means nothing, and must not steer the streams.
    window = shapely.box(*bounds_of(x, y)).buffer(np.ptp([x, y]) / 4)
    lines, levelled = np.empty(0, object), []
    if streams is not None:
        lines = shapely.force_2d(in_frame(streams, plane, frame, points, "LineString"))
        lines = shapely.get_parts(shapely.intersection(lines, window))
        lines = lines[shapely.length(lines) > 0]
    if lakes is not None:
        for lake in in_frame(lakes, plane, frame, points, "Polygon"):
            z = np.median(shapely.get_coordinates(lake, include_z=True)[:, 2], keepdims=True)
            level = fitted_heights(z, frame, sampler.options, lakes.source)[0]
            levelled += [(shapely.force_2d(lake), level)] if lake.intersects(window) else []

    name = " and ".join(given.source for given in (streams, lakes) if given)
    fitted, data = _reframed(sampler.field, sampler.frame, frame), Index.of(np.column_stack([x, y]))
    field = drained(fitted, data, lines, tuple(levelled)) if len(lines) or levelled else None
    if field is None:
        raise InputError(
            f"{name}: nothing in it lies on the surface. Check that the files state their true "
            "CRS, and that x and y are not swapped."
        )
    warnings: tuple[Notice, ...] = ()
    if sampler.options.transform == "none":
        z = (points.z - frame.z) / frame.height
        changes = (field.along_lines(x, y, z) - z) * frame.height
        share = _NOTABLE_IF_EXACT if surface.settings.model.exact else _NOTABLE_CHANGE
        warnings = _on_changes(name, points, changes, share)
    return _reframed(field, frame, sampler.frame), warnings


def _reframed(field: Field, own: Frame, other: Frame) -> Field:
    return field if own == other else _Reframed(field, own, other)


@dataclass(frozen=True)
class _Reframed:
    """A field of the frame `own`, read at places of the frame `other`."""

    field: Field
    own: Frame
    other: Frame

    def values(self, x: Floats, y: Floats) -> Floats:
        return self.field.values(*self.own.place(*self.other.unplace(x, y)))

    def within(self, bounds: Bounds) -> Field:
        x, y = self.own.place(*self.other.unplace(*np.meshgrid(bounds[::2], bounds[1::2])))
        return replace(self, field=self.field.within(bounds_of(x, y)))


def _on_changes(name: str, points: Points, changes: Floats, share: float) -> tuple[Notice, ...]:
    worst = int(np.nanargmax(np.abs(changes)))
    if abs(changes[worst]) <= share * np.ptp(points.z):
        return ()
    message = (
        f"{name}: to let the water fall or lie level, the surface leaves the point at "
        f"({points.x[worst]:.8g}, {points.y[worst]:.8g}) by {changes[worst]:+.3g}. "
        "Check the lines and the heights there."
    )
    return (Notice("drainage-moves-points", message),)
