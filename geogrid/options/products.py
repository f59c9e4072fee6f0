"""What the commands write besides rasters, and what they lay over them."""

from dataclasses import dataclass
from pathlib import Path

from geogrid.core.errors import OptionError
from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.kinds import Custom, File, Many, Number, Switch, Text


@dataclass(frozen=True, kw_only=True)
class LimitOptions(Options):
    panel = "Output"

    exceed: float | None = option(
        None, Number("Z"), "A limit to draw on the map and to check the samples against."
    )


@dataclass(frozen=True, kw_only=True)
class ProductOptions(LimitOptions):
    probability: Path | None = option(
        None, File("output", "RASTER"), "Write the chance, 0 to 1, that values are above --exceed."
    )
    contours: Path | None = option(
        None, File("output", "VECTOR"), "Write contours: .gpkg, .shp, .geojson, .dxf, .kml or .kmz."
    )
    map: tuple[Path, ...] = option(
        (), Many(File("output", "FIGURE")), "Draw a map: .png, .pdf, .svg or .kmz."
    )
    uncertainty: Path | None = option(
        None, File("output", "RASTER"), "Write the standard error as a raster."
    )
    slope: Path | None = option(None, File("output", "RASTER"), "Write the slope in degrees.")
    aspect: Path | None = option(
        None, File("output", "RASTER"), "Write the azimuth in which the surface falls."
    )
    report: Path | None = option(
        None, File("output", "FILE.html"), "Write one self-contained page about the run."
    )
    save_model: Path | None = option(
        None,
        File("output", "FILE.geogrid"),
        "Save the tuned model and its data, to grid again or to apply to other points.",
    )

    @property
    def rasters(self) -> list[Path]:
        named = (self.uncertainty, self.probability, self.slope, self.aspect)
        return [path for path in named if path]

    def check(self) -> None:
        if self.probability and self.exceed is None:
            raise OptionError("--probability needs the limit, for example --exceed 500.")


@dataclass(frozen=True, kw_only=True)
class SaveOptions(Options):
    panel = "Output"
    is_decisive = False

    save_job: Path | None = option(
        None, File("output", "FILE.toml"), "Write a job file with which `batch` repeats the run."
    )


@dataclass(frozen=True, kw_only=True)
class TableOptions(Options):
    panel = "Output"

    output: Path | None = option(
        None, File("output", "TABLE"), "A table (.csv, .tsv, .txt) or a point layer.", "-o"
    )


@dataclass(frozen=True, kw_only=True)
class VectorOptions(Options):
    panel = "Output"

    output: Path | None = option(
        None,
        File("output", "VECTOR"),
        "The contour file: .gpkg, .shp, .geojson, .dxf, .kml or .kmz.",
        "-o",
    )


@dataclass(frozen=True, kw_only=True)
class FigureOptions(Options):
    panel = "Output"

    output: tuple[Path, ...] = option(
        (), Many(File("output", "FIGURE")), "The map: .png, .pdf, .svg or .kmz.", "-o"
    )


@dataclass(frozen=True, kw_only=True)
class TraceOptions(Options):
    panel = "Input"

    faults: Path | None = option(
        None, File("input"), "Fault traces or polygons at which contours stop."
    )


@dataclass(frozen=True, kw_only=True)
class OverlayOptions(TraceOptions):
    points: Path | None = option(None, File("input"), "Wells or other points to post on the map.")


@dataclass(frozen=True, kw_only=True)
class SiteOptions(Options):
    panel = "Sites"

    at: Path | None = option(None, File("input", "POINTS"), "The places whose values are wanted.")
    std: bool = option(False, Switch(), "Add a `std` column: each prediction's standard error.")
    at_x: str | None = option(None, Text("COLUMN"), "Column of the sites' easting or longitude.")
    at_y: str | None = option(None, Text("COLUMN"), "Column of the sites' northing or latitude.")
    at_crs: str | None = option(None, Text("CRS"), "CRS of the sites; overrides their file's.")
    at_layer: str | None = option(None, Text("NAME"), "Layer or sheet that holds the sites.")


@dataclass(frozen=True, kw_only=True)
class SliceOptions(Options):
    panel = "Input"

    time: str | None = option(
        None,
        Custom(str, "DATE"),
        "Of a raster with a time axis, the date to read, such as 2021-04-01 or 2021-04.",
    )
