"""`geogrid calc`."""

from dataclasses import dataclass

from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.job import Argument, Form, Job
from geogrid.options.declaring.kinds import Text
from geogrid.options.output import RasterOptions, WriteOptions
from geogrid.options.products import SliceOptions


@dataclass(frozen=True, kw_only=True)
class CalcOptions(Options):
    panel = "Input"

    expression: str | None = option(
        None, Text("EXPRESSION"), "Arithmetic on the rasters, each named by its file's stem."
    )
    unit: str | None = option(None, Text("UNIT"), "Unit of the result, such as m or ft.")


@dataclass(frozen=True, kw_only=True)
class CalcJob(Job):
    """Do arithmetic on rasters of any lattice and CRS.

    The expression has + - * / and brackets, and min, max, abs, sqrt, exp, ln and log10. The result
    lies on the first raster's grid, and is blank where any raster in the expression is.
    """

    argument = Argument(
        "RASTER...", "Grids, or NetCDF files of realizations.", "raster", after="expression"
    )
    everyday = ("expression", "output", "unit", "overwrite")
    examples = (
        'geogrid calc "(ground - top) / seam" ground.tif top.tif seam.tif -o ratio.tif',
        'geogrid calc "max(top - base, 0) * 0.3048" top.tif base.zmap --unit m -o pay.tif',
    )
    form = Form("Calculate with rasters", "Result")

    calculating: CalcOptions
    slicing: SliceOptions
    rasters: RasterOptions
    writing: WriteOptions
