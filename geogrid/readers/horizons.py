"""Several horizons from one reading of a table, with the wells matched between them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Flags, Ints
from geogrid.core.errors import InputError
from geogrid.core.geodesy.plane import longitudes_near, unwrap_longitudes
from geogrid.core.notices import Notice
from geogrid.core.points import Points, Source
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns.formulas import Formula
from geogrid.readers.columns.row_units import in_one_unit
from geogrid.readers.columns.values import find_column
from geogrid.readers.joining import join, make_placeholder, read_inputs
from geogrid.readers.points import Located, end_column, located, points_of
from geogrid.readers.quantities import columns_of, find_quantity
from geogrid.readers.table import NoRows, Table
from geogrid.readers.wells.tables import read_joined

_DEFAULTS = ReadOptions()
ABSENT = ("absent", "eroded", "missing")


class Picks(NamedTuple):
    """Points in wells. Points of any horizons with the same number in `wells` share a well."""

    points: Points
    wells: Ints


class Tops(NamedTuple):
    """All that a table says of its horizons, in one CRS. Repeats are not merged."""

    picks: dict[str, Picks]
    """By horizon, in the order given or met."""
    absent: dict[str, Picks]
    """The collars of the wells that say a horizon's bed is missing."""
    ends: Picks | None = None
    """The wells' total depths."""
    is_depth: bool | None = None
    """Whether the values grow downward, where the reading settles that."""
    erosions: tuple[str, ...] = ()
    """The horizons that cut those below them."""


def read_horizons(
    sources: Any,
    options: ReadOptions = _DEFAULTS,
    *,
    z: Sequence[str] = (),
    by: str | None = None,
    absent: Sequence[str] = (),
) -> Tops:
    """`absent` are further words for a missing bed.

    A wide table has a column (or formula) in `z` for each horizon, and a well is a row. In a long
    one the column `by` names each row's horizon, and a well is a label or, with none, a place.
    """
    z = list(z) or ([options.z] if options.z else [])
    if len(z) > 1 if by else not z:
        raise InputError("Name the horizons with a --z for each, or with --by and at most one --z.")
    words = {word.strip().casefold() for word in (*ABSENT, *absent)}
    words -= {word.strip().casefold() for word in options.null}
    plain = replace(options, total_depth=None, null=(*options.null, *words))
    tables: list[Table | NoRows] = read_inputs(sources, lambda source: read_joined(source, options))
    # Each list has an entry for every input, so that `files` means the same in all horizons.
    found: dict[tuple[str, str], list[Points]] = {}
    placeholders = [
        make_placeholder(table)
        if isinstance(table, NoRows)
        else Points([], [], [], source=Source(table.name))
        for table in tables
    ]
    failures: dict[str, NoRows] = {}
    is_depth = None
    for number, table in enumerate(tables):
        if isinstance(table, NoRows):
            continue
        chosen = [find_quantity(table, typed) for typed in z]
        apart = find_column(table, "by", by) if by else None
        site = located(table, options, chosen, apart)
        parts = _by_column(site, chosen) if apart is None else _by_name(site, apart)
        results = _read_each(parts, words, plain)
        if options.total_depth:
            ends = site._replace(table=table.fork(), z=end_column(table, options.total_depth))
            results["ends", ""] = _read_or_error(ends, plain)
        for key, result in results.items():
            if isinstance(result, NoRows):
                failures.setdefault(key[1], result)
                result = Points([], [], [], source=Source(table.name, dropped=result.dropped))
            found.setdefault(key, list(placeholders))[number] = result
        if site.holes:
            is_depth = site.holes.datum is None
    found = _drop_blank_horizons(found, failures, may_be_blank=bool(by))
    crs = next((p.crs for parts in found.values() for p in parts if p.crs is not None), None)
    joined = _in_one_run([join(parts, crs) for parts in found.values()])
    keys = _names_or_places(joined) if by else [row_keys(points) for points in joined]
    wells = np.unique(np.concatenate(keys), return_inverse=True)[1]
    split = np.split(wells, np.cumsum([len(points) for points in joined])[:-1])
    kinds: dict[str, dict[str, Picks]] = {"picks": {}, "absent": {}, "ends": {}}
    for (kind, name), picks in zip(found, map(Picks, joined, split, strict=True), strict=True):
        kinds[kind][name] = picks
    return Tops(kinds["picks"], kinds["absent"], kinds["ends"].get(""), is_depth)


def row_keys(points: Points) -> NDArray[Any]:
    """A number for each point's file and row."""
    return points.rows if points.files is None else points.rows + (points.files.astype(int) << 32)


