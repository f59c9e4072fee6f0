"""Lines and places that are not the surface's: boundaries, roads, wells, digitised contours."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import shapely

from geogrid.core.arrays import Floats
from geogrid.maps.page.canvas import Canvas
from geogrid.maps.page.layout import Box, PageLayout
from geogrid.maps.page.lettering import printable, shortened, text_width
from geogrid.maps.page.margins import KeyEntry
from geogrid.maps.page.space import (
    BARRED,
    DOT,
    LABEL,
    SYMBOL,
    TAKEN,
    Space,
    at_distances,
    distances_along,
    evenly,
    joined,
    near_frame,
    patch,
    sites_round,
    upright,
)
from geogrid.maps.subject import Subject

if TYPE_CHECKING:
    from geogrid.readers.overlays import Overlay

# Dashes and markers differ too, so that overlays can be told apart in grey.
_COLOURS = ("#8a1466", "#8a4500", "#4b2d8f", "#14602c", "#3d3d3d")
_DASHES = ((7.0, 1.8, 1.4, 1.8), (), (3.5, 2.0), (1.2, 1.6), (7.0, 1.6, 1.2, 1.6, 1.2, 1.6))
_WATER, _WATER_NAME = "#0a62c4", re.compile(r"\b(river|stream|creek|lake|canal|coastline)s?$", re.I)
_MARKERS = "sDvPX"
_SIZE, _MOST_LABELS, _MANY = 5.8, 300, 200
_DIGITISED = "#a3285f"


@dataclass(frozen=True)
class _Style:
    colour: str
    dashes: tuple[float, ...]
    marker: str
    weight: float
    """Less where there are many features."""
    has_lines: bool
    has_points: bool

    def lines(self, canvas: Canvas, lines: list[Floats], framed: bool = True) -> None:
        canvas.lines(lines, 2.1 * self.weight, ("white", 0.55), framed)
        canvas.lines(lines, 1.05 * self.weight, self.colour, framed, self.dashes)

    def points(self, canvas: Canvas, xy: Floats) -> None:
        canvas.dots(xy, 4.0 * self.weight, "white", self.colour, 0.9 * self.weight, self.marker)

    def sample(self, canvas: Canvas, x: float, y: float) -> None:
        if self.has_lines:
            self.lines(canvas, [np.array([(x - 8.5, y), (x + 8.5, y)])], framed=False)
        if self.has_points:
            self.points(canvas, np.array([(x, y)]))


def draw_overlays(canvas: Canvas, subject: Subject, space: Space) -> list[KeyEntry]:
    key, layout = [], canvas.layout
    for number, overlay in enumerate(subject.content.overlays):
        shapes = np.array(overlay.geometries, dtype=object)
        is_point = shapely.get_dimensions(shapes) == 0
        lines = _lines(shapes[~is_point], layout)
        xy = layout.place(*shapely.get_coordinates(shapes[is_point]).T)
        xy = xy[layout.frame.holds(xy)]
        if not (lines or len(xy)):
            continue
        turn = number % len(_COLOURS)
        weight = 0.55 if len(lines) + len(xy) > _MANY else 1.0
        # An unbroken black line would pass for an index contour.
        dashes = _DASHES[turn] or ((12.0, 2.0) if subject.is_plain else ())
        colour = _colour(subject, number)
        dashes = () if colour == _WATER else dashes
        style = _Style(colour, dashes, _MARKERS[turn], weight, bool(lines), len(xy) > 0)
        style.lines(canvas, lines)
        style.points(canvas, xy)
        space.take(xy, SYMBOL if weight == 1 else DOT, 2.4 * weight)
        if lines:
            places = np.concatenate([near_frame(line, layout.frame) for line in lines])
            space.take(places, SYMBOL if len(lines) < 20 else DOT, 0.8)
        key.append(KeyEntry(printable(overlay.name), style.sample))
    return key


def label_overlays(canvas: Canvas, subject: Subject, space: Space) -> None:
    """The names of features, where there is room. One that is alone is named by the key."""
    for number, overlay in enumerate(subject.content.overlays):
        colour = _colour(subject, number)
        for shape, name in _named(overlay, canvas.layout)[:_MOST_LABELS]:
            text = shortened(printable(name), _SIZE, 110)
            width = text_width(text, _SIZE) + 2
            middles, angles = _sites(shape, width, canvas.layout)
            spots = patch(middles, angles, width, _SIZE + 1, 0.6)
            free = np.flatnonzero(~space.holds(spots, BARRED).any(axis=1))
            if len(free):
                best = free[space.holds(spots[free], TAKEN).sum(axis=1).argmin()]
                space.take(spots[best], LABEL)
                x, y = middles[best]
                canvas.text(x, y, text, _SIZE, "center", colour, np.degrees(angles[best]))


def draw_digitised(canvas: Canvas, subject: Subject, space: Space) -> list[KeyEntry]:
    """Broad and pale under the map's own contours, so that both show where they agree."""
    if subject.digitised is None or subject.options.post == "none":
        return []
    layout, colour = canvas.layout, (subject.ink(_DIGITISED), 0.25 if subject.is_plain else 0.4)
    lines = [evenly(layout.place(*line.T)) for line in subject.digitised.lines]
    canvas.lines([space.broken(joined(lines))], 1.1, colour, framed=True)

    def sample(canvas: Canvas, x: float, y: float) -> None:
        canvas.lines([[(x - 8, y), (x + 8, y)]], 1.1, colour)

    return [KeyEntry("Digitised contour", sample)]


