"""What stands round a map: title, colour bar, north arrow, scale bar, key and notes.

None of it lies inside the frame, so it never hides data.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import LogLocator

from geogrid.core.arrays import Floats
from geogrid.maps.layers.colours import Colours
from geogrid.maps.page.canvas import Canvas
from geogrid.maps.page.layout import KEY_ROWS, ROW, Box, credit_rows
from geogrid.maps.page.lettering import (
    exactly,
    numbers,
    printable,
    round_values,
    shortened,
    text_width,
    wrap,
)
from geogrid.maps.page.style import INK, MUTED

_SIZE = 6.5
_SCALE_ROOM = 140.0


class KeyEntry(NamedTuple):
    text: str
    draw: Callable[[Canvas, float, float], None]
    """Draws the sample, up to 16 points wide, centred on a place."""


def draw_title(canvas: Canvas, title: str, facts: str, subtitle: str | None = None) -> None:
    """A long title is set smaller, and then on two lines."""
    canvas.figure.set_label(title)
    left, top = canvas.layout.body.left, canvas.layout.margins.top
    room = canvas.layout.margins.right - left
    size = min(14.0, room / max(text_width(title, 1, bold=True), 1) - 0.01)
    if size >= 10:
        canvas.text(left, top - (11 if facts or subtitle else 23), title, size, weight="bold")
    else:
        first, *rest = wrap(title.split(), " ", 9.5, room, bold=True)
        canvas.text(left, top - 4, first, 9.5, weight="bold")
        canvas.text(
            left, top - 15.5, shortened(" ".join(rest), 9.5, room, True), 9.5, weight="bold"
        )
    if subtitle:
        _fitted(canvas, top - 27.5, printable(subtitle), 9.0, room, INK)
    _fitted(canvas, top - (40.5 if subtitle else 27), facts, 7.5, room, MUTED)


def _fitted(canvas: Canvas, y: float, text: str, size: float, room: float, colour: str) -> None:
    size = float(np.clip(room / max(text_width(text, 1), 1) - 0.01, 5.5, size))
    canvas.text(canvas.layout.body.left, y, shortened(text, size, room), size, colour=colour)


def draw_north(canvas: Canvas, bearing: float) -> None:
    """`bearing` is north's, in degrees clockwise from the top of the page."""
    body = canvas.layout.body
    sin, cos = math.sin(math.radians(bearing)), math.cos(math.radians(bearing))
    middle = np.array([canvas.layout.frame.right + 21 + 8 * abs(sin), body.top - 19])
    turn = np.array([(cos, -sin), (sin, cos)])
    halves = [np.array([(0, 8), (side, -14), (0, -9)]) @ turn + middle for side in (-5, 5)]
    canvas.shapes(halves, [INK, "white"], 0.45)
    x, y = np.array([0, 15]) @ turn + middle
    canvas.text(x, y, "N", 8, "center", weight="bold")


def draw_colour_bar(canvas: Canvas, colours: Colours, caption: str) -> None:
    """Depths are drawn as they lie, shallow at the top. A pointed end means values beyond it."""
    body = canvas.layout.body
    length, left = min(body.height - 58, 380), canvas.layout.frame.right + 16
    bar = Box(left, body.bottom + 6, left + 10, body.bottom + 6 + length)
    ends = [(colours.low, colours.under), (colours.high, colours.over)]
    (foot, pointed_foot), (head, pointed_head) = ends[::-1] if colours.downward else ends
    if not pointed_foot:
        bar = bar._replace(bottom=body.bottom)
    if colours.classes:
        count = len(colours.classes) + 1
        bar = bar._replace(top=min(bar.top, bar.bottom + 30 * count))
        edges = np.linspace(bar.bottom, bar.top, count + 1)
        boxes = [Box(bar.left, low, bar.right, high).corners for low, high in pairwise(edges)]
        canvas.shapes(boxes[:: -1 if colours.downward else 1], colours.ramp(range(count)), 0.3)
    else:
        spread = np.geomspace if colours.logarithmic else np.linspace
        canvas.picture(colours.of(spread(head, foot, 256)[:, None]), bar)
    for value, pointed, y, rise in (
        (foot, pointed_foot, bar.bottom, -6),
        (head, pointed_head, bar.top, 6),
    ):
        if pointed:
            tip = [(bar.left, y), (bar.right, y), (bar.left + 5, y + rise)]
            canvas.shapes([tip], [colours.of([value])[0] / 255], 0.5)
    canvas.shapes([bar.corners], "none", 0.5)

    shares, labels = bar_ticks(colours, bar.height)
    widest = max(text_width(label, _SIZE) for label in labels)
    size = _SIZE * min(1.0, 29 / widest)
    heights = bar.bottom + np.abs(shares - colours.downward) * bar.height
    canvas.lines([[(bar.right, y), (bar.right + 2.5, y)] for y in heights], 0.5)
    right = bar.right + 4.5 + min(widest, 29)
    for y, label in zip(heights, labels, strict=True):
        canvas.text(right, y, label, size, "right")
    caption = shortened(caption, 7.5, length + 30)
    middle = max((bar.bottom + bar.top) / 2, bar.bottom - 15 + text_width(caption, 7.5) / 2)
    canvas.text(right + 7.5, middle, caption, 7.5, "center", angle=90)


