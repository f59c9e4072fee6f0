"""Find the columns of x and y, or say what the user must choose between."""

import numpy as np

from geogrid.core.geodesy.crs import as_crs, is_local
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import evidence, names, vocabulary
from geogrid.readers.columns.locating import fits_only_swapped
from geogrid.readers.columns.order import axes_by_place
from geogrid.readers.columns.values import listing, reference
from geogrid.readers.table import Table


def coordinate_columns(
    table: Table, given: dict[str, int], options: ReadOptions
) -> tuple[int, int]:
    found = {role: index for role, index in (table.roles | given).items() if role in ("x", "y")}
    taken = set(given.values())
    if len(found) < 2:
        named = _axes_by_name(table, taken, found, options)
        if len(named) == 2 and _northing_first(table, named["x"], named["y"], options):
            named = {"x": named["y"], "y": named["x"]}
        found |= named
    if len(found) < 2:
        found = axes_by_place(table, given, found, options)
    if found["x"] == found["y"]:
        raise table.error(f"x and y are both {table.title(found['x'])}. Check --x and --y.")
    return found["x"], found["y"]


def _axes_by_name(
    table: Table, taken: set[int], found: dict[str, int], options: ReadOptions
) -> dict[str, int]:
    axes = {
        index: axis
        for index, axis in enumerate(map(names.axis_of, table.names))
        if axis and index not in taken and table.holds_numbers(index, angles=True)
    }
    crs = as_crs(options.crs) or table.crs
    partners = [axis for i in found.values() if (axis := names.axis_of(table.names[i]))]
    degrees = partners[0].degrees if partners else crs is not None and crs.is_geographic
    missing = [role for role in "xy" if role not in found]
    for exact, in_degrees in ((e, d) for e in (True, False) for d in (degrees, not degrees)):
        if partners and in_degrees != degrees:
            continue
        suitable = {i: a for i, a in axes.items() if a.degrees == in_degrees and a.exact >= exact}
        choices = {role: [i for i, a in suitable.items() if a.role == role] for role in missing}
        if not all(choices.values()):
            continue
        for role, indices in choices.items():
            # Beside X and Y, a column called N is a count or an element.
            indices[:] = [i for i in indices if table.names[i].lower() not in ("n", "e")] or indices
            if len(indices) > 1:
                raise table.error(
                    f"{role} could be any of {listing(table, indices)}. Choose with --x and --y, "
                    f"for example --{role} {reference(table, indices[0])}."
                )
        chosen = {role: indices[0] for role, indices in choices.items()}
        others = [i for i in axes if i not in chosen.values() and not _is_fraction(table, i)]
        if names.names_both_axes([table.names[i] for i in others]):
            table.guesses.append(
                f"The coordinates were taken from {listing(table, list(chosen.values()))}; "
                f"--x and --y choose others ({listing(table, others)})."
            )
        return chosen
    return {}


def _is_fraction(table: Table, index: int) -> bool:
    return any(
        words.intersection(names.words(table.names[index])) for words in vocabulary.ARC_PARTS
    )


def _northing_first(table: Table, ix: int, iy: int, options: ReadOptions) -> bool:
    """Whether X and Y are a geodesist's, for whom X points north, as in Gauss-Krüger grids."""
    if not all(names.is_bare_letter(table.names[index]) for index in (ix, iy)):
        return False
    head = evidence.head_of(table, [ix, iy])
    head = head[np.isfinite(head).all(axis=1)]
    if not len(head):
        return False
    x, y = map(float, np.median(head, axis=0))
    first, second = reference(table, ix), reference(table, iy)
    crs = as_crs(options.crs) or table.crs
    if crs is not None and not is_local(crs):
        northern = crs.is_projected and crs.axis_info[0].direction == "north"
        sure, doubtful = northern and fits_only_swapped(crs, x, y), False
    else:
        # Central European lists run Y, X, H, with Y to the east.
        levelled = any(names.words(name) in (("h",), ("hohe",)) for name in table.names)
        custom = any(map(names.is_eastern_script, table.names))
        usual = (_is_easting(x) and 3e6 < y < 1e7 and (x < 1e6 or 2e6 < x < y < 6.1e6)) or x > 1e7
        fits = (
            2e6 < x < 9e6
            and _is_easting(y)
            and not usual
            and "ft" not in (table.unit(ix), options.xy_unit)
        )
        # State plane feet reach the same sizes, but for the zones of China and the far north.
        sure = fits and (y > 19e6 or custom)
        habit = (custom or (levelled and iy < ix)) and not usual and abs(x) > 360
        doubtful = habit or (fits and (x > 3.3e6 or levelled))
    if sure:
        table.warn(
            f"{first} was taken as the northing and {second} as the easting, as in a Gauss-Krüger "
            f"table. If that swaps them wrongly, give --x {first} --y {second}.",
            code="axis-order",
        )
    elif doubtful:
        table.warn(
            f"{first} was taken as the easting. If it is the northing, as in Gauss-Krüger tables, "
            f"swap them with --x {second} --y {first}.",
            code="axis-order",
        )
    return sure


def _is_easting(value: float) -> bool:
    """Whether a value lies within a zone's reach of 500 km, after any zone number."""
    return 0 < value < 65e6 and 150_000 < value % 1e6 < 850_000
