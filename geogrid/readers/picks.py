"""Read the picks that belong to each horizon of a section, and the paths of their wells."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePath, PureWindowsPath
from typing import Any

import numpy as np

from geogrid.core.errors import InputError, OptionError
from geogrid.core.grids.raster import Raster
from geogrid.core.points import Points
from geogrid.options.conditions import combine_conditions, split_condition
from geogrid.options.declaring.memory import paths_in
from geogrid.options.reading import ReadOptions
from geogrid.options.redaction import WITHHELD
from geogrid.readers.columns.locating import locate
from geogrid.readers.columns.values import find_column
from geogrid.readers.horizons import read_horizons
from geogrid.readers.points import read_points
from geogrid.readers.provenance import (
    find_other_value_column,
)
from geogrid.readers.wells.holes import find_holes
from geogrid.readers.wells.tables import read_joined

_PATH_POINTS = 300


def read_picks(
    source: Any,
    rasters: Mapping[str, Raster],
    options: ReadOptions,
    columns: Sequence[str] = (),
    by: str | None = None,
) -> dict[str, Points]:
    """By the names of `rasters`. `columns` go with them in order; by default, each raster takes
    the column that it was gridded from or is named after, if there is one. In a table with a row
    for each pick, the column `by` has those names."""
    if by:
        found = read_horizons(source, options, z=columns, by=by).picks
        own = {key: found.get(raster.name) or found.get(key) for key, raster in rasters.items()}
        if not any(own.values()):
            raise InputError(f"No raster is named after a horizon in {by}: {', '.join(found)}.")
        return {key: picks.points for key, picks in own.items() if picks}
    if len(columns) > len(rasters):
        raise OptionError(f"--z is given {len(columns)} times. Give it once for each raster.")
    if columns:
        pairs = zip(rasters, columns, strict=False)
        return {name: read_points(source, replace(options, z=column)) for name, column in pairs}
    picks: dict[str, Points] = {}
    shared = [raster.name for raster in rasters.values()]
    for name, raster in rasters.items():
        # A name that several rasters share, such as 'z', tells nothing of which one it picks.
        called = [name, *([raster.name] if shared.count(raster.name) == 1 else [])]
        tries = [replace(options, z=z) for z in called[::-1] if z and not z.isdigit()]
        recorded = _load_recorded_options(source, raster, options)
        if recorded:
            _validate_recorded_options(recorded, source, name)
        for reading in filter(None, [recorded, *tries]):
            try:
                picks[name] = read_points(source, reading)
                break
            except InputError:
                continue
    if picks:
        return picks
    # With no match, the file may have but one column of values; if not, the reader says so.
    name, points = next(iter(rasters)), read_points(source, options)
    gridded_column = find_other_value_column(rasters[name], points.source)
    if gridded_column and not options.log_condition:
        raise InputError(
            f"{name} was gridded from {gridded_column} in {points.source.name}, and does not "
            "record how that was read. Give the same reading options, such as --z or --top-of."
        )
    return {name: points}


def read_paths(
    source: Any, rasters: Mapping[str, Raster], options: ReadOptions, picks: Points
) -> dict[str, Points]:
    """Points down each surveyed well, by its name, in the terms of `picks`."""
    # The recorded condition selects one horizon, and the paths serve all.
    where = options.where
    recorded = _load_recorded_options(source, next(iter(rasters.values())), options)
    if not options.survey and recorded and Path(recorded.survey or "").is_file():
        options = recorded
    if not (options.survey and picks.labels is not None):
        return {}
    table, unit = read_joined(source, replace(options, where=where)), picks.source.z_unit
    ix, iy, label = (find_column(table, r, picks.source.columns[r]) for r in ("x", "y", "label"))
    holes = find_holes(table, locate(table, ix, iy, options), table.labels(label), [], options)
    assert holes is not None
    ends, paths = holes.last_stations(unit), {}
    for name, row in {holes.names[row]: row for row in np.flatnonzero(ends > 0)}.items():
        depths = np.linspace(0, ends[row], _PATH_POINTS)
        paths[name] = Points(*holes.locate(np.full(len(depths), row), depths, unit), holes.crs)
    return {name: path for name, path in paths.items() if len(path)}


def _load_recorded_options(source: Any, raster: Raster, options: ReadOptions) -> ReadOptions | None:
    """Return the options with which `source` was read to make `raster`, or None if it was not.

    Given `options` replace recorded ones, but their --where is added to the recorded one, in place
    of any withheld terms. The files of --join and --survey are looked for beside `source` first.
    """
    inputs, recorded = raster.settings.get("inputs"), raster.settings.get("options")
    if not (isinstance(source, str | PurePath) and isinstance(inputs, list) and recorded):
        return None
    if PurePath(source).name not in (PureWindowsPath(str(path)).name for path in inputs):
        return None

    def locate_file(path: Path) -> Path:
        sibling = Path(source).parent / path
        return sibling if all(file.exists() for file in paths_in(sibling)) else path

    try:
        original = ReadOptions.pick(recorded)
        overrides = {
            "join": tuple(map(locate_file, original.join)),
            "survey": original.survey and locate_file(original.survey),
            **options.changed(),
        }
        if options.where and original.where:
            recorded_terms = [term for term in split_condition(original.where) if term != WITHHELD]
            overrides["where"] = combine_conditions(*recorded_terms, options.where)
        return replace(original, **overrides)
    except OptionError, TypeError:
        return None


def _validate_recorded_options(recorded: ReadOptions, source: Any, raster_name: str) -> None:
    """Raise unless `recorded` suffices to read the same picks that the raster was made from."""
    if recorded.where and recorded.where.endswith(WITHHELD):
        raise InputError(
            f"{raster_name} was gridded with a --where that excludes rows of {source}, and rasters "
            "do not record such conditions. Give it again, or --where 1=1 to post every row."
        )
    for flag, value in (("--join", recorded.join), ("--survey", recorded.survey)):
        if missing := [path for path in paths_in(value) if not path.exists()]:
            raise InputError(
                f"{raster_name} was gridded with {flag} {missing[0]}, which is neither beside "
                f"{source} nor in the current directory. Give its path with {flag}."
            )
