"""A table's coordinates, the CRS that they are in, and whether they can belong to it."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.geodesy.crs import XY_UNITS, as_crs, crs_name, is_map, length_unit, with_xy_unit
from geogrid.core.geodesy.plane import transform
from geogrid.core.geodesy.units import length_name
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import names
from geogrid.readers.columns.nulls import unsurveyed
from geogrid.readers.columns.numbers import measurements
from geogrid.readers.columns.qualifiers import check_units, check_zones, unpacked_angle, whole_angle
from geogrid.readers.table import Table

if TYPE_CHECKING:
    from pyproj import CRS

# Zones are often stretched to cover a whole country or state.
_MARGIN_DEGREES = 8.0
_OTHER_SIZE = 10
_LARGEST_ANGLE = 400


def locate(
    table: Table, ix: int, iy: int, options: ReadOptions
) -> tuple[Floats, Floats, CRS | None]:
    """x and y, with NaN where they are missing, and their horizontal CRS."""

    def coordinate(index: int) -> Floats:
        values = measurements(table, index, options, axis=True)
        if options.angles == "dms" and not _is_spelt_out(table, index):
            values = unpacked_angle(table, index, values)
        return _signed(table, index, whole_angle(table, index, values, options))

    x, y = coordinate(ix), coordinate(iy)
    check_units(table, ix, iy)
    table.leave_out("are at (0, 0), far from the rest", unsurveyed(x, y))
    crs = as_crs(options.crs)
    if crs is None and (ix, iy) == (table.roles.get("x", ix), table.roles.get("y", iy)):
        crs = table.crs
    keep = table.usable() & np.isfinite(x) & np.isfinite(y)
    if keep.any():
        placed = (x, y) if keep.all() else (x[keep], y[keep])
        check_zones(table, placed[0])
        crs = crs or _guess_crs(table, ix, iy, *placed, options)
        if crs is None or not crs.is_geographic:
            _check_one_kind(table, ix, iy, *placed)
        if crs is not None and crs.is_projected:
            _check_projected(table, ix, crs, *placed)
        elif crs is not None and crs.is_geographic and options.angles == "auto":
            _check_packed_minutes(table, *placed)
    if crs is not None and not is_map(crs):
        raise table.error(
            f"{crs_name(crs)} is not a map's coordinate system. "
            "Give a projected or a longitude/latitude one with --crs."
        )
    unit = options.xy_unit or (_stated_unit(table, ix, iy) if crs is None else None)
    return x, y, with_xy_unit(horizontal(crs), unit, table.name)


def _stated_unit(table: Table, ix: int, iy: int) -> str | None:
    """The unit that the format, or the names of both columns, give the coordinates."""
    unit = length_name(table.xy_unit or table.unit(ix))
    return unit if unit in XY_UNITS and table.unit(ix) == table.unit(iy) else None


def _check_one_kind(table: Table, ix: int, iy: int, x: Floats, y: Floats) -> None:
    """Angles or degrees among eastings show as rows of a much smaller size than the rest."""
    rows = np.unique(np.r_[: min(len(x), 500), np.linspace(0, len(x) - 1, 997).astype(int)])
    rows = rows[np.sort(np.unique(x[rows] + 1j * y[rows], return_index=True)[1])]
    size = np.maximum(np.abs(x[rows]), np.abs(y[rows]))
    ranked = np.sort(size)
    # A few such rows are blunders, which the fit names.
    fewest = max(3, len(ranked) // 10)
    gaps = np.flatnonzero(ranked[1:] > np.maximum(_OTHER_SIZE * ranked[:-1], _LARGEST_ANGLE))
    gaps = gaps[(gaps >= fewest - 1) & (gaps < len(ranked) - fewest)]
    if not len(gaps):
        return
    small = size <= ranked[gaps[-1]]
    # Samples that thin out round an origin lie on all sides of it.
    if max(np.ptp(x[rows][~small]), np.ptp(y[rows][~small])) > size[~small].min() / 2:
        return
    one, other = rows[small][0], rows[~small][0]
    index, value = (ix, x[other]) if abs(x[other]) > abs(y[other]) else (iy, y[other])
    title = table.title(index)
    name = title if title.isidentifier() else f"[{title}]"
    message = (
        f"holds rows of two kinds, such as ({x[one]:.10g}, {y[one]:.10g}) and ({x[other]:.10g}, "
        f"{y[other]:.10g}): the small numbers may be angles, or in another coordinate system. "
        f'Keep the large ones with --where "abs({name}) > {abs(value) / 4:.0f}".'
    )
    # Two runs of rows may be two sites, but nobody surveys those turn and turn about.
    if np.count_nonzero(np.diff(small)) > 2:
        raise table.error(message)
    table.warn(message, code="mixed-rows")


def horizontal(crs: CRS | None) -> CRS | None:
    return crs.to_2d() if crs is not None and len(crs.axis_info) > 2 else crs


def fits_only_swapped(crs: CRS, x: float, y: float) -> bool:
    return _belongs(crs, y, x, margin=1) and not _belongs(crs, x, y, margin=1)


def _is_spelt_out(table: Table, index: int) -> bool:
    """Whether angles are written in parts, as 41°39'19", rather than as one number."""
    return any(re.search(r"\d\D+\d+\D+\d|\d[°d: ] ?\d", cell) for cell in table.sample(index))


