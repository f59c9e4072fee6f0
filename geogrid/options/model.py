"""How the surface is fitted."""

import math
from dataclasses import dataclass
from typing import Any

from geogrid.core.errors import OptionError
from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.kinds import Choice, Custom, Number, Numbers, Switch, Text

TRENDS = ("none", "constant", "linear", "quadratic")
STRATEGIES = ("constant", "linear", "exponential", "random", "mixed")
VARIOGRAMS = ("spherical", "exponential", "gaussian", "matern32", "matern52")
OWN_OPTIONS = {
    "kriging": ("variogram", "variogram_range", "sill", "nugget"),
    "idw": ("power", "neighbors"),
}
"""What no other algorithm takes."""
WITH_ERRORS = ("rbf", "kriging")
"""The algorithms that solve a system, and so have a standard error."""

_SHARED_BY_KRIGING = ("trend", "anisotropy", "solver")
_IN_KRIGING = {
    "kernel": "variogram",
    "shape": "variogram-range",
    "epsilon": "variogram-range",
    "smoothing": "nugget",
}


def cannot_honour(flag: str, algorithm: str, takers: str = "rbf or kriging") -> OptionError:
    return OptionError(
        f"{flag} cannot be honoured by --algorithm {algorithm}. "
        f"Leave it out, or use --algorithm {takers}."
    )


def ratio_and_azimuth(text: str) -> tuple[float, float]:
    """The two numbers of 'RATIO@AZIMUTH'."""
    ratio, azimuth = (float(part) for part in text.split("@"))
    return ratio, azimuth


def _anisotropy(value: Any) -> str:
    text = "@".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    text = text.strip().lower()
    if text in ("auto", "none", "local"):
        return text
    try:
        ratio, azimuth = ratio_and_azimuth(text)
    except ValueError:
        ratio = azimuth = math.nan
    if not (1 <= ratio <= 1000 and math.isfinite(azimuth)):
        raise ValueError(
            "give auto, none, local or RATIO@AZIMUTH with a ratio from 1 to 1000, such as 2.5@30"
        )
    return text


@dataclass(frozen=True, kw_only=True)
class CleaningOptions(Options):
    panel = "Input"

    duplicates: str = option(
        "mean",
        Choice(("mean", "median", "min", "max", "first", "last", "error")),
        "What to make of several values at one place: mean, median, min, max, first, last, error.",
    )
    outliers: str = option(
        "flag",
        Choice(("flag", "downweight", "drop")),
        "What to do with points that disagree grossly with their neighbours.",
    )
    level_lines: bool = option(
        False,
        Switch(),
        "Find how far each line of --group reads too high or too low, and take it off.",
    )


