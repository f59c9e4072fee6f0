"""Drawings for CAD: contours with their labels and spot heights, or faces and breaklines."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
import shapely
from ezdxf.enums import MTextEntityAlignment, TextEntityAlignment
from ezdxf.filemanagement import new

from geogrid.core.arrays import Floats
from geogrid.core.errors import OutputError
from geogrid.core.features import Features
from geogrid.core.geodesy.units import METRES, map_metres
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.raster import Raster
from geogrid.core.limits import MAX_DXF_VERTICES
from geogrid.derive.contours.levels import Levels
from geogrid.derive.contours.spots import SpotHeights, extremes
from geogrid.writers.staging.atomic import Staging, writing
from geogrid.writers.vectors import style
from geogrid.writers.vectors.layers import Batch
from geogrid.writers.vectors.lettering import WIDTH, Lettering

_INSUNITS = {"ft": 2, "mm": 4, "cm": 5, "m": 6, "km": 7, "us-ft": 21}
# Each layer's colour and its line weight in 0.01 mm. No colour is black or white, as suits.
_LAYERS = {
    "CONTOUR": (style.LINE, 13),
    "CONTOUR_INDEX": (style.INDEX_LINE, 35),
    "CONTOUR_LABEL": (style.INDEX_LINE, 18),
    "SPOT_POINT": (None, 13),
    "SPOT_HEIGHT": (None, 18),
    "SPOT_NAME": ((40, 110, 190), 18),
}
_CROWDED = "SPOT_CROWDED"
_FONT = "PLAN"
_MOST_POINTS = 20_000


def write_dxf(
    batches: Iterable[Batch],
    raster: Raster,
    levels: Levels,
    spots: SpotHeights | None,
    path: Path,
    staging: Staging,
) -> int:
    """Write the contours and any `spots`, and return the number of contours."""
    with _document(raster.grid, path, staging) as document:
        drawing = _Drawing(document, raster.grid, levels)
        count = drawing.contours(batches, path)
        if spots and (levels.values or spots.points):
            drawing.spots(*_spots(raster, levels, spots), spots.has_values)
    return count


def write_dxf_linework(
    faces: Floats, lines: Features | None, grid: Grid, path: Path, staging: Staging
) -> None:
    """3-D faces on the layer TIN, and 3-D polylines on a layer for each name."""
    if 3 * len(faces) > MAX_DXF_VERTICES:
        raise OutputError(
            f"{path.name}: {len(faces):,} triangles have more than {MAX_DXF_VERTICES:,} corners, "
            "the limit for DXF. Write LandXML (.xml) or a .gpkg."
        )
    with _document(grid, path, staging) as document:
        space = document.modelspace()
        document.layers.add("TIN", color=8)
        for corners in faces.tolist():
            space.add_3dface([*corners, corners[2]], {"layer": "TIN"})
        for name, line in zip(lines.names, lines.geometries, strict=True) if lines else ():
            layer = "BREAKLINE" if name.isdigit() else re.sub(r"[^\w -]", "_", name)[:200]
            if layer not in document.layers:
                document.layers.add(layer, color=1 + len(document.layers) % 6)
            vertices = line.coords[:-1] if line.is_closed else line.coords
            space.add_polyline3d(vertices, close=line.is_closed, dxfattribs={"layer": layer})


@contextmanager
def _document(grid: Grid, path: Path, staging: Staging) -> Iterator[Any]:
    """An empty drawing that opens on the grid. It is saved at the end."""
    target = staging.path(path)
    # Else the file holds the time and a random identifier, and no two runs give the same bytes.
    options = ezdxf.options
    before, options.write_fixed_meta_data_for_testing = (
        options.write_fixed_meta_data_for_testing,
        True,
    )
    try:
        document = new("R2010", units=_units(grid))
        west, south, east, north = grid.edges
        middle = (west + east) / 2, (south + north) / 2
        document.set_modelspace_vport(1.1 * max(north - south, (east - west) / 1.5), middle)
        yield document
        # ezdxf would list them in the order of a set.
        for kind in sorted(document.entitydb.dxf_types_in_use()):
            document.classes.add_class(kind)
        with writing(path):
            document.saveas(target)
    finally:
        options.write_fixed_meta_data_for_testing = before


class _Drawing:
    def __init__(self, document: Any, grid: Grid, levels: Levels) -> None:
        self._levels, self._lettering = levels, Lettering(grid)
        self._space: Any = document.modelspace()
        for name, (colour, weight) in _LAYERS.items():
            layer = document.layers.add(name, color=34 if colour else 7, lineweight=weight)
            if colour:
                layer.rgb = colour
        document.layers.add(_CROWDED).off()
        document.styles.add(_FONT, font="arial.ttf")
        west, south, east, north = grid.edges
        low, high = levels.span or (0, 0)
        self._space.reset_extents((west, south, low), (east, north, high))
        # Points show as crosses.
        document.header["$PDMODE"], document.header["$PDSIZE"] = 3, self._lettering.height / 3

    def contours(self, batches: Iterable[Batch], path: Path) -> int:
        count = vertices = 0
        labelled = []
        has_index = sum(self._levels.is_index) > 1
        for shapes, columns in batches:
            count += len(shapes)
            vertices += int(shapely.get_num_coordinates(shapes).sum())
            if vertices > MAX_DXF_VERTICES:
                raise OutputError(
                    f"{path.name}: the contours have more than {MAX_DXF_VERTICES:,} vertices, the "
                    "limit for DXF. Give a larger --interval or --res, or write a .gpkg."
                )
            for shape, level, is_index in zip(
                shapes, columns["level"].tolist(), columns["is_index"], strict=True
            ):
                layer = "CONTOUR_INDEX" if is_index else "CONTOUR"
                if "upper" in columns:
                    self._band(shape, level, layer)
                    continue
                xy = shapely.get_coordinates(shape)
                about = {"layer": layer, "elevation": level}
                line = self._space.add_lwpolyline([], close=shape.is_closed, dxfattribs=about)
                # Each vertex has two widths and a bulge. One by one, they take quadratic time.
                line.lwpoints.set(np.pad(xy[:-1] if shape.is_closed else xy, ((0, 0), (0, 3))))
                if is_index or not has_index:
                    labelled.append((xy, level))
        # Last, so that their masks hide the lines, which stay whole for those who build on them.
        for xy, level in labelled:
            self._label(xy, level)
        return count

    def _band(self, polygon: Any, level: float, layer: str) -> None:
        hatch = self._space.add_hatch(dxfattribs={"layer": layer, "elevation": (0, 0, level)})
        hatch.rgb = style.band_colour(level, self._levels.values)
        for n, ring in enumerate(shapely.get_rings(polygon)):
            hatch.paths.add_polyline_path(ring.coords[:-1], flags=16 if n else 1)

    def _label(self, xy: Any, level: float) -> None:
        text = style.level_text(level)
        about = {"layer": "CONTOUR_LABEL", "style": _FONT, "char_height": self._lettering.height}
        for x, y, angle in self._lettering.along(xy, text):
            label = self._space.add_mtext(text, about)
            label.set_location((x, y, level), angle, MTextEntityAlignment.MIDDLE_CENTER)
            label.set_bg_color("canvas", 1.2)

    def spots(self, places: Any, names: Any, sides: Any, has_values: bool) -> None:
        """Those that there is no room for go on a layer that is switched off."""
        size, values = self._lettering.height, self._levels.values
        step = (
            float(np.diff(values).min())
            if len(values) > 1
            else np.ptp(self._levels.span or (0, 1)) / 10 or 0.1
        )
        # A hundredth of the contour interval, or finer.
        decimals = 2 - math.floor(math.log10(step) + 1e-9)
        for (x, y, z), name, side in zip(places.tolist(), names, sides, strict=True):
            height = f"{z:.{max(decimals, 0)}f}" if decimals < 9 and abs(z) < 1e12 else f"{z:.5g}"
            height = {-1: "<", 0: "", 1: ">"}[side] + height
            # An entity's elevation would disclose the value as its text does.
            texts, z = ({"SPOT_HEIGHT": height}, z) if has_values else ({}, 0.0)
            texts |= {"SPOT_NAME": name} if name else {}
            width = WIDTH * max(map(len, texts.values()), default=0) + 1
            middle = x + size * (width - 1) / 2, y + 0.7 * size * (len(texts) - 1)
            has_room = not texts or self._lettering.claim(*middle, width, len(texts))
            self._space.add_point((x, y, z), {"layer": "SPOT_POINT" if has_room else _CROWDED})
            for line, (layer, text) in enumerate(texts.items()):
                about = {
                    "layer": layer if has_room else _CROWDED,
                    "style": _FONT,
                    "height": 0.8 * size,
                }
                place = x + 0.6 * size, y + 1.3 * size * line, z
                entity = self._space.add_text(_literal(text), dxfattribs=about)
                entity.set_placement(place, align=TextEntityAlignment.MIDDLE_LEFT)


def _units(grid: Grid) -> int:
    """0, for no unit, where there is no CRS or it is in degrees."""
    metres = None if grid.crs is None or grid.crs.is_geographic else map_metres(grid.crs)
    codes = (c for n, c in _INSUNITS.items() if math.isclose(METRES[n], metres or 0, rel_tol=1e-7))
    return next(codes, 0)


def _spots(raster: Raster, levels: Levels, spots: SpotHeights) -> tuple[Any, list[str], Any]:
    """Return the (n, 3) coordinates, the names, and the sides of bounds as in `Points.sides`."""
    points = spots.points
    if points is None or len(points) > _MOST_POINTS:
        low, high = raster.value_range()
        places = extremes(raster, (levels.interval or (high - low) / 20) / 4)
        return places, [""] * len(places), [0] * len(places)
    west, south, east, north = raster.grid.edges
    points = points.take(
        (west <= points.x) & (points.x <= east) & (south <= points.y) & (points.y <= north)
    )
    # The highest and the lowest first, since the first get the room.
    order = np.argsort(
        -np.abs(points.z - np.mean(levels.values or levels.span or 0)), kind="stable"
    )
    names = (
        [""] * len(points)
        if points.labels is None or not spots.has_names
        else [str(n or "") for n in points.labels[order]]
    )
    return np.column_stack([points.x, points.y, points.z])[order], names, points.sides[order]


def _literal(text: str) -> str:
    """TEXT, unlike MTEXT, has no codes but %%, ^ and those for Unicode."""
    text = "".join(c if c.isprintable() else " " for c in text[:250]).replace("^", "^ ")
    text = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", text, flags=re.I)
    return re.sub("%{2,}", lambda run: "%%%" * len(run[0]), text)
