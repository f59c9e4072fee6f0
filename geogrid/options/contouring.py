"""Which contours to draw."""

from dataclasses import dataclass
from pathlib import Path

from geogrid.core.errors import OptionError
from geogrid.core.limits import MAX_CONTOUR_LEVELS
from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.kinds import File, Number, Numbers, Switch


@dataclass(frozen=True, kw_only=True)
class ContourOptions(Options):
    panel = "Output"

    interval: float | None = option(
        None, Number("STEP", above=0), "Step between contours; a round one when left out."
    )
    levels: tuple[float | str, ...] | None = option(
        None,
        Numbers(Number(words=("none",)), "Z1,Z2,..."),
        "Contour exactly these values; none draws no contours.",
    )
    bands: bool = option(False, Switch(), "Write filled bands between the levels, not lines.")
    smooth_contours: float | None = option(
        None,
        Number("LENGTH", above=0),
        "Round off bends of the contours that are shorter than this. Lines never cross, and stay "
        "within half an interval of their height.",
    )
    min_ring: float | None = option(
        None, Number("AREA", above=0), "Leave out closed contours that enclose less than this."
    )

    @property
    def draws_none(self) -> bool:
        return "none" in (self.levels or ())

    @property
    def listed(self) -> list[float]:
        """The values of --levels, ascending."""
        return sorted({level for level in self.levels or () if not isinstance(level, str)})

    def check(self) -> None:
        self.exclusive("interval", "levels")
        if self.draws_none and self.listed:
            raise OptionError("--levels none draws no contours. Give either none or the values.")
        if self.levels and len(self.levels) > MAX_CONTOUR_LEVELS:
            raise OptionError(
                f"--levels lists {len(self.levels):,} values, past the limit of "
                f"{MAX_CONTOUR_LEVELS:,}. Give fewer."
            )


@dataclass(frozen=True, kw_only=True)
class SpotOptions(Options):
    panel = "Input"

    points: Path | None = option(
        None, File("input"), "Points whose heights and names a DXF shows; else, its summits."
    )
