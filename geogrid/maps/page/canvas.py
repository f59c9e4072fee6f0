"""A page to draw on in points, with the few marks that a map is made of."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Bbox, Transform, TransformedBbox
from numpy.typing import ArrayLike, NDArray

from geogrid.core.arrays import Floats
from geogrid.maps.page.layout import Box, PageLayout
from geogrid.maps.page.lettering import PLAIN_TEXT
from geogrid.maps.page.picture import Picture
from geogrid.maps.page.space import joined
from geogrid.maps.page.style import INK, font_families

# Half the height of a capital letter or a digit, in type sizes.
_HALF_CAPITAL = 0.365
# More marks than this make a PDF slow to open, so they go in as a picture, if that is not huge.
_MOST_VECTOR_MARKS, _MOST_RASTERIZED_PIXELS = 15_000, 20_000_000
LAYER = 10**6


class Canvas:
    """Marks lie over one another in the order they are drawn. Those `framed` stop at the frame."""

    def __init__(self, layout: PageLayout, dpi: int) -> None:
        self.layout = layout
        self.pixels_per_point = dpi * layout.zoom / 72
        # Whole pixels, so that a PNG's scale is exactly that of the page.
        width, height = (round(s * self.pixels_per_point) for s in (layout.width, layout.height))
        self.figure = Figure(((width + 1e-6) / dpi, (height + 1e-6) / dpi), dpi)
        self.axes = self.figure.add_axes((0, 0, 1, 1), autoscale_on=False)
        self.axes.set_axis_off()
        self.axes.set_xlim(0, width / self.pixels_per_point)
        self.axes.set_ylim(0, height / self.pixels_per_point)
        self.to_screen: Transform = self.axes.transData
        self._count = 0

    @contextmanager
    def on_top(self) -> Iterator[None]:
        """What is drawn meanwhile lies over all that is drawn outside, even afterwards."""
        self._count += LAYER
        yield
        self._count -= LAYER

    def add(self, artist: Artist, framed: bool = False) -> None:
        self._count += 1
        artist.set_zorder(self._count)
        artist.set_transform(self.to_screen)
        self.axes.add_artist(artist)
        if framed:
            frame = Bbox.from_extents(*self.layout.frame)
            artist.set_clip_box(TransformedBbox(frame, self.to_screen))

    def picture(self, rgba: NDArray[np.uint8], box: Box, outline: Path | None = None) -> None:
        """An image whose first row is its top."""
        picture = Picture(rgba, box)
        self.add(picture)
        if outline is not None:
            picture.set_clip_path(outline, self.to_screen)

    def lines(
        self,
        lines: Sequence[ArrayLike],
        width: float,
        colour: Any = INK,
        framed: bool = False,
        dashes: Sequence[float] = (),
    ) -> None:
        """Lines break where a vertex is NaN. `dashes` are in widths, on and off."""
        if not len(lines):
            return
        x, y = joined(lines).T
        line = Line2D(x, y, linewidth=width * self.layout.zoom, color=colour)
        line.set(solid_capstyle="butt", solid_joinstyle="round", marker="")
        line.set_linestyle((0, tuple(dashes)) if dashes else "-")
        self.add(line, framed)

    def shapes(
        self, rings: Sequence[ArrayLike], fill: Any, edge: float = 0.0, framed: bool = False
    ) -> None:
        width = edge * self.layout.zoom
        shapes = PolyCollection(rings, facecolors=fill, edgecolors=INK, linewidths=width)
        shapes.set_joinstyle("miter")
        self.add(shapes, framed)

    def area(self, path: Path, fill: Any) -> None:
        """Holes are wound against their outlines."""
        self.add(PathPatch(path, facecolor=fill, edgecolor="none", linewidth=0), framed=True)

    def dots(
        self,
        xy: Floats,
        size: float,
        fill: Any = INK,
        edge: Any = "none",
        width: float = 0.0,
        marker: str = "o",
    ) -> None:
        zoom = self.layout.zoom
        dots = Line2D(xy[:, 0], xy[:, 1], linestyle="none", marker=marker, markersize=size * zoom)
        dots.set(mfc=fill, mec=edge, mew=width * zoom, snap=False)
        pixels = self.figure.bbox.width * self.figure.bbox.height
        dots.set_rasterized(len(xy) > _MOST_VECTOR_MARKS and pixels < _MOST_RASTERIZED_PIXELS)
        self.add(dots)

    def discs(self, xy: Floats, sizes: Floats, fills: Floats) -> None:
        """Dots that each have their own size and colour."""
        self._count += 1
        zoom = self.layout.zoom
        discs = self.axes.scatter(xy[:, 0], xy[:, 1], (sizes * zoom) ** 2, fills)
        discs.set(edgecolor=(INK, 0.6), linewidth=0.25 * zoom, zorder=self._count)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        align: str = "left",
        colour: Any = INK,
        angle: float = 0.0,
        **font: Any,
    ) -> None:
        """One line, with `y` at the middle of its capitals; `angle` is in degrees anticlockwise."""
        drop, turn = _HALF_CAPITAL * size, np.radians(angle)
        label = Text(
            x + drop * np.sin(turn),
            y - drop * np.cos(turn),
            text,
            color=colour,
            ha=align,
            rotation=angle,
            rotation_mode="anchor",
            fontproperties=_font(size * self.layout.zoom, **font),
            **PLAIN_TEXT,
        )
        self.add(label)


@lru_cache(64)
def _font(size: float, style: Any = "normal", weight: Any = "normal") -> FontProperties:
    return FontProperties(family=list(font_families()), style=style, weight=weight, size=size)


def room_of(ax: Axes) -> Floats:
    """The width and height in points that a caller's axes may take."""
    figure = ax.get_figure()
    assert figure is not None
    box = ax.get_position(original=True).transformed(figure.transSubfigure)
    return np.array(box.size) * 72 / figure.dpi
