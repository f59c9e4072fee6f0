"""Contours for Google Earth, draped on the ground. GDAL's KML driver writes no styles or .kmz."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO
from xml.sax.saxutils import escape

import numpy as np
import shapely
from shapely.affinity import translate

from geogrid.core.grids.raster import Raster
from geogrid.derive.contours.levels import Levels
from geogrid.writers.staging.atomic import Staging, writing
from geogrid.writers.vectors import style
from geogrid.writers.vectors.layers import Batch, in_degrees

_START = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">
<Document><name>{name}</name>
<Style id="contour"><LineStyle><color>{line}</color><width>1.2</width></LineStyle></Style>
<Style id="index"><LineStyle><color>{line}</color><width>2.6</width>\
<gx:labelVisibility>1</gx:labelVisibility></LineStyle></Style>
<Schema id="fields" name="fields"><SimpleField name="level" type="double"/>\
<SimpleField name="is_index" type="bool"/>{upper}</Schema>
"""
# Brown is lost on aerial photographs.
_LINE = (255, 214, 102)


def write_kml(
    batches: Iterable[Batch],
    raster: Raster,
    levels: Levels,
    bands: bool,
    path: Path,
    staging: Staging,
) -> int:
    """The raster must have a place on the Earth. Returns how many contours there are."""
    assert raster.grid.crs is not None
    count, target = 0, staging.path(path)
    upper = '<SimpleField name="upper" type="double"/>' if bands else ""
    with writing(path), _opened(target) as file:
        name = _text(raster.name or path.stem)
        file.write(_START.format(name=name, line=_colour(_LINE, 255), upper=upper))
        for shapes, columns in in_degrees(batches, raster.grid.crs):
            for n, shape in enumerate(shapes):
                values = {key: column[n].item() for key, column in columns.items()}
                for part in _beside_dateline(shape):
                    file.write(_placemark(part, values, levels, raster.unit))
            count += len(shapes)
        file.write("</Document></kml>\n")
    return count


@contextmanager
def _opened(path: Path) -> Iterator[TextIO]:
    if path.suffix.lower() == ".kml":
        with path.open("w", encoding="utf-8", newline="\n") as file:
            yield file
        return
    # An entry made by hand has no date, so that the same job writes the same bytes.
    entry = zipfile.ZipInfo("doc.kml")
    entry.compress_type = zipfile.ZIP_DEFLATED
    with (
        zipfile.ZipFile(path, "w") as archive,
        io.TextIOWrapper(archive.open(entry, "w"), "utf-8", newline="\n") as packed,
    ):
        yield packed


def _beside_dateline(shape: Any) -> list[Any]:
    """The shape within ±180°, cut in two where it crosses that meridian."""
    xy = shapely.get_coordinates(shape)
    # From a projection, longitudes come wrapped, and jump by a turn at the dateline.
    is_wrapped = np.abs(xy[:, 0]).max(initial=0) <= 180
    lon = xy[:, 0] % 360 if is_wrapped else xy[:, 0]
    # What lies on all sides of a pole, or of the world, is not helped by another seam.
    if is_wrapped and not (len(xy) and np.ptp(lon) < 180 < np.ptp(xy[:, 0])):
        return [shape]
    whole = shapely.make_valid(shapely.transform(shape, lambda _: np.column_stack([lon, xy[:, 1]])))
    parts = []
    for turn in range(round(lon.min() / 360), round(lon.max() / 360) + 1):
        side = whole.intersection(shapely.box(360 * turn - 180, -90, 360 * turn + 180, 90))
        side = side if shape.area else shapely.line_merge(side)
        parts += list(shapely.get_parts(translate(side, -360 * turn)))
    return [part for part in parts if part.geom_type == shape.geom_type and not part.is_empty]


def _placemark(shape: Any, values: dict[str, Any], levels: Levels, unit: str) -> str:
    name = style.level_text(values["level"])
    if "upper" in values:
        name += f" to {style.level_text(values['upper'])}"
        fill = _colour(style.band_colour(values["level"], levels.values), 170)
        look = f"<Style><PolyStyle><color>{fill}</color><outline>0</outline></PolyStyle></Style>"
        rings = (
            f"<{side}><LinearRing>{_coordinates(ring)}</LinearRing></{side}>"
            for n, ring in enumerate(shapely.get_rings(shapely.orient_polygons(shape)))
            for side in ["innerBoundaryIs" if n else "outerBoundaryIs"]
        )
        geometry = f"<Polygon><tessellate>1</tessellate>{''.join(rings)}</Polygon>"
    else:
        look = f"<styleUrl>#{'index' if values['is_index'] else 'contour'}</styleUrl>"
        geometry = f"<LineString><tessellate>1</tessellate>{_coordinates(shape)}</LineString>"
    data = "".join(
        f'<SimpleData name="{key}">{value + 0}</SimpleData>' for key, value in values.items()
    )
    return (
        f"<Placemark><name>{_text(f'{name} {unit}'.strip())}</name>{look}<ExtendedData>"
        f'<SchemaData schemaUrl="#fields">{data}</SchemaData></ExtendedData>'
        f"{geometry}</Placemark>\n"
    )


def _coordinates(line: Any) -> str:
    xy = shapely.get_coordinates(line)
    return f"<coordinates>{'%.8f,%.8f ' * len(xy) % tuple(xy.ravel().tolist())}</coordinates>"


def _colour(rgb: tuple[int, int, int], opacity: int) -> str:
    return bytes((opacity, *rgb[::-1])).hex()


def _text(text: str) -> str:
    return escape("".join(filter(str.isprintable, text)))
