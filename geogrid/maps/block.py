"""A 3-D view: the surface as a solid block, with contours, faults and points draped on it.

mplot3d cannot hide a line behind a hill, and takes many seconds over a fine mesh. A grid seen in
parallel projection needs only to be painted from back to front.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from matplotlib.collections import QuadMesh
from scipy.ndimage import binary_dilation, map_coordinates

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.core.geodesy.crs import is_geographic
from geogrid.maps.content import MapContent
from geogrid.maps.layers.colours import shaded
from geogrid.maps.layers.contours import Contour, draw_contours, trace_contours
from geogrid.maps.layers.tint import VEIL
from geogrid.maps.page.canvas import Canvas
from geogrid.maps.page.coordinates import SIZE, coordinate_ticks
from geogrid.maps.page.ground import Ground, crs_note
from geogrid.maps.page.layout import Box, PageLayout, lay_out
from geogrid.maps.page.lettering import numbers, round_values, significant
from geogrid.maps.page.margins import draw_colour_bar, draw_north, draw_notes, draw_title
from geogrid.maps.page.space import evenly, joined
from geogrid.maps.page.style import INK, MUTED
from geogrid.maps.subject import Subject
from geogrid.options.mapping import MapOptions

_CELLS = 500
_AZIMUTH, _TILT = 150.0, math.radians(32)
# As shares of the block's longer side: the relief, the plinth under it and the room for labels.
_RELIEF, _PLINTH, _ROOM = 0.2, 0.025, 0.12
_WALL, _SCARP, _FLOOR = (176, 170, 160, 255), (120, 114, 108, 255), "#f1f0ed"
_MOST_POINTS = 3000


@dataclass(frozen=True)
class _Camera:
    """Sees places given as (east, north, up) from the middle of the floor; the longer side is 1."""

    azimuth: float
    half: Floats
    """Half the block's size east and north."""

    @property
    def toward(self) -> Floats:
        """The level direction to the viewer."""
        return np.array(
            [math.sin(math.radians(self.azimuth)), math.cos(math.radians(self.azimuth))]
        )

    @property
    def corners(self) -> Floats:
        return Box(*-self.half, *self.half).corners

    def see(self, xy: Floats, up: Floats | float = 0.0) -> Floats:
        east, north = self.toward
        rise = up * math.cos(_TILT) - xy @ self.toward * math.sin(_TILT)
        return np.stack([xy @ [-north, east], rise], axis=-1)

    @cached_property
    def field(self) -> Box:
        """The near corner juts out below, into the room that a plan has for its scale bar."""
        seen = np.vstack([self.see(self.corners, up) for up in (0, _PLINTH + _RELIEF)])
        low, high = seen.min(axis=0), seen.max(axis=0)
        return Box(low[0] - _ROOM, low[1] + _ROOM / 3, high[0] + _ROOM, high[1])


