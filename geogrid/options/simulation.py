"""How many realizations to draw, and where to write them."""

from dataclasses import dataclass
from pathlib import Path

from geogrid.core.errors import OptionError
from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.kinds import File, Number

_COUNT = 100


@dataclass(frozen=True, kw_only=True)
class SimulationOptions(Options):
    panel = "Realizations"

    realizations: Path | None = option(
        None,
        File("output", "NETCDF"),
        "Write equally likely surfaces through the points, for the range of a volume.",
    )
    simulate: int | None = option(
        None, Number("N", least=1, whole=True), f"How many realizations; {_COUNT} if left out."
    )
    seed: int = option(
        0, Number("N", least=0, whole=True), "The same seed gives the same realizations."
    )

    @property
    def count(self) -> int:
        return self.simulate or _COUNT

    def check_written(self) -> None:
        """Refuse, in a command, realizations that would go nowhere or into the wrong format."""
        if self.realizations is None and (idle := self.changed()):
            raise OptionError(f"--{min(idle)} is for realizations. Add --realizations FILE.nc.")
        if self.realizations and self.realizations.suffix.lower() not in (".nc", ".nc4"):
            raise OptionError(
                f"{self.realizations}: only NetCDF holds realizations. End the name with .nc."
            )
