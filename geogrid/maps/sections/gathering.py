"""Gather what a section shows, from files or from objects in memory."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import length_unit
from geogrid.core.geodesy.datums import shift_warning
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.raster import Raster
from geogrid.core.messages import Listener, figure
from geogrid.core.notices import Notice
from geogrid.core.points import Points
from geogrid.core.results import Fault
from geogrid.derive.sampling import column_names
from geogrid.derive.section import Section, Well, cut_section
from geogrid.maps.gathering import faults_over
from geogrid.maps.sections.content import SectionContent, Track
from geogrid.options.commands.section import PickOptions
from geogrid.options.reading import ReadOptions
from geogrid.readers.provenance import (
    check_excluded_rows,
)

STATION_COLUMNS = ("distance", "x", "y")


def gather_section(
    rasters: Mapping[str, Raster],
    line: Any,
    listener: Listener,
    *,
    step: float | None,
    error: Raster | None,
    faults: Any,
    points: Any,
    picking: PickOptions,
    corridor: float | None,
) -> SectionContent:
    """`line` is a tuple of x and y in turn, or anything that `read_features` takes."""
    first = next(iter(rasters.values()))
    section = cut_section(rasters, _vertices(line, first.grid, listener), step)
    listener.warn(*section.warnings)
    errors = None if error is None else section.along(error)
    found = faults_over(first, faults, listener)
    _check_blanks(section, listener)
    corridor = corridor or section.default_corridor
    if points is None:
        return SectionContent(section, (), corridor, found, errors)
    wells, tracks = _wells(section, found, points, picking, corridor, listener)
    return SectionContent(section, tuple(wells), corridor, found, errors, tracks)


def section_table(
    content: SectionContent, error_source: str | os.PathLike[str]
) -> dict[str, Floats]:
    """A row for each station. The errors, if any, are named after their source."""
    table = content.section.table
    if content.error is not None:
        table[column_names([os.fspath(error_source)], table)[0]] = content.error
    return table


def section_facts(content: SectionContent) -> dict[str, Any]:
    return {
        "length": content.section.length,
        "wells": [
            {"name": w.name, "distance": w.distance, "offset": w.offset, "picks": w.picks}
            for w in content.wells
        ],
        "faults": [{"name": c.name, "distance": (c.start + c.end) / 2} for c in content.crossings],
    }


def _vertices(line: Any, grid: Grid, listener: Listener) -> Floats:
    if isinstance(line, tuple):
        return np.reshape(np.array(line), (-1, 2))
    from geogrid.readers.features import read_features

    features = read_features(line, grid.crs, near=grid.edges)
    listener.warn(*features.warnings)
    lines = [shape.exterior if shape.area else shape for shape in features.geometries]
    if len(lines) > 1:
        lines = list(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))))
    if len(lines) > 1:
        raise InputError(
            f"{features.source}: holds {len(lines):,} separate lines, and a section follows one. "
            "Save that line in a file or layer of its own."
        )
    return np.asarray(shapely.get_coordinates(lines[0]))


def _check_blanks(section: Section, listener: Listener) -> None:
    length = figure(section.length, length_unit(section.grid.crs), 5)
    listener.say("Section", f"{length} long, through {', '.join(section.values)}")
    sources = [getattr(raster, "path", name) for name, raster in section.rasters.items()]
    blank = [float(np.isnan(values).mean()) for values in section.values.values()]
    if min(blank) == 1:
        raise InputError(f"{sources[0]}: is blank all along the line. Check --line.")
    for source, share, raster in zip(sources, blank, section.rasters.values(), strict=True):
        listener.warn(
            shift_warning(source, section.x, section.y, section.grid.crs, raster.grid.crs)
        )
        if share > 0.005:
            text = f"{source}: has no value along {share:.0%} of the line."
            listener.warn(Notice("section-blank", text))


def _wells(
    section: Section,
    faults: tuple[Fault, ...],
    source: Any,
    picking: PickOptions,
    corridor: float,
    listener: Listener,
) -> tuple[list[Well], dict[str, Track]]:
    from geogrid.readers.picks import read_paths, read_picks

    picks, paths = source, {}
    if not isinstance(source, dict):
        reading = ReadOptions.pick({**picking.changed(), "z": None})
        picks = read_picks(source, section.rasters, reading, picking.z, picking.by)
        paths = read_paths(source, section.rasters, reading, next(iter(picks.values())))
    name = next(iter(picks.values())).source.name
    for horizon, points in picks.items():
        if horizon in section.rasters:
            listener.warn(check_excluded_rows(section.rasters[horizon], points.source))
        shifted = shift_warning(name, points.x, points.y, points.crs, section.grid.crs)
        listener.warn(*points.source.warnings, shifted)
    if not picking.z and (missing := [name for name in section.rasters if name not in picks]):
        text = (
            f"{name}: found no picks of {', '.join(missing)}. Name the columns with --z, once for "
            "each raster, or the column of the horizons' names with --by."
        )
        listener.warn(Notice("no-picks", text))
    wells, tracks = _deviated(section, section.wells(picks, corridor, faults), paths)
    reach = figure(corridor, length_unit(section.grid.crs))
    columns = ", ".join(dict.fromkeys(p.source.columns.get("z", "z") for p in picks.values()))
    listener.say("Wells", f"{len(wells):,} within {reach} of the line, with picks from {columns}")
    if not wells:
        text = (
            f"{name}: no well lies within {reach} of the line. "
            "Give a larger --corridor, or check --crs."
        )
        listener.warn(Notice("no-wells", text))
    return wells, tracks


def _deviated(
    section: Section, found: list[Well], paths: Mapping[str, Points]
) -> tuple[list[Well], dict[str, Track]]:
    """The wells, where the picks that a deviated one has at several places are gathered."""
    by_name: dict[str, list[Well]] = {}
    for well in found:
        by_name.setdefault(well.name, []).append(well)
    wells, tracks = [], {}
    for name, parts in by_name.items():
        picks = {horizon: z for part in parts for horizon, z in part.picks.items()}
        is_one = name and len(picks) == sum(len(part.picks) for part in parts)
        if not is_one or (len(parts) == 1 and name not in paths):
            wells += parts
            continue
        along = {horizon: part.distance for part in parts for horizon in part.picks}
        path = [(along[horizon], z) for horizon, z in sorted(picks.items(), key=lambda p: p[1])]
        if name in paths:
            points = paths[name].replace(labels=np.arange(1, len(paths[name]) + 1))
            steps = sorted(section.wells({"": points}, np.inf), key=lambda step: int(step.name))
            path = [(step.distance, step.picks[""]) for step in steps]
        sides = {horizon: side for part in parts for horizon, side in part.sides.items()}
        wells.append(min(parts, key=lambda part: part.offset)._replace(picks=picks, sides=sides))
        tracks[name] = Track(along, np.array(path))
    return sorted(wells, key=lambda well: well.distance), tracks
