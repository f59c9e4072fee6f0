"""A section on matplotlib axes: distance across, values up. No global setting is touched."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, MaxNLocator

from geogrid.core.arrays import Floats
from geogrid.core.geodesy.crs import length_unit
from geogrid.derive.record import grows_downward, in_map_units
from geogrid.derive.section import Well
from geogrid.maps.page.canvas import room_of
from geogrid.maps.page.lettering import (
    PLAIN_TEXT,
    caption,
    exactly,
    numbers,
    printable,
    shortened,
    significant,
    text_width,
    with_unit,
)
from geogrid.maps.page.style import INK, MUTED, font_families
from geogrid.maps.sections.content import HorizonLine, SectionContent
from geogrid.options.commands.section import SectionSheetOptions

# Each horizon's line, and the layer beneath it.
LINES = ("#9a6a00", "#1f6f8b", "#a4462f", "#3f7a33", "#6a4c9c", "#7a6a52", "#a03a6f", "#24776b")
FILLS = ("#f6e3a1", "#bcdbe6", "#f2c4b0", "#c9e0b4", "#d6cbea", "#e2d8c3", "#efc6da", "#b8e0d6")
BENEATH, BAND = "#eceae6", 0.3
SIZE, WELL_SIZE = 6.5, 5.5
DASHES = (0, (3.0, 2.0))
_WELLS_APART = 15.0
_WINDS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


@dataclass(frozen=True)
class Panel:
    """`width` is the axes' in points, which decides how many wells there is room for."""

    content: SectionContent
    options: SectionSheetOptions
    width: float

    @cached_property
    def horizons(self) -> list[HorizonLine]:
        return self.content.horizons()

    @cached_property
    def wells(self) -> list[Well]:
        """The nearest to the line, of those whose names would touch."""
        apart = _WELLS_APART * self.content.section.length / self.width
        kept: list[Well] = []
        for well in sorted(self.content.wells, key=lambda w: w.offset / len(w.picks)):
            if all(abs(well.distance - other.distance) >= apart for other in kept):
                kept.append(well)
        return kept

    @cached_property
    def band(self) -> tuple[Floats, Floats] | None:
        if self.content.error is None:
            return None
        reach = 1.96 * np.abs(self.content.stepped(self.content.error)[1])
        return self.horizons[0].values - reach, self.horizons[0].values + reach

    @cached_property
    def limits(self) -> tuple[float, float]:
        picks = [z for well in self.wells for z in well.picks.values()]
        values = np.concatenate([*(h.values for h in self.horizons), *(self.band or ()), picks])
        values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
        room = 0.07 * float(np.ptp(values)) or max(abs(values[0]) / 100, 1.0)
        return float(values.min()) - room, float(values.max()) + room

    @cached_property
    def downward(self) -> bool | None:
        raster, options = next(iter(self.content.section.rasters.values())), self.options
        known = grows_downward(raster, sum(self.limits) / 2, options.depth, options.elevation)
        # Horizons are listed from the top down, so values that fall are elevations.
        return False if known is None and self.fall > 0 else known

    @cached_property
    def fall(self) -> float:
        """How much greater the first horizon's values usually are than the last's."""
        apart = self.horizons[0].values - self.horizons[-1].values
        return float(np.nanmedian(apart)) if np.isfinite(apart).any() else 0.0

    @property
    def unit(self) -> str:
        stated = (raster.unit for raster in self.content.section.rasters.values())
        return printable(self.options.unit or next(filter(None, stated), ""))

    @property
    def map_unit(self) -> str:
        return length_unit(self.content.section.grid.crs)

    @property
    def true_shape(self) -> float | None:
        """Height over width with no exaggeration; None where the values are not lengths."""
        section = self.content.section
        scale = in_map_units(self.unit, section.grid.crs)
        return scale and scale * (self.limits[1] - self.limits[0]) / section.length

    def shape(self, most: float) -> tuple[float, str]:
        """The axes' height over their width, at most `most` unless it is given, and in words."""
        if self.true_shape is None:
            return most, ""
        times = self.options.exaggeration
        if times is None:
            power = 10.0 ** math.floor(math.log10(most / self.true_shape))
            leads = (8, 6, 5, 4, 3, 2.5, 2, 1.5, 1, 0.8)
            times = next(n * power for n in leads if n * power * self.true_shape <= most)
        assumed = "" if self.unit else f", taking values as {self.map_unit or 'map units'}"
        words = "No vertical exaggeration" if times == 1 else f"Vertical exaggeration {times:g}×"
        return times * self.true_shape, words + assumed

    @cached_property
    def label_room(self) -> float:
        """The points that the wells' names take above the axes."""
        widths = [text_width(line, WELL_SIZE) for well in self.wells for line in self._about(well)]
        return max(widths, default=0) + 5

    @property
    def name_room(self) -> float:
        """The points that the horizons' names take right of the axes."""
        return max(text_width(_name(h), SIZE, bold=True) for h in self.horizons) + 6

    def draw(self, ax: Axes, height: float, zoom: float = 1.0) -> None:
        """`height` is the axes' in points. `zoom` enlarges lettering and lines."""
        pen = _Pen(ax, zoom)
        self._draw_layers(pen)
        self._draw_faults(pen)
        self._draw_wells(pen)
        self._name_horizons(pen, height)
        self._draw_axes(pen, height)

    def _draw_layers(self, pen: _Pen) -> None:
        ax, horizons, sign = pen.ax, self.horizons, 1 if self.downward else -1
        x, floor = horizons[0].distance, self.limits[bool(self.downward)]
        known = [n for n, h in enumerate(horizons) if np.isfinite(h.values).any()]
        order = sorted(known, key=lambda n: sign * np.nanmedian(horizons[n].values))
        for upper, lower in pairwise([*order, None]):
            assert upper is not None
            base = np.full(len(x), floor) if lower is None else horizons[lower].values
            colour = BENEATH if lower is None and len(order) > 1 else FILLS[upper % len(FILLS)]
            ax.fill_between(x, horizons[upper].values, base, color=colour, lw=0, zorder=0.6)
        if self.band is not None:
            ax.fill_between(x, *self.band, color=LINES[0], alpha=BAND, lw=0, zorder=0.7)
        for number, horizon in enumerate(horizons):
            colour, sure = LINES[number % len(LINES)], horizon.supported
            unsure = np.convolve(~sure, np.ones(3))[1:-1] > 0
            pen.line(x, np.where(sure, horizon.values, np.nan), 1.0, colour, label=horizon.name)
            if unsure.any():
                pen.line(x, np.where(unsure, horizon.values, np.nan), 0.8, colour, ls=DASHES)

    def _draw_faults(self, pen: _Pen) -> None:
        x, values = self.horizons[0].distance, np.array([h.values for h in self.horizons])
        over = 0.04 * (self.limits[1] - self.limits[0])
        for cut in self.content.crossings:
            beside = values[:, (x >= cut.start - 1e-9) & (x <= cut.end + 1e-9)]
            if not np.isfinite(beside).any():
                continue
            ends = [np.nanmin(beside) - over, np.nanmax(beside) + over]
            ends[bool(self.downward)] = self.limits[bool(self.downward)]
            if cut.end > cut.start:
                pen.ax.fill_between([cut.start, cut.end], *ends, color="#8d9298", lw=0, zorder=2.1)
            for distance in {cut.start, cut.end}:
                pen.line(
                    [distance] * 2, ends, 1.4 if cut.end == cut.start else 0.6, INK, zorder=2.2
                )
            name = f"F{cut.name}" if cut.name.isdigit() else shortened(printable(cut.name), 6, 90)
            foot = (cut.end, ends[bool(self.downward)])
            pen.text(name, foot, (3, 3), 6, rotation=90, ha="left", va="bottom", weight="bold")

    def _draw_wells(self, pen: _Pen) -> None:
        top, names = self.limits[not self.downward], list(self.content.section.rasters)
        tracks = self.content.tracks
        for well in self.wells:
            path = self._path(well)
            pen.line(path[:, 0], path[:, 1], 0.5, INK, zorder=2.3)
            lines = self._about(well)
            for row, (text, colour) in enumerate(zip(lines[::-1], (MUTED, INK), strict=False)):
                aside = 3.1 * (len(lines) - 1) - 6.2 * row
                style = {"rotation": 90, "ha": "center", "va": "bottom", "color": colour}
                pen.text(text, (path[0, 0], top), (aside, 3), WELL_SIZE, **style)
        for (number, name), side in product(enumerate(names), (0, -1, 1)):
            picked = [
                (tracks[w.name].picks[name] if w.name in tracks else w.distance, w.picks[name])
                for w in self.wells
                if w.sides.get(name) == side
            ]
            if picked:
                marks = {"marker": "o", "ms": 3.4 * pen.zoom, "mec": "white", "mew": 0.4 * pen.zoom}
                colour = LINES[number % len(LINES)]
                if side:
                    # A hollow triangle points to where the horizon lies.
                    marker = "v" if (side > 0) == self.downward else "^"
                    marks = {"marker": marker, "ms": 4.4 * pen.zoom, "mew": 0.7 * pen.zoom}
                    marks |= {"mec": colour, "mfc": "white"}
                x, z = np.transpose(picked)
                pen.line(x, z, 0, colour, ls="none", zorder=2.6, clip_on=False, **marks)

    def _path(self, well: Well) -> Floats:
        """The well's distances and values, from the top of the axes down."""
        sign, top = 1 if self.downward else -1, self.limits[not self.downward]
        if well.name not in self.content.tracks:
            deepest = (max if self.downward else min)(well.picks.values())
            return np.array([(well.distance, top), (well.distance, deepest)])
        path = self.content.tracks[well.name].path
        path = path[::-1] if sign * path[0, 1] > sign * path[-1, 1] else path
        inside = int(np.argmax(sign * path[:, 1] > sign * top))
        before = path[max(inside - 1, 0) : inside + 1]
        entry = np.interp(sign * top, sign * before[:, 1], before[:, 0])
        return np.vstack([(entry, top), path[inside:]])

    def _about(self, well: Well) -> list[str]:
        near = well.offset < self.content.section.length / 5000
        offset = with_unit(significant(well.offset, 2), self.map_unit)
        place = "on the line" if near else f"{offset} {compass(well.azimuth)}"
        return [text for text in (shortened(printable(well.name), WELL_SIZE, 70), place) if text]

    def _name_horizons(self, pen: _Pen, height: float) -> None:
        """At the right-hand end of each, moved apart where they would touch."""
        low, high = self.limits[:: -1 if self.downward else 1]
        ends = sorted(
            ((h.values[np.isfinite(h.values)][-1] - low) / (high - low) * height, number)
            for number, h in enumerate(self.horizons)
            if np.isfinite(h.values).any()
        )
        wanted, steps = np.array([end for end, _ in ends]), (SIZE + 1.5) * np.arange(len(ends))
        raised = np.maximum.accumulate(wanted - steps)
        lowered = np.minimum.accumulate((wanted - steps)[::-1])[::-1]
        for y, (_, number) in zip((raised + lowered) / 2 + steps, ends, strict=True):
            style = {"va": "center", "weight": "bold", "color": LINES[number % len(LINES)]}
            place, name = (1, y / height), _name(self.horizons[number])
            pen.text(name, place, (4, 0), SIZE, xycoords="axes fraction", **style)

    def _draw_axes(self, pen: _Pen, height: float) -> None:
        ax, section = pen.ax, self.content.section
        ax.set(xlim=(0, section.length), ylim=self.limits[:: -1 if self.downward else 1])
        unit, per = self.map_unit or "map units", 1
        if unit == "m" and section.length >= 20_000:
            unit, per = "km", 1000
        for axis, room, scale in ((ax.xaxis, self.width / 55, per), (ax.yaxis, height / 28, 1)):
            axis.set_major_locator(MaxNLocator(max(int(room), 2), steps=[1, 2, 5, 10]))
            axis.set_major_formatter(_Alike(scale))
        names = {raster.name for raster in section.rasters.values()}
        stated = {True: "Depth", False: "Elevation", None: "Value"}[self.downward]
        name = printable(names.pop()) if len(names) == 1 and self.downward is None else ""
        font = {"size": 7.5 * pen.zoom, "family": list(font_families()), **PLAIN_TEXT}
        ax.set_xlabel(caption("Distance along the line", unit), **font)
        ax.set_ylabel(caption(name or stated, self.unit), **font)
        for distance, letter in list(zip(section.bends, letters(section.bends), strict=True))[1:-1]:
            if letter:
                pen.line([distance] * 2, self.limits, 0.5, MUTED, ls=(0, (6, 2, 1, 2)))
                style = {"va": "top", "weight": "bold", "color": MUTED}
                pen.text(letter, (distance, self.limits[not self.downward]), (2, -3), SIZE, **style)


