"""Read fault traces, breaklines and outlines."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Flags, Floats
from geogrid.core.errors import InputError
from geogrid.core.features import Features
from geogrid.core.geodesy.crs import crs_name, is_geographic
from geogrid.core.geodesy.datums import shift_warning
from geogrid.core.geodesy.plane import longitudes_near, transform
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import names
from geogrid.readers.columns.locating import horizontal
from geogrid.readers.columns.numbers import measurements
from geogrid.readers.formats.catalog import is_layer, read_file
from geogrid.readers.formats.landxml import is_landxml
from geogrid.readers.formats.layers import LAYER_MARK
from geogrid.readers.formats.polylines import lines_of_table, read_bln
from geogrid.readers.formats.unpack import Input, unpacked
from geogrid.readers.formats.vectors import VectorLayer, layer_of_frame, read_layer
from geogrid.readers.formats.vertices import single_parts
from geogrid.readers.formats.wkt import layer_of_table
from geogrid.readers.table import Table

if TYPE_CHECKING:
    from pyproj import CRS
    from shapely.geometry.base import BaseGeometry

# A straight edge bends in another CRS, so it is cut into pieces of about 10 km first.
_PIECE_METRES, _PIECE_DEGREES = 10_000, 0.1
# The loops where a digitised edge crosses itself are not areas of their own.
_SLIVER = 0.001
_CAD = ("DXF", "DGN", "DWG", "CAD")
# A lake's depth is not the height of its water.
_NOT_LEVELS = {"depth", "tiefe", "teufe", "profundidad", "profondeur", "глубина", "深度", "value"}


def read_features(
    source: Any,
    crs: CRS | None,
    *,
    need_z: bool = False,
    areas: bool = False,
    near: tuple[float, float, float, float] | None = None,
) -> Features:
    """Lines and polygons from a file, a GeoDataFrame, shapely geometries or arrays of vertices.

    They come back in `crs`, with longitudes in the same run as the bounds `near`. With `need_z`,
    polygons become the lines around them. With `areas`, closed lines become polygons, which have
    heights only where the file gives some.
    """
    import shapely

    table, geometries = _read(source, need_z)
    assert geometries is not None
    parts, owners = single_parts(geometries)
    if not np.isfinite(shapely.get_coordinates(parts)).all():
        raise table.error("has a vertex whose x or y is not a number. Correct or remove it.")
    drawn = shapely.length(parts) > 0
    if not drawn.any():
        raise table.error("holds no lines or polygons. Give a layer of lines or polygons.")
    if skipped := int((~drawn).sum()) + len(geometries) - len(set(owners)):
        table.warn(
            f"features left out because they are points or empty: {skipped:,}.",
            code="features-left-out",
        )
    parts, owners = parts[drawn], owners[drawn]
    labels = _labels(table)
    if need_z:
        parts = _with_z(table, parts, owners, labels)
    elif areas:
        parts = _water_bodies(table, parts, owners, labels)
    elif table.format.startswith(_CAD):
        parts = np.array([_enclosed(part) for part in parts], dtype=object)
    parts = _moved(table, parts, crs, near)

    shapes: list[tuple[BaseGeometry, str]] = []
    repaired = []
    for part, owner in zip(parts, owners, strict=True):
        pieces = [part]
        if part.geom_type == "Polygon" and need_z:
            pieces = [shapely.LineString(ring) for ring in shapely.get_rings(part)]
        elif part.geom_type == "LinearRing":
            pieces = [shapely.LineString(part)]
        elif not part.is_valid:
            pieces = _repair(part)
            repaired.append(labels[owner])
        shapes += [(piece, labels[owner]) for piece in pieces]
    if repaired:
        table.warn(
            f"repaired polygons that cross themselves: {', '.join(repaired[:10])}"
            + (f" and {len(repaired) - 10:,} more." if len(repaired) > 10 else "."),
            code="polygons-repaired",
        )
    found, called = zip(*shapes, strict=True)
    return Features(found, called, crs or horizontal(table.crs), table.name, tuple(table.warnings))


def _read(source: Any, need_z: bool) -> VectorLayer:
    if isinstance(source, str | os.PathLike):
        path, _, layer_name = os.fspath(source).partition(LAYER_MARK)
        with unpacked(path, layer_name or None) as file:
            if file.path.suffix.lower() == ".bln":
                return read_bln(file)
            if is_landxml(file):
                return _of_landxml(file, need_z)
            if is_layer(file):
                layer = read_layer(file, lines=True)
            else:
                layer = layer_of_table(read_file(file, ReadOptions()))
    elif hasattr(source, "iloc"):
        frame = source if hasattr(source, "columns") else source.to_frame()
        layer = layer_of_frame(frame, "the data frame", type(source).__name__)
    else:
        shapes = np.array(_geometries(source), dtype=object)
        layer = VectorLayer(
            Table("the lines given", "", [], [], np.arange(len(shapes)) + 1), shapes
        )
    return lines_of_table(layer.table, need_z=need_z) if layer.geometries is None else layer


def _of_landxml(file: Input, need_z: bool) -> VectorLayer:
    """A surface's breaklines or, where no z is needed, its boundary."""
    from geogrid.readers.formats.landxml_surface import read_cad_surface

    cad = read_cad_surface(file)
    found = (cad.breaklines if need_z else cad.boundary) or Features((), ())
    rows = np.arange(len(found.names)) + 1
    table = Table(file.name, "LandXML", ["Name"], [list(found.names)], rows, crs=found.crs)
    return VectorLayer(table, np.array(found.geometries, dtype=object))


