"""`geogrid volume`."""

from dataclasses import dataclass
from pathlib import Path

from geogrid.core.errors import OptionError
from geogrid.core.geodesy.crs import XY_UNITS
from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.job import Argument, Form, Job
from geogrid.options.declaring.kinds import Choice, File, Many, Number, Text
from geogrid.options.output import RasterOptions, WriteOptions
from geogrid.options.products import SliceOptions

_CUBIC_FOOT = 0.3048**3
VOLUME_UNITS = {
    "m3": ("m³", 1.0),
    "ft3": ("ft³", _CUBIC_FOOT),
    "yd3": ("yd³", 27 * _CUBIC_FOOT),
    "acre-ft": ("acre-ft", 43_560 * _CUBIC_FOOT),
    # 42 US gallons of 231 cubic inches.
    "bbl": ("bbl", 42 * 231 / 12**3 * _CUBIC_FOOT),
}
"""What --volume-unit takes, with each unit's symbol and its size in cubic metres."""


SURFACE = Argument("RASTER", "A grid in any format, or a NetCDF file of realizations.", "raster")


@dataclass(frozen=True, kw_only=True)
class VolumeUnits(Options):
    panel = "Volume"

    unit: str | None = option(None, Text("UNIT"), "Unit of the values, such as m or ft.")
    xy_unit: str | None = option(
        None, Choice(tuple(XY_UNITS)), "Unit of x and y, for a raster with no CRS."
    )
    volume_unit: str | None = option(
        None, Choice(tuple(VOLUME_UNITS)), f"Give volumes in one of {', '.join(VOLUME_UNITS)}."
    )


@dataclass(frozen=True, kw_only=True)
class VolumeOptions(VolumeUnits):
    level: float | Path | None = option(
        None,
        File("input", "Z|RASTER", numbers=True),
        "Measure above and below this level. With --base, the contact of the gross volume.",
    )
    base: Path | str | None = option(
        None,
        File("input", "RASTER", words=("outline",)),
        "Measure above and below this surface; 'outline' spans the ground along --clip.",
    )
    clip: Path | None = option(
        None, File("input"), "Measure only inside these polygons, together and one by one."
    )
    factor: tuple[float | Path, ...] = option(
        (),
        Many(File("input", "NUMBER|RASTER", numbers=True)),
        "Multiply the volume by this density, porosity, grade or net to gross. Repeatable.",
    )
    cutoff: float | None = option(
        None,
        Number("Z"),
        "Count only the cells above Z, each in full; with --base, those thicker than Z.",
    )

    def check(self) -> None:
        if self.base == "outline" and self.clip is None:
            raise OptionError("--base outline needs the toe of the pile. Add --clip FILE.")
        if self.base == "outline" and self.level is not None:
            raise OptionError("--base outline and --level each give the floor. Leave one out.")
        if wrong := [f for f in self.factor if isinstance(f, float) and f <= 0]:
            raise OptionError(f"--factor {wrong[0]:g}: give a number above 0, or a raster.")


@dataclass(frozen=True, kw_only=True)
class VolumeProducts(Options):
    panel = "Output"

    curve: tuple[Path, ...] = option(
        (),
        Many(File("output", "TABLE|FIGURE")),
        "Write area and volume against level: .csv, .tsv, .txt, .png, .pdf or .svg. A figure of "
        "realizations has their histogram too. Repeatable.",
    )
    table: Path | None = option(
        None, File("output", "TABLE"), "Write a row for each polygon of --clip, and the total."
    )


@dataclass(frozen=True, kw_only=True)
class VolumeJob(Job):
    """Measure area and volume above and below a level, or against a second surface.

    Above is cut and below is fill. With both --base and --level, it gives the gross rock volume
    over the contact, for depths and elevations alike. Realizations give each volume a low, a
    median and a high. -o writes the thickness too.
    """

    argument = SURFACE
    everyday = ("level", "base", "clip", "factor", "volume_unit", "curve", "output", "overwrite")
    examples = (
        "geogrid volume top.tif --level -1850 --clip licence.shp",
        "geogrid volume top.tif --base bottom.tif -o thickness.tif",
        "geogrid volume Top.nc --base Base.nc --level -1850 --volume-unit bbl --curve grv.png",
        "geogrid volume ground.tif --clip pile.shp --base outline",
        "geogrid volume seam.tif --level 0 --cutoff 3.5 --factor 1.4",
    )
    form = Form(
        "Measure volumes",
        "Thickness",
        needs_output=False,
        numbers={
            "volume.above": "Volume above (cut)",
            "volume.below": "Volume below (fill)",
            "volume.gross": "Gross rock volume",
            "volume.scaled": "Volume times the factors",
            "volume.area": "Area measured",
        },
    )

    measuring: VolumeOptions
    products: VolumeProducts
    slicing: SliceOptions
    rasters: RasterOptions
    writing: WriteOptions
