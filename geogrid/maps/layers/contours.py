"""Contours on a map: index ones heavier, and labelled in gaps where they run straight."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.maps.page.canvas import Canvas
from geogrid.maps.page.layout import PageLayout
from geogrid.maps.page.lettering import exactly, numbers, text_width
from geogrid.maps.page.space import (
    BARRED,
    DOT,
    FADED,
    INDEX_CONTOUR,
    LABEL,
    TAKEN,
    Space,
    Strung,
    counting,
    joined,
    patch,
    upright,
)
from geogrid.maps.page.style import INK, MUTED
from geogrid.maps.subject import Subject

_SIZE = 6.2
_STEP = 0.75
_SAME_LEVEL_APART = 170.0
_ANY_LEVEL_APART = 28.0
# A ring shorter than this prints as a speck that would pass for a point.
_SHORTEST_RING = 7.0
_MOST_CANDIDATES = 400
_ENOUGH_LEVELS = 4


@dataclass(frozen=True)
class Contour:
    level: float
    is_index: bool
    is_dark: bool
    """Whether the colour beneath it is."""
    lines: list[Floats]
    """On the page, with evenly spaced vertices."""


def trace_contours(subject: Subject, layout: PageLayout) -> list[Contour]:
    levels, traced = subject.content.levels, subject.lines
    if not traced:
        return []
    dark = subject.colours.is_dark(levels.values)
    contours = []
    for level, is_index, is_dark, lines in zip(
        levels.values, levels.is_index, dark, traced.values(), strict=True
    ):
        if lines and (kept := _on_page(lines, layout)):
            contours.append(Contour(float(level), bool(is_index), bool(is_dark), kept))
    return contours


def _on_page(lines: list[Floats], layout: PageLayout) -> list[Floats]:
    """The lines but for specks, with no more vertices than the page can show."""
    strung = Strung(layout.place(*np.concatenate(lines).T), [len(line) for line in lines])
    kept = np.flatnonzero(~strung.is_closed | (strung.lengths >= _SHORTEST_RING))
    counts = (strung.lengths[kept] / _STEP).astype(int) + 2
    line, step = counting(counts)
    xy = strung.at(kept[line], step * (strung.lengths[kept] / (counts - 1))[line])
    return np.split(xy, np.cumsum(counts))[:-1]


def draw_contours(
    canvas: Canvas, contours: list[Contour], space: Space | None = None, strength: float = 1.0
) -> None:
    """The lines break where `space` holds a label."""
    frame = canvas.layout.frame
    # Lines that would cover much of the map are drawn finer, so that the colours still show.
    length = _STEP * sum(len(line) for contour in contours for line in contour.lines)
    weight = float(np.clip(0.15 * frame.width * frame.height / max(length, 1), 0.5, 1))
    for is_index, width, opacity in ((False, 0.35, 0.6), (True, 0.75, 0.85)):
        for is_dark, colour in ((False, INK), (True, "white")):
            chosen = (c for c in contours if (c.is_index, c.is_dark) == (is_index, is_dark))
            if lines := [line for contour in chosen for line in contour.lines]:
                xy = space.broken(joined(lines)) if space else joined(lines)
                canvas.lines(
                    [xy], width * weight, (colour, min(opacity * strength, 1)), framed=True
                )


def label_contours(canvas: Canvas, contours: list[Contour], subject: Subject, space: Space) -> None:
    """Index contours, and the others too where the index ones are too few to read the map by."""
    index = [contour for contour in contours if contour.is_index]
    levels = np.array([contour.level for contour in contours])
    texts = numbers(levels) if subject.content.levels.interval else list(map(exactly, levels))
    text_of = {contour.level: text for contour, text in zip(contours, texts, strict=True)}
    for contour in index:
        space.take(np.concatenate(contour.lines), INDEX_CONTOUR)
    everywhere = np.empty((0, 2))
    index_levels = 0
    for contour in sorted(contours, key=lambda contour: not contour.is_index):
        if not contour.is_index and index_levels >= _ENOUGH_LEVELS:
            break
        text = text_of[contour.level]
        width = text_width(text, _SIZE, bold=contour.is_index) + 3
        font = {"style": "oblique", "weight": "bold" if contour.is_index else "normal"}
        apart = _SAME_LEVEL_APART * (1 if contour.is_index else 2)
        own = np.empty((0, 2))
        for middle, angle, spots in _sites(contour.lines, width, space):
            if (
                np.hypot(*(own - middle).T).min(initial=np.inf) < apart
                or np.hypot(*(everywhere - middle).T).min(initial=np.inf) < _ANY_LEVEL_APART
                or space.holds(spots, LABEL if contour.is_index and not len(own) else TAKEN).any()
            ):
                continue
            own, everywhere = np.vstack([own, middle]), np.vstack([everywhere, middle])
            space.take(patch(middle[None], np.array([angle]), width, _SIZE + 0.5, 0.4)[0], LABEL)
            if subject.options.hillshade and not space.holds(middle, FADED):
                # In shadow the figures would be lost, so they stand on the level's unshaded colour.
                tint = subject.colours.of([contour.level])[0] / 255 * (1, 1, 1, 0.8)
                canvas.shapes([_lozenge(middle, angle, width)], [tint])
            colour = "white" if contour.is_dark else INK
            colour = MUTED if space.holds(middle, FADED) else colour
            x, y = middle
            canvas.text(x, y, text, _SIZE, "center", colour, np.degrees(angle), **font)
        index_levels += contour.is_index and len(own) > 0


def _lozenge(middle: Floats, angle: float, width: float) -> Floats:
    """A label's backing, with round ends."""
    turns = np.linspace(-np.pi / 2, np.pi / 2, 8)
    end = (width - _SIZE) / 2 + (_SIZE / 2 + 0.4) * np.exp(1j * turns)
    ring = np.concatenate([end, -end]) * np.exp(1j * angle)
    return middle + np.column_stack([ring.real, ring.imag])


