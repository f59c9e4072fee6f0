"""The values of a surface, or of a stack's horizons, at planned wells or check points."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import OptionError
from geogrid.core.geodesy.crs import is_geographic
from geogrid.core.geodesy.datums import shift_warning
from geogrid.core.geodesy.plane import longitudes_near, transform
from geogrid.core.messages import counted
from geogrid.core.notices import Notice
from geogrid.core.points import Points
from geogrid.jobs import sample
from geogrid.jobs.stack.messages import tell_horizons, tell_stack
from geogrid.jobs.stack.prognosis import along_paths
from geogrid.jobs.stack.reading import (
    fit_tops,
    looks_like_depth,
    read_beside_tops,
    read_tops,
    stated_depth,
)
from geogrid.jobs.steps.checking import check_fitting
from geogrid.jobs.steps.inputs import fit_data, read_data
from geogrid.jobs.work import Work
from geogrid.options.commands.predict import PredictJob
from geogrid.options.commands.stack import StackJob

if TYPE_CHECKING:
    from geogrid.surface.surface import Surface


def check(job: PredictJob) -> None:
    sample.check(job)
    check_fitting(_of_one_surface(job))
    for name, option in job.declared().items():
        if job.horizons.is_stack and name in StackJob.without and job.get(name) != option.default:
            raise OptionError(f"Several horizons take no {option.flag}. Leave it out.")


def run(job: PredictJob, work: Work) -> None:
    assert job.target.output
    sites, at = sample.read_sites(job.sites, work), job.sites.at
    surfaces, points, is_depth = _fit(job, work)
    x, y = transform(sites.x, sites.y, sites.crs, points.crs)
    work.warn(shift_warning(str(at), sites.x, sites.y, sites.crs, points.crs))
    placed = np.isfinite(x) & np.isfinite(y)

    work.stage("Predicting")
    met = {}
    if job.planning.at_survey:
        if is_depth is None:
            raise OptionError("Say which way the values grow: give --depth or --elevation.")
        met = along_paths(job, surfaces, is_depth, x, y, work)
    columns: dict[str, Any] = dict(sites.columns)
    for name, surface in surfaces.items():
        east, north = (met[name]["x"], met[name]["y"]) if met else (x, y)
        added = {name: surface.predict(east, north)}
        if not (surface.followed or met) and (blank := int(np.isnan(added[name][placed]).sum())):
            text = f"{at}: no value for {counted(blank, 'site')} outside the surface's edge."
            work.warn(Notice("sites-blank", text))
        if job.sites.std:
            added[f"{name}_std" if job.horizons.is_stack else "std"] = surface.std(east, north)
        if met:
            east, north = transform(east, north, points.crs, sites.crs)
            added |= {f"{name}_md": met[name]["md"], f"{name}_x": east, f"{name}_y": north}
        for column, values in added.items():
            columns[_unused(column, columns, work)] = values
    x, y = x[placed], y[placed]
    for surface in surfaces.values():
        for guide in surface.followed:
            from geogrid.surface.guides.coverage import blank_places

            if blank := blank_places(guide, x, y, surface.plane):
                text = f"{at}: no value for {counted(blank, 'site')} where {guide.name} is blank."
                work.warn(Notice("guide-blank", text))
    if lost := int((sites.placed & ~placed).sum()):
        text = f"{at}: no value for {counted(lost, 'row')} with no place in the points' CRS."
        work.warn(Notice("sites-unplaced", text))
    if far := _far_outside(x, y, points):
        text = (
            f"{at}: the values of {counted(far, 'site')} far outside the data are extrapolated "
            "or blank. If the sites are in another CRS, give it with --at-crs."
        )
        work.warn(Notice("sites-far", text))
    crs = sites.crs or points.crs
    work.write_table(columns, job.target.output, x=sites.x, y=sites.y, crs=crs)


def _fit(job: PredictJob, work: Work) -> tuple[dict[str, Surface], Points, bool | None]:
    """The surfaces by their columns' names, all their points, and whether they are depths."""
    if job.horizons.is_stack:
        work.stage("Reading")
        tops = read_tops(job, work)
        data = read_beside_tops(job, tops, work)
        stack = fit_tops(job, tops, data, work)
        tell_stack(stack, tops, tell_horizons(stack, work), work)
        return stack.surfaces, data.points, tops.is_depth
    job = _of_one_surface(job)
    surface = fit_data(job, read_data(job, work), work)
    is_depth = stated_depth(job)
    is_depth = looks_like_depth(surface.points) if is_depth is None else is_depth
    return {"predicted": surface}, surface.points, is_depth


def _of_one_surface(job: PredictJob) -> PredictJob:
    return replace(job, reading=replace(job.reading, z=next(iter(job.horizons.z), None)))


def _unused(name: str, taken: Iterable[str], work: Work) -> str:
    """`name`, numbered if the sites already have such a column."""
    lower = {column.lower() for column in taken}
    numbered = (f"{name}_{i}" for i in range(2, len(lower) + 2))
    free = next(n for n in (name, *numbered) if n.lower() not in lower)
    if free != name:
        text = f"The sites already have a column {name}, so the new one is {free}."
        work.warn(Notice("column-renamed", text))
    return free


def _far_outside(x: Floats, y: Floats, points: Points) -> int:
    """How many places lie beyond the data by more than half its size."""
    west, south, east, north = points.bounds
    if is_geographic(points.crs):
        x = longitudes_near(x, (west + east) / 2, points.crs)
    beyond = np.max([west - x, x - east, south - y, y - north], axis=0)
    return int((beyond > max(east - west, north - south) / 2).sum())
