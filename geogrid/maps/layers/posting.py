"""Points on a map, with as many names and values as fit without touching."""

import math
from functools import cached_property
from itertools import product

import numpy as np

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.core.points import Points
from geogrid.maps.page.canvas import Canvas
from geogrid.maps.page.layout import Box
from geogrid.maps.page.lettering import (
    decimals_for,
    exactly,
    number,
    printable,
    shortened,
    significant,
    text_width,
)
from geogrid.maps.page.margins import KeyEntry
from geogrid.maps.page.space import (
    BARRED,
    DOT,
    FADED,
    FAULT,
    INDEX_CONTOUR,
    LABEL,
    NEAR_LABEL,
    SYMBOL,
    TAKEN,
    Space,
    sites_round,
)
from geogrid.maps.page.style import ALERT, INK
from geogrid.maps.subject import Subject

_SIZE, _LEADING = 5.2, 5.8
_WELL, _DOT, _RING = 2.8, 1.5, 7.5
# Beyond this many, points are a survey's readings and not wells that are known one by one.
_MOST_WELLS = 3000
_SAMPLE = 5000
# Five for each dot of the most crowded map whose tracks are drawn whole.
_MOST_PLACED = 250_000
# Labels that would cover more than this share of the frame are thinned to stand apart.
_CROWDED, _MOAT = 0.15, 11.0
_FEWEST_LABELS, _MOST_LABELS, _MOST_TRIES = 15, 3000, 6000
_MOST_RINGS, _MOST_NAMED_RINGS = 50, 8
_LONGEST_NAME = 12
_MOST_DOTTED = 0.06
_TRACK = "#6b1048"


