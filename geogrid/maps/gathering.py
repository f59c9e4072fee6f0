"""Gather what a map or a set of contours shows, from files or from objects in memory."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.geodesy.datums import shift_warning
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.raster import Raster
from geogrid.core.messages import Listener, counted, figure, point_name
from geogrid.core.notices import Notice
from geogrid.core.points import Points
from geogrid.core.results import Fault
from geogrid.derive.contours.levels import Levels
from geogrid.derive.exceedance import Exceedance, exceedance_on
from geogrid.derive.faults import faults_of
from geogrid.derive.record import quantity
from geogrid.derive.suited_levels import suited_levels
from geogrid.maps.content import MapContent, reprojected
from geogrid.options.contouring import ContourOptions
from geogrid.options.mapping import MapOptions

if TYPE_CHECKING:
    from geogrid.readers.overlays import Overlay

_MOST_NAMED = 5


def gather_map(
    raster: Raster,
    points: Points | None,
    faults: Any,
    contouring: ContourOptions,
    listener: Listener,
    mapping: MapOptions,
    limit: float | None = None,
) -> MapContent:
    levels = levels_for(raster, contouring, listener, points, mapping)
    content = MapContent(raster, levels, exceedance=exceedance_on(raster, points, limit))
    if points is not None and content.exceedance:
        listener.warn(on_hidden(content.exceedance, points, mapping.unit or points.source.z_unit))
    return replace(
        posted(content, points, listener),
        faults=faults_over(raster, faults, listener),
        overlays=overlays_on(raster.grid, mapping.overlay, listener),
    )


def gather_contours(
    raster: Raster, levels: Levels, points: Points | None, faults: Any, listener: Listener
) -> MapContent:
    """`points` are the spot heights of a drawing."""
    content = posted(MapContent(raster, levels), points, listener)
    return replace(content, faults=faults_over(raster, faults, listener))


def posted(content: MapContent, points: Points | None, listener: Listener) -> MapContent:
    if points is None:
        return content
    name, crs = points.source.name, content.raster.grid.crs
    listener.warn(shift_warning(name, points.x, points.y, points.crs, crs))
    return reprojected(replace(content, points=points), points.crs)


def levels_for(
    raster: Raster,
    options: ContourOptions,
    listener: Listener,
    points: Points | None = None,
    mapping: MapOptions | None = None,
) -> Levels:
    """The raster's contour levels, with a warning if none of them makes a contour."""
    levels = suited_levels(raster, options, points, mapping)
    low, high = raster.value_range()
    if options.draws_none:
        return levels
    if low == high:
        text = f"The surface is flat at {figure(low, digits=7)}, so it has no contours."
        listener.warn(Notice("flat-surface", text))
    elif math.isnan(low):
        listener.warn(Notice("all-blank", "Every cell is blank, so there are no contours."))
    elif not any(levels.are_directions or low <= level <= high for level in levels.values) and (
        options.interval or options.levels or quantity(raster) not in ("direction", "probability")
    ):
        text = (
            f"No contour level lies between {figure(low, digits=7)} and {figure(high, digits=7)}, "
            "the range of the surface. Change --interval or --levels."
        )
        listener.warn(Notice("no-contour-level", text))
    return levels


def faults_over(raster: Raster, source: Any, listener: Listener) -> tuple[Fault, ...]:
    """The faults that the raster was fitted with, and any others in `source`."""
    if source is None:
        return faults_of(raster)
    import shapely

    from geogrid.readers.features import read_features

    features = read_features(source, raster.grid.crs, near=raster.grid.edges)
    listener.warn(*features.warnings)
    if not shapely.intersects(features.geometries, shapely.box(*raster.grid.edges)).any():
        name = source if isinstance(source, str | os.PathLike) else "faults"
        text = f"{name}: no fault crosses the raster. Check that the two share a CRS."
        listener.warn(Notice("faults-off-raster", text))
    return faults_of(raster, features)


def overlays_on(grid: Grid, sources: Sequence[Any], listener: Listener) -> tuple[Overlay, ...]:
    if not sources:
        return ()
    from geogrid.readers.overlays import read_overlay

    overlays = tuple(read_overlay(source, grid) for source in sources)
    listener.warn(*(warning for overlay in overlays for warning in overlay.warnings))
    return overlays


def on_hidden(found: Exceedance, points: Points, unit: str) -> str | None:
    """A warning of the samples above the limit where the surface is not."""
    above, hidden = int(found.above.sum()), np.flatnonzero(found.hidden)
    if not len(hidden):
        return None
    worst = hidden[np.argsort(-points.z[hidden], kind="stable")[:_MOST_NAMED]]
    names = [
        f"{point_name(None if points.labels is None else points.labels[i], points.rows[i])} "
        f"with {figure(points.z[i], digits=6)}"
        for i in worst
    ]
    more = f" and {len(hidden) - len(worst):,} more" if len(hidden) > len(worst) else ""
    limit = figure(found.limit, unit, 7)
    return Notice(
        "hidden-exceedance",
        f"At {len(hidden):,} of the {counted(above, 'sample')} above {limit}, the surface does "
        f"not exceed it: {', '.join(names)}{more}. Maps mark them. Judge the limit by "
        "--probability, or honour every sample with --exact.",
    )
