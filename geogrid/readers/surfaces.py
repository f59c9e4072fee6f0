"""Notice a table that holds several surfaces, one above another, before they are blended."""

import re
from collections import Counter
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import names, vocabulary
from geogrid.readers.columns.values import quoted
from geogrid.readers.table import Table
from geogrid.readers.where import equals, lists_values

_ROWS = 800
# Past this many rows, parsing every column of text would slow the reading of clean files.
_MOST_ROWS_FOR_ANY_COLUMN = 50_000
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|.*\b(19|20)\d\d\b")
_PICK = re.compile(
    r"(top|base|bottom|oberkante|кровля|подошва)[\s_-]+\w|.+[\s_](top|base|fm|formation)\.?$",
    re.IGNORECASE,
)
# A surveyor's top and toe of a wall run side by side, yet belong to one ground.
_FEATURES = {"toe", "wall", "kerb", "curb", "gutter", "ditch", "fence", "tob", "tow", "gnd"}


def check_one_surface(
    table: Table, roles: dict[str, int], xyz: tuple[Floats, Floats, Floats], options: ReadOptions
) -> None:
    """Refuse picks of several horizons, unless --where lists them or --group names their column."""
    known = set(roles.values())
    free = [
        i
        for i in range(len(table.names))
        if i not in known or (i == roles.get("label") and not options.label)
    ]
    kinds = {index: kind for index in free if (kind := _kind(table, index))}
    kinds = {i: kind for i, kind in kinds.items() if not lists_values(table, i, options.where)}
    if not kinds:
        return
    keep = table.usable() & np.isfinite(xyz[2])
    rows = _middle_rows(xyz[0], xyz[1], keep)
    if len(rows) < 4:
        return
    x, y, z = (values[rows] for values in xyz)
    xy, apart = np.column_stack([x, y]), np.hypot(x[:, None] - x, y[:, None] - y)
    for index in sorted(kinds, key=lambda index: kinds[index] != "horizon"):
        texts = np.array(table.texts(index), dtype=object)
        groups, called = texts[rows], kinds[index] == "horizon"
        largest = [name for name, _ in Counter(filter(None, groups)).most_common(4)]
        pairs = [(groups == one, groups == other) for one, other in combinations(largest, 2)]
        if not pairs:
            continue
        wells = _wells(table, index, rows, groups)
        if wells is not None:
            stacked = any(_share_wells(*pair, wells, apart, z, called) for pair in pairs)
        else:
            stacked = any(
                _overlie(*pair, xy, apart, z, called) for pair in pairs[: 6 if called else 1]
            )
        if stacked:
            message = _advice(table, index, Counter(filter(None, texts[keep])))
            if called or wells is not None:
                raise table.error(f"holds several surfaces, which would be blended. {message}")
            table.warn(
                f"seems to hold several surfaces, which were blended. {message}",
                code="several-surfaces",
            )
            return


def _kind(table: Table, index: int) -> str:
    """'horizon' for a column that says it names them, 'text' for one that might, else ''."""
    words = set(names.words(table.names[index]))
    if words & vocabulary.OCCASIONS:
        return ""
    called = bool(words & vocabulary.HORIZONS)
    cells = table.sample(index)
    if index in table.numeric:
        # Top and Layer also head depths, so numbers name horizons only where they are few.
        return "horizon" if called and 3 * len(set(cells)) <= len(cells) else ""
    if not cells or any(_FEATURES.intersection(names.words(cell)) for cell in cells):
        return ""
    if called or 2 * sum(bool(_PICK.match(cell)) for cell in cells) > len(cells):
        return "horizon"
    if len(table) > _MOST_ROWS_FOR_ANY_COLUMN or any(map(_DATE.match, cells[:5])):
        return ""
    return "text" if len(set(cells)) < len(cells) else ""


