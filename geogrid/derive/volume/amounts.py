"""What a measurement finds: the keys of `volume` in --json."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geogrid.core.arrays import Floats


@dataclass(frozen=True)
class Percentiles:
    """The 10th, 50th and 90th percentile. Oil and gas call `low` P90, and `high` P10."""

    low: float
    median: float
    high: float

    @classmethod
    def of(cls, values: Floats) -> Percentiles:
        return cls(*percentiles(values).tolist())


def percentiles(values: Floats) -> Floats:
    """Low, median and high along the first axis.

    With this method one more realization falls between low and high 80 % of the time, however
    few there are. NumPy's default gives a narrower range.
    """
    return np.percentile(values, [10, 50, 90], axis=0, method="weibull")


@dataclass(frozen=True)
class VolumeRange:
    """How each volume varies between realizations; None for one that was not measured."""

    above: Percentiles
    below: Percentiles
    gross: Percentiles | None = None
    scaled: Percentiles | None = None


@dataclass(frozen=True, kw_only=True)
class Amounts:
    """Volumes and their areas. Of realizations, each figure is the median.

    `above` lies between the surface and the base, or else the level, where the surface has the
    greater value. In earthworks on the ground's surface, `above` is cut and `below` is fill.
    """

    above: float
    below: float
    area: float
    """All that was measured: inside the outline, and not blank in any surface."""
    area_above: float
    area_below: float
    gross: float | None = None
    """Between the surface and the base, on the top side of the level; None without both."""
    area_gross: float | None = None
    scaled: float | None = None
    """`gross`, or else `above`, times the factors; None without any."""
    scaled_below: float | None = None
    """`below` times the factors; None without any, and for a gross volume."""
    range: VolumeRange | None = None
    """None for a single surface."""


@dataclass(frozen=True, kw_only=True)
class Parcel(Amounts):
    """Inside the polygons that have one name."""

    name: str


@dataclass(frozen=True, kw_only=True)
class Volume(Amounts):
    area_unit: str = ""
    volume_unit: str = ""
    """Such as 'm³' or 'm²·ft'; '' when the CRS is unknown."""
    depths: bool | None = None
    """Whether values count downward, as they do where the base's are the greater."""
    supported: Amounts | None = None
    """The part where the data supports the surfaces; None if neither records that."""
    polygons: tuple[Parcel, ...] = ()
    realizations: dict[str, list[float]] | None = field(default=None, repr=False)
    """Each realization's volumes, under the keys of `range`."""
    warnings: tuple[str, ...] = ()


def serialize_volume(volume: Volume) -> dict[str, Any]:
    """Return the object `volume` of --json, with the literal keys of `schemas/output.json`."""
    return serialize_amounts(volume) | {
        "area_unit": volume.area_unit,
        "volume_unit": volume.volume_unit,
        "depths": volume.depths,
        "supported": volume.supported and serialize_amounts(volume.supported),
        "polygons": [serialize_amounts(p) | {"name": p.name} for p in volume.polygons],
        "realizations": volume.realizations,
    }


def serialize_amounts(amounts: Amounts) -> dict[str, Any]:
    ranges = amounts.range
    return {
        "above": amounts.above,
        "below": amounts.below,
        "area": amounts.area,
        "area_above": amounts.area_above,
        "area_below": amounts.area_below,
        "gross": amounts.gross,
        "area_gross": amounts.area_gross,
        "scaled": amounts.scaled,
        "scaled_below": amounts.scaled_below,
        "range": ranges
        and {
            "above": _serialize_percentiles(ranges.above),
            "below": _serialize_percentiles(ranges.below),
            "gross": _serialize_percentiles(ranges.gross),
            "scaled": _serialize_percentiles(ranges.scaled),
        },
    }


def _serialize_percentiles(values: Percentiles | None) -> dict[str, float] | None:
    if values is None:
        return None
    return {"low": values.low, "median": values.median, "high": values.high}
