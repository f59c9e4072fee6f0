"""GMT's -I as cell sizes in a grid's own units."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from geogrid.core.errors import OptionError
from geogrid.core.geodesy.crs import is_geographic
from geogrid.core.grids.grid import Bounds
from geogrid.core.messages import Listener, figure
from geogrid.core.notices import Notice
from geogrid.options.declaring import gmt

if TYPE_CHECKING:
    from pyproj import CRS

# On the sphere of equal area, which is GMT's.
_METRES_PER_DEGREE = math.radians(6_371_007.181)


def gmt_steps(
    steps: tuple[gmt.Increment, gmt.Increment], bounds: Bounds, crs: CRS | None, registration: str
) -> tuple[float, float]:
    """-I in the grid's own units."""
    west, south, east, north = bounds
    squeeze = math.cos(math.radians((south + north) / 2))
    in_degrees = is_geographic(crs) if crs else max(-south, north, -west / 4, east / 4) <= 90

    def length(step: gmt.Increment, span: float, squeeze: float) -> float:
        if step.modifier == "n":
            intervals = step.value - (registration == "node")
            if intervals < 1:
                raise OptionError("-I: a grid needs at least two nodes each way.")
            return span / intervals
        if step.unit in gmt.DEGREES:
            if not in_degrees:
                raise OptionError(
                    f"-I: in GMT's spelling, '{step.unit}' is a unit of arc, and this grid is not "
                    "in degrees. Leave the unit out for map units, or write 'e' for metres."
                )
            return step.value * gmt.DEGREES[step.unit]
        if step.unit in gmt.METRES:
            if crs is None:
                raise OptionError(
                    f"-I: the unit '{step.unit}' needs to know the map's units. "
                    "Give --crs, or leave the unit out."
                )
            metres = step.value * gmt.METRES[step.unit]
            if in_degrees:
                return metres / (_METRES_PER_DEGREE * squeeze)
            return metres / crs.axis_info[0].unit_conversion_factor
        return step.value

    return length(steps[0], east - west, squeeze), length(steps[1], north - south, 1.0)


def fitted_steps(
    res: tuple[float, float],
    steps: tuple[gmt.Increment, gmt.Increment],
    bounds: Bounds,
    listener: Listener,
) -> tuple[float, float]:
    """As in GMT, a step that does not divide the window gives way, unless it has +e."""
    spans = bounds[2] - bounds[0], bounds[3] - bounds[1]
    dx, dy = (
        d
        if s.modifier == "e" or d < span / 1e15 or divides(d, span)
        else span / max(1, round(span / d))
        for d, s, span in zip(res, steps, spans, strict=True)
    )
    if (dx, dy) != res:
        listener.warn(
            Notice(
                "increment-adjusted",
                f"-I does not divide the window, so the cells are {figure(dx, digits=6)} by "
                f"{figure(dy, digits=6)}. Add +e to keep the step and grow the window instead.",
            )
        )
    return dx, dy


def divides(step: float, span: float) -> bool:
    return abs(span / step - round(span / step)) < 1e-6
