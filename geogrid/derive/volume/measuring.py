"""The volume of a `Body`: in all, where the data supports it, and polygon by polygon."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError, OptionError
from geogrid.core.grids.grid import Window
from geogrid.derive.volume.amounts import Amounts, Parcel, Percentiles, Volume, VolumeRange
from geogrid.derive.volume.areas import cell_areas, common, enclosed, part_under
from geogrid.derive.volume.body import Body, Slab
from geogrid.derive.volume.checks import CellFacts, notices

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_RANGED = [field.name for field in fields(VolumeRange)]


def measure(body: Body) -> Volume:
    """Read the rasters once, by the window."""
    if body.level is None and body.base is None:
        raise OptionError("Give what to measure against: --level Z or --base RASTER.")
    area_unit, volume_unit, _ = body.units
    parcels = _parcels(body)
    whole = _Totals(body, body.region)
    supported = None if body.support is None else _Totals(body, common(body.region, body.support))
    # A sole parcel is the whole.
    apart = [_Totals(body, region) for region in parcels.values()] if len(parcels) > 1 else []
    seen = CellFacts()
    for window, areas in body.windows():
        reached = [part for part in (supported, *apart) if part and part.move_to(window)]
        for index, slab in enumerate(body.slabs(window)):
            whole.add(index, slab, areas)
            for part in reached:
                part.add(index, Slab(*(values[part.cells] for values in slab)), part.areas)
            if index == 0:
                seen.note(slab, areas)
    if not whole.sums["area"].any():
        raise InputError(_nothing_measured(body))
    depths = (
        None if body.base is None else bool(whole.sums["below"].sum() > whole.sums["above"].sum())
    )
    each = {key: row.tolist() for key, row in whole.figures(depths).items() if key in _RANGED}
    volume = Volume(
        **whole.amounts(depths),
        area_unit=area_unit,
        volume_unit=volume_unit,
        depths=None if body.on_toe else depths,
        supported=Amounts(**supported.amounts(depths)) if supported else None,
        polygons=tuple(
            Parcel(name=name, **part.amounts(depths))
            for name, part in zip(parcels, apart or [whole], strict=False)
        ),
        realizations=each if body.realizations else None,
    )
    return replace(volume, warnings=notices(body, volume, seen, parcels.values()))


class _Totals:
    """The sums over one region, for each realization."""

    def __init__(self, body: Body, region: BaseGeometry | None) -> None:
        self._body, self._region = body, region
        self.sums: dict[str, Floats] = defaultdict(lambda: np.zeros(body.realizations or 1))

    def move_to(self, window: Window) -> bool:
        """Find the region's `cells` in a window, and their `areas`. False if it has none."""
        grid = self._body.grid
        if (part := part_under(self._region, grid, window)) is None:
            return False
        self.cells = part._replace(row=part.row - window.row, col=part.col - window.col).slices
        self.areas = cell_areas(grid, part, self._region)
        return True

    def add(self, index: int, slab: Slab, areas: Floats) -> None:
        difference = slab.top - slab.under
        self.sums["area"][index] += areas.sum(where=~np.isnan(difference + slab.level))
        areas = areas * slab.counts
        sides: dict[str, Any] = {"above": difference, "below": -difference}
        if self._body.has_both:
            # Which way the values count is known only at the end.
            sides |= {"elevations": slab.gross(False), "depths": slab.gross(True)}
        for side, thickness in sides.items():
            volumes = np.fmax(thickness, 0) * areas
            self.sums[side][index] += volumes.sum()
            self.sums[f"area_{side}"][index] += (areas * (thickness > 0)).sum()
            if self._body.factors:
                self.sums[f"scaled_{side}"][index] += np.nansum(volumes * slab.factor)

    def figures(self, depths: bool | None) -> dict[str, Floats]:
        """The fields of `Amounts` that were measured, each with a value for each realization."""
        body, gross = self._body, "depths" if depths else "elevations"
        keys = {key: key for key in ("above", "below", "area", "area_above", "area_below")}
        if body.has_both:
            keys |= {"gross": gross, "area_gross": f"area_{gross}"}
        if body.factors and body.has_both:
            keys |= {"scaled": f"scaled_{gross}"}
        elif body.factors:
            keys |= {"scaled": "scaled_above", "scaled_below": "scaled_below"}
        return {
            key: self.sums[name] * (1 if key.startswith("area") else body.units[2])
            for key, name in keys.items()
        }

    def amounts(self, depths: bool | None) -> dict[str, Any]:
        figures = self.figures(depths)
        found: dict[str, Any] = {key: Percentiles.of(row).median for key, row in figures.items()}
        if self._body.realizations:
            ranges = {key: Percentiles.of(figures[key]) for key in _RANGED if key in figures}
            found["range"] = VolumeRange(**ranges)
        return found


def _parcels(body: Body) -> dict[str, BaseGeometry]:
    if body.outline is None:
        return {}
    named: dict[str, list[BaseGeometry]] = {}
    for name, shape in zip(body.outline.names, body.outline.geometries, strict=True):
        named.setdefault(name, []).append(shape)
    regions = {name: enclosed(shapes) for name, shapes in named.items()}
    cut = body.region if body.region is not body.clip else None
    return {name: common(r, cut) for name, r in regions.items() if not r.is_empty}


def _nothing_measured(body: Body) -> str:
    where = "" if body.outline is None else f" inside {body.outline.source}"
    if not body.others or body.on_toe:
        return f"{body.name} is all blank{where}, so there is nothing to measure."
    return (
        f"{body.name} and {' and '.join(body.others)} have no values in the same place{where}. "
        "Check their extents and coordinate systems."
    )
