"""The field of a straight piece of fault: a step in value and a step in slope across it.

These are the double- and single-layer potentials of densities that vary linearly along the
segment. Off the segment they are harmonic, and so as smooth as a field can be.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.compiled.jit import RECORD, inlined, sum_address
from geogrid.rbf.compiled.threads import in_parallel
from geogrid.rbf.compiled.vector_math import atan2, log
from geogrid.rbf.kernels.sources import Sources
from geogrid.rbf.samples import Samples

_NODES = chebpts1(14)
_TO_SERIES = np.linalg.inv(chebvander(_NODES, len(_NODES) - 1))


@inlined
def layers(s: float, t: float, step: float, rise: float, bend: float, gain: float) -> float:
    """At ζ = s + it, for the segment from 0 to 1.

    Left of it the value is higher by `step + rise·s`, and the slope by `bend + gain·s`.
    """
    log_end = 0.5 * log((s - 1) * (s - 1) + t * t)
    real = 0.5 * log(s * s + t * t) - log_end
    angle = atan2(-t, s * (s - 1) + t * t)
    double = -(step + rise * s) * angle - rise * t * real
    even = s * real - t * angle + log_end - 1
    ramp = 0.5 * ((s * s - t * t) * real - 2 * s * t * angle + log_end - s) - 0.25
    return (double + bend * even + gain * ramp) * (0.5 / math.pi)


def _sum_over_segments(formula: Callable[..., float]) -> Callable[..., None]:
    def loop(rows: Any, count: int, x: Any, y: Any, out: Any, size: int) -> None:
        for j in range(0, count * RECORD, RECORD):
            mx, my, ex, ey = rows[j], rows[j + 1], rows[j + 3], rows[j + 4]
            step, rise, bend, gain = rows[j + 5], rows[j + 6], rows[j + 7], rows[j + 8]
            level = (bend + gain / 2) * log(2 * rows[j + 2]) * (0.5 / math.pi)
            for i in range(size):
                dx, dy = x[i] - mx, y[i] - my
                s, t = 0.5 + dx * ex + dy * ey, dy * ex - dx * ey
                out[i] += level + formula(s, t, step, rise, bend, gain)

    return loop


def _address() -> int:
    return sum_address(layers, _sum_over_segments)


def segment_sources(ends: Floats, densities: Floats) -> Sources:
    """`ends` is (n, 2 ends, x and y); `densities` is (n, step and crease, 2 ends)."""
    along = ends[:, 1] - ends[:, 0]
    length = np.hypot(*along.T)
    step, bend = densities[:, 0], densities[:, 1] * length[:, None]
    columns = [ends.mean(axis=1), length / 2, along / length[:, None] ** 2]
    columns += [step[:, 0], step[:, 1] - step[:, 0], bend[:, 0], bend[:, 1] - bend[:, 0]]
    return Sources(_address, np.column_stack(columns))


def at_points(sources: Sources, samples: Samples, threads: int) -> Floats:
    """The field at every point. In each run of neighbours, far segments are interpolated."""

    def run(index: Ints) -> Floats:
        xy = samples.xy[index]
        middle, half = (xy.max(axis=0) + xy.min(axis=0)) / 2, np.ptp(xy, axis=0).max() / 2
        rows = sources.records
        near = np.hypot(*(rows[:, :2] - middle).T) < 3 * half + rows[:, 2]
        nodes = middle[:, None] + half * _NODES
        far = replace(sources, records=rows[~near]).direct(*np.meshgrid(*nodes, indexing="ij"))
        across, up = chebvander((xy - middle).T / half, len(_NODES) - 1) @ _TO_SERIES
        return ((across @ far) * up).sum(axis=1) + replace(sources, records=rows[near]).direct(
            *xy.T
        )

    runs = np.array_split(samples.tree.indices, 1 + len(samples) // 1500)
    out = np.empty(len(samples))
    out[samples.tree.indices] = np.concatenate(in_parallel(run, runs, threads))
    return out


def in_segment_units(ends: Floats, xy: Floats) -> tuple[Floats, Floats, Floats]:
    """How far along and how far left of each segment (rows) each place lies; and its length."""
    along = ends[:, 1] - ends[:, 0]
    length = np.hypot(*along.T)[:, None]
    ex, ey = along.T[..., None] / length**2
    dx, dy = xy[:, 0] - ends[:, 0, :1], xy[:, 1] - ends[:, 0, 1:]
    return dx * ex + dy * ey, dy * ex - dx * ey, length


def unit_fields(ends: Floats, xy: Floats) -> Floats:
    """(segments, 2, 2, places): the field of each single density of `segment_sources`."""
    s, t, length = in_segment_units(ends, xy)
    unit = np.array([[[0.0, 0.0], [1.0, 0.0]]])
    fields = [segment_sources(unit, d.reshape(1, 2, 2)).direct(s, t) for d in np.eye(4)]
    fields[2:] = [length * (field + np.log(length) / (4 * math.pi)) for field in fields[2:]]
    return np.stack(fields, axis=1).reshape(len(ends), 2, 2, len(xy))