def _signed(table: Table, index: int, values: Floats) -> Floats:
    """Apply the hemisphere in a name such as 'Longitude (W)'."""
    name = table.names[index]
    axis = names.axis_of(name)
    words = set(names.words(name.translate(str.maketrans("()[]", "    "))))
    if not (axis and axis.degrees) or (values < 0).any():
        return values
    if words & ({"w", "west"} if axis.role == "x" else {"s", "south"}):
        table.guesses.append(f"{name} was made negative, as its name says west or south.")
        return -values
    cells = "".join(table.sample(index)).upper()
    if axis.role == "x" and table.units.get(index) == "°" and " " in cells and "E" not in cells:
        table.warn(
            f"{name} has no sign or letter and was taken as east. Add W if it is west.",
            code="unsigned-longitude",
        )
    return values


def _fit_degrees(x: Floats, y: Floats) -> bool:
    return bool(max(-x.min(), x.max()) <= 360 and max(-y.min(), y.max()) <= 90)


def _guess_crs(
    table: Table, ix: int, iy: int, x: Floats, y: Floats, options: ReadOptions
) -> CRS | None:
    axes = [names.axis_of(table.names[index]) for index in (ix, iy)]
    named = all(axis and axis.degrees for axis in axes)
    if named or table.unit(ix) == table.unit(iy) == "°":
        # A few bad rows must end in a refusal, not turn degrees into map units.
        if np.median(np.abs(x)) <= 360 and np.median(np.abs(y)) <= 360:
            table.guesses.append(
                "Longitude and latitude were taken as EPSG:4326; --crs sets another."
            )
            return as_crs("EPSG:4326")
        table.warn(
            f"{table.title(ix)} and {table.title(iy)} are too large to be degrees and were taken "
            "as map units. Give their CRS with --crs.",
            code="not-degrees",
        )
    elif _fit_degrees(x, y) and not (table.unit(ix) or options.xy_unit):
        detailed = (np.abs(np.round(x[:100], 3) - x[:100]) > 1e-9).mean() > 0.5
        away = np.abs(x).min() > np.ptp(x) or np.abs(y).min() > np.ptp(y)
        if detailed and away:
            table.warn(
                "the coordinates look like longitude and latitude, but were taken as map units. "
                "If they are degrees, give --crs EPSG:4326.",
                code="maybe-degrees",
            )
    return None


def _check_projected(table: Table, ix: int, crs: CRS, x: Floats, y: Floats) -> None:
    unit, name = table.unit(ix), crs_name(crs)
    if unit in ("m", "ft", "km") and unit != length_unit(crs):
        table.warn(
            f"{table.title(ix)} is in {unit}, but {name} is in {length_unit(crs)}. Check --crs.",
            code="crs-unit",
        )
    step = max(len(x) // 1000, 1)
    middle = float(np.median(x[::step])), float(np.median(y[::step]))
    if _fit_degrees(x, y) and not _belongs(crs, *middle, margin=0):
        table.warn(
            f"the coordinates look like degrees, but {name} is in {length_unit(crs)}. If they are, "
            f"give --crs EPSG:4326, and --to-crs for the grid's CRS.",
            code="maybe-degrees",
        )
    elif not _belongs(crs, *middle, _MARGIN_DEGREES):
        swapped = crs.area_of_use and _belongs(crs, middle[1], middle[0], margin=0)
        table.warn(
            f"the points, around ({middle[0]:.10g}, {middle[1]:.10g}), lie far outside the area "
            f"that {name} is meant for. "
            + (
                "They would fit with --x and --y swapped."
                if swapped
                else "Give the true CRS with --crs."
            ),
            code="outside-crs",
        )


def _belongs(crs: CRS, x: float, y: float, margin: float) -> bool:
    from pyproj import Proj
    from pyproj.exceptions import ProjError

    area = crs.area_of_use
    if area is not None:
        lon, lat = map(float, transform(x, y, crs, crs.geodetic_crs))
        if crs.prime_meridian is not None:
            to_degrees = math.degrees(float(crs.prime_meridian.unit_conversion_factor))
            lon, lat = (lon + crs.prime_meridian.longitude) * to_degrees, lat * to_degrees
        width = (area.east - area.west) % 360 or 360
        east_of_edge = (lon - area.west + margin) % 360 if math.isfinite(lon) else math.inf
        return (
            area.south - margin <= lat <= area.north + margin and east_of_edge <= width + 2 * margin
        )
    # With no stated area, judge by distortion, which only a world map's projection tolerates.
    try:
        projection = Proj(crs)
        scale = projection.get_factors(*projection(x, y, inverse=True)).areal_scale
    except ProjError:
        return True
    cylindrical = projection.name in ("merc", "webmerc", "eqc", "mill")
    return bool(math.isfinite(scale) and (cylindrical or 0.85 < scale < 1.2))


def _check_packed_minutes(table: Table, x: Floats, y: Floats) -> None:
    """Survey instruments write 41°39'19" as 41.3919, where the 'seconds' never reach 60."""
    for values in (x, y):
        digits = np.unique((np.abs(values[:5000]) * 10_000 + 1e-6).astype(np.int64))
        minutes, seconds = digits // 100, digits % 100
        if (seconds >= 60).any() or (minutes % 100 >= 60).any():
            return
        if len(np.unique(seconds)) < 15 or len(np.unique(minutes)) < 2:
            return
    table.warn(
        "the digits suggest degrees, minutes and seconds packed as DD.MMSS, but they were read as "
        "decimal degrees. Say which they are with --angles dms or --angles decimal.",
        code="packed-angles",
    )
