"""A map on a caller's matplotlib axes, in map coordinates. No global setting is touched."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, LogNorm, Normalize
from matplotlib.legend_handler import HandlerBase
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, BboxTransform
from numpy.typing import NDArray

from geogrid.core.errors import OptionError
from geogrid.core.grids.grid import Grid
from geogrid.maps.content import MapContent
from geogrid.maps.layers.colours import Colours
from geogrid.maps.page.canvas import LAYER, Canvas, room_of
from geogrid.maps.page.ground import Ground
from geogrid.maps.page.layout import Box, PageLayout
from geogrid.maps.page.lettering import PLAIN_TEXT, printable
from geogrid.maps.page.margins import KeyEntry, bar_ticks
from geogrid.maps.plan import draw_layers, subject_on
from geogrid.options.mapping import MapOptions

_LEAST_SIDE = 60.0


def draw_on_axes(
    ax: Axes, content: MapContent, options: MapOptions, fallback_title: str = ""
) -> None:
    """The map with its title, colour bar and key. Labels are spaced for the axes' present size."""
    if options.view != "plan":
        raise OptionError("Only a plan can be drawn on axes. Write a 3-D view to a file.")
    is_plain = options.colors == "none"
    canvas = _OnAxes(ax, content.raster.grid, 1.0 if is_plain else 0.8)
    subject = subject_on(canvas, content, options)
    key, _ = draw_layers(canvas, subject)
    title = "\n".join(
        filter(None, [subject.title(fallback_title), printable(options.subtitle or "")])
    )
    ax.set_title(title, **PLAIN_TEXT)
    if not is_plain:
        _colour_bar(ax, subject.colours, subject.caption, canvas.layout.frame.height)
    if key:
        legend = ax.legend(  # type: ignore[call-overload]
            key,
            [entry.text for entry in key],
            handler_map={KeyEntry: _Sample(canvas)},
            loc="lower right",
            fontsize=6.5,
            handlelength=2.6,
        )
        for text in legend.get_texts():
            text.set(**PLAIN_TEXT)


class _OnAxes(Canvas):
    """The frame is the axes' view, and takes `share` of their width."""

    def __init__(self, ax: Axes, grid: Grid, share: float) -> None:
        self.axes, self.figure = ax, ax.get_figure()  # type: ignore[assignment]
        self.pixels_per_point, self._count = self.figure.dpi / 72, 0
        ground, (west, south, east, north) = Ground.of(grid), grid.edges
        size = np.array(ground.size(grid))
        room = np.maximum(room_of(ax) * (share, 1), _LEAST_SIDE)
        frame = Box(0, 0, *(size * (room / size).min()))
        self.layout = PageLayout(grid, ground, frame.width, frame.height, 1.0, frame, frame)
        to_map = BboxTransform(Bbox.from_extents(*frame), Bbox.from_extents(*grid.edges))
        self.to_screen = to_map + ax.transData
        ax.set(xlim=(west, east), ylim=(south, north), aspect=ground.north / ground.east)
        ax.ticklabel_format(useOffset=False, style="plain")
        ax.locator_params(axis="x", nbins=max(2, int(frame.width / 60)))

    def add(self, artist: Artist, framed: bool = False) -> None:
        self._count += 1
        # Under matplotlib's own default orders, so that what the caller adds lies on top.
        artist.set(zorder=0.1 + 0.2 * self._count / LAYER, transform=self.to_screen, clip_on=True)
        artist.set_in_layout(False)
        self.axes.add_artist(artist)

    def picture(self, rgba: NDArray[np.uint8], box: Box, outline: Path | None = None) -> None:
        west, south, east, north = self.layout.grid.edges
        image = self.axes.imshow(
            rgba,
            extent=(west, east, south, north),
            origin="upper",
            aspect=self.axes.get_aspect(),
            interpolation="bilinear",
            zorder=0,
        )
        if outline is not None:
            image.set_clip_path(outline, self.to_screen)


class _Sample(HandlerBase):
    """Lets an entry of the key draw its own symbol in a legend."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self._canvas = canvas

    def create_artists(self, *arguments: Any) -> list[Artist]:
        _, entry, left, bottom, width, height, _, to_screen = arguments
        marks = _Marks(self._canvas)
        entry.draw(marks, width / 2 - left, height / 2 - bottom)
        for artist in marks.artists:
            artist.set_transform(Affine2D() + to_screen)
        return marks.artists


class _Marks(Canvas):
    def __init__(self, canvas: Canvas) -> None:
        self.layout, self.figure = canvas.layout, canvas.figure
        self.artists: list[Artist] = []

    def add(self, artist: Artist, framed: bool = False) -> None:
        self.artists.append(artist)


def _colour_bar(ax: Axes, colours: Colours, caption: str, length: float) -> None:
    """Beside the axes and as tall as they are, in the values' own units where it is smooth."""
    shares, labels = bar_ticks(colours, length)
    norm: Normalize
    if colours.classes:
        count = len(colours.classes) + 1
        norm, ticks = BoundaryNorm(np.linspace(0, 1, count + 1), count), shares
    else:
        norm = (LogNorm if colours.logarithmic else Normalize)(colours.low, colours.high)
        ticks = np.asarray(norm.inverse(shares))
    ends = ("neither", "min", "max", "both")[colours.under + 2 * colours.over]
    figure = ax.get_figure()
    assert figure is not None
    shrink = min(1.0, max(length / room_of(ax)[1], 0.4))
    bar = figure.colorbar(ScalarMappable(norm, colours.ramp), ax=ax, extend=ends, shrink=shrink)
    bar.set_ticks(list(ticks), labels=labels)
    bar.minorticks_off()
    bar.set_label(caption, **PLAIN_TEXT)
    if colours.downward:
        bar.ax.invert_yaxis()