@dataclass(frozen=True, kw_only=True)
class ModelOptions(Options):
    panel = "Model"

    algorithm: str = option(
        "rbf",
        Choice(("rbf", "kriging", "tin", "idw", "nearest")),
        "rbf (radial basis functions), kriging, tin (linear on triangles), idw (inverse distance) "
        "or nearest. `geogrid tune` compares them on your points.",
        "-a",
    )
    kernel: str = option("auto", Text("auto|NAME"), "The basis function; see `geogrid kernels`.")
    exact: bool = option(False, Switch(), "Honour every point (smoothing 0).")
    smoothing: float | str = option(
        "auto",
        Number("auto|NUMBER", least=0, words=("auto",)),
        "Added to the kernel matrix's diagonal; larger values leave the points more freely.",
    )
    shape: float | str = option(
        "auto",
        Number("auto|RULE|LENGTH", above=0, words=("auto", "hardy", "franke", "loo")),
        "Shape length in map units (the kernel sees r / shape), or a rule: hardy, franke, loo.",
    )
    epsilon: float | None = option(None, Number(above=0), "1 / shape.")
    shape_strategy: str = option(
        "constant",
        Choice(STRATEGIES),
        "How the shape varies between centres: constant, linear, exponential, random, mixed.",
    )
    shape_range: tuple[float, float] | None = option(
        None,
        Numbers(Number(above=0), "MIN MAX", 2),
        "Least and greatest length of a variable shape; tuned when left out.",
    )
    exponent: float | None = option(
        None, Number(), "The exponent of a kernel that has one; tuned when left out."
    )
    trend: str = option(
        "auto",
        Choice(("auto", *TRENDS)),
        "The polynomial added to the kernels: auto, none, constant, linear, quadratic.",
    )
    anisotropy: str = option(
        "auto",
        Custom(_anisotropy, "auto|none|R@AZ"),
        "RATIO@AZIMUTH: continuity is RATIO times longer toward AZIMUTH, in degrees clockwise "
        "from north. `local` lets it vary over the map.",
    )
    solver: str = option(
        "auto",
        Choice(("auto", "dense", "patches", "least-squares")),
        "One system for all points, blended local fits, or fewer centres than points.",
    )
    centers: int | None = option(
        None, Number("N", least=3, whole=True), "Number of centres of the least-squares solver."
    )
    seed: int = option(0, Number("N", least=0, whole=True), "Seed of the random shape strategies.")
    variogram: str = option(
        "auto",
        Choice(("auto", *VARIOGRAMS)),
        "Kriging's model: auto, spherical, exponential, gaussian, matern32, matern52.",
    )
    variogram_range: float | None = option(
        None,
        Number("LENGTH", above=0),
        "Where the variogram reaches its sill (spherical) or 95 % of it; fitted when left out.",
    )
    sill: float | None = option(
        None,
        Number(above=0),
        "The partial sill, without the nugget, in the values' unit squared; fitted when left out.",
    )
    nugget: float | None = option(
        None, Number(least=0), "The nugget, in the values' unit squared; fitted when left out."
    )
    power: float | None = option(
        None, Number(least=0), "For idw, the power of distance; 2 when left out."
    )
    neighbors: int | None = option(
        None,
        Number("N", least=1, whole=True),
        "For idw, how many of the nearest points are weighed; 12 when left out.",
    )

    def check(self) -> None:
        self._check_algorithm()
        self.exclusive("shape", "epsilon", "shape_range")
        if self.smoothing != 0:
            self.exclusive("exact", "smoothing")
        if self.shape_range and self.shape_range[0] > self.shape_range[1]:
            raise OptionError("--shape-range takes the least length first: MIN MAX.")
        if self.shape_range and self.shape_strategy == "constant":
            raise OptionError(
                "--shape-range needs a shape that varies. "
                "Add --shape-strategy linear, exponential, random or mixed."
            )
        if self.centers is not None and self.solver not in ("auto", "least-squares"):
            raise OptionError("--centers belongs to --solver least-squares. Drop one of the two.")
        if self.exact and (self.solver == "least-squares" or self.centers is not None):
            raise OptionError(
                "Least squares has fewer centres than points and cannot honour them all. "
                f"Drop --exact, or {'--centers' if self.centers else 'choose another --solver'}."
            )

    def _check_algorithm(self) -> None:
        algorithm, changed = self.algorithm, self.changed()
        for given in (o for o in self.declared() if o.name in changed):
            name, flag = given.name, given.flag
            takers = [taker for taker, own in OWN_OPTIONS.items() if name in own]
            takers = takers or ["rbf", *["kriging"] * (name in _SHARED_BY_KRIGING)]
            if algorithm in takers or name in ("algorithm", "exact", "seed"):
                continue
            if algorithm == "kriging" and name in _IN_KRIGING:
                raise OptionError(
                    f"{flag} belongs to --algorithm rbf. For kriging, give --{_IN_KRIGING[name]}."
                )
            raise cannot_honour(flag, algorithm, " or ".join(takers))
        if algorithm == "kriging" and self.anisotropy == "local":
            raise cannot_honour("--anisotropy local", algorithm, "rbf")
        if algorithm == "kriging" and self.solver == "least-squares":
            raise cannot_honour("--solver least-squares", algorithm, "rbf")
        if self.nugget:
            self.exclusive("exact", "nugget")
