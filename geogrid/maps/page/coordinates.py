"""The frame of a map, with eastings and northings or degrees along it."""

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.geodesy.crs import is_geographic
from geogrid.maps.page.canvas import Canvas
from geogrid.maps.page.layout import PageLayout
from geogrid.maps.page.lettering import numbers, round_values, text_width
from geogrid.maps.page.style import MUTED

SIZE = 6.5
_TICK = 3.0
_ROUND_SECONDS = [s * unit for unit in (1, 60) for s in (1, 2, 5, 10, 15, 30)] + [
    3600 * degrees for degrees in (1, 2, 5, 10, 15, 30, 60, 90)
]


def draw_frame(canvas: Canvas) -> None:
    layout, frame = canvas.layout, canvas.layout.frame
    west, south, _, _ = layout.grid.edges
    ticks = []
    leftmost, lowest = layout.margins.left, layout.body.bottom - 16
    for value, label in zip(*coordinate_ticks(layout, 0, frame.width), strict=True):
        x = layout.place(value, south)[0, 0]
        ticks += [[(x, frame.bottom), (x, frame.bottom - _TICK)]]
        ticks += [[(x, frame.top), (x, frame.top + _TICK)]]
        start = x - text_width(label, SIZE) / 2
        if start > leftmost:
            leftmost = 2 * x - start + 4
            canvas.text(x, frame.bottom - 8.5, label, SIZE, "center", MUTED)
            # Only one label can have the corner.
            lowest = frame.bottom - 3 if start < frame.left - 2 else lowest
    for value, label in zip(*coordinate_ticks(layout, 1, frame.height), strict=True):
        y = layout.place(west, value)[0, 1]
        ticks += [[(frame.left, y), (frame.left - _TICK, y)]]
        ticks += [[(frame.right, y), (frame.right + _TICK, y)]]
        half = text_width(label, SIZE) / 2
        if lowest < y - half and y + half < layout.body.top + 8:
            lowest = y + half + 4
            canvas.text(frame.left - 8.5, y, label, SIZE, "center", MUTED, angle=90)
    canvas.lines(ticks, 0.5)
    canvas.shapes([frame.corners], "none", 0.7)


def coordinate_ticks(layout: PageLayout, axis: int, length: float) -> tuple[Floats, list[str]]:
    """Round x (axis 0) or y (axis 1) and their labels, with room between them over `length`."""
    grid = layout.grid
    low, high = grid.edges[axis], grid.edges[axis + 2]
    if is_geographic(grid.crs) and grid.crs and "degree" in grid.crs.axis_info[0].unit_name.lower():
        return _degree_ticks(low, high, axis, length)
    widest = max(text_width(text, SIZE) for text in numbers(round_values(low, high, 6)))
    values = round_values(low, high, int(length / max(widest + 14, 44)))
    return values, numbers(values)


def _degree_ticks(low: float, high: float, axis: int, length: float) -> tuple[Floats, list[str]]:
    least = (high - low) * 3600 * min(52 / length, 0.9)
    step = next((s for s in _ROUND_SECONDS if s >= least), _ROUND_SECONDS[-1])
    if axis == 1:
        low, high = max(low, -90), min(high, 90)
    if least < 0.5:
        seconds = round_values(low * 3600, high * 3600, int(length / 70))
    else:
        seconds = step * np.arange(np.ceil(low * 3600 / step), np.floor(high * 3600 / step) + 1)
    return seconds / 3600, [_degrees(float(s), step, axis) for s in seconds]


def _degrees(seconds: float, step: int, axis: int) -> str:
    """Such as 112°30′W, to the precision that `step` seconds call for."""
    half_turn = 180 * 3600
    seconds = round((seconds + half_turn) % (2 * half_turn) - half_turn, 5)
    side = "" if abs(seconds) in (0, half_turn) else ("EW", "NS")[axis][seconds < 0]
    minutes, rest = divmod(abs(seconds), 60)
    text = f"{minutes // 60:.0f}°"
    text += f"{minutes % 60:02.0f}′" if step < 3600 else ""
    text += f"{'0' if rest < 10 else ''}{round(rest, 5):g}″" if step < 60 else ""
    return text + side
