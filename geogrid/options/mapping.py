"""How a map or a section looks."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geogrid.core.errors import OptionError
from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.kinds import (
    Choice,
    Custom,
    File,
    Many,
    Number,
    Numbers,
    Switch,
    Text,
)

PAPERS_MM = {
    "a5": (148.0, 210.0),
    "a4": (210.0, 297.0),
    "a3": (297.0, 420.0),
    "a2": (420.0, 594.0),
    "a1": (594.0, 841.0),
    "a0": (841.0, 1189.0),
    "letter": (215.9, 279.4),
    "legal": (215.9, 355.6),
    "tabloid": (279.4, 431.8),
}
# The least that holds the margins, and the most that PDF readers show (200 inches).
SIDE_MM = (100.0, 5080.0)


def page_mm(page: str) -> tuple[float, float] | None:
    """Width and height of a page given as '160x120' (millimetres) or '11x17in'."""
    match = re.fullmatch(r"(\d+\.?\d*) *[x×] *(\d+\.?\d*) *(mm|cm|in)?", page)
    if not match:
        return None
    factor = {"cm": 10.0, "in": 25.4}.get(match[3], 1.0)
    return float(match[1]) * factor, float(match[2]) * factor


def _page(value: Any) -> str:
    page = str(value).strip().lower()
    size = page_mm(page)
    if page == "auto" or page in PAPERS_MM:
        return page
    if size and SIDE_MM[0] <= min(size) and max(size) <= SIDE_MM[1]:
        return page
    raise ValueError(
        f"give auto, {', '.join(PAPERS_MM)}, or WIDTHxHEIGHT such as 160x120 or 11x17in, "
        f"each side from {SIDE_MM[0]:g} to {SIDE_MM[1]:g} mm"
    )


def _scale(value: Any) -> float | str:
    # Thousands may be grouped, as they are printed on maps: 1:25,000 or 1:25 000.
    text = re.sub(r"^1:|[, ](?=\d{3}\b)", "", str(value).strip())
    return Number(least=1).parse(text)


@dataclass(frozen=True, kw_only=True)
class SheetOptions(Options):
    """What a map and a section have in common."""

    panel = "Map"

    title: str | None = option(
        None, Text(), "The sheet's title; a map's is the values' name when left out."
    )
    subtitle: str | None = option(None, Text(), "A line under the title, such as the site or date.")
    credit: str | None = option(None, Text(), "A line at the foot: who made it, and from what.")
    unit: str | None = option(None, Text(), "Unit of the values, where the file does not state it.")
    depth: bool = option(
        False, Switch(), "Values grow downward; assumed for names such as depth, TVD and TWT."
    )
    elevation: bool = option(False, Switch(), "Values grow upward, whatever their name.")
    page: str = option(
        "auto",
        Custom(_page, "SIZE"),
        "a5 to a0, letter, legal, tabloid or WIDTHxHEIGHT in mm; trimmed to fit when left out.",
    )
    dpi: int = option(200, Number("N", least=30, whole=True), "Pixels per inch.")

    def check(self) -> None:
        self.exclusive("depth", "elevation")


@dataclass(frozen=True, kw_only=True)
class MapOptions(SheetOptions):
    scale: float | None = option(None, Custom(_scale, "N"), "True print scale: 25000 for 1:25,000.")
    colors: str | None = option(
        None,
        Choice(("smooth", "classed", "log", "none")),
        "A ramp, a colour between each two contours, a logarithmic ramp, or black lines on white.",
    )
    range: tuple[float, float] | None = option(
        None, Numbers(Number(), "LOW HIGH", 2), "Fix the colour limits, so that maps compare."
    )
    cmap: str | None = option(
        None, Text("NAME"), "A matplotlib colour map, running from low ground to high."
    )
    hillshade: bool = option(False, Switch(), "Shade the relief, lit from the north-west.")
    overlay: tuple[Path, ...] = option(
        (), Many(File("input")), "Draw a boundary, roads or more wells on the map. Repeatable."
    )
    arrows: bool = option(False, Switch(), "Draw arrows down the gradient, as groundwater flows.")
    post: str = option(
        "auto",
        Choice(("auto", "all", "names", "values", "points", "none")),
        "What to show of each point: auto, all, names, values, points, none. "
        "DXF contours have no points with auto.",
    )
    world_file: bool = option(False, Switch(), "Georeference a PNG map with a world file.")
    view: float | str = option(
        "plan",
        Number("plan|3d|AZIMUTH", words=("plan", "3d")),
        "A plan, a 3-D view, or a 3-D view from AZIMUTH in degrees clockwise from north.",
    )

    def check(self) -> None:
        super().check()
        if self.view != "plan" and (self.scale or self.world_file):
            raise OptionError(
                "A 3-D view has no one scale and no place on the ground. "
                "Drop --view, or drop --scale and --world-file."
            )
        if self.view != "plan" and (self.overlay or self.arrows):
            raise OptionError("--overlay and --arrows are drawn on a plan. Drop them, or --view.")
        if self.colors == "none" and self.cmap:
            raise OptionError("--colors none draws no colours, so --cmap has no use. Drop one.")
        if self.range:
            low, high = self.range
            if low >= high:
                raise OptionError(f"--range {low:g} {high:g}: give the lower limit first.")
            if self.colors == "log" and low <= 0:
                raise OptionError(f"--range {low:g} {high:g}: --colors log needs limits above 0.")
