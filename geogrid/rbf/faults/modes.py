"""One trace cut into segments, with the smooth modes in which its throw may vary."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.rbf.faults.facing import FacingPoints
from geogrid.rbf.faults.traces import Trace, arc_lengths

# Modes of one kind share a spread: a fault's step, its change of slope, a breakline's change of
# slope, and a step in proportion to a fault polygon's width.
STEP, TILT, CREASE, HEAVE = range(4)

# Traces move this far east-north-east, so that a point on one falls on its west or south side
# whichever way it was digitised and however its coordinates were rounded.
SHIFT = 1e-6 * np.array([0.92, 0.39])

FADE = 0.1
"""A throw takes at least this share of its fault's length to die out."""
_FELT = 0.5
_UNMAPPED_SEGMENTS = 8
_UNSEEN = 0.01
"""What is left of the modes where no points face each other across a fault."""


@dataclass(frozen=True)
class FaultModes:
    ends: Floats
    """(segments, 2 ends, x and y)."""
    modes: Floats
    """(segments, step and crease, 2 ends, modes): densities per unit of each coefficient."""
    kinds: Ints
    widths: Floats
    """Of its polygon at each segment; 0 for a line."""
    faced: Flags
    """Whether each segment has points on both sides."""
    mapped: Flags
    """Whether each segment is part of the trace as it was given."""
    unseen: Floats
    """(segments, 2 ends, waves): the steps that `modes` leave out, as no points could show them."""

    @classmethod
    def along(
        cls, trace: Trace, count: int, survey: FacingPoints, usual_width: float
    ) -> FaultModes:
        """With `count` waves along it."""
        arc, ends, joints = _segments(trace, 2 * count)
        along = (arc - trace.unmapped[0]) / trace.mapped_length
        mapped, k = np.abs(along.mean(axis=1) - 0.5) < 0.5, np.arange(count)
        waves = np.cos(np.pi * k * along.clip(0, 1)[..., None]) / (1 + (k / 1.2) ** 2)
        from_tips = np.minimum(arc - trace.unmapped[0], arc[-1, 1] - trace.unmapped[1] - arc)
        widths, faced = np.zeros_like(arc), mapped
        if trace.widths is not None:
            widths = np.interp(arc, arc_lengths(trace.vertices), trace.widths)

        if trace.steps:
            # Throw can jump where a branch takes some of it away.
            jumps = (arc.mean(axis=1)[:, None, None] > joints).repeat(2, axis=1) - 0.5
            blocks = {STEP: np.dstack([waves, jumps]), TILT: waves[..., : count // 2]}
            if trace.widths is not None:
                # A polygon is often drawn with blunt ends, which its throw does not have.
                pointed = (from_tips / (FADE * trace.mapped_length)).clip(0, 1)
                blocks[HEAVE] = (widths * pointed)[..., None] / usual_width
            # A throw that dies out is not felt much farther off than its fault is long.
            faced = mapped & survey.faces(
                ends, _FELT * trace.mapped_length if trace.has_tip else np.inf
            )
        else:
            blocks = {CREASE: waves * np.sqrt(1 + k**2)}
        kinds = np.concatenate([np.full(block.shape[-1], kind) for kind, block in blocks.items()])
        modes = np.zeros((len(arc), 2, 2, len(kinds)))
        for kind, block in blocks.items():
            modes[:, int(kind in (TILT, CREASE))][..., kinds == kind] = block
        envelope = _envelope(arc, faced, survey.spacing)
        modes *= envelope[:, None, :, None]
        for length, to_end in zip(trace.fades, (arc, arc[-1, 1] - arc), strict=True):
            if length:
                modes *= np.sin(np.pi / 2 * (to_end / length).clip(0, 1))[:, None, :, None] ** 2
        hidden = np.sqrt(1 - envelope**2) * (from_tips / survey.spacing).clip(0, 1) * trace.steps
        unseen = waves * hidden[..., None]
        return cls(ends, modes, kinds, widths.mean(axis=1), faced, mapped, unseen)


def _segments(trace: Trace, least: int) -> tuple[Floats, Floats, Floats]:
    """Each segment's two distances along the trace and two ends; and the joints' distances.

    The trace is cut at its joints, and often enough that a mode is close to linear in between.
    """
    line, arc = trace.vertices, arc_lengths(trace.vertices)
    joints = [shapely.LineString(line).project(shapely.Point(joint)) for joint in trace.joints]
    counts = np.ceil(np.diff(arc) / trace.mapped_length * least - 1e-6).astype(int)
    counts[[0, -1]] = np.where(trace.unmapped, _UNMAPPED_SEGMENTS, counts[[0, -1]])
    stops = [
        np.linspace(a, b, count, endpoint=False)
        for (a, b), count in zip(pairwise(arc), counts, strict=True)
    ]
    fixed, inner = np.array([0, arc[-1], *joints]), np.concatenate(stops)
    inner = inner[np.abs(inner[:, None] - fixed).min(axis=1) > 1e-7]
    between = np.column_stack([np.interp(inner, arc, axis) for axis in line.T])
    along, order = np.unique(np.concatenate([fixed, inner]), return_index=True)
    vertices = np.vstack([line[0], line[-1], *trace.joints, between])[order] + SHIFT
    ends = np.stack([vertices[:-1], vertices[1:]], axis=1)
    real = (ends[:, 0] != ends[:, 1]).any(axis=1)
    return np.column_stack([along[:-1], along[1:]])[real], ends[real], np.array(joints)


def _envelope(arc: Floats, faced: Flags, spacing: float) -> Floats:
    """1 along the stretch that has points on both sides, fading beyond it.

    With points on one side only, any throw would do, and a large one might bend that side a
    little better and ruin the other.
    """
    if not faced.any():
        return np.full(arc.shape, _UNSEEN)
    first, last = arc[faced].min(), arc[faced].max()
    beyond = np.maximum(np.maximum(first - arc, arc - last), 0)
    return np.maximum(1 / (1 + (beyond / max(2 * spacing, (last - first) / 4)) ** 2), _UNSEEN)
