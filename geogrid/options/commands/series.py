"""`geogrid series`."""

from dataclasses import dataclass
from pathlib import Path

from geogrid.core.errors import OptionError
from geogrid.options.commands.grid import GridJob
from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.job import Form
from geogrid.options.declaring.kinds import Choice, File, Text


@dataclass(frozen=True, kw_only=True)
class DateOptions(Options):
    panel = "Input"

    time: str | None = option(None, Text("COLUMN"), "Column of the readings' dates.")
    date_order: str = option(
        "auto",
        Choice(("auto", "dmy", "mdy", "ymd")),
        "Whether 03/04/21 starts with the day, the month or the year, where no date shows it.",
    )
    every: str | None = option(
        None,
        Choice(("day", "week", "month", "quarter", "year")),
        "A surface for each day, week, month, quarter or year; else for each date in the file.",
    )


@dataclass(frozen=True, kw_only=True)
class HistoryOptions(Options):
    panel = "Output"

    animation: Path | None = option(
        None, File("output", "FILE.gif"), "Draw the maps of all dates as one animation."
    )
    table: Path | None = option(
        None, File("output", "TABLE"), "Write each date's area, mass and centre above --exceed."
    )
    charts: Path | None = option(
        None, File("output", "FIGURE"), "Chart each well through time; {name} is the well's name."
    )
    change: Path | None = option(
        None, File("output", "RASTER"), "Write the surface of --until less that of --since."
    )
    rate: Path | None = option(
        None, File("output", "RASTER"), "Write the trend from --since to --until, per year."
    )
    rate_error: Path | None = option(
        None, File("output", "RASTER"), "Write the standard error of that trend."
    )
    since: str | None = option(None, Text("DATE"), "Start of --change and --rate; the first date.")
    until: str | None = option(None, Text("DATE"), "End of --change and --rate; the last date.")

    def check(self) -> None:
        if (self.since or self.until) and not (self.change or self.rate or self.rate_error):
            raise OptionError("--since and --until bound --change and --rate. Name one to write.")


@dataclass(frozen=True, kw_only=True)
class SeriesJob(GridJob):
    """Fit one model to wells that are read again and again, and map each date.

    A well that was skipped is filled in from its other dates and its neighbours. A .nc file holds
    all dates; in any other output's name, {time} stands for the date.
    """

    everyday = (
        *("output", "z", "time", "every", "join", "where", "res", "crs", "clip"),
        *("map", "animation", "exceed", "table", "overwrite"),
    )
    without = (
        *("slope", "aspect", "report", "outliers", "level_lines", "dips", "triangles", "strings"),
        *("code", "link", "streams", "lakes", "shore", "shore_value", "centerline"),
        *("survey", "top_of", "base_of", "thickness_of", "total_depth"),
        *("save_model", "realizations", "simulate"),
    )
    placeholders = ("{time}", "{name}")
    examples = (
        "geogrid series heads.csv -o heads.nc --animation heads.gif --arrows",
        "geogrid series lab.csv --join wells.csv --z Benzene --every quarter --exceed 5 "
        '--map "maps/{time}.png" --table plume.csv',
        'geogrid series heads.csv --rate rate.tif --rate-error error.tif --charts "{name}.png"',
    )
    form = Form(
        "Grid a series of dates",
        output="For a NetCDF file of all dates, and whatever else is ticked.",
        numbers={
            "validation.rmse": "Root mean square error",
            "validation.rmse_alone": "Root mean square error of each date alone",
        },
        in_folder={
            "output": "series.nc",
            "uncertainty": "error.nc",
            "probability": "probability.nc",
            "contours": "contours_{time}.gpkg",
            "map": "map_{time}.png",
            "animation": "series.gif",
            "table": "plume.csv",
            "charts": "well_{name}.png",
        },
    )

    dating: DateOptions
    history: HistoryOptions
    dates: tuple[str, ...] = ()
    wells: tuple[str, ...] = ()
    """What {time} and {name} stand for, once the inputs have been read."""

    @property
    def draws(self) -> bool:
        return bool(super().draws or self.history.animation)

    def paths(self, template: Path) -> list[Path]:
        """The files that an output's name stands for."""
        for placeholder, names in zip(self.placeholders, (self.dates, self.wells), strict=True):
            if names and placeholder in str(template):
                return [Path(str(template).replace(placeholder, name)) for name in names]
        return [template]

    @property
    def writes(self) -> list[Path]:
        return [path for template in super().writes for path in self.paths(template)]