class _Block:
    def __init__(self, canvas: Canvas, subject: Subject, camera: _Camera) -> None:
        self.canvas, self.subject, self.camera = canvas, subject, camera
        self.zoom = canvas.layout.frame.width / camera.field.width
        self.ups = np.nan_to_num(self.up(subject.values))
        # The block's floor as a plan, so that contours are traced as for any map.
        self.plan: PageLayout = replace(
            canvas.layout, frame=Box(*self.zoom * camera.corners[::2].ravel())
        )

    def up(self, values: Floats) -> Floats:
        low, high = self.subject.extremes
        share = (values - low) / ((high - low) or 1)
        return _PLINTH + _RELIEF * (1 - share if self.subject.downward else share)

    def on_page(self, xy: Floats, up: Floats | float = 0.0) -> Floats:
        corner = np.array(self.camera.field[:2])
        return (self.camera.see(xy, up) - corner) * self.zoom + self.canvas.layout.frame[:2]

    def ground(self, xy: Floats) -> Floats:
        """The height of the block; 0 beside it."""
        shape = np.array(self.ups.shape)
        share = (xy / self.camera.half * [1, -1] + 1)[:, ::-1] / 2
        up = map_coordinates(self.ups, (share * shape - 0.5).T, order=1, mode="nearest")
        return np.where(((share >= 0) & (share <= 1)).all(axis=1), up, 0)

    def hides(self, xy: Floats, up: Floats) -> Flags:
        """Whether the block stands between each place and the viewer."""
        hidden = np.zeros(len(xy), dtype=bool)
        open_ = np.arange(len(xy))
        for way in np.arange(3 / _CELLS, _RELIEF / math.tan(_TILT), 3 / _CELLS):
            sight = up[open_] + way * math.tan(_TILT)
            hidden[open_] = self.ground(xy[open_] + way * self.camera.toward) > sight
            open_ = open_[~hidden[open_] & (sight < _PLINTH + _RELIEF)]
        return hidden

    def draped(self, xy: Floats, up: Floats) -> Floats:
        """Places on the page, NaN where hidden."""
        return np.where(self.hides(xy, up)[:, None], np.nan, self.on_page(xy, up))

    def draw_solid(self) -> None:
        subject, grid = self.subject, self.subject.grid
        rgba = subject.colours.of(subject.values)
        if subject.faded is not None:
            rgba[subject.faded] = rgba[subject.faded] * (1 - VEIL) + 255 * VEIL + 0.5
        across, down = self.camera.half / (grid.width, grid.height)
        rgba = shaded(rgba, subject.heights, (across, down), self.camera.azimuth + 75)
        x = self.plan.place(grid.x, grid.north)[:, 0] / self.zoom
        y = self.plan.place(grid.west, grid.y)[:, 1] / self.zoom
        # A ring of nodes on the floor, right under the outermost ones, makes the walls.
        xy = np.stack(np.meshgrid(np.pad(x, 1, "edge"), np.pad(y, 1, "edge")), axis=-1)
        nodes, filled = self.on_page(xy, np.pad(self.ups, 1)), np.pad(rgba[..., 3] > 0, 1)
        corners = filled[:-1, :-1] * 1 + filled[1:, :-1] + filled[:-1, 1:] + filled[1:, 1:]
        faces = np.pad(rgba, ((0, 1), (0, 1), (0, 0)))
        faces[(corners > 0) & (corners < 4)] = _WALL
        faces[:, [0, -1], :3] = faces[:, [0, -1], :3] * 0.8
        faces[self._scarps & (corners == 4)] = _SCARP
        east, north = self.camera.toward
        back_first = np.s_[:: -1 if north > 0 else 1, :: 1 if east > 0 else -1]
        mesh = QuadMesh(nodes[back_first], antialiased=False, edgecolors="none", rasterized=True)
        mesh.set(facecolor=faces[back_first].reshape(-1, 4) / 255, snap=False)
        self.canvas.add(mesh)

    def _faces(self, xy: Floats) -> tuple[Ints, Ints]:
        """The row and column of the face that holds each place."""
        share = np.clip((xy / self.camera.half * [1, -1] + 1) / 2, 0, 1)
        cols, rows = (share * self.ups.shape[::-1]).round().astype(int).T
        return rows, cols

    @cached_property
    def _scarps(self) -> Flags:
        """The faces that a fault crosses. Shaded one by one, they would show as stripes."""
        height, width = self.ups.shape
        crossed = np.zeros((height + 1, width + 1), dtype=bool)
        for fault in self.subject.content.faults:
            if fault.polygon is None:
                xy = evenly(self.plan.place(*fault.trace.T), 0.05) / self.zoom
                crossed[self._faces(xy[(np.abs(xy) <= self.camera.half).all(axis=1)])] = True
        return binary_dilation(crossed)

    def _draped_contour(self, contour: Contour) -> Contour:
        xy = joined(contour.lines) / self.zoom
        shown = np.isfinite(xy[:, 0])
        shown[shown] = ~self._scarps[self._faces(xy[shown])]
        line = np.full(xy.shape, np.nan)
        line[shown] = self.draped(xy[shown], self.up(np.full(shown.sum(), contour.level)))
        return replace(contour, lines=[line])

    def draw_drapes(self) -> None:
        contours = trace_contours(self.subject, self.plan)
        draw_contours(self.canvas, [self._draped_contour(contour) for contour in contours])

        points = self.subject.content.points
        if (
            points is not None
            and len(points) <= _MOST_POINTS
            and self.subject.options.post != "none"
        ):
            xy = self.plan.place(points.x, points.y) / self.zoom
            xy = xy[self.ground(xy) >= _PLINTH * 0.999]
            self.canvas.dots(self.draped(xy, self.ground(xy)), 2.2, INK, "white", 0.3)

    def draw_axes(self) -> None:
        """Coordinates along the two near edges of the floor, and values up its left corner."""
        camera, canvas, grid = self.camera, self.canvas, self.plan.grid
        corners = self.on_page(camera.corners)
        canvas.shapes([corners], _FLOOR, 0.4)
        for axis in (0, 1):
            near = np.zeros(2)
            near[1 - axis] = math.copysign(1, camera.toward[1 - axis])
            along = self.on_page(camera.half * np.eye(2)[axis] * [[-1], [1]])
            length = float(np.hypot(*(along[1] - along[0])))
            values, labels = coordinate_ticks(self.plan, axis, 1.1 * length)
            places = self.plan.place(*((values, grid.north) if axis == 0 else (grid.west, values)))
            feet = places / self.zoom * (1 - np.abs(near)) + near * camera.half
            feet, out = self.on_page(feet), camera.see(near) / np.hypot(*camera.see(near))
            canvas.lines([[foot, foot + 4 * out] for foot in feet], 0.5)
            align = "center" if abs(out[0]) < 0.4 else "left" if out[0] > 0 else "right"
            for foot, label in zip(feet, labels, strict=True):
                x, y = foot + 7 * out - (0, 2)
                canvas.text(x, y, label, SIZE, align, MUTED)

        low, high = self.subject.extremes
        if high > low:
            corner, values = camera.corners[corners[:, 0].argmin()], round_values(low, high, 7)
            marks = self.on_page(np.tile(corner, (len(values), 1)), self.up(values))
            post = [self.on_page(corner), self.on_page(corner, _PLINTH + _RELIEF)]
            canvas.lines([post, *([mark, mark - (3, 0)] for mark in marks)], 0.5)
            for (x, y), label in zip(marks, numbers(values), strict=True):
                canvas.text(x - 5, y, label, SIZE, "right", MUTED)


