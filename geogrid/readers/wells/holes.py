"""Turn depths along holes into places and elevations."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.core.geodesy.crs import is_geographic
from geogrid.core.geodesy.units import METRES, is_same_length, length_name, map_metres
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns.numbers import measurements
from geogrid.readers.columns.values import find_column, quoted
from geogrid.readers.quantities import Quantity
from geogrid.readers.table import Table
from geogrid.readers.wells.headings import datum_rank, is_measured_depth, is_vertical_depth
from geogrid.readers.wells.keys import some
from geogrid.readers.wells.paths import WellPath
from geogrid.readers.wells.surveys import Survey, read_survey

if TYPE_CHECKING:
    from pyproj import CRS

_DEPTH_WORDS = re.compile(r"(?i)[\W_]*(?<![a-z])(measured|depth|md)(?![a-z])|\s*[(\[].*")


@dataclass(frozen=True)
class Holes:
    """The hole of each row of a table: its collar, the height of its datum, and its path."""

    x: Floats
    y: Floats
    crs: CRS | None
    names: list[str]
    datum: Quantity | None
    survey: Survey | None

    def unit(self, stated: str) -> str:
        """The unit of depths that state this one, or none."""
        others = [source.unit for source in (self.survey, self.datum) if source]
        return next(filter(None, [stated, *others]), "")

    def locate(self, rows: Ints, depths: Floats, unit: str) -> tuple[Floats, Floats, Floats]:
        """x, y and the elevation (or with no datum, the vertical depth) at depths along holes."""
        unit = self.unit(unit)
        depths = np.where(np.isinf(depths), np.nan, depths)
        offsets = np.column_stack([np.zeros((len(rows), 2)), depths])
        if self.survey:
            scale = _ratio(unit, self.survey.unit)
            for path, own in self._by_path(rows):
                offsets[own] = path.at(depths[own] * scale) / scale
        east, north, down = offsets.T
        if self.datum:
            down = self.datum.values[rows] * _ratio(self.datum.unit, unit) - down
        if not self.survey:
            return self.x[rows], self.y[rows], down
        metres, name = map_metres(self.crs), length_name(unit)
        scale = METRES[name] / metres if name and metres else 1.0
        if self.crs is not None and is_geographic(self.crs) and (geod := self.crs.get_geod()):
            bearing, far = np.degrees(np.arctan2(east, north)), np.hypot(east, north) * scale
            x, y, _ = geod.fwd(self.x[rows], self.y[rows], bearing, far)
            return x, y, down
        return self.x[rows] + east * scale, self.y[rows] + north * scale, down

    def placed(self, table: Table, z: Quantity) -> tuple[Floats, Floats, Quantity]:
        """The table's picks where they really lie. Bounds on a depth become bounds on a height."""
        self.check(table, z)
        x, y, values = self.locate(np.arange(len(table)), z.values, z.unit)
        z = z._replace(values=values, unit=self.unit(z.unit))
        if not self.datum:
            return x, y, z._replace(title=_retitled(z.title, "vertical depth"))
        title = _retitled(z.title, "elevation")
        return x, y, z._replace(title=title, censored=z.at_least, at_least=z.censored)

    def check(self, table: Table, z: Quantity) -> None:
        """Leave out the rows that cannot be placed, and name the holes whose path is assumed."""
        table.leave_out(f"have no {z.title}", ~np.isfinite(z.values))
        if self.datum:
            table.leave_out(f"have no {self.datum.title}", np.isnan(self.datum.values))
        used = table.usable()
        if 2 * (z.values[used] < 0).sum() > used.sum():
            raise table.error(
                f"{z.title} is mostly negative, so it is no depth along a hole. Choose the column "
                "of depths with --z, or leave out --survey and --datum."
            )
        if not self.survey:
            return
        if is_vertical_depth(z.title):
            raise table.error(
                f"{z.title} is already a vertical depth. With --survey, give --z the column of "
                "measured depths."
            )
        ends = self.last_stations(z.unit)
        if (lacking := used & np.isnan(ends)).any():
            table.warn(
                f"holes that have no survey in {self.survey.name}, and were taken as vertical: "
                f"{self.named(lacking)}.",
                code="no-survey",
            )
        beyond = z.values - ends
        if (late := used & (beyond > 1e-6 * ends)).any():
            table.warn(
                f"holes with a pick beyond their last station, by up to {beyond[late].max():.4g}: "
                f"{self.named(late)}. They were continued in a straight line.",
                code="beyond-survey",
            )

    def last_stations(self, unit: str) -> Floats:
        """The measured depth at which each row's survey ends; NaN where it has none."""
        if not self.survey:
            return np.full(len(self.x), np.nan)
        ends = np.array([path.depths[-1] if path else np.nan for path in self.survey.paths])
        return ends * _ratio(self.survey.unit, self.unit(unit))

    def _by_path(self, rows: Ints) -> list[tuple[WellPath, list[int]]]:
        found: dict[int, tuple[WellPath, list[int]]] = {}
        for number, row in enumerate(rows.tolist()):
            if self.survey and (path := self.survey.paths[row]):
                found.setdefault(id(path), (path, []))[1].append(number)
        return list(found.values())

    def named(self, rows: Flags) -> str:
        return some(dict.fromkeys(self.names[row] for row in np.flatnonzero(rows)))


