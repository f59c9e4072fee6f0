"""Read a survey's strings, a CAD surface's faces, and streams, lakes, a shore and a centreline."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from geogrid.core.errors import OptionError
from geogrid.core.features import Features
from geogrid.core.grids.grid import Grid
from geogrid.core.limits import MAX_FAULTS
from geogrid.core.messages import counted, figure
from geogrid.core.notices import Notice
from geogrid.core.points import Points
from geogrid.jobs.work import Work
from geogrid.options.declaring.memory import content
from geogrid.options.jobs import FitJob
from geogrid.readers.beside import read_beside
from geogrid.readers.columns import names
from geogrid.readers.features import read_features
from geogrid.readers.formats.landxml import is_landxml
from geogrid.readers.formats.landxml_surface import read_cad_surface
from geogrid.readers.formats.unpack import unpacked
from geogrid.readers.overlays import Overlay
from geogrid.readers.points import read_points
from geogrid.readers.wells.tables import read_joined
from geogrid.readers.where import WHERE_REASON
from geogrid.topography.strings import link_strings, on_crossings
from geogrid.topography.terrain import Terrain, joined

if TYPE_CHECKING:
    from geogrid.jobs.steps.inputs import FitData

_CODE_COLUMNS = {"code", "codes", "desc", "description", "fc"}
_FAR_FROM_ZERO = 4
"""Values this many times their range from 0 may be no depths."""


def step(job: FitJob, data: FitData, work: Work) -> FitData:
    """The data with its strings among the breaklines, and with the `terrain` of the fit."""
    options, points = job.terrain, data.points
    strings = None
    if options.link:
        strings = link_strings(_coded(job, points), options.link.split(","))
        work.warn(*strings.warnings)
        codes = ", ".join(dict.fromkeys(strings.names))
        work.say("Strings", f"{len(strings.names):,} linked: {codes[:200]}")
    own, cad = joined(data.breaklines, strings), _from_cad(job, points)
    lines = joined(own, cad.lines)
    if cad.edges and not own:
        # The faces already follow the surface's breaklines, or were edited not to.
        breaklines = None
    elif cad.lines and len(cad.lines.names) > MAX_FAULTS and job.model.algorithm != "tin":
        breaklines, text = own, f"{cad.lines.source}: its {len(cad.lines.names):,} breaklines"
        work.warn(Notice("breaklines-unused", f"{text} are too many to fit. -a tin keeps them."))
    else:
        takes_lines = job.model.algorithm not in ("idw", "nearest")
        breaklines, cad = lines if takes_lines else own, replace(cad, edges=None)
    if breaklines:
        work.warn(*on_crossings(breaklines))
    if job.get("strings") and not lines:
        raise OptionError("--strings has no lines to write. Give --link or --breaklines.")
    terrain = replace(
        cad,
        streams=read_beside(options.streams, points, work),
        lakes=_areas(options.lakes, points, work),
        shore=_shore(job, points, work),
        centerline=read_beside(options.centerline, points, work),
        lines=lines,
    )
    if terrain.lakes:
        count, own_level = len(terrain.lakes.names), shapely.has_z(terrain.lakes.geometries).sum()
        work.say("Lakes", f"{own_level:,} at their own level, {count - own_level:,} at the shore's")
    more = {} if terrain == Terrain() else {"terrain": terrain}
    return replace(data, breaklines=breaklines, more={**data.more, **more})


def overlays_of(terrain: Terrain, grid: Grid) -> tuple[Overlay, ...]:
    """Its lines and lakes, to be drawn on the map."""
    drawn = {
        "Breaklines": terrain.lines,
        "Streams": terrain.streams,
        "Lakes": terrain.lakes,
        "Centreline": terrain.centerline,
    }
    return tuple(
        Overlay(
            title,
            tuple(shapely.force_2d(features.in_crs(grid.crs).geometries)),
            tuple("" if name.isdigit() else name for name in features.names),
        )
        for title, features in drawn.items()
        if features
    )


def _coded(job: FitJob, points: Points) -> Points:
    """The points in the order read, with their codes as `groups`."""
    code, sources = job.terrain.code, content(job.inputs)
    if code is None and job.reading.group:
        return points
    if isinstance(sources[0], Points):
        if code is None and points.groups is not None:
            return points
        raise OptionError("With arrays or Points, give the field codes as the points' groups.")
    if any(str(source) == "-" for source in job.inputs):
        raise OptionError("Standard input is read only once. Name the codes' column with --group.")
    if code is None:
        table = read_joined(sources[0], replace(job.reading, where=None))
        found = [name for name in table.names if _CODE_COLUMNS.intersection(names.words(name))]
        if not found:
            raise table.error(
                f"--link needs the column of field codes. Columns: {', '.join(table.titles)}. "
                f"Name it with --code, for example --code {len(table.names)}."
            )
        code = min(found, key=lambda name: "code" not in name.lower())
    return read_points(list(sources), replace(job.reading, group=code, label=None))


def _from_cad(job: FitJob, points: Points) -> Terrain:
    """The breaklines of LandXML inputs; and the boundary and faces of one that is gridded whole."""
    paths = [source for source in content(job.inputs) if isinstance(source, os.PathLike)]
    is_other_value = len(job.inputs) == 1 and points.source.columns.get("z") != "Elevation"
    if "LandXML" not in points.source.format or is_other_value:
        return Terrain()
    terrain = Terrain()
    for path in (path for path in paths if str(path) != "-"):
        with unpacked(os.fspath(path), job.reading.layer) as file:
            if not is_landxml(file):
                continue
            cad = read_cad_surface(file)
        found = Terrain(lines=cad.breaklines)
        if len(job.inputs) == 1 and cad.boundary and WHERE_REASON not in points.source.dropped:
            found = replace(found, boundary=cad.boundary)
            if cad.mesh is not None and job.model.algorithm == "tin":
                edges = tuple(shapely.linestrings(cad.mesh.forced_edges()))
                forced = replace(cad.boundary, geometries=edges, names=("",) * len(edges))
                found = replace(found, edges=forced)
        # --crs overrides the file's.
        found = found.mapped(lambda f: replace(f, crs=None) if job.reading.crs else f)
        found = found.mapped(lambda features: features.in_crs(points.crs))
        terrain = replace(found, lines=joined(terrain.lines, found.lines))
    return terrain


def _areas(source: Path | None, points: Points, work: Work) -> Features | None:
    if source is None:
        return None
    areas = read_features(content(source), points.crs, areas=True, near=points.bounds)
    work.warn(*areas.warnings)
    # A drawing has no holes: an island is an outline within another, and its pond within two.
    shapes = np.array(areas.geometries, dtype=object)
    outer, inner = shapely.STRtree(shapes).query(shapes, "contains_properly")
    depths = np.bincount(inner, minlength=len(shapes))
    for water, island in zip(outer, inner, strict=True):
        if depths[island] == depths[water] + 1:
            shapes[water] = shapes[water].difference(shapes[island])
    kept = np.flatnonzero(depths % 2 == 0)
    return replace(areas, geometries=tuple(shapes[kept]), names=tuple(areas.names[i] for i in kept))


def _shore(job: FitJob, points: Points, work: Work) -> Features | None:
    """With the value along it as its heights."""
    shore, value = _areas(job.terrain.shore, points, work), job.terrain.shore_value
    if shore is None:
        return None
    if value is None and shapely.has_z(shore.geometries).all():
        work.say("Shore", f"{counted(len(shore.names), 'polygon')}, at the heights in the file")
        return shore
    if value is None and np.abs(points.z).min() > _FAR_FROM_ZERO * np.ptp(points.z):
        text = (
            f"{shore.source}: has no heights, so the shore was put at 0, far from the values "
            f"({points.z.min():g} to {points.z.max():g}). Unless they are depths, give the "
            "water's level with --shore-value."
        )
        work.warn(Notice("shore-far-from-values", text))
    level = figure(value or 0.0, points.source.z_unit, 7)
    work.say("Shore", f"{counted(len(shore.names), 'polygon')}, at {level}")
    raised = shapely.force_3d(shapely.force_2d(shore.geometries), value or 0.0)
    return replace(shore, geometries=tuple(raised))
