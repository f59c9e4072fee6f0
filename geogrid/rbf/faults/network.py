"""All the faults of a map, and what ties their throws together.

Going once round any point, the steps crossed must add up to nothing. That one rule closes a fault
at its tips, and passes throw from a branch to the fault that it ends on.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
import shapely

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.faults.facing import FacingPoints
from geogrid.rbf.faults.modes import FADE, SHIFT, FaultModes
from geogrid.rbf.faults.traces import Trace, carried_on, faded, joined
from geogrid.rbf.faults.zones import Zone
from geogrid.rbf.kernels.sources import Sources
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.patches.cover import bounds_of

SNAP = 0.2
"""An end this near another fault, in spacings of the points, was meant to touch it."""
_MOST_WAVES = 24
_MOST_CREASE_WAVES = 60
_ALL_WAVES = 3000


@dataclass(frozen=True)
class Network:
    lines: tuple[FaultModes, ...]
    columns: tuple[slice, ...]
    """Where each fault's coefficients lie among all."""
    closures: Floats
    """Rows that the coefficients must be orthogonal to."""
    spacing: float
    zone: Zone = Zone()

    @classmethod
    def of(cls, traces: Sequence[Trace], samples: Samples, spacing: float) -> Network:
        traces = joined(traces, SNAP * spacing)
        survey = FacingPoints(samples, spacing)
        traces = _with_free_ends(traces, survey, samples)
        widths = [trace.widths for trace in traces if trace.widths is not None]
        usual_width = float(np.concatenate(widths).mean()) if widths else 1.0

        def line_along(trace: Trace) -> FaultModes:
            most = _MOST_WAVES if trace.steps else _MOST_CREASE_WAVES
            count = min(int(trace.mapped_length / spacing / 2 + 5.4), most)
            count = max(3, min(count, _ALL_WAVES // len(traces)))
            return FaultModes.along(trace, count, survey, usual_width)

        lines = tuple(map(line_along, traces))
        edges = list(accumulate((len(line.kinds) for line in lines), initial=0))
        columns = tuple(slice(*pair) for pair in pairwise(edges))

        nodes = {tuple(end) for trace in traces for end in trace.vertices[[0, -1]] + SHIFT}
        meeting: dict[tuple[float, ...], list[tuple[slice, Floats]]] = defaultdict(list)
        for trace, line, own in zip(traces, lines, columns, strict=True):
            for i, end in np.ndindex(len(line.ends) * trace.steps, 2):
                if (node := tuple(line.ends[i, end])) in nodes:
                    meeting[node].append((own, (2 * end - 1) * line.modes[i, 0, end]))
        closures = []
        for node, parts in meeting.items():
            if len(parts) > 1 or shapely.contains_xy(survey.inland, *node):
                closures.append(np.zeros(edges[-1]))
                for own, row in parts:
                    closures[-1][own] += row
        rows = np.reshape(closures, (-1, edges[-1]))
        return cls(lines, columns, rows[rows.any(axis=1)], spacing)

    @property
    def kinds(self) -> Ints:
        return np.concatenate([line.kinds for line in self.lines])

    @property
    def ends(self) -> Floats:
        return np.concatenate([line.ends for line in self.lines])

    @cached_property
    def segments(self) -> tuple[Floats, Floats, Ints]:
        """Each segment's middle, its length, and the line that it belongs to."""
        ends = self.ends
        owners = np.repeat(np.arange(len(self.lines)), [len(line.ends) for line in self.lines])
        return ends.mean(axis=1), np.hypot(*(ends[:, 1] - ends[:, 0]).T), owners

    def densities(self, coefficients: Floats) -> Floats:
        pairs = zip(self.lines, self.columns, strict=True)
        return np.concatenate([line.modes @ coefficients[own] for line, own in pairs])

    def sources(self, coefficients: Floats) -> tuple[Sources, ...]:
        return self.zone.sources(self.ends, self.densities(coefficients))


def _with_free_ends(traces: list[Trace], survey: FacingPoints, samples: Samples) -> list[Trace]:
    """The traces, with each fault's free ends beyond the points made to end gently.

    Such an end may be a tip, or only where the mapping stopped. Closing it like a tip could spoil
    the throw among the points, and a step that stops dead sends the contours out in a fan.
    """
    on_map = shapely.box(*bounds_of(*samples.xy.T)).buffer(-0.3 * survey.spacing)
    faults = [trace for trace in traces if trace.steps]
    uses = Counter(tuple(place) for t in faults for place in (*t.vertices[[0, -1]], *t.joints))
    found = []
    for trace in traces:
        for end in (0, 1) if trace.steps else ():
            tip = shapely.Point(trace.vertices[-end])
            if uses[tip.x, tip.y] > 1:
                continue
            if not on_map.contains(tip):
                trace = carried_on(trace, end, samples.extent / 2, survey.inland)
                if trace.unmapped[end]:
                    continue
            trace = replace(trace, has_tip=True)
            if survey.inland.contains(tip):
                continue
            fade = max(survey.spacing, FADE * trace.mapped_length)
            lacking = fade - survey.hull.distance(tip)
            if lacking > 0.1 * fade:
                trace = carried_on(trace, end, lacking, survey.inland)
            trace = faded(trace, end, fade)
        found.append(trace)
    return found
