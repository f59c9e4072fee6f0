"""What the user fixed, in frame units. Whatever is None is tuned around it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from geogrid.rbf.kernels.catalog import Kernel
from geogrid.rbf.model import Model


@dataclass(frozen=True)
class FixedSettings:
    kernel: str | None = None
    shape: float | None = None
    smoothing: float | None = None
    degree: int | None = None
    exponent: float | None = None
    stretch: tuple[float, float] | None = None
    local: bool | None = None
    spread: float | None = 0.0
    geometric: bool = False
    solver: str = "auto"
    centers: int | None = None
    by_holdout: bool = False
    """Tune by held-out error rather than by likelihood."""
    map_unit: float = 1.0
    """The length of one map unit."""
    frame_stretch: tuple[float, float] = (0.0, 0.0)
    """The anisotropy that the frame has already stretched out."""

    def leaves_nothing(self, models: Sequence[Model]) -> bool:
        """Whether these starting models leave nothing to tune."""
        settled = None not in (self.smoothing, self.degree, self.stretch, self.spread)
        return settled and len(models) == 1 and bool(self.shape or not models[0].facts.has_shape)

    def smoothing_unit(self, kernel: Kernel, exponent: float) -> float:
        """The frame smoothing for a stated smoothing of 1.

        A kernel that is given no shape sees r in map units, as in SciPy.
        """
        if kernel.has_shape or self.shape is not None:
            return 1.0
        return math.pow(self.map_unit, kernel.growth(exponent))
