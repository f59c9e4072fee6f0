"""Where the map's frame goes on the page. Lengths are points from the lower left corner."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geogrid.core.arrays import Flags, Floats
from geogrid.core.errors import OptionError
from geogrid.core.grids.grid import Grid
from geogrid.maps.page.ground import Ground
from geogrid.options.mapping import PAPERS_MM, SIDE_MM, MapOptions, SheetOptions, page_mm

MM = 72 / 25.4

# What the margins hold: the title above, coordinates to the left, north and the colour bar to the
# right, and coordinates, scale bar, key and notes below.
_HEAD, _LEFT, _RIGHT, _FOOT = 42.0, 16.0, 68.0, 75.0
# The room for a subtitle, for each line of a credit, and for each row of the key past its third.
_SUBTITLE, ROW, KEY_ROWS = 13.0, 10.0, 3
_CREDIT_LETTERS, _MOST_CREDIT_ROWS = 90, 3
_LEAST_BODY = (290.0, 150.0)
_TRIMMED_EDGE, _PAPER_EDGE = 12.0, 10 * MM
# A trimmed map drops into a report's A4 or letter page without being shrunk.
_TRIMMED_UPRIGHT, _TRIMMED_WIDE = (180 * MM, 235 * MM), (250 * MM, 170 * MM)


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def corners(self) -> Floats:
        left, bottom, right, top = self
        return np.array([(left, bottom), (right, bottom), (right, top), (left, top)])

    def grown(self, across: float, up: float) -> Box:
        return Box(self.left - across, self.bottom - up, self.right + across, self.top + up)

    def holds(self, xy: Floats, slack: float = 1e-6) -> Flags:
        low, high = np.array(self[:2]) - slack, np.array(self[2:]) + slack
        return ((xy >= low) & (xy <= high)).all(axis=-1)


@dataclass(frozen=True)
class PageLayout:
    grid: Grid
    ground: Ground
    width: float
    height: float
    zoom: float
    """Printed points in one of ours: lettering and lines grow with the paper."""
    frame: Box
    """The grid's outer edges."""
    body: Box
    """The frame, or the room round a frame too thin to hang the margins on."""
    head: float = _HEAD
    foot: float = _FOOT
    key_rows: int = KEY_ROWS

    @property
    def margins(self) -> Box:
        """All that is printed."""
        left, bottom, right, top = self.body
        return Box(left - _LEFT, bottom - self.foot, right + _RIGHT, top + self.head)

    @property
    def points_per_metre(self) -> float:
        return self.frame.width / self.ground.size(self.grid)[0]

    def place(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """(n, 2) places on the page of map coordinates."""
        west, south, east, north = self.grid.edges
        across = (np.asarray(x) - west) / (east - west) * self.frame.width
        up = (np.asarray(y) - south) / (north - south) * self.frame.height
        return np.column_stack(
            np.broadcast_arrays(self.frame.left + across, self.frame.bottom + up)
        )

    def on_ground(self, xy: Floats) -> Floats:
        """The map coordinates of places on the page."""
        low, high = np.reshape(self.grid.edges, (2, 2))
        return low + (xy - self.frame[:2]) / (self.frame.width, self.frame.height) * (high - low)


def credit_rows(credit: str | None) -> int:
    return min(math.ceil(len(credit or "") / _CREDIT_LETTERS), _MOST_CREDIT_ROWS)


def head_room(options: SheetOptions) -> float:
    return _HEAD + _SUBTITLE * bool(options.subtitle)


def lay_out(
    grid: Grid,
    options: MapOptions,
    shape: tuple[float, float] | None = None,
    key_rows: int = KEY_ROWS,
) -> PageLayout:
    """Fit the grid, or a picture of the given proportions, to the page that the options ask for."""
    ground = Ground.of(grid)
    size = np.array(shape or ground.size(grid))
    head, foot = (
        head_room(options),
        _FOOT + ROW * (key_rows - KEY_ROWS + credit_rows(options.credit)),
    )
    around = np.array([_LEFT + _RIGHT, head + foot])
    printed = 1000 * MM / options.scale if options.scale else None
    if options.page != "auto":
        page, zoom, fit = max(
            (_on_paper(size, p, around) for p in papers(options.page)), key=_fit_of
        )
        if printed and printed > fit * zoom * (1 + 1e-9):
            raise OptionError(
                f"{_printed_size(size, options)}, too large for --page {options.page}. "
                f"Give --scale {_rounded_up(1000 * MM / (fit * zoom))} or more, a larger page, "
                "or no --page."
            )
        frame = size * (printed / zoom if printed else fit)
    else:
        if printed:
            zoom = max(1.0, _zoom(size * printed))
            frame = size * printed / zoom
        else:
            room = _TRIMMED_WIDE if size[0] > 1.7 * size[1] else _TRIMMED_UPRIGHT
            zoom, frame = 1.0, size * ((room - around - 2 * _TRIMMED_EDGE) / size).min()
        page = np.maximum(frame, _LEAST_BODY) + around + 2 * _TRIMMED_EDGE
        if page.max() * zoom > SIDE_MM[1] * MM:
            raise OptionError(
                f"{_printed_size(size, options)}, past the limit of {SIDE_MM[1]:,.0f} mm a side. "
                "Give a larger number with --scale, and check the CRS."
            )
    if printed and frame.max() * zoom < 10 * MM:
        raise OptionError(
            f"{_printed_size(size, options)}, too small to read. "
            "Give a smaller number with --scale, and check the CRS."
        )
    body = np.maximum(frame, _LEAST_BODY)
    middle = (page + np.array([_LEFT - _RIGHT, foot - head])) / 2
    left = middle[0] - body[0] / 2
    boxes = (
        Box(left, middle[1] - height / 2, left + width, middle[1] + height / 2)
        for width, height in (frame, body)
    )
    return PageLayout(
        grid,
        ground,
        float(page[0]),
        float(page[1]),
        zoom,
        next(boxes),
        next(boxes),
        head,
        foot,
        key_rows,
    )


def papers(page: str) -> list[Floats]:
    """A named paper is turned to suit the map; one given by its sides is not."""
    if page in PAPERS_MM:
        return [np.array(PAPERS_MM[page]) * MM, np.array(PAPERS_MM[page][::-1]) * MM]
    return [np.array(page_mm(page)) * MM]


def on_paper(paper: Floats, least: Floats) -> tuple[Floats, float, float]:
    """The page in our points, its zoom and its bare edge, for a sheet of at least that size."""
    edge = _PAPER_EDGE if paper.min() >= 200 * MM else _TRIMMED_EDGE
    zoom = min(max(1.0, _zoom(paper)), float((paper / (least + 2 * edge)).min()))
    return paper / zoom, zoom, edge


def _on_paper(size: Floats, paper: Floats, around: Floats) -> tuple[Floats, float, float]:
    """The page in our points, its zoom, and the most points that a metre can take on it."""
    page, zoom, edge = on_paper(paper, _LEAST_BODY + around)
    return page, zoom, float(((page - around - 2 * edge) / size).min())


def _fit_of(placing: tuple[Floats, float, float]) -> float:
    return placing[1] * placing[2]


def _zoom(paper: Floats) -> float:
    """1 on A4, 1.15 on A3 and 1.75 on A0, which is read from farther off."""
    return float((paper.prod() / (210 * 297 * MM**2)) ** 0.2)


def _printed_size(size: Floats, options: MapOptions) -> str:
    assert options.scale
    width, height = size * 1000 / options.scale
    return f"At 1:{options.scale:,.0f} the map is {width:,.0f} × {height:,.0f} mm"


def _rounded_up(value: float) -> int:
    step = 10 ** max(0, math.floor(math.log10(max(value, 1))) - 1)
    return math.ceil(value / step) * step
