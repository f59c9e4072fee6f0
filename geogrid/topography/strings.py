"""Shots joined into strings by their field codes, and the places where strings disagree."""

import re
from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import cache

import numpy as np
import shapely

from geogrid.core.errors import InputError
from geogrid.core.features import Features
from geogrid.core.notices import Notice
from geogrid.core.points import Points

_MARKS = {
    **dict.fromkeys(("B", "BEG", "BEGIN", "S", "ST", "START", "+7"), "begin"),
    **dict.fromkeys(("E", "END", "-7"), "end"),
    **dict.fromkeys(("C", "CLO", "CLS", "CLOSE"), "close"),
}
_ATTACHED_MARK = re.compile(rf"(?<=\w)[._-]({'|'.join(filter(str.isalpha, _MARKS))})\b")
_JUMP = 10
"""A segment this many times its string's usual one is taken for a missing end mark."""
_MOST_NAMED = 5


def link_strings(shots: Points, patterns: Sequence[str]) -> Features:
    """The strings of the codes that match `patterns`, each joined in the order shot.

    `shots` are in the order of their file, with their codes as `groups`.
    """
    assert shots.groups is not None
    patterns, name = tuple(pattern.upper() for pattern in patterns), shots.source.name
    files = np.zeros(len(shots), int) if shots.files is None else shots.files
    strings: list[tuple[str, list[int]]] = []
    growing: dict[tuple[int, str], list[int]] = {}
    parse = cache(lambda cell: _codes(cell, patterns))
    for shot, (file, cell) in enumerate(zip(files.tolist(), shots.groups.tolist(), strict=True)):
        for code, marks in parse(str(cell).upper()).items():
            if "begin" in marks or (file, code) not in growing:
                growing[file, code] = []
                strings.append((code, growing[file, code]))
            string = growing[file, code]
            string += [shot, string[0]] if "close" in marks and len(string) > 1 else [shot]
            if marks & {"end", "close"}:
                del growing[file, code]

    xyz = np.column_stack([shots.x, shots.y, shots.z])
    drawn = [(code, string) for code, string in strings if np.ptp(xyz[string, :2], axis=0).any()]
    if not drawn:
        usual = Counter(str(cell) for cell in shots.groups if cell).most_common(12)
        raise InputError(
            f"{name}: no two shots share a code that matches --link {','.join(patterns)}. The "
            f"commonest codes are: {', '.join(code for code, _ in usual) or 'none'}. "
            "Check --code and --link."
        )
    unused = [p for p in patterns if not any(_matches(code, p) for code, _ in strings)]
    lone = [f"{code} (row {shots.rows[string[0]]})" for code, string in strings if len(string) < 2]
    jumps = []
    for code, string in drawn:
        steps = np.hypot(*np.diff(xyz[string, :2], axis=0).T)
        for at in np.flatnonzero(steps > _JUMP * np.median(steps)):
            jumps.append(
                f"{code} from row {shots.rows[string[at]]} to {shots.rows[string[at + 1]]}"
            )
    warnings = (
        *_listing("unused-link", f"{name}: no code matches", unused, "Check --link."),
        *_listing("lone-shot", f"{name}: strings of one shot stay spot levels:", lone, ""),
        *_listing(
            "string-jumps",
            f"{name}: strings make a long jump:",
            jumps,
            "If a new string starts there, number it (TB2) or mark it (TB B).",
        ),
    )
    lines = tuple(shapely.LineString(xyz[string]) for _, string in drawn)
    return Features(lines, tuple(code for code, _ in drawn), shots.crs, name, warnings)


def on_crossings(lines: Features) -> tuple[Notice, ...]:
    """A warning that names the lines which cross or meet at different heights."""
    xyz, line = shapely.get_coordinates(lines.geometries, include_z=True, return_index=True)
    starts = np.flatnonzero((line[:-1] == line[1:]) & np.diff(xyz[:, :2], axis=0).any(axis=1))
    segments = shapely.linestrings(np.stack([xyz[starts, :2], xyz[starts + 1, :2]], axis=1))
    pairs = shapely.STRtree(segments).query(segments, "intersects")
    pairs = pairs[:, starts[pairs[0]] + 1 < starts[pairs[1]]]
    places = shapely.centroid(shapely.intersection(*segments[pairs]))
    shares = shapely.line_locate_point(segments[pairs], places, normalized=True)
    z = (1 - shares) * xyz[starts[pairs], 2] + shares * xyz[starts[pairs] + 1, 2]
    # Two centimetres or so is how well a shot can be repeated.
    gaps, tolerance = np.abs(z[0] - z[1]), min(0.02, np.ptp(xyz[:, 2]) / 200) + 1e-9
    found = {}
    for at in np.argsort(-gaps)[: np.count_nonzero(gaps > tolerance)]:
        one, other = (lines.names[number] for number in line[starts[pairs[:, at]]])
        x, y = shapely.get_coordinates(places[at])[0]
        found[one, other, round(x, 6)] = (
            f"{one} and {other} by {gaps[at]:.3g} at ({x:.9g}, {y:.9g})"
        )
    return _listing(
        "breaklines-cross",
        f"{lines.source}: breaklines cross at different heights:",
        list(found.values()),
        "The surface takes a height between theirs. Correct or split the lines.",
    )


def _codes(cell: str, patterns: tuple[str, ...]) -> dict[str, set[str]]:
    """The codes in a cell that are to be linked, each with its marks.

    A mark belongs to the code before it or, where it comes first, to the one after it.
    """
    for phrase in patterns:
        cell = cell.replace(phrase, phrase.replace(" ", "\0"))
    found: dict[str, set[str]] = {}
    marks: set[str] = set()
    for word in re.findall(r"[^\s/,;]+", _ATTACHED_MARK.sub(r" \1", cell)):
        if word in _MARKS and word not in patterns:
            marks.add(_MARKS[word])
        else:
            marks = found.setdefault(word.replace("\0", " "), set() if found else marks)
    return {code: own for code, own in found.items() if any(_matches(code, p) for p in patterns)}


def _matches(code: str, pattern: str) -> bool:
    """TB also stands for its numbered strings: TB1, TB2, TB-3."""
    return fnmatchcase(code, pattern) or bool(
        not pattern[-1].isdigit() and fnmatchcase(re.sub(r"[._-]?\d+$", "", code), pattern)
    )


def _listing(code: str, lead: str, items: list[str], remedy: str) -> tuple[Notice, ...]:
    more = f" and {len(items) - _MOST_NAMED:,} more" if len(items) > _MOST_NAMED else ""
    message = f"{lead} {', '.join(items[:_MOST_NAMED])}{more}. {remedy}".rstrip()
    return (Notice(code, message),) if items else ()
