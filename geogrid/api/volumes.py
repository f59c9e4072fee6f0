"""Volumes and closures of a raster."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from geogrid.api.calling import Call
from geogrid.core.errors import OptionError
from geogrid.core.grids.memory import ArrayRaster, to_data_array
from geogrid.derive.volume.amounts import Volume
from geogrid.derive.volume.curve import curve
from geogrid.derive.volume.measuring import measure
from geogrid.derive.volume.products import parcel_columns
from geogrid.jobs.volume import header_of, open_body
from geogrid.jobs.work import Work
from geogrid.options.commands.closures import ClosuresJob
from geogrid.options.commands.volume import VolumeJob
from geogrid.options.keywords import Gridlike, LengthUnit, Shapes
from geogrid.options.wording import in_python_terms

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame
    from xarray import DataArray

VolumeUnit = Literal["m3", "ft3", "yd3", "acre-ft", "bbl"] | None


@dataclass(frozen=True, kw_only=True)
class Measured(Volume):
    """The keys of the JSON's `volume`. What else the command writes is computed when asked for."""

    _job: VolumeJob = field(repr=False, compare=False)

    @property
    def table(self) -> DataFrame:
        """A row for each polygon of `clip`, and the total."""
        from pandas import DataFrame

        return DataFrame(parcel_columns(self))

    @cached_property
    def curve(self) -> DataFrame:
        """Area and volume against level."""
        from pandas import DataFrame

        with Work(self._job) as work:
            return DataFrame(curve(open_body(self._job, work), self.depths).columns)

    @cached_property
    def thickness(self) -> DataArray:
        """What was summed: the surface minus the base or the level, or the gross thickness."""
        with Work(self._job) as work:
            body = open_body(self._job, work)
            values = np.empty((body.grid.height, body.grid.width))
            for tile in body.thickness_tiles(self.depths):
                values[tile.window.slices] = tile.values
            return to_data_array(ArrayRaster(values, body.grid, header_of(self._job, body, self)))


@in_python_terms()
def volume(
    raster: Gridlike,
    *,
    level: float | Gridlike = None,
    base: Gridlike = None,
    clip: Shapes = None,
    factor: float | Gridlike | Sequence[float | Gridlike] = None,
    cutoff: float | None = None,
    unit: str | None = None,
    xy_unit: LengthUnit = None,
    volume_unit: VolumeUnit = None,
    time: Any = None,
) -> Measured:
    """Measure the volume above and below a level or a base, or the gross volume with both.

    Parameters
    ----------
    raster : path or DataArray
        The surface. Any of the rasters may hold realizations, which are taken in pairs.
    level : float, path or DataArray
        What to measure against; with `base`, the fluid contact.
    base : path, DataArray or "outline"
        A second surface, or the ground along the outline of `clip`.
    clip : path, GeoDataFrame or shapely geometry
        The polygons to measure in.
    factor : float, path, DataArray, or a list of those
        Density, porosity or the like. The volume times these is `scaled`.
    cutoff : float
        Only cells above this count; with a base, only those thicker than this.
    unit, xy_unit, volume_unit : str
        The unit of the values, of x and y where there is no CRS, and of the result.
    time : str or date
        The date to read from a time axis.

    Returns
    -------
    Measured
        `above`, `below`, `gross`, `scaled`, their areas, their `range` over realizations and the
        part that is `supported`; and on demand a `table`, a `curve` and the `thickness`.

    Examples
    --------
    >>> layer = geogrid.volume(top, base=top - 10, factor=0.25)
    >>> round(layer.above / layer.area, 1), round(layer.scaled / layer.area, 1)
    (10.0, 2.5)
    """
    keywords = {name: value for name, value in locals().items() if name != "raster"}
    if level is None and base is None:
        raise OptionError("Give what to measure against: level=Z, base=RASTER, or both.")
    job = VolumeJob.build([raster], keywords)
    with Call(job) as work:
        found = measure(open_body(job, work))
        work.warn(*found.warnings)
    return Measured(**vars(found), _job=job)


@in_python_terms()
def closures(
    raster: Gridlike,
    *,
    lows: bool = False,
    faults: Shapes = None,
    seal: bool = False,
    min_relief: float = 0.0,
    depth: bool = False,
    elevation: bool = False,
    unit: str | None = None,
    xy_unit: LengthUnit = None,
    volume_unit: VolumeUnit = None,
    time: Any = None,
) -> GeoDataFrame:
    """Find each trap, or each pond, full to its spill point.

    Parameters
    ----------
    raster : path or DataArray
        The surface. Of realizations, the closures are those of their mean.
    lows : bool
        Find ponds and sinks in place of traps.
    faults : path, GeoDataFrame or shapely geometry
        Faults that seal.
    seal : bool
        Whether the faults that the raster was gridded with seal.
    min_relief : float
        Leave out closures no higher than this.
    depth, elevation : bool
        Which way the values grow, where their name does not say.
    unit, xy_unit, volume_unit, time
        As for `volume`.

    Returns
    -------
    GeoDataFrame
        The outlines, the largest first, with `x`, `y`, `crest`, `spill`, `area`, `volume` and
        `spills_off_map`. Realizations add `probability`, `volume_low`, `volume_median` and
        `volume_high`. For the probability of each cell, use
        ``geogrid.run("closures", raster, probability="chance.tif")``.

    Examples
    --------
    >>> cone = 300 - np.hypot(top.x - 500, top.y - 500) + 0 * top
    >>> traps = geogrid.closures(cone)
    >>> len(traps), bool(traps["spills_off_map"][0])
    (1, True)
    """
    keywords = {name: value for name, value in locals().items() if name != "raster"}
    from geopandas import GeoDataFrame

    from geogrid.jobs.closures import closure_columns, compute

    job = ClosuresJob.build([raster], keywords)
    with Call(job) as work:
        body, found, _ = compute(job, work)
    outlines = [closure.outline for closure in found]
    return GeoDataFrame(closure_columns(found, body), geometry=outlines, crs=body.grid.crs)