def bar_ticks(colours: Colours, length: float) -> tuple[Floats, list[str]]:
    """How far along a colour bar of that length each label stands, from 0 to 1, and its text."""
    if colours.classes:
        count = len(colours.classes) + 1
        every = next(
            n for n in (1, 2, 5, 10, 20, 50, count) if n * length / count >= 9 or n >= count
        )
        values = np.array(colours.classes)
        # Of evenly spaced levels, the round ones.
        first = -round(values[0] / (values[1] - values[0])) % every if every > 1 else 0
        shown = np.arange(first, len(values), every)
        is_even = len(values) < 3 or np.allclose(np.diff(values), values[1] - values[0])
        labels = numbers(values[shown]) if is_even else [exactly(v) for v in values[shown]]
        return (shown + 1) / count, labels
    most = int(length / 24)
    if colours.logarithmic:
        leads = (1, 2, 5) if 3 * math.log10(colours.high / colours.low) < 1.5 * most else (1,)
        locator = LogLocator(subs=leads, numticks=99)
        values = np.asarray(locator.tick_values(colours.low, colours.high))
        values = values[
            (values >= colours.low * (1 - 1e-9)) & (values <= colours.high * (1 + 1e-9))
        ]
        if len(values) >= 3:
            return colours.share(values), [exactly(value) for value in values]
    values = round_values(colours.low, colours.high, max(most, 5))
    if (colours.low, colours.high) == (0, 360):
        values = np.arange(0.0, 361, 45 if most >= 8 else 90)
    return colours.share(values), numbers(values)


def draw_scale_bar(canvas: Canvas) -> float:
    """Returns where it ends."""
    layout, unit = canvas.layout, canvas.layout.ground.unit
    per_unit = layout.points_per_metre * layout.ground.unit_metres
    larger, factor, start = {"m": ("km", 1000, 2), "ft": ("miles", 5280, 4)}.get(unit, ("", 0, 0))
    if larger and _SCALE_ROOM / per_unit >= start * factor:
        unit, per_unit = larger, per_unit * factor
    most = _SCALE_ROOM / per_unit
    power = 10.0 ** math.floor(math.log10(most))
    lead, parts = next(
        c
        for c in ((8, 4), (5, 5), (4, 4), (3, 3), (2, 4), (1, 4), (0.8, 4))
        if c[0] * power <= most
    )
    marks = np.linspace(0, lead * power, parts + 1)
    xs, y = layout.body.left + marks * per_unit, layout.body.bottom - 39
    blocks = [Box(xs[i], y, xs[i + 1], y + 3).corners for i in range(parts)]
    canvas.shapes(blocks, [INK, "white"], 0.5)

    crowded = text_width(numbers(marks)[-1], _SIZE) + 5 > xs[1] - xs[0] or lead < 3
    shown = slice(None, None, (2 if parts == 4 else parts) if crowded else 1)
    labels = [exactly(mark) for mark in marks[shown]]
    for x, label in zip(xs[shown], labels, strict=True):
        canvas.text(x, y + 9, label, _SIZE, "center")
    unit = unit or "map units"
    left = xs[-1] + text_width(labels[-1] + "  ", _SIZE) / 2
    canvas.text(left, y + 9, unit, _SIZE)
    return float(left + text_width(unit, _SIZE))


def draw_key(canvas: Canvas, entries: Sequence[KeyEntry], start: float) -> int:
    """In columns to the right of `start`, flush with the frame. Returns the rows that it needs;
    where the layout has fewer, the lettering is shrunk."""
    if not entries:
        return 0
    layout = canvas.layout
    room = layout.margins.right - start - 14
    entries = [entry._replace(text=shortened(entry.text, _SIZE, 190)) for entry in entries]

    for needed in range(min(2, len(entries)), len(entries) + 1):
        _, texts, symbols = _key_columns(entries, needed)
        if texts.sum() + symbols <= room:
            break
    rows = min(needed, layout.key_rows)
    columns, texts, symbols = _key_columns(entries, rows)
    shrink = float(np.clip((room - symbols) / texts.sum(), 0.3, 1))
    x = max(start + 14, layout.frame.right - shrink * texts.sum() - symbols)
    for column, width in zip(columns, texts, strict=True):
        for row, entry in enumerate(column):
            y = layout.body.bottom - (28 if rows <= 2 else 25) - ROW * row
            entry.draw(canvas, x + 8, y)
            canvas.text(x + 21, y, entry.text, _SIZE * shrink)
        x += shrink * width + 31
    return needed


def _key_columns(
    entries: Sequence[KeyEntry], rows: int
) -> tuple[list[Sequence[KeyEntry]], Floats, float]:
    """The columns, the width of the text in each, and that of all their symbols."""
    columns = [entries[i : i + rows] for i in range(0, len(entries), rows)]
    texts = np.array([max(text_width(e.text, _SIZE) for e in column) for column in columns])
    return columns, texts, 31 * len(columns) - 10


def draw_notes(canvas: Canvas, notes: Sequence[str], credit: str | None = None) -> None:
    """Under a rule at the foot: the credit, then the small print."""
    layout = canvas.layout
    left, right = layout.body.left, layout.margins.right
    y = layout.body.bottom - 53 - ROW * (layout.key_rows - KEY_ROWS)
    canvas.lines([[(left, y), (right, y)]], 0.3, MUTED)
    if rows := credit_rows(credit):
        for size in (7.0, 6.5, 6.0, 5.0):
            lines = wrap(printable(credit).split(" "), " ", size, right - left)
            if len(lines) <= rows:
                break
        lines[rows - 1 :] = [shortened(" ".join(lines[rows - 1 :]), size, right - left)]
        for line in filter(None, lines):
            canvas.text(left, y - 8.5, line, size)
            y -= ROW
    for size in (6.0, 5.5, 5.0, 4.5):
        lines = wrap([note for note in notes if note], "  ·  ", size, right - left)
        if len(lines) <= (2 if size > 5 else 3):
            break
    for row, line in enumerate(lines):
        canvas.text(left, y - 8 - 1.4 * size * row, line, size, colour=MUTED)
