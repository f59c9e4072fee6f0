"""Find the columns of values and names, or say what the user must choose between."""

import difflib
import re
from itertools import pairwise

import numpy as np

from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import evidence, names
from geogrid.readers.table import Table, as_text

# With more measured columns than this, one called 'elev' is just one of many.
_FEW_COLUMNS = 3
# Labels are mostly distinct or, where wells have many rows, as varied as in this many rows.
_LABEL_ROWS = 60
_WHOLE = re.compile(r"[0-9]{1,18}")


def find_column(table: Table, flag: str, typed: str) -> int:
    """The column that the user gave by name, or by number from 1."""
    titles = [table.title(index) for index in range(len(table.names))]
    found = [i for i, title in enumerate(titles) if title == typed]
    found = found or [i for i, t in enumerate(titles) if names.same_name(typed, t, loosely=False)]
    number = int(typed) if re.fullmatch(r"\s*[0-9]{1,9}\s*", typed) else 0
    if not found and 1 <= number <= len(titles):
        return number - 1
    found = found or [i for i, t in enumerate(titles) if names.same_name(typed, t, loosely=True)]
    if not found and typed.lower() in table.roles:
        return table.roles[typed.lower()]
    if len(found) == 1:
        return found[0]
    if found:
        numbers = " and ".join(str(index + 1) for index in found)
        raise table.error(
            f"columns {numbers} are all called {typed!r}. "
            f"Choose by number, for example --{flag} {found[0] + 1}."
        )
    close = difflib.get_close_matches(typed, titles, n=1) if table.has_header else []
    advice = f"Did you mean --{flag} {quoted(close[0])}?" if close else "Give a name or a number."
    raise table.error(
        f"has no column {typed!r} for --{flag}. Columns: {', '.join(titles)}. {advice}"
    )


def given_columns(table: Table, options: ReadOptions) -> dict[str, int]:
    """The roles that the user filled."""
    typed = {role: getattr(options, role) for role in ("x", "y", "z", "label", "sigma", "group")}
    return {role: find_column(table, role, name) for role, name in typed.items() if name}


def value_candidates(table: Table, taken: set[int]) -> list[int]:
    """Numeric columns that are neither taken, nor coordinates, nor identifiers."""
    numeric = sorted(
        {*table.numeric, *(i for role, i in table.roles.items() if role in "xyz")} - taken
    )
    axes = {i: names.axis_of(table.names[i]) for i in numeric}
    # N is nitrogen, unless there is an E to go with it.
    paired = names.names_both_axes([table.names[i] for i in numeric])
    return [
        index
        for index, axis in axes.items()
        if not (axis and (paired or (axis.exact and len(table.names[index]) > 1)))
        and not is_identifier(table, index)
        and not names.is_detection_limit(table.names[index])
    ]


def value_column(table: Table, taken: set[int], axes: tuple[int, int] | None = None) -> int:
    """The column to grid, when the user named none. `axes` are the columns of x and y."""
    candidates = value_candidates(table, taken)
    if "z" in table.roles:
        return _among(table, table.roles["z"], candidates)
    varying = [index for index in candidates if not evidence.is_constant(table, index)]
    flat = [index for index in candidates if index not in varying] if varying else []
    measured = [index for index in varying if not _is_row_number(table, index)]
    chosen = _by_name(table, taken.union(flat), measured or varying or candidates)
    if passed := [index for index in flat if names.is_height(table.names[index])]:
        table.warn(
            f"{table.title(passed[0])} is {table.sample(passed[0])[0]} on every row, so the values "
            f"were taken from {table.title(chosen)}. Choose their column with --z.",
            code="constant-column",
        )
    elif evidence.is_constant(table, chosen) and not table.sample(chosen)[0].strip("0.,"):
        table.warn(
            f"{table.title(chosen)} is 0 on every row. Check the export, or --z.",
            code="constant-column",
        )
    if axes and not table.has_header:
        _doubt_order(table, *axes, chosen)
    if axes and not names.is_height(table.names[chosen], exact=False):
        _doubt_numbering(table, *axes, chosen)
    return chosen


def _is_row_number(table: Table, index: int) -> bool:
    # --where leaves gaps in the numbering.
    if table.unfiltered is not None and _is_row_number(table.unfiltered, index):
        return True
    cells = [as_text(cell) for cell in table.columns[index][:50]]
    if (
        len(cells) < 10
        or names.is_height(table.names[index])
        or not all(map(_WHOLE.fullmatch, cells))
    ):
        return False
    return all(int(b) - int(a) == 1 for a, b in pairwise(cells))


def _doubt_order(table: Table, ix: int, iy: int, iz: int) -> None:
    """Warn where the values seem to stand before the coordinates."""
    digits = [len(re.split("[.,]", "".join(table.sample(i)[:1]))[0]) for i in (ix, iy, iz)]
    if digits[0] >= min(digits[1:]):
        return
    head = evidence.head_of(table, [ix, iy, iz])
    taken, other = (
        evidence.roughness(head[:, :2], head[:, 2]),
        evidence.roughness(head[:, 1:], head[:, 0]),
    )
    if taken > 0.4 and other < min(taken / 3, 0.2):
        table.warn(
            f"{table.title(ix)} was taken as x, but varies like a surface over the next two. If it "
            f"holds the values, give --x {iy + 1} --y {iz + 1} --z {ix + 1}.",
            code="column-order",
        )