class _Alike(Formatter):
    """Writes an axis's numbers as a map's are written, in units of `scale`."""

    def __init__(self, scale: float) -> None:
        self._scale = scale

    def __call__(self, x: float, pos: int | None = None) -> str:
        return exactly(x / self._scale)

    def format_ticks(self, values: list[float]) -> list[str]:
        return numbers(np.divide(values, self._scale))


@dataclass(frozen=True)
class _Pen:
    ax: Axes
    zoom: float

    def line(self, x: Any, y: Any, width: float, colour: str, **style: Any) -> None:
        self.ax.plot(x, y, **{"ls": "-", "lw": width * self.zoom, "color": colour, **style})

    def text(self, text: str, place: Any, aside: Any, size: float, **style: Any) -> None:
        style = {"color": INK, "family": list(font_families()), **PLAIN_TEXT, **style}
        offset = aside[0] * self.zoom, aside[1] * self.zoom
        style |= {"textcoords": "offset points", "annotation_clip": False}
        self.ax.annotate(text, place, offset, size=size * self.zoom, **style)


def draw_on_axes(ax: Axes, content: SectionContent, options: SectionSheetOptions) -> None:
    """The axes keep their shape from then on, so that the stated exaggeration stays true."""
    room = room_of(ax)
    panel = Panel(content, options, float(room[0]))
    shape, words = panel.shape(room[1] / room[0])
    panel.draw(ax, shape * room[0])
    if words:
        ax.set_aspect(shape * content.section.length / (panel.limits[1] - panel.limits[0]))
        ax.set_xlabel(f"{ax.get_xlabel()}  ·  {words}")
    if options.title:
        ax.set_title(printable(options.title), pad=panel.label_room + 4, **PLAIN_TEXT)


def compass(azimuth: float) -> str:
    return _WINDS[round(azimuth / 45) % 8]


def letters(bends: Floats) -> list[str]:
    """A and A′ for the ends, and B, C and so on for the bends, unless the line is a curve."""
    inner = len(bends) - 2
    return ["A", *(chr(ord("B") + n) if inner <= 12 else "" for n in range(inner)), "A′"]


def _name(horizon: HorizonLine) -> str:
    return shortened(printable(horizon.name), SIZE, 90, bold=True)
