"""A limit on a map: its contour, and the samples above it that the colours do not show."""

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.derive.contours.levels import Levels
from geogrid.derive.contours.tracing import trace
from geogrid.derive.faults import fault_shapes
from geogrid.maps.page.canvas import Canvas
from geogrid.maps.page.layout import PageLayout
from geogrid.maps.page.lettering import exactly, with_unit
from geogrid.maps.page.margins import KeyEntry
from geogrid.maps.page.space import SYMBOL, Space, evenly
from geogrid.maps.page.style import INK
from geogrid.maps.subject import Subject

_WIDTH, _MARK = 1.3, 6.0
_COLOUR = "#8f0d2c"
_DASHES = (4.0, 1.5)


def mark_samples(canvas: Canvas, subject: Subject, space: Space) -> list[KeyEntry]:
    """On a map of the chance, all that exceed; else those at which the surface does not."""
    found, points = subject.content.exceedance, subject.content.points
    if found is None or points is None or subject.options.post == "none":
        return []
    is_chance = subject.kind == "probability"
    marked = found.above if is_chance else found.hidden
    xy = canvas.layout.place(points.x[marked], points.y[marked])
    xy = xy[canvas.layout.frame.holds(xy)]
    if not len(xy):
        return []
    size = _MARK if len(xy) < 300 else _MARK / 2
    fill = subject.ink(_COLOUR)

    def draw(canvas: Canvas, xy: Floats) -> None:
        canvas.dots(xy, size, fill, "white", 0.5, "^")

    # Over the point's own symbol, which is drawn later.
    with canvas.on_top():
        draw(canvas, xy)
    space.take(xy, SYMBOL, size / 2)
    text = f"Sample above {_limit(subject)}" + ("" if is_chance else ", surface below")
    return [KeyEntry(text, lambda canvas, x, y: draw(canvas, np.array([(x, y)])))]


def trace_limit(layout: PageLayout, subject: Subject, space: Space) -> list[Floats]:
    """On the page. Labels keep off it, as it is what the reader will follow."""
    found = subject.content.exceedance
    if found is None or subject.kind == "probability" or min(subject.values.shape) < 2:
        return []
    barriers = fault_shapes(subject.content.faults)
    traced = trace(subject.values, subject.grid, Levels((found.limit,), (True,)), barriers)
    lines = [evenly(layout.place(*line.T)) for line in traced[found.limit]]
    for line in lines:
        space.take(line, SYMBOL)
    return lines


def draw_limit(canvas: Canvas, subject: Subject, lines: list[Floats]) -> list[KeyEntry]:
    if not lines:
        return []
    colour, dashes = (INK, _DASHES) if subject.is_plain else (_COLOUR, ())
    canvas.lines(lines, _WIDTH, colour, True, dashes)

    def sample(canvas: Canvas, x: float, y: float) -> None:
        canvas.lines([[(x - 8, y), (x + 8, y)]], _WIDTH, colour, dashes=dashes)

    return [KeyEntry(f"Limit of {_limit(subject)}", sample)]


def _limit(subject: Subject) -> str:
    assert subject.content.exceedance is not None
    unit = "" if subject.kind == "probability" else subject.unit
    return with_unit(exactly(subject.content.exceedance.limit), unit)
