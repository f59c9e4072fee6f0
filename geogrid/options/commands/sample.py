"""`geogrid sample`."""

from dataclasses import dataclass

from geogrid.options.declaring.job import Argument, Job
from geogrid.options.output import WriteOptions
from geogrid.options.products import SiteOptions, SliceOptions, TableOptions


@dataclass(frozen=True, kw_only=True)
class SampleJob(Job):
    """Read rasters at planned wells or other points.

    The table keeps every row and column of --at, and adds each raster under its file's name.
    """

    argument = Argument("RASTER...", "Grids in any formats, lattices and CRSs.", "raster")
    everyday = ("at", "output", "overwrite")
    without = ("std",)
    examples = (
        "geogrid sample top.tif base.tif --at planned.csv -o sampled.csv",
        "geogrid sample ground.tif --at gps.csv --at-crs EPSG:4326 -o heights.gpkg",
    )

    sites: SiteOptions
    slicing: SliceOptions
    target: TableOptions
    writing: WriteOptions