def _by_column(site: Located, chosen: Sequence[int | Formula]) -> dict[str, Located]:
    table = site.table
    parts = {
        z.text if isinstance(z, Formula) else table.title(z): site._replace(table=table.fork(), z=z)
        for z in chosen
    }
    if len(parts) < len(chosen):
        raise table.error("--z names one horizon twice. Give each once.")
    return parts


def _by_name(site: Located, index: int) -> dict[str, Located]:
    table, title = site.table, site.table.title(index)
    names = np.array(table.texts(index), dtype=object)
    usable, parts = table.usable(), {}
    # Left to itself, each horizon would take the commonest unit of its own rows.
    for column in columns_of(site.z):
        probe = table.fork()
        in_one_unit(probe, column, np.zeros(len(table)))
        table.units = probe.units
    if blank := int((usable & (names == "")).sum()):
        message = f"rows that belong to no horizon, as they have no {title}: {blank:,}."
        table.warn(message, code="no-horizon")
    for name in filter(None, dict.fromkeys(names[usable])):
        own = table.fork()
        own.unusable = {f"are not {name}": names != name, **own.unusable}
        parts[name] = site._replace(table=own)
    if not parts:
        raise table.error(f"{title} is blank on every row. Give another column to --by.")
    return parts


def _read_or_error(site: Located, options: ReadOptions) -> Points | NoRows:
    try:
        return points_of(site, options)
    except NoRows as error:
        return error


def _read_each(
    parts: dict[str, Located], words: set[str], options: ReadOptions
) -> dict[tuple[str, str], Points | NoRows]:
    """Each horizon's 'picks', and the wells in which its bed is 'absent'."""
    found: dict[tuple[str, str], Points | NoRows] = {}
    for name, site in parts.items():
        table, gone = site.table, _says_absent(site, words)
        table.leave_out(f"say that {name} is absent", gone)
        picks = found["picks", name] = _read_or_error(site, options)
        if gone.any():
            source = picks.source if isinstance(picks, Points) else Source(table.name)
            labels = site.texts["label"][gone] if "label" in site.texts else None
            found["absent", name] = Points(
                site.x[gone],
                site.y[gone],
                np.zeros(gone.sum()),
                site.crs,
                labels=labels,
                rows=table.rows[gone],
                source=replace(source, columns={"z": name, **source.columns}),
            )
    return found


def _drop_blank_horizons(
    found: dict[tuple[str, str], list[Points]], failures: dict[str, NoRows], may_be_blank: bool
) -> dict[tuple[str, str], list[Points]]:
    """Return `found` without the horizons that have no pick in any input, with a warning.

    Raise their error from `failures` instead, unless `may_be_blank` and other horizons remain.
    """
    blank = [name for (_, name), parts in found.items() if not any(map(len, parts))]
    if not blank:
        return found
    remaining = {key: parts for key, parts in found.items() if key[1] not in blank}
    picks = [parts[0] for (kind, _), parts in remaining.items() if kind == "picks"]
    if not (picks and may_be_blank) or ("ends", "") in found.keys() - remaining.keys():
        raise failures[blank[0]]
    source = picks[0].source
    message = f"{source.name}: horizons left out as they have no values: {', '.join(blank)}."
    picks[0].source = replace(source, warnings=(*source.warnings, Notice("blank-horizon", message)))
    return remaining


def _says_absent(site: Located, words: set[str]) -> Flags:
    gone = np.zeros(len(site.table), dtype=bool)
    for cells in map(site.table.column, columns_of(site.z)):
        if isinstance(cells, list) and (said := {c for c in set(cells) if c.casefold() in words}):
            gone |= [cell in said for cell in cells]
    return gone & site.table.usable()


def _in_one_run(horizons: list[Points]) -> list[Points]:
    """Near the dateline, the horizons must agree on whether a well is at 181° or −179°."""
    horizons = [unwrap_longitudes(points) for points in horizons]
    crs = horizons[0].crs
    if crs is None or not crs.is_geographic:
        return horizons
    middle = float(horizons[0].x.min() + horizons[0].x.max()) / 2
    return [points.replace(x=longitudes_near(points.x, middle, crs)) for points in horizons]


def _names_or_places(horizons: list[Points]) -> list[NDArray[Any]]:
    def keys(points: Points) -> NDArray[Any]:
        labels = [""] * len(points) if points.labels is None else points.labels
        rows = zip(labels, points.x, points.y, strict=True)
        return np.array(
            [" ".join(label.casefold().split()) or f"{x:.12g} {y:.12g}" for label, x, y in rows]
        )

    return [keys(points) for points in horizons]