def _colour(subject: Subject, number: int) -> str:
    """Water is blue on every map."""
    is_water = _WATER_NAME.search(subject.content.overlays[number].name)
    return subject.ink(_WATER if is_water else _COLOURS[number % len(_COLOURS)])


def _lines(shapes: np.ndarray, layout: PageLayout) -> list[Floats]:
    """On the page. A border that two polygons share is drawn once, or its dashes would clash."""
    grid, is_area = layout.grid, shapely.get_dimensions(shapes) == 2
    lines = np.where(is_area, shapely.boundary(shapes), shapes)
    window = Box(*grid.edges).grown(*grid.res)
    parts = shapely.get_parts(shapely.clip_by_rect(lines, *window))
    if 1 < is_area.sum() <= 2000:
        parts = shapely.get_parts(shapely.line_merge(shapely.union_all(parts)))
    return [layout.place(*shapely.get_coordinates(part).T) for part in parts if part.length]


def _named(overlay: Overlay, layout: PageLayout) -> list[tuple[shapely.Geometry, str]]:
    """The part of each named feature that is on the map; the largest, where it has several."""
    window = shapely.box(*layout.grid.edges)
    largest: dict[object, tuple[shapely.Geometry, str]] = {}
    for number, (shape, name) in enumerate(zip(overlay.geometries, overlay.labels, strict=True)):
        if not name or not shape.intersects(window):
            continue
        part = max(shapely.get_parts(shape.intersection(window)), key=shapely.length)
        identity = name if part.length else number
        if identity not in largest or part.length > largest[identity][0].length:
            largest[identity] = part, name
    is_alone = len(overlay.geometries) == 1 and overlay.geometries[0].length
    return [] if is_alone else list(largest.values())


def _sites(shape: shapely.Geometry, width: float, layout: PageLayout) -> tuple[Floats, Floats]:
    """The middles and angles that a label may take, best first."""
    on_page = shapely.transform(shape, lambda xy: layout.place(*xy.T))
    xy = shapely.get_coordinates(on_page)
    if on_page.area:
        middle = shapely.get_coordinates(shapely.maximum_inscribed_circle(on_page, 1.0))[0]
        nudges = [(x * width / 3, y * 6) for y in (0, 1, -1, 2, -2, 3, -3) for x in (0, 1, -1)]
        middles = middle + np.array(nudges)
        middles = middles[shapely.contains_xy(on_page, *middles.T)]
    elif on_page.length:
        at = distances_along(xy)[-1] * np.array([0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.1, 0.9])
        start, end = (at_distances(xy, at + way * width / 2) for way in (-1, 1))
        angles = upright(end - start)
        up = 6 * np.column_stack([-np.sin(angles), np.cos(angles)])
        return np.vstack([(start + end) / 2 + up, (start + end) / 2 - up]), np.tile(angles, 2)
    else:
        boxes = sites_round(xy[0], width, _SIZE + 1, 3.8)
        middles = np.array([box.corners.mean(axis=0) for box, _ in boxes])
    return middles, np.zeros(len(middles))
