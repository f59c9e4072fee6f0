"""A TIN, inverse distance or nearest neighbour through what the guides leave of the values."""

from dataclasses import dataclass
from typing import Any

from geogrid.core.arrays import Floats
from geogrid.rbf.fields import Field
from geogrid.rbf.samples import Samples
from geogrid.surface.solution import Solution


@dataclass(frozen=True)
class GuidedBaseline:
    """A `Solution`. All that the guides do not change is the inner one's."""

    inner: Solution
    field: Field
    taken: Floats
    """The guides' part at each point of `given`."""

    def __getattr__(self, name: str) -> Any:
        if name == "inner":
            raise AttributeError(name)
        return getattr(self.inner, name)

    @property
    def given(self) -> Samples:
        return self.inner.given.less(-self.taken)

    def held_out(self) -> tuple[Floats, Floats]:
        predicted, distances = self.inner.held_out()
        return predicted + self.taken[self.inner.holdout.targets], distances

    def leave_one_out(self) -> Floats:
        predicted = self.inner.leave_one_out()
        return predicted + self.taken[: len(predicted)]
