"""`geogrid predict`."""

from dataclasses import dataclass
from pathlib import Path

from geogrid.options.commands.stack import HorizonOptions
from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.job import Form
from geogrid.options.declaring.kinds import File, Switch
from geogrid.options.jobs import FitJob
from geogrid.options.output import WriteOptions
from geogrid.options.products import SiteOptions, TableOptions


@dataclass(frozen=True, kw_only=True)
class PlanOptions(Options):
    panel = "Sites"

    at_survey: Path | None = option(
        None, File("input"), "The planned wells' paths, with the columns of --survey."
    )
    depth: bool = option(False, Switch(), "The values are depths, where nothing else tells.")
    elevation: bool = option(
        False, Switch(), "The values are elevations, where nothing else tells."
    )

    def check(self) -> None:
        self.exclusive("depth", "elevation")


@dataclass(frozen=True, kw_only=True)
class PredictJob(FitJob):
    """Predict values at planned wells or check points.

    The table keeps every row and column of --at, and adds `predicted`. With several horizons, as
    in `stack`, it adds a column for each.
    """

    everyday = ("at", "output", "z", "std", "at_survey", "overwrite")
    without = ("scheduler",)
    examples = (
        "geogrid predict wells.csv --z Top_A --at planned.csv -o prognosis.csv",
        "geogrid predict wells.csv --z Top_A --at planned.shp --std -o out.gpkg",
        "geogrid predict tops.csv --z A --z B --at planned.csv --at-survey plan.csv -o out.csv",
    )
    form = Form("Predict at planned wells", "Predictions")

    horizons: HorizonOptions
    sites: SiteOptions
    planning: PlanOptions
    target: TableOptions
    writing: WriteOptions
