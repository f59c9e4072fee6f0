"""What tuning finds: plain data in the frame's units, with no points in it."""

from dataclasses import dataclass, field

from geogrid.rbf.model import Model
from geogrid.rbf.warp import Warp


@dataclass(frozen=True)
class Member:
    """One linear mixed model. The surface is the weighted mean of a few."""

    model: Model
    weight: float = 1.0
    warp: Warp = field(default_factory=Warp)
    log_sizes: dict[str, float] = field(default_factory=dict)
    """Of the terms' priors, by name. One that is left out is tuned when the term is met."""
    centers: int | None = None
    """How many, for least squares."""
