"""A finished map as a file. matplotlib is loaded only when one is drawn."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from geogrid.core.errors import InputError, OptionError
from geogrid.core.grids.grid import Grid
from geogrid.core.limits import MAX_MAP_PIXELS
from geogrid.core.notices import Notice
from geogrid.derive.record import grows_downward
from geogrid.maps.content import MapContent
from geogrid.maps.page.layout import lay_out
from geogrid.maps.page.saving import about_file, drawing, rendered
from geogrid.options.mapping import MapOptions
from geogrid.writers.staging.atomic import Staging, writing

if TYPE_CHECKING:
    from geogrid.maps.page.canvas import Canvas


def check_map(path: Path, options: MapOptions, grid: Grid | None = None) -> None:
    """Refuse a map that cannot be drawn. Given the grid, check its size on the page too."""
    if _format(path) == "kmz":
        if options.view != "plan":
            raise OptionError(f"{path}: a ground overlay is a plan. Drop --view.")
        if grid is not None and (grid.crs is None or grid.crs.geodetic_crs is None):
            raise InputError(
                f"{path}: Google Earth needs to know where the map lies, and the grid has no CRS "
                "on the Earth. Grid the points with --crs."
            )
    if _format(path) != "png" and options.world_file:
        raise OptionError(f"{path}: only a .png map takes a world file. Drop --world-file.")
    check_look(options, grid)


def check_look(options: MapOptions, grid: Grid | None = None) -> None:
    if options.cmap is not None:
        from geogrid.maps.layers.colours import colour_ramp

        colour_ramp(options.cmap)
    if grid is not None:
        layout = lay_out(grid, options)
        pixels = layout.width * layout.height * (layout.zoom * options.dpi / 72) ** 2
        if pixels > MAX_MAP_PIXELS:
            most = int(options.dpi * math.sqrt(MAX_MAP_PIXELS / pixels))
            raise OptionError(
                f"At --dpi {options.dpi} this page has {pixels:,.0f} pixels, past the limit of "
                f"{MAX_MAP_PIXELS:,}. Give --dpi {most} or less, or a smaller page."
            )


def write_map(
    content: MapContent, path: Path, options: MapOptions, staging: Staging
) -> tuple[str, ...]:
    """Draw the map in the format of the path's extension, and return warnings."""
    check_map(path, options, content.raster.grid)
    kind, target = _format(path), staging.path(path)
    with drawing(kind) as found:
        if kind == "kmz":
            from geogrid.maps.earth import ground_overlay

            data = ground_overlay(content, options, path.stem)
        else:
            canvas = draw_map(content, options, path.stem)
            data = rendered(canvas.figure, kind)
    with writing(path):
        target.write_bytes(data)
    if options.world_file:
        _georeference(canvas, path, staging)
    return about_file(path, [*map_warnings(content, options), *found])


def draw_map(
    content: MapContent, options: MapOptions, fallback_title: str, rings_blunders: bool = False
) -> Canvas:
    """Call it while `drawing`."""
    if options.view != "plan":
        from geogrid.maps.block import draw_block

        return draw_block(content, options, fallback_title)
    from geogrid.maps.plan import draw_plan

    return draw_plan(content, options, fallback_title, rings_blunders)


def _format(path: Path) -> str:
    kind = path.suffix.lower().lstrip(".")
    if kind not in ("png", "pdf", "svg", "kmz"):
        raise OptionError(
            f"{path}: a map is a .png, .pdf or .svg file, or a .kmz. Change the extension."
        )
    return kind


def map_warnings(content: MapContent, options: MapOptions) -> list[str]:
    found, points = {}, content.points
    middle = sum(content.raster.value_range()) / 2
    is_unsure = grows_downward(content.raster, middle, options.depth, options.elevation) is None
    if is_unsure and options.view == "plan" and any(fault.throw for fault in content.faults):
        found["depth-or-elevation"] = (
            "Nothing says whether the values are depths or elevations, so fault ticks point to the "
            "lower values. Give --depth or --elevation to put them on the downthrown side."
        )
    if options.depth and content.raster.value_range()[1] < 0:
        found["negative-depths"] = (
            "All values are negative, and --depth takes the most negative for the shallowest. "
            "If they are elevations below sea level, drop --depth."
        )
    if math.isnan(middle):
        found["all-blank"] = (
            "Every cell is blank, so the map shows no surface. Check --clip and --bounds."
        )
    if options.scale and content.raster.grid.crs is None:
        found["scale-without-crs"] = (
            "There is no CRS, so --scale takes map units as metres. If not, give --crs."
        )
    if points is not None and len(points):
        west, south, east, north = content.raster.grid.edges
        x, y = points.x, points.y
        if not ((x >= west) & (x <= east) & (y >= south) & (y <= north)).any():
            found["points-off-map"] = (
                f"No point of {points.source.name} lies on the map. Check the CRS."
            )
        elif options.post == "names" and points.labels is None:
            found["no-names-to-post"] = (
                "The points have no names to post. Choose their column with --label."
            )
    return [Notice(code, text) for code, text in found.items()]


def _georeference(canvas: Canvas, path: Path, staging: Staging) -> None:
    """The whole image is placed, margins included, as a scanned sheet would be."""
    layout, grid, frame = canvas.layout, canvas.layout.grid, canvas.layout.frame
    per_x, per_y = grid.width * grid.dx / frame.width, grid.height * grid.dy / frame.height
    pixel, top = 1 / canvas.pixels_per_point, canvas.axes.get_ylim()[1]
    x = grid.west + (pixel / 2 - frame.left) * per_x
    y = grid.north + (top - pixel / 2 - frame.top) * per_y
    terms = (pixel * per_x, 0, 0, -pixel * per_y, x, y)
    staging.path(path.with_suffix(".pgw")).write_text("".join(f"{t:.15g}\n" for t in terms))
    if layout.grid.crs is not None:
        # A world file holds no CRS. GDAL, QGIS and ArcGIS look for it here.
        root = ElementTree.Element("PAMDataset")
        ElementTree.SubElement(root, "SRS").text = layout.grid.crs.to_wkt()
        ElementTree.ElementTree(root).write(staging.path(Path(f"{path}.aux.xml")), "utf-8")
