"""Ticks on the inside of contours that close round a low."""

import math

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.derive.sampling import sample
from geogrid.maps.layers.contours import Contour
from geogrid.maps.page.canvas import Canvas
from geogrid.maps.page.margins import KeyEntry
from geogrid.maps.page.space import LABEL, Space, Strung, counting
from geogrid.maps.page.style import INK
from geogrid.maps.subject import Subject

_LENGTH, _APART, _WIDTH = 2.4, 7.5, 0.4
_FEWEST = 4


def draw_hachures(
    canvas: Canvas, contours: list[Contour], subject: Subject, space: Space
) -> list[KeyEntry]:
    if subject.kind not in ("values", "log"):
        return []
    rings = [
        (line, contour.is_dark)
        for contour in contours
        for line in contour.lines
        if math.dist(line[0], line[-1]) < 1e-6
    ]
    if not rings:
        return []
    ticks, ring = _ticks([line for line, _ in rings])
    inside, outside = (_heights(canvas, subject, ticks, way) for way in (1, -1))
    is_low = np.bincount(ring, np.nan_to_num(np.sign(inside - outside))) < 0
    shown = is_low[ring] & ~space.holds(ticks, LABEL).any(axis=1)
    is_dark = np.array([dark for _, dark in rings])[ring]
    for dark, colour in ((False, INK), (True, "white")):
        canvas.lines(list(ticks[shown & (is_dark == dark)]), _WIDTH, (colour, 0.8), framed=True)
    return [KeyEntry("Closed low", _sample)] if shown.any() else []


def _ticks(rings: list[Floats], apart: float = _APART) -> tuple[Floats, Ints]:
    """(n, 2, 2) ticks that point into the rings, shorter in a small one; and the ring of each."""
    strung = Strung(np.concatenate(rings), [len(ring) for ring in rings])
    swept = np.append(0, np.cumsum((strung.places[:-1].conj() * strung.places[1:]).imag / 2))
    counts = np.maximum(_FEWEST, np.rint(strung.lengths / apart).astype(int))
    ring, number = counting(counts)
    area, length = (swept[strung.last] - swept[strung.first])[ring], strung.lengths[ring]
    at = (number + 0.5) * length / counts[ring]
    along = strung.at(ring, at + 0.5) - strung.at(ring, at - 0.5)
    reach = np.clip(1.1 * area / length, -_LENGTH, _LENGTH) / np.hypot(*along.T).clip(1e-9)
    feet = strung.at(ring, at)
    return np.stack([feet, feet + along[:, ::-1] * [-1, 1] * reach[:, None]], axis=1), ring


def _heights(canvas: Canvas, subject: Subject, ticks: Floats, way: int) -> Floats:
    """Just beside the foot of each tick."""
    xy = canvas.layout.on_ground(ticks[:, 0] + way * 0.15 * (ticks[:, 1] - ticks[:, 0]))
    return sample(subject.overview, *xy.T) * (-1 if subject.downward else 1)


def _sample(canvas: Canvas, x: float, y: float) -> None:
    turns = np.linspace(0, 2 * np.pi, 41)
    ring = np.column_stack([x + 7 * np.cos(turns), y + 3.4 * np.sin(turns)])
    ticks = _ticks([ring], 4.2)[0]
    ticks[:, 1] += (ticks[:, 0] - ticks[:, 1]) / 3
    canvas.lines([ring, *ticks], _WIDTH)
