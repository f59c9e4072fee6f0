"""What is known of the ground besides points and breaklines, and the fit that honours it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError, OptionError
from geogrid.core.features import Features
from geogrid.core.geodesy.plane import Plane
from geogrid.core.grids.grid import Bounds
from geogrid.core.points import Points
from geogrid.evaluate.masks import Mask
from geogrid.rbf.fields import Field
from geogrid.surface.masks import area_in_plane
from geogrid.surface.settings import FitSettings
from geogrid.topography.placing import in_frame
from geogrid.topography.route import Route

if TYPE_CHECKING:
    from geogrid.surface.surface import Surface


@dataclass(frozen=True)
class Terrain:
    """All in the points' CRS."""

    streams: Features | None = None
    lakes: Features | None = None
    """Polygons. Those with heights lie at them."""
    shore: Features | None = None
    """Polygons whose heights are the value along their edges. There are no values outside."""
    centerline: Features | None = None
    boundary: Features | None = None
    """The polygons that a surface from CAD covers."""
    edges: Features | None = None
    """Lines that a TIN must have as edges to keep the faces that it came with."""
    lines: Features | None = None
    """The breaklines to draw and to write out. They do not act on the fit."""

    def fit(
        self,
        points: Points,
        settings: FitSettings,
        breaklines: Features | None,
        fit: Callable[..., Surface],
    ) -> Surface:
        """`fit` is `fit_surface`, with all its other keywords given."""
        is_water = self.shore or self.streams or self.lakes
        if settings.values.transform == "direction" and (is_water or self.centerline):
            raise OptionError(
                "Directions have no shore, streams, lakes or centreline. Leave out --transform."
            )
        if settings.model.algorithm == "tin":
            breaklines = _add_breaklines(breaklines, self.edges)
        if self.shore is not None:
            points, settings = _afloat(points, self.shore, settings)
            breaklines = _add_breaklines(breaklines, rings_of(self.shore))
        route = None if self.centerline is None else Route.along(self.centerline, points)
        surface = fit(points, settings, breaklines=breaklines, plane=route)

        field = surface.sampler.field
        warnings: tuple[str, ...] = ()
        if self.streams or self.lakes:
            from geogrid.topography.drainage.surfaces import drained_field

            field, warnings = drained_field(surface, self.streams, self.lakes)
        if route is not None and self.centerline is not None:
            warnings += route.on_bends(surface.points, self.centerline.source)
        if area := self.shore or self.boundary:
            sampler = surface.sampler
            parts = in_frame(area, sampler.plane, sampler.frame, surface.points, "Polygon")
            field = Bounded(field, Mask(_widened(shapely.union_all(shapely.make_valid(parts)))))
        return surface.adjusted(self, field, warnings)

    def mapped(self, change: Callable[[Features], Features]) -> Terrain:
        """With `change` applied to each of its parts."""
        return Terrain(**{name: change(part) for name, part in vars(self).items() if part})

    def record(self) -> dict[str, Any]:
        """For a raster's record: the range of the values along the shore and the breaklines."""
        lines = joined(self.shore, self.lines)
        z = shapely.get_coordinates(lines.geometries if lines else [], include_z=True)[:, 2]
        z = z[np.isfinite(z)]
        return {"line_range": [float(z.min()), float(z.max())]} if len(z) else {}

    def masking(self, mask: Mask | None, plane: Plane) -> Mask | None:
        """`mask`, and blank outside the shore or the boundary."""
        area = self.shore or self.boundary
        if area is None:
            return mask
        return replace(mask or Mask(), limit=_widened(area_in_plane(area.geometries, plane)))

    def extent(self, points: Points) -> Points:
        """The places that a grid should cover: the points, and any shore."""
        if self.shore is None:
            return points
        x, y = np.vstack(
            [np.column_stack([points.x, points.y]), shapely.get_coordinates(self.shore.geometries)]
        ).T
        return Points(x, y, np.resize(points.z, len(x)), points.crs, source=points.source)


@dataclass(frozen=True)
class Bounded:
    """A field that is NaN where a mask in its own frame is blank."""

    field: Field
    mask: Mask

    def values(self, x: Floats, y: Floats) -> Floats:
        keep = self.mask.keeps(x, y)
        return np.where(keep, self.field.values(x, y) if keep.any() else 0.0, np.nan)

    def within(self, bounds: Bounds) -> Field:
        return replace(self, field=self.field.within(bounds))


def joined(*parts: Features | None) -> Features | None:
    """Several sets of features as one; None if there are none."""
    given = [part for part in parts if part is not None and part.geometries]
    if len(given) < 2:
        return given[0] if given else None
    return Features(
        tuple(shape for part in given for shape in part.geometries),
        tuple(name for part in given for name in part.names),
        given[0].crs,
        " and ".join(dict.fromkeys(part.source for part in given)),
    )


def _add_breaklines(breaklines: Features | None, lines: Features | None) -> Features | None:
    """Return `breaklines` joined with `lines`, unless it has them, as a saved model's does."""
    if breaklines and lines and set(lines.geometries) <= set(breaklines.geometries):
        return breaklines
    return joined(breaklines, lines)


def rings_of(area: Features) -> Features:
    """The edges of polygons, as closed lines."""
    rings, owners = shapely.get_rings(np.array(area.geometries), return_index=True)
    names = tuple(area.names[owner] for owner in owners)
    return replace(area, geometries=tuple(map(shapely.LineString, rings)), names=names)


def _widened(area: Any) -> Any:
    """By a hair, so that places on the very edge keep their values."""
    return area.buffer(1e-9 * area.length, join_style="mitre")


def _afloat(points: Points, shore: Features, settings: FitSettings) -> tuple[Points, FitSettings]:
    """The points inside the shore, and settings that keep the surface on their side of it."""
    water = _widened(shapely.union_all(shapely.force_2d(shore.geometries)))
    shapely.prepare(water)
    is_afloat = shapely.intersects_xy(water, points.x, points.y)
    if 2 * is_afloat.sum() < len(points) and is_afloat.sum() < 10:
        raise InputError(
            f"{shore.source}: only {is_afloat.sum()} of the {len(points):,} points lie inside the "
            "shore. Check that both files state their true CRS, and that x and y are not swapped."
        )
    source = points.source.dropping("lie outside the shore", int((~is_afloat).sum()))
    points = points.take(is_afloat).replace(source=source)
    edge, limits = shapely.get_coordinates(shore.geometries, include_z=True)[:, 2], settings.values
    if limits.min is None and limits.max is None:
        if points.z.min() >= edge.max():
            limits = replace(limits, min=float(edge.min()))
        elif points.z.max() <= edge.min():
            limits = replace(limits, max=float(edge.max()))
    return points, replace(settings, values=limits)
