"""What a `Surface` needs from whatever fitted it."""

from typing import Protocol

from geogrid.core.arrays import Floats
from geogrid.core.results import ModelSummary, Trial
from geogrid.rbf.fields import Field
from geogrid.rbf.samples import Samples
from geogrid.rbf.tuning.holdout import Holdout


class Solution(Protocol):
    """Places and values are the frame's. Summaries and warnings are in the user's units."""

    @property
    def given(self) -> Samples:
        """The measurements, and after them any hard points of breaklines and dips."""

    @property
    def field(self) -> Field: ...

    @property
    def holdout(self) -> Holdout:
        """Its holes hide places of `given`."""

    def held_out(self) -> tuple[Floats, Floats]:
        """The prediction of each of the holdout's targets, and its distance from the rest."""

    def leave_one_out(self) -> Floats: ...

    def error_field(self) -> Field: ...

    def rough_errors(self, x: Floats, y: Floats) -> Floats:
        """The error to expect at a few places."""

    def support(self) -> list[list[Floats]]:
        """Polygons, each as its outer ring and then its holes."""

    def models(self) -> tuple[ModelSummary, ...]:
        """The heaviest first."""

    def trials(self) -> tuple[Trial, ...]: ...

    def warnings(self) -> tuple[str, ...]: ...
