"""`geogrid tune`."""

from dataclasses import dataclass
from pathlib import Path

from geogrid.core.errors import OptionError
from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.kinds import Choice, File
from geogrid.options.jobs import FitJob
from geogrid.options.output import WriteOptions


@dataclass(frozen=True, kw_only=True)
class TuningOptions(Options):
    panel = "Output"

    output: Path | None = option(
        None, File("output", "TABLE"), "The ranking as a .csv, .tsv or .txt table.", "-o"
    )
    plot: Path | None = option(
        None,
        File("output", "FIGURE"),
        "Draw the best kernels' error and condition number (.png, .pdf, .svg).",
    )
    plot_variogram: Path | None = option(
        None,
        File("output", "FIGURE"),
        "Draw the experimental variogram by direction, with kriging's fitted model.",
    )
    sweep: str = option(
        "shape",
        Choice(("shape", "scale")),
        "What --plot varies: the shape length, or the scale of the x axis.",
    )

    def check(self) -> None:
        if self.sweep != "shape" and self.plot is None:
            raise OptionError("--sweep says what --plot varies. Add --plot tuning.png.")


@dataclass(frozen=True, kw_only=True)
class TuneJob(FitJob):
    """Rank kernels, and kriging, TIN and IDW beside them, by cross-validated error.

    Model flags fix what they name, and the rest is tuned for each row. With --algorithm, the rows
    are that algorithm's models. The last line gives the `grid` flags of the winner.
    """

    everyday = ("z", "algorithm", "plot", "plot_variogram", "output", "overwrite")
    without = ("guide", "model", "streams", "lakes", "shore", "shore_value", "centerline")
    examples = (
        "geogrid tune wells.csv --z Top_A --plot tuning.png",
        "geogrid tune wells.csv --z Top_A --exact --kernel multiquadric",
        "geogrid tune wells.csv --z Top_A --faults faults.shp --outliers drop",
        "geogrid tune wells.csv --z Top_A --plot scale.png --sweep scale",
        "geogrid tune wells.csv --z Top_A -a kriging --plot-variogram variogram.png",
    )

    target: TuningOptions
    writing: WriteOptions
