"""`geogrid profile`."""

from dataclasses import dataclass
from pathlib import Path

from geogrid.core.errors import OptionError
from geogrid.options.declaring.base import Option, Options, option
from geogrid.options.declaring.job import Argument, Job
from geogrid.options.declaring.kinds import Choice, File, Number, Numbers, Text
from geogrid.options.model import OWN_OPTIONS, CleaningOptions, ModelOptions
from geogrid.options.output import WriteOptions
from geogrid.options.reading import ReadOptions

MOST_DERIVATIVES = 4


@dataclass(frozen=True, kw_only=True)
class ProfileReadOptions(ReadOptions):
    x: str | None = option(None, Text("COLUMN"), "Column of the distance, depth or time.")

    @classmethod
    def declared(cls) -> list[Option]:
        kept = ("z", "x", "xy_unit", "layer", "where", "null", "non_detects", "angles")
        return [o for o in super().declared() if o.name in (*kept, "decimal", "encoding")]


@dataclass(frozen=True, kw_only=True)
class DuplicateOptions(CleaningOptions):
    """For the commands that do not act on outliers."""

    @classmethod
    def declared(cls) -> list[Option]:
        return [o for o in super().declared() if o.name == "duplicates"]


@dataclass(frozen=True, kw_only=True)
class ProfileOptions(ModelOptions):
    solver: str = option(
        "auto",
        Choice(("auto", "dense", "patches", "pieces", "least-squares")),
        "dense (one system), patches (blended local fits), pieces (small fits joined end to end) "
        "or least-squares (fewer centres than points).",
    )
    piece_size: int | None = option(
        None, Number("N", least=2, whole=True), "Points in each piece; 4 or 7 when left out."
    )
    continuity: int | None = option(
        None,
        Number("K", least=0, whole=True),
        "Derivatives that are continuous where pieces meet; by default 2, or 0 on rough data.",
    )

    @classmethod
    def declared(cls) -> list[Option]:
        on_maps = ("anisotropy", "algorithm", *OWN_OPTIONS["kriging"], *OWN_OPTIONS["idw"])
        return [o for o in super().declared() if o.name not in on_maps]

    @property
    def in_pieces(self) -> bool:
        return self.solver == "pieces" or (self.piece_size, self.continuity) != (None, None)

    def check(self) -> None:
        super().check()
        if self.in_pieces and (self.solver not in ("auto", "pieces") or self.centers):
            raise OptionError(
                "--piece-size and --continuity belong to --solver pieces. "
                "Drop them, or drop --solver and --centers."
            )
        if (self.piece_size or 0) > 20:
            raise OptionError(
                f"--piece-size {self.piece_size}: the corrections of so long a piece swing wildly. "
                "Give 20 or fewer, or use --solver dense."
            )
        if (self.continuity or 0) > MOST_DERIVATIVES:
            raise OptionError(
                f"--continuity {self.continuity}: rounding swamps so high a derivative. "
                f"Give {MOST_DERIVATIVES} or fewer."
            )


@dataclass(frozen=True, kw_only=True)
class ProfileOutputOptions(Options):
    panel = "Output"

    output: Path | None = option(None, File("output", "TABLE"), "A .csv, .tsv or .txt table.", "-o")
    step: float | None = option(
        None,
        Number("LENGTH", above=0),
        "Write a row at each multiple of this; a round step finer than the data when left out.",
    )
    stations: tuple[float, ...] | None = option(
        None, Numbers(Number(), "A,B,..."), "Write a row at each of these, in place of --step."
    )
    derivatives: int = option(
        0, Number("K", least=0, whole=True), "Add the first K derivatives: 1 slope, 2 curvature."
    )
    plot: Path | None = option(
        None, File("output", "FIGURE"), "Draw the points and the curve (.png, .pdf, .svg)."
    )

    def check(self) -> None:
        self.exclusive("step", "stations")
        if self.derivatives > MOST_DERIVATIVES:
            raise OptionError(
                f"--derivatives {self.derivatives}: give {MOST_DERIVATIVES} or fewer."
            )


@dataclass(frozen=True, kw_only=True)
class ProfileJob(Job):
    """Fit a curve to one-dimensional data: a levelled line, a well log, a traverse.

    Positions may be uneven, unsorted and repeated. Noise is smoothed unless you give --exact.
    """

    argument = Argument("INPUT", "A table of positions and values; - is standard input.")
    everyday = ("output", "x", "z", "step", "derivatives", "plot", "overwrite")
    examples = (
        "geogrid profile levels.csv -o section.csv --step 5 --plot section.png",
        "geogrid profile log.csv --x DEPT --z GR --derivatives 1 -o smooth.csv",
        "geogrid profile signal.csv --piece-size 4 --continuity 2 -o fine.csv",
    )

    reading: ProfileReadOptions
    cleaning: DuplicateOptions
    model: ProfileOptions
    target: ProfileOutputOptions
    writing: WriteOptions
