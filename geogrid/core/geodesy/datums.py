"""Changes of datum: how far to trust a horizontal one, and what a vertical one does to heights."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import crs_name, is_local
from geogrid.core.geodesy.plane import is_same, transform, transformer
from geogrid.core.notices import Notice

if TYPE_CHECKING:
    from pyproj import CRS

Heights = Callable[[Floats, Floats, Floats], Floats]
"""From x, y and z to the new z."""


def shift_warning(
    name: object, x: ArrayLike, y: ArrayLike, source: CRS | None, target: CRS | None
) -> str | None:
    """A warning if PROJ moves these places by a guess, or for lack of a grid less well."""
    if (
        source is None
        or target is None
        or is_same(source, target)
        or is_local(source)
        or is_local(target)
    ):
        return None
    places = np.column_stack([np.ravel(x), np.ravel(y)])
    places = places[np.isfinite(places).all(axis=1)]
    source, target = source.to_2d(), target.to_2d()
    if not len(places) or is_same(source.geodetic_crs, target.geodetic_crs):
        return None
    from pyproj import CRS
    from pyproj.exceptions import ProjError
    from pyproj.transformer import AreaOfInterest, TransformerGroup

    east, north = places[len(places) // 2]
    lon, lat = map(float, transform(east, north, source, CRS(4326)))
    moves = transformer(source, target)
    if not (abs(lat) <= 90 and np.isfinite(moves.transform(east, north)).all()):
        return None
    try:
        used = moves.get_last_used_operation()
    except ProjError:
        # pyproj does not run an operation that changes nothing.
        used = moves
    is_ballpark = "ballpark" in used.description.lower()
    lon = (lon + 180) % 360 - 180
    location = AreaOfInterest(lon, lat, lon, lat)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        group = TransformerGroup(source, target, area_of_interest=location)
    # A smaller gain is within what the ratings themselves are good to.
    worth = np.inf if is_ballpark else used.accuracy / 2
    better = [way for way in group.unavailable_operations if 0 <= way.accuracy < worth]
    start = f"{name}: the shift from {crs_name(source)} to {crs_name(target)}"
    if is_ballpark:
        start += " is a ballpark one that ignores their datums, and may be 100 m or more out."
    elif better:
        steps = [step.name for step in used.operations or () if step.type_name != "Conversion"]
        start += f" ({' + '.join(steps) or used.description}) is good to {used.accuracy:g} m."
    else:
        return None
    if not better:
        remedy = "Give each system with its datum, as an EPSG code or with +towgs84."
        return Notice("datum-shift", f"{start} {remedy}")
    best = min(better, key=lambda way: way.accuracy)
    grids = " and ".join(grid.short_name for grid in best.grids if not grid.available)
    return Notice(
        "datum-shift",
        f"{start} PROJ lacks {grids}, which would give {best.accuracy:g} m. "
        "Fetch it with `pyproj sync --file NAME`, or set PROJ_NETWORK=ON.",
    )


def height_metres(crs: CRS | None) -> float | None:
    """The unit of a CRS's heights in metres, negative for depths; None if it has no heights."""
    if crs is None or len(crs.axis_info) < 3:
        return None
    axis = crs.axis_info[2]
    return float(axis.unit_conversion_factor) * (-1 if axis.direction == "down" else 1)


def height_change(name: object, source: CRS, target: CRS) -> Heights:
    """The move between two CRSs that both have heights. It raises where it cannot be made."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    old, new = (crs.sub_crs_list[-1] if crs.is_compound else crs for crs in (source, target))
    if old.datum is not None and old.datum == new.datum:
        factor = (height_metres(source) or 1) / (height_metres(target) or 1)
        return lambda x, y, z: z * factor
    refusal = InputError(
        f"{name}: heights in {old.name} cannot be converted to {new.name}, as PROJ has no "
        "transformation between these datums here, or lacks its grid. Fetch the grid with "
        "`pyproj sync`, or give a --to-crs without heights to keep them as they are."
    )
    try:
        way = Transformer.from_crs(source, target, always_xy=True, allow_ballpark=False)
    except ProjError:
        raise refusal from None

    def convert(x: Floats, y: Floats, z: Floats) -> Floats:
        heights = np.asarray(way.transform(x, y, z)[2])
        if not np.isfinite(heights).all():
            raise refusal
        return heights

    return convert
