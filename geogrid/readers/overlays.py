"""Read what is drawn over a map: the points, lines and polygons of any vector file or table."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import is_geographic
from geogrid.core.geodesy.plane import longitudes_near, transform
from geogrid.core.grids.grid import Grid
from geogrid.core.notices import Notice
from geogrid.readers.columns import names
from geogrid.readers.columns.locating import horizontal
from geogrid.readers.features import read_features
from geogrid.readers.formats.catalog import is_layer
from geogrid.readers.formats.layers import LAYER_MARK
from geogrid.readers.formats.unpack import unpacked
from geogrid.readers.formats.vectors import VectorLayer, layer_of_frame, read_layer
from geogrid.readers.formats.vertices import single_parts
from geogrid.readers.points import read_sites

if TYPE_CHECKING:
    from pyproj import CRS
    from shapely.geometry.base import BaseGeometry

_Named = list[tuple["BaseGeometry", str]]


@dataclass(frozen=True)
class Overlay:
    """Single-part geometries in the map's CRS."""

    name: str
    geometries: tuple[BaseGeometry, ...]
    labels: tuple[str, ...]
    """One per geometry; '' where it has no name."""
    warnings: tuple[str, ...] = ()


def read_overlay(source: Any, grid: Grid, name: str = "") -> Overlay:
    """From a path, a GeoDataFrame or shapely geometries. By default a file gives it its name."""
    import shapely

    is_path = isinstance(source, str | os.PathLike)
    path, _, layer_name = (os.fspath(source) if is_path else "Overlay").partition(LAYER_MARK)
    layer = None
    if is_path:
        with unpacked(path, layer_name or None) as file:
            layer = read_layer(file, lines=True) if is_layer(file) else None
    elif hasattr(source, "iloc"):
        frame = source if hasattr(source, "columns") else source.to_frame()
        layer = layer_of_frame(frame, "the data frame", type(source).__name__)

    warnings: list[str] = []
    if layer is not None and layer.geometries is not None:
        found = _points_of_layer(layer, grid)
        if not found or shapely.length(layer.geometries).any():
            found += _lines(source, grid, warnings)
    elif is_path or layer is not None:
        found = _of_table(source, grid, warnings)
    else:
        found = _lines(source, grid, warnings)
    geometries, labels = (tuple(pair[i] for pair in found) for i in (0, 1))
    if not (found and shapely.intersects(geometries, shapely.box(*grid.edges)).any()):
        message = f"{path}: nothing in it lies on the map. Check that it states its CRS."
        warnings.append(Notice("overlay-off-map", message))
    title = name or (layer_name or PurePath(path).stem).replace("_", " ")
    return Overlay(title[:1].upper() + title[1:], geometries, labels, tuple(warnings))


def _lines(source: Any, grid: Grid, warnings: list[str]) -> _Named:
    features = read_features(source, grid.crs, near=grid.edges)
    # The points among them are not left out here.
    warnings += [warning for warning in features.warnings if "are points" not in warning]
    labels = ["" if name.isdigit() else name for name in features.names]
    return list(zip(features.geometries, labels, strict=True))


def _points_of_layer(layer: VectorLayer, grid: Grid) -> _Named:
    import shapely

    assert layer.geometries is not None
    parts, owners = single_parts(layer.geometries)
    is_point = shapely.get_dimensions(parts) == 0
    column = _label_column(layer.table.names)
    labels = [""] * len(layer.table) if column is None else layer.table.texts(column)
    x, y = shapely.get_coordinates(parts[is_point]).T
    return _points(x, y, horizontal(layer.table.crs), [labels[i] for i in owners[is_point]], grid)


def _of_table(source: Any, grid: Grid, warnings: list[str]) -> _Named:
    """A table's rows are wells, unless they close a polygon or fall into several lines."""
    try:
        said: list[str] = []
        lines = _lines(source, grid, said)
    except InputError:
        lines = []
    is_bln = str(source).lower().endswith(".bln")
    if len(lines) > 1 or (lines and (is_bln or lines[0][0].area)):
        warnings += said
        return lines
    try:
        sites = read_sites(source)
    except InputError as error:
        remedy = "An overlay's table needs columns called x and y."
        raise InputError(f"{error} {remedy}" if "--" in str(error) else str(error)) from None
    warnings += sites.warnings
    columns = list(sites.columns)
    column = _label_column(columns)
    labels = [""] * len(sites.x) if column is None else sites.columns[columns[column]]
    return _points(sites.x, sites.y, sites.crs, [str(label or "") for label in labels], grid)


def _label_column(headings: list[str]) -> int | None:
    ranks = {i: rank for i, h in enumerate(headings) if (rank := names.label_rank(h)) is not None}
    return min(ranks, key=ranks.__getitem__, default=None)


def _points(x: Any, y: Any, crs: CRS | None, labels: list[str], grid: Grid) -> _Named:
    import shapely

    x, y = transform(x, y, crs, grid.crs)
    if is_geographic(grid.crs):
        x = longitudes_near(x, grid.west + grid.width * grid.dx / 2, grid.crs)
    placed = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    points = shapely.points(x[placed], y[placed])
    return [(point, labels[i]) for point, i in zip(points, placed, strict=True)]
