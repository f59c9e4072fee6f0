"""Area and volume against level: a trap filling with oil, or a reservoir with water."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.derive.contours.levels import choose_levels
from geogrid.derive.volume.amounts import percentiles
from geogrid.derive.volume.body import Body
from geogrid.options.contouring import ContourOptions

# Steps to each round contour interval, which makes 50 to 125 rows.
_FINER = 5


@dataclass(frozen=True)
class VolumeCurve:
    """`area` and `volume` are gross with a base; without one, they lie above each level.

    Of realizations they are the medians, and `bands` holds the low and the high of each.
    """

    level: Floats
    area: Floats
    volume: Floats
    area_below: Floats | None = None
    volume_below: Floats | None = None
    bands: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)

    @property
    def columns(self) -> dict[str, Floats]:
        columns = {name: v for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        for name, (low, high) in self.bands.items():
            columns |= {f"{name}_low": low, f"{name}_high": high}
        return columns


def curve(body: Body, depths: bool | None = None) -> VolumeCurve:
    """At round levels that span the body, and at its own. `depths` is that of its `Volume`."""
    levels = _levels(body)
    # For each realization, an area and a volume at each level.
    over, under = np.zeros((2, body.realizations or 1, 2, len(levels)))
    for index, top, base, areas in _cells(body):
        if body.base is None:
            over[index] += _beyond(top, areas, levels, 1)
            under[index] += _beyond(top, areas, levels, -1)
        else:
            up = -1 if depths else 1
            areas = areas * (up * top > up * base)
            over[index] += _beyond(top, areas, levels, up)
            over[index, 1] -= _beyond(base, areas, levels, up)[1]
    sides = {"": over} | ({"_below": under} if body.base is None else {})
    found = {}
    for suffix, sums in sides.items():
        found[f"area{suffix}"] = percentiles(sums[:, 0])
        found[f"volume{suffix}"] = percentiles(np.maximum(sums[:, 1], 0) * body.units[2])
    bands = {name: (low, high) for name, (low, _, high) in found.items() if body.realizations}
    return VolumeCurve(levels, **{name: row[1] for name, row in found.items()}, bands=bands)


def _cells(body: Body) -> Iterator[tuple[int, Floats, Floats, Floats]]:
    """The realization, and the top, the base and the area of the cells that count in it."""
    for window, areas in body.windows():
        for index, slab in enumerate(body.slabs(window)):
            counts = areas * slab.counts > 0
            yield index, slab.top[counts], slab.under[counts], areas[counts]


def _levels(body: Body) -> Floats:
    low, high = math.inf, -math.inf
    for _, top, base, _ in _cells(body):
        for values in (top,) if body.base is None else (top, base):
            low, high = values.min(initial=low), values.max(initial=high)
    if low > high:
        raise InputError(f"{body.name}: no cell passes --cutoff, so there is no curve. Lower it.")
    levels = [low, high]
    if interval := choose_levels(low, high, ContourOptions()).interval:
        step = interval / _FINER
        numbers = range(math.floor(low / step), math.ceil(high / step) + 1)
        levels = [float(f"{n * step:.15g}") for n in numbers]
    return np.unique([*levels, body.level] if isinstance(body.level, int | float) else levels)


def _beyond(values: Floats, areas: Floats, levels: Floats, up: int) -> Floats:
    """For each level, the area where values lie past it in the direction `up`, and the volume."""
    origin = levels[len(levels) // 2]
    values, levels = up * (values - origin), up * (levels - origin)[::up]
    passed = np.searchsorted(levels, values)
    area, moment = (
        np.bincount(passed, weights, len(levels) + 1)[:0:-1].cumsum()[::-1]
        for weights in (areas, areas * values)
    )
    return np.stack([area, moment - levels * area])[:, ::up]
