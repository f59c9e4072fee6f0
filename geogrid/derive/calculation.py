"""Arithmetic on rasters of any lattice and CRS, by the window."""

from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from geogrid.core.errors import InputError, OptionError
from geogrid.core.geodesy.units import length_name
from geogrid.core.grids.header import NO_SUPPORT, Header
from geogrid.core.grids.raster import Raster, Tile
from geogrid.core.messages import counted
from geogrid.core.notices import Notice
from geogrid.derive.operands import crs_notices, each_realization, realization_count, shared_support
from geogrid.readers.columns.formulas import parse_formula


class Calculation:
    """An expression over named rasters, on the grid of the first."""

    def __init__(self, expression: str, rasters: Mapping[str, Raster], unit: str | None) -> None:
        names = list(rasters)
        self._formula = parse_formula(
            expression, names, "raster", lambda problem: OptionError(f"Cannot work out {problem}")
        )
        self._used = {names[index]: rasters[names[index]] for index in self._formula.columns}
        self._idle = [name for name in names[1:] if name not in self._used]
        self._undefined, self._has_values = 0, False
        self.grid = rasters[names[0]].grid
        self.realizations = realization_count(self._used.values())
        units = {length_name(r.unit) or r.unit: n for n, r in self._used.items() if r.unit}
        if self._formula.only_adds and len({u.removeprefix("us-") for u in units}) > 1:
            stated = " and ".join(f"{name} in {unit}" for unit, name in units.items())
            raise InputError(f'"{expression}" mixes {stated}. Multiply one by its factor.')
        own_unit = next(iter(units), "") if self._formula.only_adds else ""
        settings = {"expression": self._formula.text, "inputs": list(self._used)}
        support = shared_support(self._used.values(), self.grid)
        if support is not None:
            settings["support"] = support.wkt if support.area else NO_SUPPORT
        self.header = Header(self._formula.text, unit or own_unit, settings)

    def tiles(self) -> Iterator[tuple[int, Tile]]:
        """Each tile of each realization, or of the one result, with that one's index."""
        for window in self.grid.windows():
            operands = [each_realization(r, self.grid, window) for r in self._used.values()]
            together = islice(zip(*operands, strict=False), self.realizations or 1)
            for index, values in enumerate(together):
                result = self._formula.evaluate(
                    dict(zip(self._formula.columns, values, strict=True))
                )
                known = ~np.isnan(values).any(axis=0)
                self._undefined += int((known & np.isnan(result)).sum())
                self._has_values |= bool(known.any())
                yield index, Tile(window, result)
        if not self._has_values:
            raise InputError(
                f"{', '.join(self._used)}: there is no cell where each has a value. "
                "Check their extents and coordinate systems."
            )

    def notices(self) -> Iterator[str | None]:
        """To be asked for after the tiles."""
        yield from crs_notices(self.grid, self._used)
        if self._idle:
            yield Notice("raster-unused", f"The expression does not use {', '.join(self._idle)}.")
        if self._undefined:
            yield Notice(
                "cells-undefined",
                f'"{self._formula.text}" has no result in {counted(self._undefined, "cell")}, as '
                "where it divides by zero. They are blank.",
            )
