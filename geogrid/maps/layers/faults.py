"""Faults on a map: heavy traces or grey gaps, with ticks on the downthrown side."""

from collections.abc import Sequence

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.results import Fault
from geogrid.derive.cropping import build_crop_region, crop_faults
from geogrid.maps.page.canvas import Canvas
from geogrid.maps.page.layout import PageLayout
from geogrid.maps.page.lettering import printable, shortened, text_width
from geogrid.maps.page.margins import KeyEntry
from geogrid.maps.page.space import (
    BARRED,
    DOT,
    FAULT,
    LABEL,
    Space,
    at_distances,
    distances_along,
    near_frame,
    patch,
    upright,
)

WIDTH = 1.5
_GAP_FILL = "#8d9298"
_TICK, _TICKS_APART = 4.5, 15.0
_SIZE = 6.5
# Where the step is less than this share of the fault's usual one, its sign is not to be trusted.
_LEAST_STEP = 0.1


def draw_faults(canvas: Canvas, faults: Sequence[Fault], downward: bool, space: Space) -> None:
    layout = canvas.layout
    # In SVG and PDF, the frame would only hide what lies beyond it.
    faults = crop_faults(faults, build_crop_region(layout.grid))
    traces = [layout.place(*fault.trace.T) for fault in faults if fault.polygon is None]
    gaps = [_rings(fault, layout) for fault in faults if fault.polygon is not None]
    rings = [ring for gap in gaps for ring in gap]
    ticks = [tick for fault in faults for tick in downthrown_ticks(fault, layout, downward)]
    canvas.lines(ticks, 1.1, framed=True)
    # Going back to the start after each ring leaves the holes unfilled.
    fills = [np.vstack([part for ring in gap for part in (ring, gap[0][:1])]) for gap in gaps]
    canvas.shapes(fills, _GAP_FILL, framed=True)
    canvas.lines(rings, 0.7, framed=True)
    canvas.lines(traces, WIDTH, framed=True)
    marks = [near_frame(line, layout.frame) for line in (*traces, *rings, *ticks)]
    if marks:
        space.take(np.concatenate(marks), FAULT, 1.5)


def downthrown_ticks(fault: Fault, layout: PageLayout, downward: bool) -> Floats:
    """(n, 2, 2) ticks on the page, each from the fault toward the lower block."""
    feet, left, offsets = _stations(fault, layout, _TICKS_APART)
    clear = np.abs(offsets) > _LEAST_STEP * np.percentile(np.abs(fault.offsets), 75)
    toward = left * (np.sign(offsets) * (1 if downward else -1))[:, None]
    feet, toward = feet[clear], toward[clear]
    feet = _on_edge(fault, layout, feet, toward)
    return np.stack([feet, feet + _TICK * toward], axis=1)


def label_faults(canvas: Canvas, faults: Sequence[Fault], downward: bool, space: Space) -> None:
    """Each fault's name beside it, near its middle, on the side without ticks if there is room."""
    layout = canvas.layout
    for fault in faults:
        if fault.name.isdigit() and len(faults) == 1:
            continue
        name = shortened(fault_name(fault), _SIZE, 120, bold=True)
        width = text_width(name, _SIZE, bold=True) + 3
        feet, left, offsets = _stations(fault, layout, 5.0)
        if 5.0 * len(feet) < 1.5 * width:
            continue
        order = np.argsort(np.abs(np.arange(len(feet)) - len(feet) / 2), kind="stable")
        upthrown = (left * np.where((offsets > 0) == downward, -1, 1)[:, None])[order]
        feet, away = np.tile(feet[order], (2, 1)), np.vstack([upthrown, -upthrown])
        middle = _on_edge(fault, layout, feet, away) + 7 * away
        angle = upright(away[:, ::-1] * [1, -1])
        spots = patch(middle, angle, width, _SIZE, 1.2)
        free, dots = ~space.holds(spots, BARRED).any(axis=1), space.holds(spots, DOT).sum(axis=1)
        if free.any():
            site = np.flatnonzero(free)[[dots[free].argmin()]]
            space.take(patch(middle[site], angle[site], width, _SIZE + 1, 0.4)[0], LABEL)
            x, y = middle[site[0]]
            canvas.text(
                x, y, name, _SIZE, "center", angle=np.degrees(angle[site[0]]), weight="bold"
            )


def fault_name(fault: Fault) -> str:
    """A bare number would be taken for a value on the map."""
    return f"F{fault.name}" if fault.name.isdigit() else printable(fault.name)


def fault_key(faults: Sequence[Fault], downward: bool | None) -> list[KeyEntry]:
    """Where the values may be depths or elevations, the key does not say which block is down."""
    ticked = any(fault.throw > 0 for fault in faults)

    def sample(canvas: Canvas, x: float, y: float) -> None:
        y += 1.5 * ticked
        if ticked:
            canvas.lines([[(x + dx, y), (x + dx, y - _TICK)] for dx in (-4, 4)], 1.1)
        if any(fault.polygon is None for fault in faults):
            canvas.lines([[(x - 8, y), (x + 8, y)]], WIDTH)
        else:
            canvas.shapes([[(x - 8, y), (x, y + 1.8), (x + 8, y), (x, y - 1.8)]], _GAP_FILL, 0.7)

    side = "toward lower values" if downward is None else "on downthrown side"
    text = f"Fault, ticks {side}" if ticked else "Fault"
    return [KeyEntry(text, sample)] if faults else []


def _stations(fault: Fault, layout: PageLayout, apart: float) -> tuple[Floats, Floats, Floats]:
    """Evenly spaced places on the trace within the frame, the way left at each, and its offset."""
    line = layout.place(*fault.trace.T)
    known = distances_along(line)
    count = int(min(max(1, known[-1] / apart), 100_000)) if known[-1] > 0 else 0
    wanted = (np.arange(count) + 0.5) * known[-1] / max(count, 1)
    along = at_distances(line, wanted + 3) - at_distances(line, wanted - 3)
    left = along[:, ::-1] * [-1, 1] / np.maximum(np.hypot(*along.T), 1e-9)[:, None]
    places = at_distances(line, wanted)
    seen = layout.frame.holds(places)
    return places[seen], left[seen], np.interp(wanted, known, fault.offsets)[seen]


def _rings(fault: Fault, layout: PageLayout) -> list[Floats]:
    """A fault polygon's outline on the page, then its holes, wound the other way."""
    import shapely

    rings = shapely.get_rings(shapely.orient_polygons(fault.polygon))
    return [layout.place(*shapely.get_coordinates(ring).T) for ring in rings]


def _on_edge(fault: Fault, layout: PageLayout, feet: Floats, toward: Floats) -> Floats:
    """Places on a fault polygon's middle line, each moved `toward` until it leaves the polygon."""
    if fault.polygon is None:
        return feet
    import shapely

    steps = np.arange(0, 60, 0.25)
    path = feet[:, None] + steps[:, None] * toward[:, None]
    inside = shapely.contains_xy(
        shapely.Polygon(_rings(fault, layout)[0]), path[..., 0], path[..., 1]
    )
    return feet + np.maximum(steps[inside.argmin(axis=1)] - 0.25, 0)[:, None] * toward
