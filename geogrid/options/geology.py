"""What the geologist knows besides the points."""

from dataclasses import dataclass
from pathlib import Path

from geogrid.core.errors import OptionError
from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.kinds import Choice, File, Many, Number


@dataclass(frozen=True, kw_only=True)
class StructureOptions(Options):
    panel = "Geology"

    faults: Path | None = option(
        None, File("input"), "Fault traces or polygons; the surface steps across them."
    )
    breaklines: Path | None = option(
        None, File("input"), "3-D lines that the surface follows, with a crease along them."
    )
    dips: Path | None = option(
        None, File("input"), "A table of x, y, dip, and dip_direction or strike (right-hand rule)."
    )
    model: Path | None = option(
        None, File("input"), "A saved model, whose settings are applied with no tuning."
    )
    guide: tuple[Path, ...] = option(
        (),
        Many(File("input", "RASTER")),
        "A surface that the values follow, such as a seismic horizon or the ground. Repeatable.",
    )


@dataclass(frozen=True, kw_only=True)
class ValueOptions(Options):
    panel = "Geology"

    transform: str = option(
        "none",
        Choice(("none", "log", "direction")),
        "Fit the logarithm, for grades and concentrations, or unit vectors, for azimuths.",
    )
    min: float | None = option(None, Number("Z"), "The surface never goes below this.")
    max: float | None = option(None, Number("Z"), "The surface never goes above this.")

    def check(self) -> None:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise OptionError(f"--min {self.min:g} is above --max {self.max:g}. Swap them.")
        if self.transform == "direction" and (self.min, self.max) != (None, None):
            raise OptionError("Directions have no least or greatest. Leave out --min and --max.")


@dataclass(frozen=True, kw_only=True)
class MaskOptions(Options):
    panel = "Geology"

    clip: Path | str | None = option(
        None,
        File("input", "auto|hull|concave|FILE", ("auto", "hull", "concave")),
        "Blank what the data does not support (auto), or what lies outside the points' convex or "
        "concave outline, or outside polygons.",
    )
    max_distance: float | None = option(
        None, Number("LENGTH", above=0), "Blank what lies farther than this from every point."
    )