def _doubt_numbering(table: Table, ix: int, iy: int, iz: int) -> None:
    """Warn where a list of numbered places, with no values, was read as x, y and z."""
    if not any(all(map(str.isdigit, table.sample(index))) for index in (ix, iz)):
        return
    head = evidence.head_of(table, [ix, iy, iz])
    x, y, z = head.T
    if evidence.is_whole(z) and len(set(z)) == len(z):
        suspect, ordered = iz, evidence.ascends(z)
        doubt = ordered or np.ptp(z) < 1.5 * len(z) or len(set(map(len, table.sample(iz)))) == 1
    else:
        suspect = ix
        ordered = doubt = not table.names[ix] and evidence.ascends(x) and evidence.counts(x)
        doubt = doubt and evidence.is_whole(x) and not evidence.is_whole(y)
    if doubt and evidence.roughness(head[:, :2], z) > (0.3 if ordered else 0.8):
        table.warn(
            f"{table.title(suspect)} looks like a point or station number, but was taken as "
            f"{'the values' if suspect == iz else 'x'}. Check the columns, and set them with "
            "--x, --y and --z.",
            code="identifier-column",
        )


def _by_name(table: Table, taken: set[int], candidates: list[int]) -> int:
    called_z = [i for i, name in enumerate(table.names) if names.is_z(name) and i not in taken]
    heights = [i for i in candidates if names.is_height(table.names[i], exact=False)]
    if len(called_z) == 1:
        return called_z[0]
    if len(candidates) == 1:
        return candidates[0]
    few = len(candidates) <= _FEW_COLUMNS
    if few and len(heights) == 1 and names.is_height(table.names[heights[0]]):
        return _among(table, heights[0], candidates)
    if not candidates:
        titles = ", ".join(table.title(i) for i in range(len(table.names)))
        raise table.error(
            f"has no column of numbers to grid besides the coordinates. Columns: {titles}. "
            "Add the values, or choose their column with --z."
        )
    raise table.error(
        f"cannot tell which column holds the values. "
        f"Numeric columns: {listing(table, candidates)}. "
        f"Choose one with --z, for example --z {reference(table, (heights or candidates)[0])}."
    )


def label_column(table: Table, taken: set[int], apart: int | None = None) -> int | None:
    """The column that plainly names the points, within each value of the column `apart`."""
    free = [i for i in range(len(table.names)) if i not in taken and table.sample(i)]
    ranks = {i: rank for i in free if (rank := names.label_rank(table.names[i])) is not None}
    if not table.has_header and 0 in free and not table.holds_numbers(0):
        ranks = {0: 0}

    def tells_apart(index: int) -> bool:
        horizons = [""] * len(table) if apart is None else table.texts(apart)
        rows = zip(table.texts(index), horizons, table.usable().tolist(), strict=True)
        cells = [(name, horizon) for name, horizon, usable in rows if name and usable]
        return 2 * len(set(cells)) > min(len(cells), _LABEL_ROWS)

    return next(filter(tells_apart, sorted(ranks, key=ranks.__getitem__)), None)


def is_identifier(table: Table, index: int) -> bool:
    """Whether a column's numbers name, count or date the rows."""
    name = table.names[index]
    if index in table.counters or _is_calendar(table, index) or evidence.holds_codes(table, index):
        return True
    if name:
        return names.is_id(name)
    if index > 0 or len(table.numeric) <= 3:
        return False
    if table.unfiltered is not None and is_identifier(table.unfiltered, index):
        return True
    cells = [as_text(cell) for cell in table.columns[0][:200]]
    if len(set(cells)) < len(cells) or not all(map(_WHOLE.fullmatch, cells)):
        return False
    steps = [b - a for a, b in pairwise(sorted(map(int, cells)))]
    return 2 * steps.count(1) > len(steps)


def _is_calendar(table: Table, index: int) -> bool:
    name = table.names[index]
    if names.words(name) == ("time",) and any(map(names.is_date, table.names)):
        return True
    written = evidence.holds_dates(table, index) or evidence.holds_clock_times(table, index)
    return written or names.is_date(name)


def doubt_choice(table: Table, index: int) -> None:
    """Warn where the values to grid are dates, clock times or identifiers."""
    cells, name = table.sample(index), table.names[index]
    if _is_calendar(table, index) and not names.is_length(name):
        kind = "dates or times"
    elif name and is_identifier(table, index) and all(map(_WHOLE.fullmatch, cells)):
        # P may be phosphorus and an index may be measured, but their values repeat.
        if len(set(cells)) < len(cells) or "index" in names.words(name)[1:]:
            return
        kind = "identifiers"
    else:
        return
    others = [i for i in value_candidates(table, {index}) if table.names[i]]
    table.warn(
        f"{table.title(index)} seems to hold {kind}, such as {''.join(cells[:1])}, rather than "
        "measurements. Check --z"
        + (f" (other columns: {listing(table, others)})." if others else "."),
        code="identifier-column",
    )


def listing(table: Table, indices: list[int]) -> str:
    """Columns by name or, where they have none, by number and first value."""
    return ", ".join(
        table.names[i] or f"{i + 1} ({''.join(table.sample(i)[:1])}, ...)" for i in indices
    )


def reference(table: Table, index: int) -> str:
    return quoted(table.names[index]) if table.names[index] else str(index + 1)


def quoted(name: str) -> str:
    """A name as it would be typed on a command line."""
    return name if re.fullmatch(r"[\w.-]+", name) else f'"{name}"'


def _among(table: Table, chosen: int, candidates: list[int]) -> int:
    if others := [index for index in candidates if index != chosen]:
        table.guesses.append(
            f"The values were taken from {table.title(chosen)}; "
            f"--z chooses another column ({listing(table, others)})."
        )
    return chosen
