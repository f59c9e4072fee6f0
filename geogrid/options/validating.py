"""How a surface is cross-validated."""

from dataclasses import dataclass
from pathlib import Path

from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.kinds import Choice, File, Number


@dataclass(frozen=True, kw_only=True)
class ValidationOptions(Options):
    panel = "Validation"

    method: str | None = option(
        None,
        Choice(("loo", "kfold", "blocks", "group")),
        "Leave out one point at a time (the default), random folds, square blocks, or the groups "
        "of --group.",
    )
    folds: int = option(
        5, Number("N", least=2, whole=True), "Folds that points, blocks or groups are dealt into."
    )
    block_size: float | None = option(
        None, Number("LENGTH", above=0), "Side of the blocks; a tenth of the extent when left out."
    )
    against: Path | None = option(
        None, File("input"), "Score against these check points in place of cross-validation."
    )

    def check(self) -> None:
        self.exclusive("method", "against")
