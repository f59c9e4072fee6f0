"""Values that are heights, brought into the unit and datum that the grid's CRS states."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.errors import InputError, OptionError
from geogrid.core.geodesy.crs import crs_name
from geogrid.core.geodesy.datums import Heights, height_change, height_metres
from geogrid.core.geodesy.units import METRES, is_same_length, length_name
from geogrid.core.notices import Notice
from geogrid.jobs.summary.outcome import Outcome

if TYPE_CHECKING:
    from geogrid.core.grids.grid import Grid
    from geogrid.jobs.steps.inputs import FitData
    from geogrid.options.commands.grid import GridJob


def in_grid_heights(data: FitData, job: GridJob, grid: Grid, outcome: Outcome) -> FitData:
    """Done before the fit, so that rasters, contours, posted values and scores all agree."""
    if grid.crs is None or (new := height_metres(grid.crs)) is None:
        return data
    source = data.points.source
    if data.fitted:
        if source.crs != grid.crs:
            raise OptionError(
                f"The heights of a saved model cannot be converted to those of {grid.crs.name}. "
                "Give a CRS of x and y alone, or grid the points."
            )
        return data
    stated = source.crs
    unit = grid.crs.axis_info[2].unit_name
    unit = (length_name(unit) or unit).removeprefix("us-")
    said = length_name(source.z_unit)
    if (label := length_name(job.mapping.unit or "")) and not is_same_length(
        METRES[label], abs(new)
    ):
        raise OptionError(
            f"--unit {job.mapping.unit}: the heights of {crs_name(grid.crs)} are in {unit}. "
            "Leave --unit out, and state the input's heights in --crs, as in EPSG:2232+6360."
        )
    if source.z_unit and not said:
        text = f"{source.name}: the values are in {source.z_unit}, so were not converted."
        outcome.warn(Notice("heights-not-converted", text))
        return data
    if stated is not None and (old := height_metres(stated)) is not None:
        if said and not is_same_length(METRES[said], abs(old)):
            raise InputError(
                f"{source.name}: the values are in {source.z_unit}, but the heights of "
                f"{stated.name} are not. Give --crs the heights that the values have."
            )
        change, factor = height_change(source.name, stated, grid.crs), abs(old / new)
        outcome.say("Heights", f"from {stated.name} to {grid.crs.name}")
    else:
        outcome.warn(
            Notice(
                "heights-assumed",
                f"{source.name} does not say what its heights are measured from. They were taken "
                f"for those of {grid.crs.name}, in {source.z_unit or unit}. If that is wrong, "
                "state them in --crs, as in EPSG:2232+6360.",
            )
        )
        factor = METRES[said] / abs(new) if said else 1
        factor = 1 if is_same_length(factor, 1) else factor
        change = lambda x, y, z: z * factor  # noqa: E731
    return _converted(data, change, factor, unit)


def _converted(data: FitData, change: Heights, factor: float, unit: str) -> FitData:
    points, lines = data.points, data.breaklines and data.breaklines.with_heights(change)
    if terrain := data.more.get("terrain"):
        terrain = terrain.mapped(lambda part: part.with_heights(change))
        data = replace(data, more={**data.more, "terrain": terrain})
    ends = [points.z.argmin(), points.z.argmax()]
    z = np.array(data.z_range or points.z[ends])
    low, high = sorted(change(points.x[ends], points.y[ends], z).tolist())
    points = points.replace(
        z=change(points.x, points.y, points.z),
        sigma=None if points.sigma is None else points.sigma * factor,
        source=replace(points.source, z_unit=unit),
    )
    return replace(data, points=points, breaklines=lines, z_range=(low, high))
