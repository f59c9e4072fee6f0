"""A fitted profile."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from geogrid.core.arrays import Floats
from geogrid.core.errors import OptionError
from geogrid.core.notices import Notice, reworded
from geogrid.core.points import Points
from geogrid.core.results import ModelSummary, Validation
from geogrid.options.commands.profile import MOST_DERIVATIVES
from geogrid.options.wording import as_keywords
from geogrid.rbf.compiled.threads import one_blas_thread
from geogrid.rbf.samples import Frame, spread_sample
from geogrid.surface.diagnostics import advice

_MEASURED = 20_000


class Curve(Protocol):
    """A function of the frame's x."""

    def derivative(self, x: Floats, order: int) -> Floats: ...


@dataclass(frozen=True, repr=False)
class Profile:
    """z as a function of one coordinate, from `geogrid.fit_profile`."""

    points: Points
    """The measurements, merged and in order of x. Their y is 0."""
    models: tuple[ModelSummary, ...]
    """The models whose weighted mean this is, the heaviest first."""
    validation: Validation | None
    continuous: float
    """How many of the curve's derivatives are continuous; infinite for all."""
    piece_size: int | None
    _frame: Frame
    _curve: Curve
    _rounding: float
    joints: Floats = field(default_factory=lambda: np.empty(0))
    """Where pieces meet."""
    smoother: ModelSummary | None = None
    """What smoothed the values before the pieces were put through them."""

    def __repr__(self) -> str:
        return f"<Profile: {self.model.kernel} through {len(self.points):,} points>"

    @property
    def model(self) -> ModelSummary:
        return self.models[0]

    def predict(self, x: ArrayLike) -> Floats:
        """Values at x, in its shape. NaN where x is not a number."""
        return self._frame.z + self._sample(x, 0)

    def derivative(self, x: ArrayLike, order: int = 1) -> Floats:
        """The slope at x; with `order` 2 the curvature d²z/dx², and so on up to 4."""
        if order not in range(1, MOST_DERIVATIVES + 1):
            raise OptionError(f"order {order}: give a whole number from 1 to {MOST_DERIVATIVES}.")
        return self._sample(x, int(order))

    @cached_property
    def max_misfit(self) -> float:
        """How far the curve leaves the data at most; measured at up to 20,000 points."""
        index = spread_sample(len(self.points), _MEASURED)
        return float(np.abs(self.predict(self.points.x[index]) - self.points.z[index]).max())

    @property
    def notes(self) -> tuple[str, ...]:
        if not (self.smoother or any(model.smoothing or model.centers for model in self.models)):
            return ()
        notes = advice.on_smoothing(self.points, self.max_misfit, len(self.points) > _MEASURED)
        return tuple(as_keywords(note.replace("surface", "curve")) for note in notes)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = (
            *advice.on_rounding(self.points, self.model, self._rounding),
            *(
                reworded(text, text.replace("the map's", "the curve's"))
                for text in advice.on_skill(self.validation)
            ),
            *self._overshoot(),
        )
        return tuple(map(as_keywords, found))

    def _overshoot(self) -> tuple[str, ...]:
        x, z = self.points.x, self.points.z
        gaps = np.diff(x)
        widest = np.argpartition(-gaps, min(len(gaps), _MEASURED) - 1)[:_MEASURED]
        values = self.predict(x[widest] + gaps[widest] * np.array([[0.3], [0.7]]))
        if not np.ptp(z) or max(z.min() - values.min(), values.max() - z.max()) < np.ptp(z) / 2:
            return ()
        message = (
            f"{self.points.source.name}: between the points the curve runs from "
            f"{values.min():.6g} to {values.max():.6g}, overshooting the data's {z.min():.6g} to "
            f"{z.max():.6g}. Allow some --smoothing, or try --kernel linear."
        )
        return (Notice("overshoot", message),)

    def _sample(self, x: ArrayLike, order: int) -> Floats:
        places = (np.asarray(x, dtype=float) - self._frame.x) / self._frame.length
        known = np.isfinite(places)
        out = np.full(places.shape, np.nan)
        with one_blas_thread():
            out[known] = self._curve.derivative(np.asarray(places)[known], order)
        return out * self._frame.height / self._frame.length**order