def _sites(
    lines: list[Floats], width: float, space: Space
) -> Iterator[tuple[Floats, float, Floats]]:
    """Free sites for a label, best first: each one's middle, angle and the spots it covers."""
    half = int(width / 2 / _STEP) + 1
    lines = [line for line in lines if len(line) > 5 * half]
    if not lines:
        return
    stride = max(4, sum(map(len, lines)) // _MOST_CANDIDATES)
    reach = np.linspace(-half, half, 7).round().astype(int)
    starts = [np.arange(half + 4, len(line) - half - 4, stride) for line in lines]
    runs = np.concatenate(
        [line[at[:, None] + reach] for line, at in zip(lines, starts, strict=True)]
    )
    lengths = np.repeat([len(line) for line in lines], [len(at) for at in starts])

    chord, middle = runs[:, -1] - runs[:, 0], runs.mean(axis=1)
    angle = upright(chord)
    normal = np.column_stack([-np.sin(angle), np.cos(angle)])
    bend = np.abs(((runs - middle[:, None]) * normal[:, None]).sum(axis=2)).max(axis=1)
    spots = patch(middle, angle, width + 2.5, _SIZE + 3, 1.3)
    # A label that reaches over the next index contour could belong to either.
    flanks = [patch(middle + side * normal, angle, width, 1.5, 0.7) for side in (-3.6, 3.6)]
    crowding = space.holds(np.concatenate(flanks, axis=1), INDEX_CONTOUR).mean(axis=1)
    nearby = space.holds(patch(middle, angle, width + 24, 30, 3), TAKEN).mean(axis=1)
    cost = bend + 0.6 * np.abs(angle) + 10 * crowding + 5 * nearby - 0.35 * np.log(lengths)
    cost += 20 * space.holds(middle, FADED)
    dotted = space.holds(spots, DOT).mean(axis=1)
    cost += 100 * (dotted > 0) + 50 * dotted
    usable = ~space.holds(spots, BARRED).any(axis=1) & (bend < 2.2)
    usable &= np.hypot(*chord.T) > 0.8 * width
    for site in np.flatnonzero(usable)[np.argsort(cost[usable], kind="stable")]:
        yield middle[site], float(angle[site]), spots[site]
