"""Arrows down the gradient, as groundwater flows across its contours."""

import math

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.derive.gradients import Gradient
from geogrid.maps.page.canvas import Canvas
from geogrid.maps.page.margins import KeyEntry
from geogrid.maps.page.space import BARRED, DOT, FADED, SYMBOL, Space, patch
from geogrid.maps.subject import Subject

_COLOUR = "#123a8a"
_LENGTH, _HEAD, _APART = 15.0, 4.6, 46.0
# Where an arrow's own place is taken, it tries these, nearest first.
_NUDGES = np.array([(0, 0), (7, 0), (-7, 0), (0, 7), (0, -7), (7, 7), (-7, -7), (7, -7), (-7, 7)])
# The least agreement, from 0 to 1, of the directions under an arrow: a summit or divide has none.
_STEADY = 0.85


def draw_arrows(canvas: Canvas, subject: Subject, space: Space) -> list[KeyEntry]:
    if not subject.options.arrows or min(subject.values.shape) < 2:
        return []
    frame, colour = canvas.layout.frame, subject.ink(_COLOUR)
    falls = _falls(subject)
    filled = max(np.isfinite(subject.values).mean(), 0.01)
    apart = float(np.clip(math.sqrt(filled * frame.width * frame.height / 55), 28, _APART))

    def falls_at(xy: Floats) -> np.ndarray:
        rows = (frame.top - xy[..., 1]) / frame.height * falls.shape[0]
        cols = (xy[..., 0] - frame.left) / frame.width * falls.shape[1]
        index = (
            np.nan_to_num(a).clip(0, n - 1) for a, n in zip((rows, cols), falls.shape, strict=True)
        )
        return falls[tuple(axis.astype(int) for axis in index)]

    arrows = []
    for row, y in enumerate(np.arange(frame.bottom + apart / 2, frame.top, apart * 0.87)):
        for x in np.arange(frame.left + apart * (0.3 + row % 2 / 2), frame.right, apart):
            sites = np.array([x, y]) + _NUDGES
            around = falls_at(patch(sites, np.zeros(len(sites)), 6, 6, 3)).mean(axis=1)
            angles = np.nan_to_num(np.angle(around))
            spots = patch(sites, angles, _LENGTH + 2, 5, 0.7)
            usable = np.abs(falls_at(spots).mean(axis=1)) > _STEADY
            usable &= ~space.holds(spots, BARRED | FADED).any(axis=1)
            dotted = space.holds(spots, DOT).mean(axis=1)
            if (usable := usable & (dotted < 0.05)).any():
                best = np.flatnonzero(usable)[dotted[usable].argmin()]
                space.take(spots[best], SYMBOL)
                arrows.append(_arrow(sites[best, 0], sites[best, 1], angles[best]))
    canvas.shapes(arrows, colour)

    def sample(canvas: Canvas, x: float, y: float) -> None:
        canvas.shapes([_arrow(x, y, 0)], colour)

    return [KeyEntry("Down the gradient", sample)] if arrows else []


def _falls(subject: Subject) -> np.ndarray:
    """The way down in each cell, as a complex number of size 1; NaN where blank or level."""
    raster = subject.overview
    gradient = Gradient(raster, subject.content.faults)
    falls = np.empty(subject.values.shape, dtype=np.complex64)
    for window in raster.grid.windows():
        east, north = gradient.read(window)
        with np.errstate(invalid="ignore"):
            falls[window.slices] = (east + 1j * north) / np.hypot(east, north)
    return falls * (1 if subject.downward else -1)


def _arrow(x: float, y: float, angle: float) -> Floats:
    tip, neck = _LENGTH / 2, _LENGTH / 2 - _HEAD
    half = np.array([-tip + 0.3j, neck + 0.7 + 0.45j, neck + 1.9j])
    ring = np.concatenate([half, [tip], half[::-1].conj()]) * np.exp(1j * angle)
    return np.column_stack([x + ring.real, y + ring.imag])
