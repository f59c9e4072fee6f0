"""A step that is spread over a zone beside its trace.

Beds drag against a fault, a trace mapped on one horizon misses the next, and a horizon that was
gridded before has ramps for steps. Points in such a zone lie part of the way down the throw.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.rbf.compiled.jit import RECORD, inlined, sum_address
from geogrid.rbf.faults.segments import in_segment_units, layers, segment_sources, unit_fields
from geogrid.rbf.kernels.sources import Sources


@dataclass(frozen=True)
class Zone:
    """At a distance d from a long fault, d / √(d² + reach²) of the spread throw is made up."""

    reach: float = 0.0
    share: float = 0.0
    """Of the throw, how much is spread. The rest is a step at the trace."""

    def sources(self, ends: Floats, densities: Floats) -> tuple[Sources, ...]:
        """As `segment_sources`; their fields add up."""
        sharp = segment_sources(ends, densities * [[1 - self.share], [1]])
        return (sharp, _ramps(ends, self.share * densities, self.reach)) if self.share else (sharp,)

    def unit_fields(self, ends: Floats, xy: Floats) -> Floats:
        fields = unit_fields(ends, xy)
        if self.share:
            s, t, length = in_segment_units(ends, xy)
            lifted = np.hypot(t, self.reach / length)
            for end in (0, 1):
                step = np.zeros((1, 2, 2))
                step[0, 0, end] = 1
                ramp = segment_sources(np.array([[[0.0, 0], [1, 0]]]), step).direct(s, lifted)
                fields[:, 0, end] += self.share * (ramp * t / lifted - fields[:, 0, end])
        return fields

    @property
    def edge(self) -> float:
        """How far out it counts as part of the fault. The slight ramp beyond is mere dip."""
        return 2 * self.reach

    def beyond(self, distance: Floats) -> Floats:
        """The throw between `distance` and the edge, per unit of the step at the trace."""
        inner, outer = (d / np.hypot(d, self.reach) for d in (distance, self.edge))
        return self.share / (1 - self.share) * np.maximum(outer - inner, 0)


@inlined
def ramp(s: float, t: float, step: float, rise: float, reach: float) -> float:
    """The double layer of `layers`, with r² + reach² in place of r²."""
    lifted = (t * t + reach * reach) ** 0.5
    return layers(s, lifted, step, rise, 0.0, 0.0) * t / lifted


def _sum_over_ramps(formula: Callable[..., float]) -> Callable[..., None]:
    def loop(rows: Any, count: int, x: Any, y: Any, out: Any, size: int) -> None:
        for j in range(0, count * RECORD, RECORD):
            mx, my, ex, ey = rows[j], rows[j + 1], rows[j + 3], rows[j + 4]
            step, rise, reach = rows[j + 5], rows[j + 6], rows[j + 7]
            for i in range(size):
                dx, dy = x[i] - mx, y[i] - my
                out[i] += formula(0.5 + dx * ex + dy * ey, dy * ex - dx * ey, step, rise, reach)

    return loop


def _address() -> int:
    return sum_address(ramp, _sum_over_ramps)


def _ramps(ends: Floats, densities: Floats, reach: float) -> Sources:
    sources = segment_sources(ends, densities)
    sources.records[:, 7] = reach / (2 * sources.records[:, 2])
    return replace(sources, loop=_address)
