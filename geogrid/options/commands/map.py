"""`geogrid map`."""

from dataclasses import dataclass

from geogrid.options.contouring import ContourOptions
from geogrid.options.declaring.job import RASTER, Form, Job
from geogrid.options.mapping import MapOptions
from geogrid.options.output import WriteOptions
from geogrid.options.products import FigureOptions, LimitOptions, OverlayOptions, SliceOptions
from geogrid.options.reading import ReadOptions


@dataclass(frozen=True, kw_only=True)
class MapJob(Job):
    """Draw a finished map of any raster, with its contours, wells and faults."""

    argument = RASTER
    everyday = ("output", "title", "interval", "colors", "points", "z", "overlay", "overwrite")
    without = ("bands", "sigma", "group")
    examples = (
        "geogrid map top.tif -o top.png --hillshade",
        "geogrid map top.tif --points wells.csv --z Top_A --scale 25000 -o top.pdf",
        "geogrid map heads.tif --overlay site.shp --arrows --colors classed -o heads.pdf",
    )
    form = Form("Draw a map")

    target: FigureOptions
    mapping: MapOptions
    contouring: ContourOptions
    overlays: OverlayOptions
    limit: LimitOptions
    reading: ReadOptions
    slicing: SliceOptions
    writing: WriteOptions