class Posting:
    """Symbols claim their room when this is built, so that all labels can keep clear of them."""

    def __init__(
        self, canvas: Canvas, subject: Subject, space: Space, rings_blunders: bool = False
    ) -> None:
        self.alert, self.track = subject.ink(ALERT), subject.ink(_TRACK)
        self.canvas, self.subject, self.space = canvas, subject, space
        self.key: list[KeyEntry] = []
        self.note, self.posted, self.moat = "", 0, _MOAT
        layout, points, post = canvas.layout, subject.content.points, subject.options.post
        if points is None or post == "none":
            points = Points([], [], [])
        elif subject.digitised:
            points = points.take(~subject.digitised.on_lines)
        self.points = points
        self.named = points.labels is not None and post != "values"
        self.index = self._visible()
        self.is_survey = len(self.index) > _MOST_WELLS
        self.is_plain = post == "points" or (self.is_survey and post == "auto")
        if self.is_survey:
            self._thin()
        self.xy = layout.place(points.x[self.index], points.y[self.index])
        self.labelled = np.zeros(len(self.index), dtype=bool)

        places = np.array([(o.x, o.y) for o in subject.content.outliers]).reshape(-1, 2)
        rings = layout.place(*places.T)
        seen = np.flatnonzero(layout.frame.holds(rings) & (rings_blunders or post == "all"))
        self.outliers = [subject.content.outliers[i] for i in seen[:_MOST_RINGS]]
        self.rings = rings[seen[:_MOST_RINGS]]
        self.ringed_of = len(seen)
        space.take(self.rings, SYMBOL, _RING / 2)
        if not self.is_survey:
            space.take(self.xy, DOT, 1.1)

    def _visible(self) -> Ints:
        west, south, east, north = self.canvas.layout.grid.edges
        x, y = self.points.x, self.points.y
        return np.flatnonzero((x >= west) & (x <= east) & (y >= south) & (y <= north))

    def _thin(self) -> None:
        """One point to a dot, so that tracks stay whole; a sample if dots would bury the map."""
        layout, count = self.canvas.layout, len(self.index)
        random = np.random.default_rng(0)
        index = (
            self.index
            if count <= _MOST_PLACED
            else self.index[random.integers(count, size=_MOST_PLACED)]
        )
        xy = layout.place(self.points.x[index], self.points.y[index])
        distinct = _one_per_cell(xy, 0.5)
        if len(distinct) * 0.5**2 < 0.08 * layout.frame.width * layout.frame.height:
            self.index = index[distinct]
        else:
            self.index = random.permutation(index[distinct])[:_SAMPLE]
            self.note = f"{len(self.index):,} of {count:,} points shown"

    @cached_property
    def _decimals(self) -> int:
        return decimals_for(self.points.z[self.index] if len(self.index) else self.points.z)

    def _lines(self, label: object, z: float, is_limit: bool = False) -> list[str]:
        post = self.subject.options.post
        name = "" if label is None or post == "values" else printable(label)
        # A trace of a metal beside thousands must not be posted as 0.
        value = significant(z, 1) if 0 < abs(z) < 0.1**self._decimals else number(z, self._decimals)
        if self.subject.kind in ("log", "probability") and abs(z) < 100:
            # Grades span decades, so each has its own three figures.
            value = exactly(float(f"{z:.3g}"))
        value = f"<{exactly(float(f'{z:.6g}'))}" if is_limit else value
        texts = [shortened(name, _SIZE, 90), "" if post == "names" else value]
        return [text for text in texts if text]

    def name_blunders(self) -> None:
        named = [] if self.is_plain else self.outliers[:_MOST_NAMED_RINGS]
        for outlier, xy in zip(named, self.rings, strict=False):
            if self._call_out(xy, self._lines(outlier.label, outlier.z)):
                self.labelled |= np.hypot(*(self.xy - xy).T) < 1e-3

    def label(self) -> None:
        post, points, frame = self.subject.options.post, self.points, self.canvas.layout.frame
        if self.is_plain or not len(self.index):
            return
        order = _spread(self.xy)
        # Points that another layer has marked are the first that a reader looks up.
        order = order[np.argsort(~self._is_marked(self.xy[order]), kind="stable")][:_MOST_TRIES]
        names = [None] * len(order) if points.labels is None else points.labels[self.index[order]]
        below = np.zeros(len(points), bool) if points.censored is None else points.censored
        rows = zip(names, points.z[self.index[order]], below[self.index[order]], strict=True)
        texts = [self._lines(*row) for row in rows]
        # Where most must go unlabelled anyway, the rest leave room to read the contours.
        cover = sum(math.prod(_extent(text)) for text in texts) / (frame.width * frame.height)
        sparing = post == "auto" and cover > _CROWDED
        if sparing and np.median([len(text[0]) for text in texts]) > _LONGEST_NAME:
            # Many values tell more than a few long site codes.
            texts, self.named = [text[-1:] for text in texts], False
        places = np.column_stack([points.x[self.index], points.y[self.index]])
        dark = self.subject.colours.is_dark(self.subject.at(places))
        dark &= ~self.space.holds(self.xy, FADED)
        self._post_all(order, texts, dark, TAKEN | (NEAR_LABEL | INDEX_CONTOUR if sparing else 0))
        if self.posted < _FEWEST_LABELS:
            # Wells stand too close for any name to fit between them, so a few are written over.
            self.moat *= 3
            self._post_all(order, texts, dark, BARRED | NEAR_LABEL | INDEX_CONTOUR)

    def _is_marked(self, xy: Floats) -> Flags:
        around = xy[..., None, :] + 1.4 * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
        return np.asarray(self.space.holds(around, SYMBOL).all(axis=-1))

    def _post_all(self, order: Ints, texts: list[list[str]], dark: Flags, shunned: int) -> None:
        for i, text in zip(order, texts, strict=True):
            if text and not self.labelled[i] and self.posted < _MOST_LABELS:
                self.labelled[i] = self._post(self.xy[i], text, dark[i], shunned)
                self.posted += self.labelled[i]

    def _post(self, xy: Floats, texts: list[str], on_dark: bool, shunned: int) -> bool:
        space = self.space
        if space.share(_around(xy, _WELL / 2), shunned & (LABEL | NEAR_LABEL)):
            return False
        gap = _WELL / 2 + (3 if self._is_marked(xy) else 1)
        others = self.xy[self.labelled]
        free = [
            (box, align)
            for box, align in sites_round(xy, *_extent(texts), gap)
            if not space.share(box, shunned)
            and space.share(box, DOT) < _MOST_DOTTED
            and not space.share(box.grown(1, 1), shunned & INDEX_CONTOUR)
        ]
        for box, align in sorted(free, key=lambda site: space.share(site[0], INDEX_CONTOUR | DOT)):
            # No second well symbol may claim the label, nor a fault part it from its own.
            tie = np.linspace(xy, box.corners.mean(axis=0), 12)
            if not (box.holds(others, gap + 1).any() or space.holds(tie, FAULT).any()):
                self._write(box, align, texts, "white" if on_dark else INK)
                space.take_box(_around(xy, gap + 1.5), SYMBOL)
                return True
        return False

    def _call_out(self, xy: Floats, texts: list[str]) -> bool:
        """A blunder is named even in a crowd: on a white tab, at the end of a leader."""
        width, height = _extent(texts)
        for shunned, gap in product((TAKEN, BARRED), (6, 12, 20, 30, 45) if texts else ()):
            for box, _ in sites_round(xy, width + 3, height + 2, gap):
                if not self.space.share(box, shunned):
                    end = np.clip(xy, box[:2], box[2:])
                    start = xy + (end - xy) * _RING / 2 / np.hypot(*(end - xy))
                    self.canvas.lines([[start, end]], 0.6, self.alert)
                    self.space.take(np.linspace(start, end, 60), SYMBOL)
                    self.canvas.shapes([box.corners], [("white", 0.85)])
                    self._write(box, "center", texts, self.alert)
                    return True
        return False

    def _write(self, box: Box, align: str, texts: list[str], colour: str) -> None:
        self.space.take_box(box.grown(1, 0.3), LABEL)
        self.space.take_box(box.grown(self.moat, self.moat), NEAR_LABEL)
        middle_x, middle_y = box.corners.mean(axis=0)
        x = {"left": box.left, "center": middle_x, "right": box.right}[align]
        for row, text in enumerate(texts):
            y = middle_y + _LEADING * ((len(texts) - 1) / 2 - row)
            self.canvas.text(x, y, text, _SIZE, align, colour)

    def draw(self) -> None:
        canvas, rest = self.canvas, self.xy[~self.labelled]
        any_labels = self.posted > 0
        under = self.space.holds(rest, LABEL)
        canvas.dots(rest[under & (not self.is_survey)], _DOT, (INK, 0.2))
        rest = rest[~under]
        if self.is_survey:
            size = 0.55 if len(rest) > 12_000 else 0.9
            canvas.dots(rest, size, (self.track, 0.5))
            small = self._track
        elif any_labels or len(rest) > 400:
            canvas.dots(rest, _DOT, (INK, 0.8))
            small = _dot
        else:
            _wells(canvas, rest)
            small = _well
        _wells(canvas, self.xy[self.labelled])
        ring = 0.6 if self.is_survey else 1.0
        canvas.dots(self.rings, _RING * ring, "none", self.alert, 0.9 * ring)

        if any_labels:
            self.key.append(KeyEntry(f"Point, with {self._posted()}", _well))
        if not self.labelled.all():
            self.key.append(KeyEntry("Point, not labelled" if any_labels else "Data point", small))
        if len(self.rings):
            count = len(self.rings)
            some = f" ({count} of {self.ringed_of:,})" if self.ringed_of > count else ""
            self.key.append(KeyEntry(f"Possible blunder{some}", self._ring))

    def _posted(self) -> str:
        if self.subject.options.post == "names":
            return "name"
        return "name and value" if self.named else "value"

    def _track(self, canvas: Canvas, x: float, y: float) -> None:
        canvas.dots(np.linspace((x - 6, y), (x + 6, y), 6), 1.2, self.track)

    def _ring(self, canvas: Canvas, x: float, y: float) -> None:
        canvas.dots(np.array([(x, y)]), _RING, "none", self.alert, 0.9)


