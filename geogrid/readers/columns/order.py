"""Find x and y among columns whose names do not say, or ask where two readings are plausible."""

import re
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.geodesy.crs import as_crs, is_geographic
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import evidence, names
from geogrid.readers.columns.values import is_identifier, listing, reference
from geogrid.readers.table import Table
from geogrid.readers.text.cells import read_angle


class _Reading(NamedTuple):
    """Two neighbouring columns taken as x and y, and how well that bears out."""

    x: int
    y: int
    places: Floats
    roughness: float

    @property
    def size(self) -> float:
        return float(np.nansum(np.abs(self.places)))

    @property
    def spreads(self) -> bool:
        """Whether the places cover an area, rather than a strip a hundred times as long."""
        spans = np.fmax.reduce(self.places, initial=-np.inf) - np.fmin.reduce(
            self.places, initial=np.inf
        )
        return bool(spans.max() < 100 * spans.min())

    @property
    def is_map(self) -> bool:
        """Whether they spread, and x and y are of a kind: two coordinates are written alike."""
        x, y = self.places.T
        tests = (evidence.is_whole, evidence.counts)
        return self.spreads and all(test(x) == test(y) for test in tests)

    def is_worse_than(self, other: _Reading) -> bool:
        return self.roughness > 0.4 and self.roughness > 2.5 * other.roughness


def axes_by_place(
    table: Table, given: dict[str, int], found: dict[str, int], options: ReadOptions
) -> dict[str, int]:
    """The first two columns that place the points, unless something casts doubt on their order."""
    usable = [
        index
        for index in range(len(table.names))
        if index in table.numeric or _hemisphere(table, index) or _has_degree_signs(table, index)
    ]
    free = [i for i in usable if i not in given.values() and not is_identifier(table, i)]
    if table.has_header:
        free = [i for i in free if not names.is_height(table.names[i])]
    by_letter = {_hemisphere(table, index): index for index in free}
    if not found and {"x", "y"} <= set(by_letter):
        return {"x": by_letter["x"], "y": by_letter["y"]}
    if len(usable) < 2:
        titles = ", ".join(table.titles)
        raise table.error(
            f"has no two columns of numbers for x and y. Columns: {titles}. "
            "If another table has the places of these wells, add it with --join."
        )

    cause = "cannot tell which columns hold the coordinates"
    if table.stray_header:
        cause = f"its header ({table.stray_header[:80]}) does not have one name for each column"
    elif not found and len(free) >= 2 and _may_be_in_order(table, free):
        x, y = _best_pair(table, free, given.get("z"))
        before = [i for i in range(x) if i not in given.values() and table.sample(i)]
        before = [i for i in before if not evidence.is_constant(table, i)]
        numbered = not table.has_header and bool(before) and len(table.counters) < 2
        described = any(
            table.sample(i)
            for i in range(max(usable) + 1, len(table.names))
            if i not in table.added
        )
        if numbered and described:
            raise table.error(
                "has no header, and survey files put either the northing or the easting first. "
                f"{_either_order(table, x, y, given.get('z'))}"
            )
        return _in_order(table, x, y, numbered, options)
    x, y = (free if len(free) > 1 else usable)[:2]
    raise table.error(
        f"{cause}. Numeric columns: {listing(table, usable)}. Choose with --x (east), --y (north) "
        f"and --z, for example {_flags(table, x, y)} or {_flags(table, y, x)}."
    )


def _may_be_in_order(table: Table, free: list[int]) -> bool:
    """Three columns under unknown names are x, y and z; one known axis alone means one is lost."""
    return not table.has_header or (len(free) <= 3 and not any(map(names.axis_of, table.names)))


def _best_pair(table: Table, free: list[int], z: int | None) -> tuple[int, int]:
    """x and y spread over an area, z is continuous over it, and neither merely counts the rows."""
    spare = len(free) - (2 if z is not None else 3)
    if spare < 1 or not set(free) <= set(table.numeric):
        return free[0], free[1]
    varying = [index for index in free if not evidence.is_constant(table, index)]
    if len(free) - len(varying) <= spare:
        free = varying
    indices = free if z is None else [*free, z]
    head = dict(zip(indices, evidence.head_of(table, indices).T, strict=True))

    def reading(x: int, y: int) -> _Reading:
        places = np.column_stack([head[x], head[y]])
        values = [z] if z is not None else [i for i in free if i > y][:2]
        scores = [evidence.roughness(places, head[index]) for index in values]
        return _Reading(x, y, places, float(np.fmin.reduce(scores)))

    first, *others = (
        reading(*pair) for pair in pairwise(free[:6] if z is not None else free[:-1][:6])
    )
    # Coordinates stand side by side, and what follows the values is more values.
    end = z if z is not None and z > first.y else len(table.names)
    rivals = [r for r in others if r.x + 1 == r.y < end and _rivals(r, first)]
    repeats = [r for r in rivals if r.x > first.y and evidence.same_places(first.places, r.places)]
    best = (repeats or [r for r in rivals if not any(map(r.is_worse_than, rivals))] or [first])[0]
    beaten = evidence.counts(first.places[:, 0]) and (
        first.is_worse_than(best) or not first.spreads
    )
    if best is not first and not (repeats or beaten):
        what = "a point number" if best.x == first.y else "a line number, such as an inline"
        raise table.error(
            f"{table.title(first.x)} could be x or {what}. If it is x, give "
            f"{_flags(table, first.x, first.y, z)}. {_either_order(table, best.x, best.y, z)}"
        )
    table.counters |= {index for index in free if index < best.x}
    return best.x, best.y


