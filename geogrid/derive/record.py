"""What a raster's values mean, from its name and from the record that geogrid stores in it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.geodesy.crs import crs_name
from geogrid.core.geodesy.units import METRES, is_same_length, length_name, map_metres
from geogrid.core.results import Fault

if TYPE_CHECKING:
    from pyproj import CRS

    from geogrid.core.grids.raster import Raster

_DEPTH_NAME = re.compile(r"depth|(?<![a-z])(tvd(ss|kb)?|sstvd|md|twt|owt|dtw|tiefe)(?![a-z])")
_HEIGHT_NAME = re.compile(
    r"elev|height|altitude|(?<![a-z])(heads?|a?masl|amsl|rl|dem|dtm)(?![a-z])"
)


def recorded_option(raster: Raster, name: str) -> Any:
    """An option of the job that made the raster; None where there is no record of it."""
    options = raster.settings.get("options")
    return options.get(name) if isinstance(options, Mapping) else None


def quantity(raster: Raster) -> str:
    """'values', 'log' for values that were fitted as logarithms, 'direction', 'difference',
    'error', 'slope' or 'probability'."""
    if product := raster.settings.get("product"):
        return str(product)
    is_measured = recorded_option(raster, "base") or recorded_option(raster, "level") is not None
    if is_measured or raster.settings.get("centre") == 0:
        return "difference"
    transform = recorded_option(raster, "transform")
    return transform if transform in ("log", "direction") else "values"


def grows_downward(
    raster: Raster, middle: float, depth: bool = False, elevation: bool = False
) -> bool | None:
    """Whether the values, which lie about `middle`, are depths. None where nothing tells."""
    if depth or elevation:
        return depth
    if quantity(raster) not in ("values", "log"):
        return False
    if recorded_option(raster, "depth") or recorded_option(raster, "elevation"):
        return bool(recorded_option(raster, "depth"))
    # 'Depths' that are mostly negative are elevations.
    if middle < 0:
        return False
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", raster.name).lower()
    return True if _DEPTH_NAME.search(words) else False if _HEIGHT_NAME.search(words) else None


def in_map_units(unit: str, crs: CRS | None) -> float | None:
    """The map units (metres for longitude and latitude) in one `unit`; None if it is no length.

    Where either is not stated, the two are taken to be the same.
    """
    if not unit:
        return 1.0
    name = length_name(unit)
    if name is None:
        return None
    metres = map_metres(crs) or METRES[name]
    return 1.0 if is_same_length(metres, METRES[name]) else METRES[name] / metres


def fault_record(faults: Sequence[Fault], crs: CRS | None) -> dict[str, Any]:
    """The part of a raster's record that `recorded_faults` reads. The faults are in `crs`."""
    if not faults:
        return {}
    entries = [
        {
            "name": fault.name,
            "trace": _rounded(fault.trace, 12),
            "offsets": _rounded(fault.offsets, 4),
            "polygon": fault.polygon and fault.polygon.wkt,
        }
        for fault in faults
    ]
    return {"faults": {"crs": crs_name(crs), "lines": entries}}


def recorded_faults(raster: Raster) -> tuple[Fault, ...]:
    """The faults that the raster was fitted with; none if it has since been reprojected."""
    record = raster.settings.get("faults")
    if not isinstance(record, Mapping) or record.get("crs") not in (
        None,
        crs_name(raster.grid.crs),
    ):
        return ()
    import shapely

    try:
        return tuple(
            Fault(
                str(entry["name"]),
                np.array(entry["trace"], dtype=float).reshape(len(entry["offsets"]), 2),
                np.array(entry["offsets"], dtype=float),
                shapely.from_wkt(entry["polygon"]),
            )
            for entry in record["lines"]
        )
    except KeyError, TypeError, ValueError, shapely.errors.ShapelyError:
        return ()


def _rounded(values: np.ndarray, digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values.ravel()]
