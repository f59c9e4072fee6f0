"""Read what a LandXML surface has besides its points: breaklines, a boundary and faces."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.features import Features
from geogrid.core.mesh import Mesh
from geogrid.readers.formats.landxml import chosen_layer, crs_of, parsed
from geogrid.readers.formats.unpack import Input

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


@dataclass(frozen=True)
class CadSurface:
    breaklines: Features | None = None
    boundary: Features | None = None
    """What the faces cover or, where there are none, what the stated boundaries enclose."""
    mesh: Mesh | None = None


def read_cad_surface(file: Input) -> CadSurface:
    """It is empty where the chosen layer is the survey's points."""
    root = parsed(file)
    name, surface, _ = chosen_layer(file, root)
    if surface is None:
        return CadSurface()
    try:
        lines = surface.iterfind("{*}SourceData//{*}Breakline")
        listed = [(line.get("name") or str(n), _listed(line)) for n, line in enumerate(lines, 1)]
        # One with no heights only ties points together, as the faces do.
        breaklines = [
            (n, shapely.LineString(v)) for n, v in listed if len(v) > 1 and v.shape[1] > 2
        ]
        mesh = _mesh(surface)
        boundary = _boundary(surface) if mesh is None else list(mesh.outline())
    except (ValueError, KeyError) as error:
        cause = f"a face names point {error}, which it lacks" if type(error) is KeyError else error
        raise InputError(
            f"{file.name}: the faces or lines of {name} are damaged ({cause}). Export it again."
        ) from None

    def features(named: list[tuple[str, Any]]) -> Features | None:
        titles, shapes = (tuple(pair[side] for pair in named) for side in (0, 1))
        return Features(shapes, titles, crs_of(root), file.name) if named else None

    return CadSurface(features(breaklines), features([(name, area) for area in boundary]), mesh)


def _mesh(surface: Element) -> Mesh | None:
    points = surface.findall("{*}Definition/{*}Pnts/{*}P")
    numbers = {point.get("id"): number for number, point in enumerate(points)}
    faces = []
    for face in surface.iterfind("{*}Definition/{*}Faces/{*}F"):
        if face.get("i") not in ("1", "true"):
            corners = [numbers[name] for name in (face.text or "").split()]
            # A grid surface has faces of four corners.
            faces += [(corners[0], *pair) for pair in pairwise(corners[1:])]
    if not faces:
        return None
    mesh = Mesh.of(_rows(" ".join(point.text or "" for point in points), 3), np.array(faces))
    return mesh if len(mesh.faces) else None


def _boundary(surface: Element) -> list[Any]:
    area = shapely.Polygon()
    for boundary in surface.iterfind("{*}SourceData//{*}Boundary"):
        polygon = shapely.make_valid(shapely.Polygon(_listed(boundary)[:, :2]))
        is_void = boundary.get("bndType") == "void"
        area = area.difference(polygon) if is_void else area.union(polygon)
    return [part for part in shapely.get_parts(area) if part.area]


def _listed(element: Element) -> Floats:
    if text := element.findtext("{*}PntList3D"):
        return _rows(text, 3)
    return _rows(element.findtext("{*}PntList2D") or "", 2)


def _rows(text: str, width: int) -> Floats:
    """The format puts the northing first."""
    rows = np.array(text.split(), dtype=float).reshape(-1, width)
    if not np.isfinite(rows).all():
        raise ValueError("a coordinate is not a number")
    return rows[:, [1, 0, 2][:width]]
