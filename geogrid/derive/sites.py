"""Rasters read at a table of places."""

import re
from typing import Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import is_local
from geogrid.core.geodesy.datums import shift_warning
from geogrid.core.geodesy.plane import is_same
from geogrid.core.grids.raster import Raster
from geogrid.core.messages import Listener, counted
from geogrid.core.notices import Notice, reworded
from geogrid.derive.sampling import sample
from geogrid.options.products import SiteOptions
from geogrid.options.reading import ReadOptions
from geogrid.readers.points import read_sites


class SiteTable:
    """The places of a file or a frame, read as the --at flags say."""

    def __init__(self, source: Any, name: object, where: SiteOptions, listener: Listener) -> None:
        reading = ReadOptions(x=where.at_x, y=where.at_y, crs=where.at_crs, layer=where.at_layer)
        try:
            sites = read_sites(source, reading)
        except InputError as error:
            raise InputError(_respelled(str(error))) from None
        listener.warn(*map(_respelled, sites.warnings))
        self._name, self._listener = str(name), listener
        self.x, self.y, self.crs, self.columns = sites.x, sites.y, sites.crs, dict(sites.columns)
        self.placed = np.isfinite(self.x) & np.isfinite(self.y)
        if lost := int((~self.placed).sum()):
            message = f"{name}: no value for {counted(lost, 'row')} with no place."
            listener.warn(Notice("sites-unplaced", message))

    def sample(self, raster: Raster, source: object) -> Floats:
        # Places that state no CRS are in that of the first raster, for the others too.
        if self.crs is None or (is_local(self.crs) and is_same(self.crs, raster.grid.crs)):
            self.crs = raster.grid.crs or self.crs
        self._listener.warn(shift_warning(self._name, self.x, self.y, self.crs, raster.grid.crs))
        values, count = sample(raster, self.x, self.y, self.crs), int(self.placed.sum())
        if blank := int((np.isnan(values) & self.placed).sum()):
            remedy = " If they are in another CRS, give --at-crs." * (blank == count)
            message = (
                f"{source}: no value at {blank:,} of {counted(count, 'place')}, "
                f"off the raster or in blank cells.{remedy}"
            )
            self._listener.warn(Notice("sites-blank", message))
        return values


def _respelled(message: str) -> str:
    return reworded(message, re.sub(r"--(x|y|crs|layer)\b", r"--at-\1", message))
