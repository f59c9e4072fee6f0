"""A surface as LandXML 1.2, which every civil design program reads."""

from __future__ import annotations

import math
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING
from xml.sax.saxutils import quoteattr

import numpy as np
import shapely

from geogrid.core.arrays import Floats
from geogrid.core.features import Features
from geogrid.core.geodesy.crs import is_local
from geogrid.core.geodesy.units import METRES, map_metres
from geogrid.core.mesh import Mesh
from geogrid.core.version import __version__
from geogrid.writers.staging.atomic import Staging, writing

if TYPE_CHECKING:
    from pyproj import CRS

_METRIC = (
    'Metric linearUnit="{}" areaUnit="squareMeter" volumeUnit="cubicMeter" '
    'temperatureUnit="celsius" pressureUnit="milliBars"'
)
_IMPERIAL = (
    'Imperial linearUnit="{}" areaUnit="squareFoot" volumeUnit="cubicYard" '
    'temperatureUnit="fahrenheit" pressureUnit="inHG"'
)
_UNITS = {
    "m": _METRIC.format("meter"),
    "km": _METRIC.format("kilometer"),
    "cm": _METRIC.format("centimeter"),
    "mm": _METRIC.format("millimeter"),
    "ft": _IMPERIAL.format("foot"),
    "us-ft": _IMPERIAL.format("USSurveyFoot"),
}


def write_landxml(
    mesh: Mesh, lines: Features | None, crs: CRS | None, path: Path, staging: Staging
) -> None:
    """The format must state a unit, so without a `crs` it says metres."""
    target = staging.path(path)
    with writing(path), target.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in _document(mesh, lines, crs, path.stem))


def _document(mesh: Mesh, lines: Features | None, crs: CRS | None, name: str) -> Iterator[str]:
    metres = map_metres(crs) or 1.0
    unit = next((u for u in _UNITS if math.isclose(METRES[u], metres, rel_tol=1e-7)), "m")
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield (
        '<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2" '
        f'date="{datetime.now():%Y-%m-%d}" time="00:00:00">'
    )
    yield f"<Units><{_UNITS[unit]}/></Units>"
    if crs is not None and not is_local(crs):
        code = f' epsgCode="{crs.to_epsg()}"' if crs.to_epsg() else ""
        yield f"<CoordinateSystem{code} ogcWktCode={_quoted(crs.to_wkt('WKT1_GDAL') or '')}/>"
    yield f'<Application name="geogrid" version="{__version__}"/>'
    yield f"<Surfaces><Surface name={_quoted(name)}><SourceData>"
    if lines is not None:
        yield "<Breaklines>"
        for title, line in zip(lines.names, lines.geometries, strict=True):
            points = _listed(shapely.get_coordinates(line, include_z=True))
            yield f'<Breakline name={_quoted(title)} brkType="standard">{points}</Breakline>'
        yield "</Breaklines>"
    yield "<Boundaries>"
    for number, polygon in enumerate(sorted(mesh.outline(), key=lambda p: -p.envelope.area)):
        for hole, ring in enumerate(shapely.get_rings(polygon)):
            kind = "void" if hole else "island" if number else "outer"
            points = _listed(shapely.get_coordinates(ring))
            yield f'<Boundary bndType="{kind}" edgeTrim="true">{points}</Boundary>'
    yield '</Boundaries></SourceData><Definition surfType="TIN"><Pnts>'
    for number, text in enumerate(_northing_first(mesh.vertices), 1):
        yield f'<P id="{number}">{text}</P>'
    yield "</Pnts><Faces>"
    for run in np.array_split(mesh.faces + 1, 1 + len(mesh.faces) // 100_000):
        yield "\n".join(f"<F>{a} {b} {c}</F>" for a, b, c in run.tolist())
    yield "</Faces></Definition></Surface></Surfaces></LandXML>"


def _northing_first(rows: Floats) -> Iterator[str]:
    """Rounding takes off only what moving to the solvers' frame and back has added."""
    swapped = np.column_stack([rows[:, 1], rows[:, 0], rows[:, 2:]]).round(8) + 0.0
    return (" ".join(f"{value:.15g}" for value in row) for row in swapped.tolist())


def _listed(rows: Floats) -> str:
    tag = f"PntList{rows.shape[1]}D"
    return f"<{tag}>{' '.join(_northing_first(rows))}</{tag}>"


def _quoted(text: str) -> str:
    return quoteattr("".join(c if c.isprintable() else " " for c in text))
