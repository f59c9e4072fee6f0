"""Warnings about a volume: what was left out, and inputs that do not seem to belong together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.geodesy.units import METRES, length_name
from geogrid.core.messages import counted, figure
from geogrid.core.notices import Notice
from geogrid.derive.operands import crs_notices, name_of
from geogrid.derive.volume.amounts import Volume
from geogrid.derive.volume.areas import ground_scale
from geogrid.derive.volume.body import Body, Slab

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_MOST_UNSUPPORTED = 0.1
_FEWEST_REALIZATIONS = 20
_SAMPLE = 400
_FOOT = METRES["ft"]
# What the second of two surfaces must be multiplied by, after each common slip.
_SLIPS = {
    -1.0: "one is in depths and the other in elevations",
    **dict.fromkeys((_FOOT, 1 / _FOOT), "one is in feet and the other in metres"),
    **dict.fromkeys((-_FOOT, -1 / _FOOT), "they differ in sign, and in feet and metres"),
}


class CellFacts:
    """What the warnings need to know of the cells, gathered from the first realization."""

    def __init__(self) -> None:
        self.blank = self.no_level = self.no_factor = 0.0
        self.low, self.high = np.inf, -np.inf
        self.samples: list[Floats] = []

    def note(self, slab: Slab, areas: Floats) -> None:
        known = ~np.isnan(slab.top - slab.under + slab.level)
        self.blank += areas[~known].sum()
        self.no_level += areas[np.isnan(slab.level) & ~np.isnan(slab.top)].sum()
        self.no_factor += (areas * slab.counts)[np.isnan(slab.factor)].sum()
        self.low = np.fmin.reduce(slab.top, axis=None, initial=self.low)
        self.high = np.fmax.reduce(slab.top, axis=None, initial=self.high)
        cells = np.flatnonzero(known & (areas > 0))
        some = cells[:: 1 + len(cells) // _SAMPLE]
        self.samples.append(np.array([a.flat[some] for a in (slab.top, slab.under, slab.level)]))


def notices(
    body: Body, volume: Volume, seen: CellFacts, parcels: Iterable[BaseGeometry]
) -> tuple[str, ...]:
    found = (
        *on_crs(body),
        *_on_outline(body, seen.blank / (volume.area + seen.blank), parcels),
        *_on_blanks(body, volume, seen),
        *_on_layer(body, volume, seen.high),
        *_on_sign_and_unit(body, seen),
        *_on_support(body, volume),
        *_on_realizations(body),
    )
    return tuple(filter(None, found))


def on_crs(body: Body) -> Iterator[str | None]:
    factors = {name_of(f, "--factor"): f for f in body.factors if not isinstance(f, int | float)}
    yield from crs_notices(body.raster.grid, body.others | factors)
    if scale := ground_scale(body.grid):
        yield scale.notice(body.name, "Areas and volumes")
    own, given = body.raster.unit, body.unit
    if own and given and (length_name(own) or own) != (length_name(given) or given):
        yield Notice(
            "unit-overridden",
            f"{body.name} has its values in {own}. They were taken as {given}, unconverted.",
        )


def _on_outline(body: Body, blank: float, parcels: Iterable[BaseGeometry]) -> Iterator[Notice]:
    if body.outline is None or body.clip is None or body.region is None:
        return
    import shapely

    source = body.outline.source
    on_grid = body.region.intersection(shapely.box(*body.grid.bounds))
    covered = (1 - blank) * on_grid.area / body.clip.area
    if covered < 0.99:
        yield Notice(
            "outline-uncovered",
            f"{1 - covered:.0%} of {source} is blank or beyond the raster, and was not measured.",
        )
    if sum(region.area for region in parcels) > 1.001 * body.region.area:
        yield Notice(
            "polygons-overlap", f"Polygons of {source} overlap. The total counts the overlap once."
        )


def _on_blanks(body: Body, volume: Volume, seen: CellFacts) -> Iterator[Notice]:
    if (share := seen.no_level / (volume.area + seen.no_level)) > 0.01:
        yield Notice(
            "level-blank",
            f"--level has no value under {share:.0%} of {body.name}, which was not measured.",
        )
    if (share := seen.no_factor / volume.area) > 0.001:
        yield Notice(
            "factor-blank",
            f"A --factor has no value in {share:.1%} of the area, which adds nothing to the "
            "scaled volume. Grid it over the same bounds.",
        )


def _on_layer(body: Body, volume: Volume, high: float) -> Iterator[Notice]:
    if volume.gross is None:
        return
    if volume.depths and high < 0:
        yield Notice(
            "top-base-swapped",
            f"{body.name} is negative, like elevations below sea level, but --base has the greater "
            "values, so they were taken for depths. Check that top and base are not swapped.",
        )
    crossed = volume.area_above if volume.depths else volume.area_below
    if crossed > 0.01 * volume.area:
        yield Notice(
            "base-crosses-top",
            f"--base lies over {body.name} in {crossed / volume.area:.0%} of the area, "
            "where no rock was counted.",
        )
    if not volume.gross:
        kind = "depths" if volume.depths else "elevations"
        yield Notice(
            "no-gross-volume", f"No rock lies over --level. Check its sign: the values are {kind}."
        )


def _on_sign_and_unit(body: Body, seen: CellFacts) -> Iterator[Notice]:
    """A surface that lies far from the top, but would lie close to it after a common slip."""
    top, base, level = np.hstack(seen.samples)
    relief = seen.high - seen.low
    # A contact may lie anywhere within the layer.
    layer = abs(np.mean(top - base)) if body.has_both else 0.0

    def distance(values: Floats) -> float:
        return float(np.maximum(seen.low - values, values - seen.high).clip(0).mean())

    def explains_base(times: float) -> bool:
        before, after = top - base, top - times * base
        is_closer = np.abs(after).mean() < 0.25 * np.abs(before).mean() * min(1, abs(times))
        # Layers run parallel, so the right factor also evens out the thickness.
        is_flat = np.ptp(base) < 0.02 * abs(base.mean())
        return bool(is_closer and (is_flat or after.std() <= before.std()))

    def explains_level(times: float) -> bool:
        off = distance(level)
        return off > relief + layer > 0 and distance(times * level) <= min(relief + layer, off / 20)

    checks = []
    if body.base is not None and not body.on_toe:
        checks.append(("--base", base, explains_base))
    if body.level is not None:
        checks.append(("--level", level, explains_level))
    for flag, values, explains in checks:
        if times := next(filter(explains, _SLIPS), None):
            yield Notice(
                "sign-mismatch" if times < 0 else "unit-mismatch",
                f"{body.name} lies near {figure(top.mean(), digits=4)} and {flag} near "
                f"{figure(values.mean(), digits=4)}, as if {_SLIPS[times]}. If so, this volume is "
                f"wrong: multiply {flag} by {times:.6g}, which geogrid calc does for a raster.",
            )


def _on_support(body: Body, volume: Volume) -> Iterator[Notice]:
    if volume.supported is None:
        return
    sides = {"above": "volume above", "below": "volume below"}
    shares = [
        f"{1 - getattr(volume.supported, key) / total:.0%} of the {words}"
        for key, words in (sides if volume.gross is None else {"gross": "gross volume"}).items()
        if (total := getattr(volume, key)) * (1 - _MOST_UNSUPPORTED)
        > getattr(volume.supported, key)
    ]
    if shares:
        yield Notice(
            "volume-unsupported",
            f"{body.name}: {' and '.join(shares)} lies where the data does not support the "
            "surface. Report the supported part, or give an outline with --clip.",
        )


def _on_realizations(body: Body) -> Iterator[Notice]:
    if body.realizations and body.realizations < _FEWEST_REALIZATIONS:
        yield Notice(
            "few-realizations",
            f"{counted(body.realizations, 'realization')} cannot give a sound low and high. "
            "Grid with --simulate 100 or more.",
        )
