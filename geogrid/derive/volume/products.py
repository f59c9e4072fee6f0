"""From a `Volume` to its table, and to the header of its thickness raster."""

from typing import Any

from geogrid.core.grids.header import Header
from geogrid.derive.record import grows_downward
from geogrid.derive.volume.amounts import Volume, serialize_amounts
from geogrid.derive.volume.body import Body

# A side with less of the volume than this is noise, not earth to move.
_LEAST_SHARE = 0.01


def thickness_header(body: Body, volume: Volume, settings: dict[str, Any]) -> Header:
    name = "thickness" if volume.gross is None else "gross thickness"
    if volume.gross is None and is_balanced(volume):
        # What a map centres its colours on.
        name, settings["centre"] = "Cut and fill, cut positive", 0
    if body.realizations:
        name = f"{name}, mean of {body.realizations:,} realizations"
    if body.support is not None:
        from geogrid.derive.cropping import build_crop_region, crop_support

        settings["support"] = crop_support(body.support, build_crop_region(body.grid, body.clip))
    return Header(name, body.value_unit, settings)


def is_balanced(volume: Volume) -> bool:
    return min(volume.above, volume.below) > _LEAST_SHARE * (volume.above + volume.below)


def main_volume(body: Body, volume: Volume) -> str:
    """The key of the volume that was most likely asked for."""
    if volume.scaled:
        return "scaled"
    if volume.gross is not None:
        return "gross"
    if body.base is None:
        downward = grows_downward(body.raster, body.level if isinstance(body.level, float) else 0)
        return "below" if downward or not volume.above else "above"
    return "below" if volume.below > volume.above else "above"


def parcel_columns(volume: Volume) -> dict[str, list[Any]]:
    """A row for each polygon and the total. A volume's range follows as two more columns."""
    rows = [serialize_amounts(amounts) for amounts in (*volume.polygons, volume)]
    names = [name for name, value in rows[-1].items() if isinstance(value, float)]
    ranges = {
        f"{key}_{end}": [row["range"][key][end] for row in rows]
        for key in volume.realizations or ()
        for end in ("low", "high")
    }
    return (
        {"name": [*(parcel.name for parcel in volume.polygons), "Total"]}
        | {name: [row[name] for row in rows] for name in names}
        | ranges
        | {
            "area_unit": [volume.area_unit] * len(rows),
            "volume_unit": [volume.volume_unit] * len(rows),
        }
    )
