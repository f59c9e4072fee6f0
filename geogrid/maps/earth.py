"""A map for Google Earth: a ground overlay in a .kmz file, with its key on the screen."""

import io
import zipfile
from dataclasses import replace
from html import escape
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from numpy.typing import NDArray
from PIL import Image

from geogrid.core.grids.grid import Bounds, Grid
from geogrid.maps.content import MapContent
from geogrid.maps.page.canvas import Canvas
from geogrid.maps.page.layout import ROW, Box, lay_out
from geogrid.maps.page.lettering import printable, shortened, text_width
from geogrid.maps.page.margins import KeyEntry, draw_colour_bar
from geogrid.maps.page.saving import rendered
from geogrid.maps.plan import draw_layers, subject_on
from geogrid.maps.subject import Subject
from geogrid.options.mapping import MapOptions

# Graphics cards show no larger texture.
_MOST_PIXELS = 4096
_KEY_DPI, _BAR = 110, 150.0


def ground_overlay(content: MapContent, options: MapOptions, fallback_title: str) -> bytes:
    """Call it while `drawing`."""
    sheet = lay_out(content.raster.grid, options)
    frame = Box(0, 0, sheet.frame.width, sheet.frame.height)
    layout = replace(sheet, width=frame.width, height=frame.height, frame=frame, body=frame)
    longest = max(frame.width, frame.height) * layout.zoom
    canvas = Canvas(layout, min(options.dpi, int(_MOST_PIXELS * 72 / longest)))
    # The image is placed by its edges, which rounding to whole pixels must not move.
    canvas.axes.set(xlim=(0, frame.width), ylim=(0, frame.height))
    canvas.figure.set_facecolor("none")
    subject = subject_on(canvas, content, options)
    key, _ = draw_layers(canvas, subject)
    screen = FigureCanvasAgg(canvas.figure)
    screen.draw()
    rgba, bounds = _in_degrees(np.asarray(screen.buffer_rgba()), layout.grid)

    image, archive = io.BytesIO(), io.BytesIO()
    Image.fromarray(rgba).save(image, "png", compress_level=3)
    title = subject.title(fallback_title)
    about = [options.subtitle, subject.facts, options.credit]
    parts = {
        "doc.kml": _kml(title, [printable(text) for text in about if text], bounds),
        "map.png": image.getvalue(),
        "key.png": _key(canvas, subject, title, key),
    }
    with zipfile.ZipFile(archive, "w") as kmz:
        for name, data in parts.items():
            kmz.writestr(zipfile.ZipInfo(name), data)
    return archive.getvalue()


def _in_degrees(rgba: NDArray[np.uint8], grid: Grid) -> tuple[NDArray[np.uint8], Bounds]:
    """An image over the grid's edges, warped to WGS 84 longitude and latitude."""
    from pyproj import Transformer
    from rasterio import Affine
    from rasterio.warp import Resampling, reproject

    assert grid.crs is not None
    to_degrees = Transformer.from_crs(grid.crs, "EPSG:4326", always_xy=True)
    west, south, east, north = to_degrees.transform_bounds(*grid.edges, densify_pts=100)
    # KML takes an eastern edge past 180° for a box across the dateline.
    east += 360 * (east < west)
    turns = 360 * np.floor((west + 180) / 360)
    bounds = float(west - turns), max(south, -90), float(east - turns), min(north, 90)
    height, width = rgba.shape[:2]

    def placing(edges: Bounds) -> Affine:
        left, bottom, right, top = edges
        return Affine((right - left) / width, 0, left, 0, (bottom - top) / height, top)

    if grid.crs.equals("EPSG:4326", ignore_axis_order=True):
        return rgba, (bounds[0], south, bounds[2], north)
    # Colours are weighted by opacity meanwhile, so that clear pixels tint no edge.
    weighted = np.asarray(Image.fromarray(rgba).convert("RGBa")).transpose(2, 0, 1).copy()
    warped = np.zeros_like(weighted)
    reproject(
        weighted,
        warped,
        src_transform=placing(grid.edges),
        src_crs=grid.crs.to_wkt(),
        dst_transform=placing(bounds),
        dst_crs="EPSG:4326",
        resampling=Resampling.bilinear,
    )
    image = Image.frombytes("RGBa", (width, height), warped.transpose(1, 2, 0).tobytes())
    return np.asarray(image.convert("RGBA")), bounds


def _key(beside: Canvas, subject: Subject, title: str, entries: list[KeyEntry]) -> bytes:
    title = shortened(title, 8, 170, bold=True)
    widths = [text_width(title, 8, bold=True), *(21 + text_width(e.text, 6.5) for e in entries)]
    foot, bar = 8 + ROW * len(entries), 0 if subject.is_plain else _BAR + 16
    # A colour bar hangs on the right of a frame, under the room for the north arrow.
    frame = Box(-8, foot + 4, -8, foot + 4 + _BAR + 58)
    layout = replace(beside.layout, zoom=1.0, frame=frame, body=frame)
    layout = replace(layout, width=max(*widths, 60) + 16, height=foot + bar + 20)
    canvas = Canvas(layout, _KEY_DPI)
    canvas.text(8, layout.height - 11, title, 8, weight="bold")
    if bar:
        draw_colour_bar(canvas, subject.colours, subject.caption)
    for row, entry in enumerate(entries):
        y = foot - 6 - ROW * row
        entry.draw(canvas, 16, y)
        canvas.text(29, y, entry.text, 6.5)
    return rendered(canvas.figure, "png")


def _kml(title: str, about: list[str], bounds: Bounds) -> bytes:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    SubElement(document, "name").text = title
    # Google Earth reads a description as HTML.
    SubElement(document, "description").text = "<br>".join(map(escape, about))
    ground, screen = SubElement(document, "GroundOverlay"), SubElement(document, "ScreenOverlay")
    for overlay, name, file in ((ground, title, "map.png"), (screen, "Key", "key.png")):
        SubElement(overlay, "name").text = name
        SubElement(SubElement(overlay, "Icon"), "href").text = file
    box = SubElement(ground, "LatLonBox")
    west, south, east, north = bounds
    for side, degrees in (("north", north), ("south", south), ("east", east), ("west", west)):
        SubElement(box, side).text = f"{degrees:.9f}"
    for tag, x, y in (("overlayXY", "0", "1"), ("screenXY", "0.01", "0.99")):
        SubElement(screen, tag, x=x, y=y, xunits="fraction", yunits="fraction")
    return tostring(root, "utf-8", xml_declaration=True)
