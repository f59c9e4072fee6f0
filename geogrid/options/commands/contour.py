"""`geogrid contour`."""

from dataclasses import dataclass

from geogrid.options.contouring import ContourOptions, SpotOptions
from geogrid.options.declaring.job import RASTER, Form, Job
from geogrid.options.output import WriteOptions
from geogrid.options.products import SliceOptions, TraceOptions, VectorOptions
from geogrid.options.reading import ReadOptions


@dataclass(frozen=True, kw_only=True)
class ContourJob(Job):
    """Trace the contours of any raster, as lines or as filled bands."""

    argument = RASTER
    everyday = ("output", "interval", "levels", "bands", "faults", "overwrite")
    examples = (
        "geogrid contour top.tif -o top.gpkg",
        "geogrid contour top.zmap --interval 25 --faults faults.shp -o top.dxf",
        "geogrid contour ground.tif --interval 1 --points survey.csv -o plan.dxf",
    )
    form = Form("Contour a raster")

    target: VectorOptions
    contouring: ContourOptions
    traces: TraceOptions
    spots: SpotOptions
    reading: ReadOptions
    slicing: SliceOptions
    writing: WriteOptions