def _wells(canvas: Canvas, xy: Floats) -> None:
    canvas.dots(xy, _WELL, INK, "white", 0.4)


def _well(canvas: Canvas, x: float, y: float) -> None:
    _wells(canvas, np.array([(x, y)]))


def _dot(canvas: Canvas, x: float, y: float) -> None:
    canvas.dots(np.array([(x, y)]), _DOT)


def _around(xy: Floats, reach: float) -> Box:
    return Box(xy[0] - reach, xy[1] - reach, xy[0] + reach, xy[1] + reach)


def _extent(texts: list[str]) -> tuple[float, float]:
    return max((text_width(text, _SIZE) for text in texts), default=0), _LEADING * len(texts)


def _one_per_cell(xy: Floats, size: float) -> Ints:
    """The first of the places, which lie on the page, in each square of that size."""
    x, y = (np.floor(axis / size).astype(np.int64) for axis in xy.T)
    cells = x * (y.max(initial=0) + 1) + y
    first = np.full(cells.max(initial=0) + 1, len(xy), np.int32)
    np.minimum.at(first, cells, np.arange(len(xy), dtype=np.int32))
    return first[first < len(xy)].astype(np.int64)


def _spread(xy: Floats) -> Ints:
    """An order whose every beginning covers the whole map: lone points first, clusters last."""
    shuffled = np.random.default_rng(0).permutation(len(xy))
    rank = np.zeros(len(xy))
    for size in (8, 16, 32, 64, 128):
        rank[_one_per_cell(xy[shuffled], size)] = -size
    return shuffled[np.argsort(rank, kind="stable")]
