"""Cropping geometry to the area that an output shows, so that it discloses nothing beyond."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geogrid.core.features import Features
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import NO_SUPPORT
from geogrid.core.results import Fault
from geogrid.derive.faults import fault_shapes
from geogrid.derive.sampling import on_grid
from geogrid.derive.volume.areas import enclosed

# A fault must reach past the outermost cells, or contours and closures would pass round its tip.
_MARGIN_CELLS = 2


def merge_polygons(features: Features) -> BaseGeometry:
    """Return the area of a gridding job's --clip, which takes polygons and no closed lines."""
    polygons = [shape for shape in features.geometries if shape.geom_type == "Polygon"]
    return enclosed(shapely.make_valid(shapely.force_2d(polygons)))


def project_clip(clip: Features, grid: Grid) -> BaseGeometry | None:
    """Return the polygons of `clip` in the grid's CRS; None if a vertex has no image there."""
    outline = merge_polygons(clip)
    if clip.crs != grid.crs:
        # An edge that is straight in one CRS is curved in another.
        outline = outline.segmentize(outline.length / 1000)
    outline = shapely.transform(
        outline, lambda x, y: on_grid(x, y, clip.crs, grid), interleaved=False
    )
    return shapely.make_valid(outline) if np.isfinite(outline.bounds).all() else None


def build_crop_region(grid: Grid, outline: BaseGeometry | None = None) -> BaseGeometry:
    """Return the part of `grid` inside `outline`, with a margin of two cells."""
    region = shapely.box(*grid.edges)
    region = region if outline is None else region.intersection(outline)
    return region.buffer(_MARGIN_CELLS * max(grid.res), join_style="bevel")


def crop_support(support: BaseGeometry, region: BaseGeometry) -> str:
    """Return the WKT of `support` inside `region`; `NO_SUPPORT` if they are disjoint."""
    polygons = _crop_geometry(shapely.make_valid(support, method="structure"), region)
    return str(shapely.MultiPolygon(polygons).wkt) if polygons else NO_SUPPORT


def crop_lines(lines: Features, region: BaseGeometry) -> Features | None:
    """Return the parts of `lines` inside `region`, with z interpolated; None if there are none."""
    parts = [
        (part, name)
        for line, name in zip(lines.geometries, lines.names, strict=True)
        for part in _crop_geometry(line, region)
    ]
    if not parts:
        return None
    geometries, names = zip(*parts, strict=True)
    return replace(lines, geometries=geometries, names=names)


def crop_faults(faults: Sequence[Fault], region: BaseGeometry) -> tuple[Fault, ...]:
    """Return the parts of `faults` inside `region`, with their offsets interpolated."""
    return tuple(
        part
        for fault, shape in zip(faults, fault_shapes(faults), strict=True)
        for part in ([fault] if region.covers(shape) else _crop_fault(fault, region))
    )


def _crop_fault(fault: Fault, region: BaseGeometry) -> Iterator[Fault]:
    trace = shapely.LineString(np.column_stack([fault.trace, fault.offsets]))
    polygons = [None] if fault.polygon is None else _crop_geometry(fault.polygon, region)
    cropped_traces = _crop_geometry(trace, region)
    for polygon in polygons:
        lines = cropped_traces
        if polygon is not None:
            # A polygon whose centerline lies outside has an unknown throw.
            lines = [line for line in lines if line.intersects(polygon)]
            lines = lines or [shapely.force_3d(shapely.force_2d(polygon.exterior))]
        for line in lines:
            vertices = shapely.get_coordinates(line, include_z=True)
            yield Fault(fault.name, vertices[:, :2], vertices[:, 2], polygon)


def _crop_geometry(shape: BaseGeometry, region: BaseGeometry) -> list[BaseGeometry]:
    """Return the single parts of `shape` inside `region` that have the dimension of `shape`."""
    parts = shapely.get_parts(shape if region.covers(shape) else shape.intersection(region))
    dimension = shapely.get_dimensions(shape)
    return [p for p in parts if shapely.get_dimensions(p) == dimension and not p.is_empty]
