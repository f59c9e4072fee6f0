"""Traces as they were mapped, and where they end on one another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from geogrid.core.arrays import Floats

_SLIP = 0.01
"""Whatever the points' spacing, a gap of this share of a fault's length is a slip of the hand."""


@dataclass(frozen=True)
class Trace:
    vertices: Floats
    steps: bool = True
    """A fault steps and creases; a breakline only creases."""
    widths: Floats | None = None
    """Of a fault polygon, at each vertex. Heave grows with throw, so it hints at the throw."""
    joints: tuple[Floats, ...] = ()
    """The places along it where other faults end."""
    unmapped: tuple[float, float] = (0.0, 0.0)
    """How much of its length, at either end, was added by `carried_on`."""
    fades: tuple[float, float] = (0.0, 0.0)
    """Over how much of its length, at either end, its throw is made to die out."""
    has_tip: bool = False
    """Whether it ends on the map without meeting another fault."""

    @property
    def mapped_length(self) -> float:
        return float(arc_lengths(self.vertices)[-1] - sum(self.unmapped))


def arc_lengths(line: Floats) -> Floats:
    return np.concatenate([[0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])


def joined(traces: Sequence[Trace], snap: float) -> list[Trace]:
    """The traces, with each fault's ends carried to any fault that passes within `snap`."""
    traces = list(traces)
    lines = np.array([shapely.LineString(trace.vertices) for trace in traces])
    slack = np.array([0.0 if t.widths is None else t.widths.max() / 2 for t in traces])
    reach = np.where([trace.steps for trace in traces], snap + slack, -1.0)
    for i, end in np.ndindex(len(traces), 2):
        tip = traces[i].vertices[-end]
        gaps = shapely.distance(lines, shapely.Point(tip))
        length = lines[i].length
        gaps[gaps > np.clip(reach, _SLIP * length * (reach > 0), length / 3)] = gaps[i] = np.inf
        j = int(gaps.argmin())
        if not traces[i].steps or np.isinf(gaps[j]):
            continue
        other = traces[j]
        known = np.array([other.vertices[0], other.vertices[-1], *other.joints])
        apart = np.hypot(*(known - tip).T)
        if apart.min() <= gaps[j] + snap / 2:
            target = known[apart.argmin()]
        else:
            target = np.array(shapely.shortest_line(lines[j], shapely.Point(tip)).coords[0])
            traces[j] = replace(other, joints=(*other.joints, target))
        traces[i] = _extended(traces[i], end, target)
        lines[i] = shapely.LineString(traces[i].vertices)
    return traces


def carried_on(trace: Trace, end: int, length: float, inland: shapely.Geometry) -> Trace:
    """The trace run straight on from one end, unless that leads back among the points.

    A step that stops dead bends the surface all around its end, and so spoils the throw.
    """
    line, tip = shapely.LineString(trace.vertices[:: 1 if end else -1]), trace.vertices[-end]
    heading = tip - line.interpolate(0.9, normalized=True).coords[0]
    target = tip + length * heading / max(np.hypot(*heading), 1e-12)
    if inland.intersects(shapely.LineString([tip, target])):
        return trace
    unmapped = (trace.unmapped[0], length) if end else (length, trace.unmapped[1])
    return replace(_extended(trace, end, target), unmapped=unmapped)


def faded(trace: Trace, end: int, length: float) -> Trace:
    return replace(trace, fades=(trace.fades[0], length) if end else (length, trace.fades[1]))


def _extended(trace: Trace, end: int, target: Floats) -> Trace:
    vertices, widths = trace.vertices.copy(), trace.widths
    if np.hypot(*(target - vertices[-end])) > 1e-7:
        vertices = np.pad(vertices, ((1 - end, end), (0, 0)))
        widths = None if widths is None else np.pad(widths, (1 - end, end), mode="edge")
    vertices[-end] = target
    return replace(trace, vertices=vertices, widths=widths)
