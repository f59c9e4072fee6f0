"""The coloured surface of a plan, cut cleanly at the edge of its blanks."""

import numpy as np
import shapely
from contourpy import FillType, contour_generator
from matplotlib.path import Path
from PIL import Image

from geogrid.core.arrays import Flags, Floats
from geogrid.maps.layers.colours import Colours, shaded
from geogrid.maps.page.canvas import Canvas
from geogrid.maps.page.layout import Box
from geogrid.maps.page.margins import KeyEntry
from geogrid.maps.page.space import Space, evenly
from geogrid.maps.page.style import MUTED
from geogrid.maps.subject import Subject

# A raster peppered with blanks has no outline worth drawing.
_MOST_EDGE_CELLS = 60_000
VEIL = 0.62
_DOTTED = (2.0, 2.5)
_HATCH, _HATCH_APART = (0.3, (MUTED, 0.28)), 7.0


def draw_surface(
    canvas: Canvas, subject: Subject, values: Floats, colours: Colours, space: Space | None = None
) -> None:
    """`values` lie on the subject's grid. The outline breaks where `space` holds a label."""
    filled = np.isfinite(values)
    steps = np.count_nonzero(np.diff(filled, axis=0)) + np.count_nonzero(np.diff(filled, axis=1))
    outline = None
    if 0 < steps <= _MOST_EDGE_CELLS:
        outline = _outline(canvas, filled)
        # Colour runs a cell past the outline, or the edge would fade into the paper.
        with np.errstate(invalid="ignore"):
            values = np.where(filled, values, _around(np.nan_to_num(values)) / _around(filled))
    # Azimuths would pass through every class on their way across north.
    is_refined = colours.classes and subject.kind != "direction"
    shown = _fine(values, subject.side) if is_refined else values
    # In strips, as matplotlib makes several copies of what it colours.
    rgba = np.concatenate(
        [colours.of(strip) for strip in np.array_split(shown, 1 + len(shown) // 128)]
    )
    if subject.options.hillshade:
        heights = np.where(filled, -values if subject.downward else values, np.nan)
        ground, grid = canvas.layout.ground, subject.grid
        rgba = shaded(rgba, heights, (grid.dx * ground.east, grid.dy * ground.north))
    if subject.options.hillshade or not subject.is_plain:
        canvas.picture(rgba, canvas.layout.frame, outline)
    if outline is not None:
        rings = [evenly(np.asarray(ring)) for ring in outline.to_polygons()]
        rings = [space.broken(ring) for ring in rings] if space else rings
        # With no colour inside it, an unbroken edge would pass for a contour.
        canvas.lines(rings, 0.45, MUTED, True, (8, 4) if subject.is_plain else ())


def draw_fading(canvas: Canvas, subject: Subject, space: Space | None = None) -> list[KeyEntry]:
    """A veil where the data does not support the map, hatched lest it pass for a paler value."""
    if subject.faded is None:
        return []
    rim = np.isnan(subject.values) & (_around(subject.faded) > 0)
    canvas.area(_outline(canvas, subject.faded | rim), ("white", VEIL))
    canvas.lines(_hatching(canvas.layout.frame, subject.faded), *_HATCH, framed=True)
    grid, support = subject.grid, subject.content.raster.support
    for ring in shapely.get_rings(shapely.get_parts(support)):
        xy = shapely.get_coordinates(shapely.segmentize(ring, max(grid.res)))
        on_page = canvas.layout.place(*xy.T)
        is_shown = np.isfinite(subject.at(xy)) & canvas.layout.frame.holds(on_page, -1)
        on_page[~is_shown] = np.nan
        canvas.lines([space.broken(on_page) if space else on_page], 0.5, MUTED, True, _DOTTED)
    middle = np.nan_to_num(np.nanmedian(subject.values[::8, ::8]))
    tint = subject.colours.of([middle])[0, :3] / 255 * (1 - VEIL) + VEIL

    def sample(canvas: Canvas, x: float, y: float) -> None:
        box = Box(x - 7, y - 3.2, x + 7, y + 3.2).corners
        canvas.shapes([box], [tint])
        canvas.lines([box[0] + [(dx, 0), (dx + 6.4, 6.4)] for dx in (0, 3.8, 7.6)], *_HATCH)
        canvas.lines([[*box, box[0]]], 0.5, MUTED, dashes=_DOTTED)

    return [KeyEntry("Faded: not supported by the data", sample)]


def _hatching(frame: Box, cells: Flags) -> list[Floats]:
    """Diagonal strokes over the true cells of an image that fills the frame."""
    up = np.arange(0, frame.height, 0.75)
    across = np.arange(-frame.height, frame.width, _HATCH_APART)[:, None] + up
    rows = ((1 - up / frame.height) * cells.shape[0]).astype(int).clip(max=cells.shape[0] - 1)
    cols = (across / frame.width * cells.shape[1]).astype(int).clip(0, cells.shape[1] - 1)
    inside = cells[rows, cols] & (across >= 0) & (across <= frame.width)
    stroke, at = np.nonzero(np.diff(inside, axis=1, prepend=False, append=False))
    at = at.clip(max=len(up) - 1)
    return list((np.column_stack([across[stroke, at], up[at]]) + frame[:2]).reshape(-1, 2, 2))


def _fine(values: Floats, side: int) -> Floats:
    """Interpolated to about the page's pixels, so that classes part on the contours."""
    zoom = side / max(values.shape)
    if zoom < 1.2:
        return values
    middle = np.nan_to_num(np.fmin.reduce(values, axis=None))
    image = Image.fromarray((values - middle).astype(np.float32))
    size = round(image.width * zoom), round(image.height * zoom)
    return np.asarray(image.resize(size, Image.Resampling.BILINEAR), dtype=float) + middle


def _around(values: Floats | Flags) -> Floats:
    """The mean of each cell's three by three block."""
    padded = np.pad(values.astype(float), 1, "edge")
    rows = padded[:-2] + padded[1:-1] + padded[2:]
    return (rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]) / 9


def _outline(canvas: Canvas, filled: Flags) -> Path:
    """Rings that part filled nodes from blank ones, with the cells' stair-steps eased."""
    frame, (height, width) = canvas.layout.frame, filled.shape
    eased = np.where(filled, np.maximum(_around(filled), 0.55), np.minimum(_around(filled), 0.45))
    x = frame.left + np.clip(np.arange(-1, width + 1) + 0.5, 0, width) * frame.width / width
    y = frame.top - np.clip(np.arange(-1, height + 1) + 0.5, 0, height) * frame.height / height
    tracer = contour_generator(x, y, np.pad(eased, 1, "edge"), fill_type=FillType.ChunkCombinedCode)
    vertices, codes = tracer.filled(0.5, 2)[:2]
    return Path(np.asarray(vertices[0]), np.asarray(codes[0]))
