"""Read the points of a LandXML file: a surface's vertices, or its survey (CgPoint) points."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.errors import InputError, OptionError
from geogrid.core.geodesy.crs import as_crs
from geogrid.options.reading import ReadOptions
from geogrid.readers.formats.layers import choose_layer
from geogrid.readers.formats.unpack import Input
from geogrid.readers.table import Column, Table, check_count

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

    from pyproj import CRS

_UNITS = {"meter": "m", "kilometer": "km", "foot": "ft", "USSurveyFoot": "ft"}
_SURVEY = "CgPoints"

Row = tuple[str, str, list[str]]
"""A point's name, its code, and its northing, easting and elevation."""


def is_landxml(file: Input) -> bool:
    head = file.head().replace(b"\0", b"")
    return b"<LandXML" in head or b":LandXML " in head


def parsed(file: Input) -> Element:
    from xml.etree import ElementTree

    try:
        return ElementTree.parse(file.path).getroot()
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(
            f"{file.name}: cannot be read as LandXML ({error}). Export it again, as UTF-8."
        ) from None


def chosen_layer(file: Input, root: Element) -> tuple[str, Element | None, list[Row]]:
    """Its name, its element if it is a surface, and its points."""
    layers: dict[str, tuple[Element | None, list[Row]]] = {}
    for number, surface in enumerate(root.iterfind(".//{*}Surface"), 1):
        name = surface.get("name") or f"Surface {number}"
        layers[f"{name} {number}" if name in layers else name] = surface, _vertices(surface)
    # A CgPoint with no text only refers to another.
    shots = [_row(p) for p in root.iterfind(".//{*}CgPoint") if (p.text or "").strip()]
    layers[_SURVEY] = None, shots
    if not (names := [name for name, (_, rows) in layers.items() if rows]):
        raise InputError(f"{file.name}: has no surface and no points. Export one of those.")
    layer = choose_layer(file, "layer", names, bool)
    return layer, *layers[layer]


def crs_of(root: Element) -> CRS | None:
    for system in root.iterfind("{*}CoordinateSystem"):
        code = system.get("epsgCode")
        with suppress(OptionError):
            return as_crs(f"EPSG:{code}" if code else system.get("ogcWktCode"))
    return None


def read_landxml(file: Input, options: ReadOptions) -> Table:
    root = parsed(file)
    layer, _, rows = chosen_layer(file, root)
    check_count(len(rows), file.name)

    columns: list[Column] = [[row[0] for row in rows], [row[1] for row in rows]]
    columns += [[(row[2][axis:] or [""])[0] for row in rows] for axis in range(3)]
    table = Table(
        file.name,
        f"LandXML ({layer})",
        ["Name" if layer == _SURVEY else "No", "Code", "Northing", "Easting", "Elevation"],
        columns,
        np.arange(1, len(rows) + 1),
        roles={"x": 3, "y": 2, "z": 4},
        crs=crs_of(root),
    )
    for units in root.iterfind("{*}Units/*"):
        linear = units.get("linearUnit", "")
        table.xy_unit = "us-ft" if linear == "USSurveyFoot" else None
        upright = units.get("elevationUnit", linear).replace("feet", "foot")
        table.units = {i: _UNITS.get(u, u) for i, u in ((2, linear), (3, linear), (4, upright))}
    return table


def _row(point: Element) -> Row:
    name = point.get("name") or point.get("id") or ""
    return name, point.get("code") or point.get("desc") or "", (point.text or "").split()


def _vertices(surface: Element) -> list[Row]:
    """The points of its triangles or, where it was saved without them, those it was made from."""
    if rows := [_row(point) for point in surface.iterfind("{*}Definition/{*}Pnts/{*}P")]:
        return rows
    for points in surface.iterfind("{*}SourceData//{*}PntList3D"):
        cells = (points.text or "").split()
        rows += [("", "", cells[at : at + 3]) for at in range(0, len(cells), 3)]
    return rows
