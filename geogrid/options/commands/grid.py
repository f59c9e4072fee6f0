"""`geogrid grid`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

from geogrid.options.contouring import ContourOptions
from geogrid.options.declaring.job import POINTS_OR_MODEL, Form
from geogrid.options.jobs import SCORES, FitJob, GriddingJob
from geogrid.options.mapping import MapOptions
from geogrid.options.output import RasterOptions, WriteOptions
from geogrid.options.products import ProductOptions, SaveOptions
from geogrid.options.simulation import SimulationOptions
from geogrid.options.topography import LineworkOptions


@dataclass(frozen=True, kw_only=True)
class GridJob(GriddingJob, FitJob):
    """Fit a surface to points and write it as rasters, contours and maps.

    With no other flag than -o, it finds the columns, tunes the model and picks a round cell size.
    """

    argument = POINTS_OR_MODEL
    everyday: ClassVar[tuple[str, ...]] = (
        *("output", "z", "res", "crs", "faults", "clip", "exact"),
        *("contours", "interval", "map", "title", "overwrite"),
    )
    examples: ClassVar[tuple[str, ...]] = (
        "geogrid grid wells.csv -o top.tif",
        "geogrid grid wells.csv --z Top_A --res 25 -o top.nc --contours top.gpkg",
        "geogrid grid wells.shp --z Top_A --faults faults.shp --map top.pdf",
        "geogrid grid heads.csv --clip site.shp --arrows --map water_table.pdf",
        "geogrid grid soil.csv --z Zn --transform log --exceed 500 --probability p.tif",
        "geogrid grid ship.xyz --crs EPSG:4326 -R-115/-105/20/30 -I1m -o sea.nc",
    )
    form = Form("Grid points", numbers=SCORES)

    rasters: RasterOptions
    products: ProductOptions
    simulation: SimulationOptions
    linework: LineworkOptions
    contouring: ContourOptions
    mapping: MapOptions
    writing: WriteOptions
    saving: SaveOptions

    @property
    def draws(self) -> bool:
        """Whether anything is made from the finished raster."""
        return bool(self.products.contours or self.products.map or self.products.report)

    def storage_of(self, product: Path | None) -> RasterOptions:
        """How a further raster is stored: like the values, if it has the same extension."""
        is_alike = product and all(path.suffix == product.suffix for path in self.rasters.output)
        return self.rasters if is_alike else replace(self.rasters, format=None, co=())