def _geometries(source: Any) -> list[BaseGeometry]:
    import shapely

    if isinstance(source, shapely.Geometry):
        return [source]
    if source is None:
        return [shapely.Point()]
    try:
        vertices = np.asarray(source, dtype=float)
    except TypeError, ValueError:
        vertices = None
    if vertices is not None and vertices.ndim == 2 and vertices.shape[1] in (2, 3):
        with np.errstate(invalid="ignore"):
            return [shapely.LineString(vertices) if len(vertices) > 1 else shapely.Point()]
    if isinstance(source, Iterable) and not isinstance(source, str | bytes):
        return [shape for item in source for shape in _geometries(item)]
    raise InputError(
        "Give lines as a file's path, a GeoDataFrame, shapely geometries, "
        "or arrays with a row of x, y (and z) for each vertex."
    )


def _enclosed(shape: BaseGeometry) -> BaseGeometry:
    """A drawing has no polygons: it bounds an area with a closed polyline."""
    import shapely

    closed = shape.geom_type != "Polygon" and shape.is_closed and len(shape.coords) > 3
    return shapely.Polygon(shape.coords) if closed else shape


def _labels(table: Table) -> list[str]:
    for wanted in ({"name"}, {"fault", "label"}):
        for index, name in enumerate(table.names):
            if wanted.intersection(names.words(name)) and table.sample(index):
                return [text or str(n) for n, text in enumerate(table.texts(index), 1)]
    return [str(number) for number in range(1, len(table) + 1)]


def _heights(
    table: Table, parts: NDArray[Any], owners: Any, columns: Iterable[int]
) -> tuple[NDArray[Any], Flags]:
    """Parts with the z of their vertices or, where those have none, of a field such as 'elev'.

    Also which of them lack a z.
    """
    import shapely

    fields = [index for index in columns if names.is_height(table.names[index])]
    xyz, index = shapely.get_coordinates(parts, include_z=True, return_index=True)
    if len(fields) == 1 and not np.nan_to_num(xyz[:, 2]).any():
        levels = measurements(table, fields[0], ReadOptions())[owners]
        return shapely.force_3d(shapely.force_2d(parts), np.nan_to_num(levels)), np.isnan(levels)
    return parts, np.isin(np.arange(len(parts)), index[~np.isfinite(xyz[:, 2])])


def _with_z(table: Table, parts: NDArray[Any], owners: Any, labels: list[str]) -> NDArray[Any]:
    import shapely

    raised, lacking = _heights(table, parts, owners, table.numeric)
    if lacking.any():
        raise table.error(
            f"line {labels[owners[lacking.argmax()]]} has no z, which a breakline needs. "
            "Save the lines with 3-D vertices, or give each a field called z."
        )
    if raised is parts and not shapely.get_coordinates(parts, include_z=True)[:, 2].any():
        table.warn("every z is 0, as when 2-D lines are saved in a 3-D format.", code="flat-lines")
    return raised


def _water_bodies(
    table: Table, parts: NDArray[Any], owners: Any, labels: list[str]
) -> NDArray[Any]:
    import shapely

    parts = np.array([_enclosed(part) for part in parts], dtype=object)
    if (is_open := shapely.get_dimensions(parts) < 2).any():
        raise table.error(
            f"line {labels[owners[is_open.argmax()]]} does not end where it starts, so it encloses "
            "no water. Close it, or save the outline as a polygon."
        )
    levels = [i for i in table.numeric if _NOT_LEVELS.isdisjoint(names.words(table.names[i]))]
    raised, lacking = _heights(table, parts, owners, levels)
    # Heights that are all 0 are those of a flat drawing in a 3-D format.
    lacking |= raised is parts and not shapely.get_coordinates(parts, include_z=True)[:, 2].any()
    return np.where(lacking, shapely.force_2d(raised), raised)


def _moved(
    table: Table, parts: NDArray[Any], crs: CRS | None, near: tuple[float, ...] | None
) -> NDArray[Any]:
    import shapely

    own = horizontal(table.crs)
    if own is not None and crs is not None and not own.equals(crs, ignore_axis_order=True):
        x, y = shapely.get_coordinates(parts).T
        if doubt := shift_warning(table.name, x, y, own, crs):
            table.warnings.append(doubt)
        if own.is_geographic:
            parts = _unbroken(parts, own)
        parts = shapely.segmentize(parts, _PIECE_DEGREES if own.is_geographic else _PIECE_METRES)

    def move(xyz: Floats) -> Floats:
        x, y = transform(xyz[:, 0], xyz[:, 1], own, crs)
        if not np.isfinite([x, y]).all() or (is_geographic(crs) and (np.abs(y) > 90).any()):
            raise table.error(
                f"its coordinates cannot be placed in {crs_name(crs)}, the CRS of the points. "
                "Save it with its true CRS."
            )
        if near is not None and is_geographic(crs):
            x = longitudes_near(x, (near[0] + near[2]) / 2, crs)
        return np.column_stack([x, y, xyz[:, 2:]])

    return np.asarray(shapely.transform(parts, move, include_z=None))


def _unbroken(parts: NDArray[Any], crs: CRS) -> NDArray[Any]:
    """Geometries whose longitudes do not jump where they cross the dateline."""
    import shapely

    def near_first(xyz: Floats) -> Floats:
        first = xyz[0, 0] if len(xyz) else 0.0
        return np.column_stack([longitudes_near(xyz[:, 0], first, crs), xyz[:, 1:]])

    return np.array([shapely.transform(p, near_first, include_z=None) for p in parts], dtype=object)


def _repair(polygon: BaseGeometry) -> list[BaseGeometry]:
    import shapely

    valid = shapely.make_valid(polygon, method="structure", keep_collapsed=True)
    pieces = single_parts(np.array([valid], dtype=object))[0]
    areas = shapely.area(pieces)
    return list(pieces[areas >= _SLIVER * areas.sum()])