def _rivals(later: _Reading, first: _Reading) -> bool:
    """Whether a later pair has a claim against the first, which most files mean."""
    if later.is_worse_than(first):
        return False
    x, y = first.places.T
    whole = evidence.is_whole(x)
    # The few rows of a short table say too little, so distinct whole numbers are doubt enough.
    if whole and len(set(x)) == len(x) and later.x == first.y and (later.is_map or len(x) < 10):
        return True
    # Values that follow the coordinates may well be smooth over one another.
    if not later.is_map or (later.x == first.y and evidence.counts(y) and first.spreads):
        return False
    if first.roughness > 0.75 and later.roughness < 0.2:
        return True
    # Line, trace and fiducial numbers are smaller than the coordinates that they stand for.
    smaller = first.size < later.size
    if not first.is_map:
        return smaller or (whole and (evidence.counts(x) or not evidence.is_whole(y)))
    if later.x == first.y or not smaller:
        return False
    return evidence.counts(x) or (
        whole and (evidence.same_places(first.places, later.places) or first.roughness > 0.75)
    )


def _flags(table: Table, x: int, y: int, z: int | None = None) -> str:
    flags = f"--x {reference(table, x)} --y {reference(table, y)}"
    return flags if z is None else f"{flags} --z {reference(table, z)}"


def _either_order(table: Table, first: int, second: int, z: int | None) -> str:
    if z is None and second + 1 in table.numeric:
        z = second + 1
    return (
        f"If {listing(table, [first])} is the northing, give {_flags(table, second, first, z)}; "
        f"if it is the easting, {_flags(table, first, second, z)}."
    ).replace("If ", "If " if table.names[first] else "If column ", 1)


def _in_order(table: Table, x: int, y: int, numbered: bool, options: ReadOptions) -> dict[str, int]:
    first, second = (typical_size(table, index) for index in (x, y))
    angles = _has_degree_signs(table, x) or options.angles == "dms"
    if first <= 90 < second <= 360 and (angles or is_geographic(as_crs(options.crs))):
        table.guesses.append(f"{table.title(y)} was taken as longitude, as it goes past 90°.")
        return {"x": y, "y": x}
    note = f"{table.title(x)} was taken as x and {table.title(y)} as y"
    # Seven digits before six is how UTM looks when the northing leads.
    if numbered or angles or (1e6 < first < 1e7 and (1e5 < second < 1e6 or second > 1.9e7)):
        table.warn(
            f"{note}. If north comes first, give --x {y + 1} --y {x + 1}.", code="axis-order"
        )
    elif passed := sorted(table.counters):
        table.guesses.append(
            f"{note}, and those before them ({listing(table, passed)}) as line numbers, such as "
            "inline and crossline; --x and --y choose others."
        )
    else:
        table.guesses.append(f"{note}, by their order.")
    return {"x": x, "y": y}


def typical_size(table: Table, index: int) -> int:
    """The median whole part of a column's values, without their signs."""
    starts = (re.match(r"\D?(\d{1,18})", cell) for cell in table.sample(index))
    return median_low([int(start[1]) for start in starts if start] or [0])


def _hemisphere(table: Table, index: int) -> str:
    """'x' for a column of angles marked E or W, 'y' for N or S."""
    cells = table.sample(index)[:10]
    angles = [read_angle(cell) for cell in cells if re.search(r"[°.: ]", cell)]
    letters = {angle[1] if angle else "" for angle in angles}
    if not letters or len(angles) < len(cells):
        return ""
    return "x" if letters <= {"E", "W"} else "y" if letters <= {"N", "S"} else ""


def _has_degree_signs(table: Table, index: int) -> bool:
    return table.holds_numbers(index, angles=True) and "°" in table.sample(index)[0]