def find_holes(
    table: Table,
    collars: tuple[Floats, Floats, CRS | None],
    labels: NDArray[Any] | None,
    depths: Sequence[int],
    options: ReadOptions,
) -> Holes | None:
    """None where the values, which come from the columns `depths`, are to stay as they are."""
    if not (options.survey or options.datum or options.log_condition):
        return None
    names = [f"row {row}" for row in table.rows] if labels is None else labels.tolist()
    survey = read_survey(options.survey, table, options) if options.survey else None
    datum = None if options.thickness_of else _datum(table, names, depths, options)
    holes = Holes(*collars, names, datum, survey)
    if datum:
        table.guesses.append(f"The values are elevations: {datum.title} less the vertical depth.")
    elif not (options.thickness_of or options.datum):
        table.guesses.append(
            "The values are depths below each collar, as no column such as KB or GL gives its "
            "height. --datum names one."
        )
    if survey:
        unit = holes.unit(table.unit(depths[0]) if depths else "")
        assumed = "metres" if is_geographic(holes.crs) else "the unit of x and y"
        table.guesses.append(
            f"Picks were placed along {survey.name} by minimum curvature, with azimuths from the "
            f"map's north{'' if unit and holes.crs else f' and depths in {assumed}'}."
        )
    return holes if survey or datum else None


def doubt_measured_depth(table: Table, columns: Sequence[int]) -> None:
    """Warn where depths along holes are about to be gridded as if the holes were vertical."""
    for title in filter(is_measured_depth, map(table.title, columns)):
        vertical = [table.title(i) for i in table.numeric if is_vertical_depth(table.names[i])]
        other = f"Grid --z {quoted(vertical[0])} instead, or give" if vertical else "Give"
        table.warn(
            f"{title} looks like measured depth, which in a deviated well is more than the "
            f"vertical depth. {other} the wells' paths with --survey.",
            code="measured-depth",
        )


def _datum(
    table: Table, wells: Sequence[str], depths: Sequence[int], options: ReadOptions
) -> Quantity | None:
    if options.datum and options.datum.lower() == "none":
        return None
    if options.datum:
        found = [find_column(table, "datum", options.datum)]
    else:
        ranks = {i: r for i in table.numeric if (r := datum_rank(table.names[i])) is not None}
        found = sorted(ranks, key=ranks.__getitem__)
        found += [table.roles[role] for role in ("datum", "z") if role in table.roles]
        found = [i for i in found if i not in depths and _is_per_well(table, i, wells)]
    blank = [name for name in table.names if datum_rank(name) is not None]
    if not found and blank and not any(table.sample(table.names.index(name)) for name in blank):
        table.warn(f"{blank[0]} is blank on every row, so the values stay depths.", code="no-datum")
    if not found:
        return None
    index = found[0]
    return Quantity(table.title(index), table.unit(index), measurements(table, index, options))


def _is_per_well(table: Table, index: int, wells: Sequence[str]) -> bool:
    """Whether a column of heights is the collar's, and not each pick's own."""
    pairs = {pair for pair in zip(wells, table.texts(index), strict=True) if pair[1]}
    return len(pairs) <= 1.1 * len({well for well, _ in pairs})


def _ratio(unit: str, to: str) -> float:
    """How many of `to` make one `unit`; 1 where either is not stated."""
    one, other = length_name(unit), length_name(to)
    if not (one and other) or is_same_length(METRES[one], METRES[other]):
        return 1.0
    return METRES[one] / METRES[other]


def _retitled(title: str, kind: str) -> str:
    """The title of placed picks, without the words that would let elevations pass for depths."""
    bare = _DEPTH_WORDS.sub("", title).strip(" _")
    return f"{bare} {kind}" if bare else kind.capitalize()
