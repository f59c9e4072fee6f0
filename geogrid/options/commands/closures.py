"""`geogrid closures`."""

from dataclasses import dataclass
from pathlib import Path

from geogrid.options.commands.volume import SURFACE, VolumeUnits
from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.job import Form, Job
from geogrid.options.declaring.kinds import File, Number, Switch
from geogrid.options.output import WriteOptions
from geogrid.options.products import SliceOptions


@dataclass(frozen=True, kw_only=True)
class ClosureOptions(VolumeUnits):
    lows: bool = option(False, Switch(), "Find ponds and sinks, in place of traps.")
    faults: Path | None = option(None, File("input"), "Fault traces or polygons that seal.")
    seal: bool = option(False, Switch(), "The faults that the raster was gridded with seal.")
    min_relief: float = option(
        0.0, Number("Z", least=0), "Leave out closures no higher than this from crest to spill."
    )
    depth: bool = option(
        False, Switch(), "Values grow downward; assumed for names such as depth, TVD and TWT."
    )
    elevation: bool = option(False, Switch(), "Values grow upward, whatever their name.")

    def check(self) -> None:
        self.exclusive("depth", "elevation")


@dataclass(frozen=True, kw_only=True)
class ClosureProducts(Options):
    panel = "Output"

    output: Path | None = option(
        None, File("output", "VECTOR"), "The outlines: .gpkg, .shp or .geojson.", "-o"
    )
    table: Path | None = option(None, File("output", "TABLE"), "Write a row for each closure.")
    probability: Path | None = option(
        None,
        File("output", "RASTER"),
        "Of realizations, write the chance, 0 to 1, that a cell lies in a closure.",
    )


@dataclass(frozen=True, kw_only=True)
class ClosuresJob(Job):
    """Find each trap or pond: its crest, spill point, outline, area and volume.

    The outlines serve as --clip for `volume`, and as --overlay on a map. Of realizations, the
    closures are those of their mean, each with its probability and the range of its volume.
    """

    argument = SURFACE
    everyday = ("output", "lows", "depth", "faults", "min_relief", "volume_unit", "overwrite")
    examples = (
        "geogrid closures top.tif -o traps.gpkg",
        "geogrid closures ground.tif --lows --min-relief 0.3 -o ponds.gpkg",
        "geogrid closures top.nc --faults faults.shp --probability chance.tif",
    )
    form = Form("Find closures", "Outlines")

    finding: ClosureOptions
    products: ClosureProducts
    slicing: SliceOptions
    writing: WriteOptions