def draw_block(content: MapContent, options: MapOptions, fallback_title: str) -> Canvas:
    grid, subject = content.raster.grid, Subject(content, options, _CELLS)
    ground = Ground.of(grid)
    size = np.array(ground.size(grid))
    azimuth = _AZIMUTH if isinstance(options.view, str) else options.view % 360
    camera = _Camera(azimuth, size / size.max() / 2)
    canvas = Canvas(lay_out(grid, options, (camera.field.width, camera.field.height)), options.dpi)
    block = _Block(canvas, subject, camera)
    block.draw_axes()
    block.draw_solid()
    block.draw_drapes()

    draw_title(canvas, subject.title(fallback_title), subject.facts, options.subtitle)
    if not subject.is_plain:
        draw_colour_bar(canvas, subject.colours, subject.caption)
    if ground.bearing is not None:
        turn = math.radians(ground.bearing)
        draw_north(
            canvas,
            math.degrees(math.atan2(*camera.see(np.array([math.sin(turn), math.cos(turn)])))),
        )
    notes = [
        crs_note(grid),
        f"Seen from azimuth {azimuth:g}°",
        _stretch(subject, ground, size.max()),
        "" if subject.faded is None else "Faded: not supported by the data",
    ]
    draw_notes(canvas, notes, options.credit)
    return canvas


def _stretch(subject: Subject, ground: Ground, side_metres: float) -> str:
    """The vertical exaggeration, where the values are lengths or may well be."""
    low, high = subject.extremes
    metres = {"m": 1.0, "ft": 0.3048, "km": 1000.0}.get(subject.unit)
    if not high > low or (subject.unit and not metres):
        return ""
    assumed = ""
    if not (metres and ground.unit):
        metres = ground.unit_metres
        assumed = (
            f" if values are in {'metres' if is_geographic(subject.grid.crs) else 'map units'}"
        )
    stretch = _RELIEF * side_metres / ((high - low) * metres)
    return f"Vertical exaggeration {significant(stretch, 2)}×{assumed}"
