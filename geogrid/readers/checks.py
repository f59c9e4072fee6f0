"""Read the check points that a surface is scored against."""

from typing import Any

from geogrid.core.errors import InputError
from geogrid.core.geodesy.plane import transform
from geogrid.core.points import Points
from geogrid.options.reading import ReadOptions
from geogrid.readers.points import read_points


def read_check(source: Any, own: ReadOptions, points: Points) -> Points:
    """In the data's CRS, and by the data's `own` column names where the source has them."""
    check = source if isinstance(source, Points) else _read(source, own)
    units = check.source.z_unit, points.source.z_unit
    if all(units) and units[0] != units[1]:
        raise InputError(
            f"{check.source.name} is in {units[0]} and {points.source.name} in {units[1]}. "
            "Convert the values to one unit."
        )
    x, y = transform(check.x, check.y, check.crs, points.crs)
    return check.replace(x=x, y=y, crs=points.crs)


def _read(source: Any, own: ReadOptions) -> Points:
    try:
        return read_points(source, ReadOptions(x=own.x, y=own.y, z=own.z, null=own.null))
    except InputError as error:
        try:
            return read_points(source, ReadOptions(null=own.null))
        except InputError:
            raise error from None