def _middle_rows(x: Floats, y: Floats, keep: Flags) -> Ints:
    """The rows nearest the middle of the data, so that a well's picks stay together."""
    rows = np.flatnonzero(keep)
    if len(rows) <= _ROWS:
        return rows
    x, y = x[rows], y[rows]
    return rows[np.argpartition(np.hypot(x - np.median(x), y - np.median(y)), _ROWS)[:_ROWS]]


def _wells(table: Table, index: int, rows: Ints, groups: NDArray[Any]) -> NDArray[Any] | None:
    """Each row's well, where a column of names comes back once for each of the groups."""
    others = [i for i in range(len(table.names)) if i != index and table.sample(i)]
    named = [i for i in others if names.label_rank(table.names[i]) is not None]
    for other in named or [i for i in others if i not in table.numeric and not table.names[i]]:
        wells = np.array(table.texts(other), dtype=object)[rows]
        picks = {pair for pair in zip(wells, groups, strict=True) if all(pair)}
        if 2 * len(picks) > len(rows) and len({well for well, _ in picks}) < 0.9 * len(picks):
            return wells
    return None


def _share_wells(
    one: Flags, other: Flags, wells: NDArray[Any], apart: Floats, z: Floats, called: bool
) -> bool:
    """Whether the wells that have both groups meet one above the other."""
    row_of = {wells[row]: row for row in np.flatnonzero(one) if wells[row]}
    pairs = [(row_of[wells[row]], row) for row in np.flatnonzero(other) if wells[row] in row_of]
    if len(pairs) < (2 if called else 5):
        return False
    a, b = np.transpose(pairs)
    gaps = z[a] - z[b]
    if called:
        return bool(gaps.any())
    # Rounds of measurement repeat a well's place exactly; the picks down a deviated one do not.
    deviated = np.mean(apart[a, b]) > 0 and np.median(apart[a, b]) < np.median(apart) / 2
    return bool(deviated and _is_one_sided(gaps) and abs(np.median(gaps)) > z[one].std() / 10)


def _overlie(one: Flags, other: Flags, xy: Floats, apart: Floats, z: Floats, called: bool) -> bool:
    """Whether two groups cover the same ground, with one of them always above."""
    a, b = np.flatnonzero(one), np.flatnonzero(other)
    if min(len(a), len(b)) < 5:
        return False
    spread = np.linalg.svd(xy[a] - xy[a].mean(axis=0), compute_uv=False)
    if spread[1] < spread[0] / 10:
        return False
    within = apart[np.ix_(a, a)] + np.diag(np.full(len(a), np.inf))
    spacing = np.median(within.min(axis=1))
    usual_step = np.median(np.abs(z[a] - z[a[within.argmin(axis=1)]]))
    across = apart[np.ix_(b, a)]
    distances, gaps = across.min(axis=1), z[b] - z[a[across.argmin(axis=1)]]
    close, among = distances <= spacing / 3, distances <= 1.5 * spacing
    if called and close.mean() > 0.6 and _is_one_sided(gaps[close]):
        return True
    far_above = among.mean() > 0.5 and abs(np.median(gaps[among])) > 4 * usual_step
    return bool(far_above and _is_one_sided(gaps[among]) and (called or 3 * len(b) > len(a)))


def _is_one_sided(gaps: Floats) -> bool:
    return bool(max((gaps > 0).mean(), (gaps < 0).mean()) >= 0.9)


def _advice(table: Table, index: int, counts: Counter[str]) -> str:
    title = table.title(index)
    listed = ", ".join(f"{name} ({count:,})" for name, count in list(counts.items())[:40])
    condition = equals(title, next(iter(counts))).replace('"', '\\"')
    return (
        f"{title} lists {listed}{', ...' if len(counts) > 40 else ''}. "
        f'Grid one with --where "{condition}", or each in turn with split_by = "{title}" in a '
        f"job file for geogrid batch. If they are one surface, give --group {quoted(title)}."
    )
