"""A stack's picks, in order, and their fit: what `stack` and `predict` share."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.errors import InputError
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.grids.memory import ArrayRaster
from geogrid.core.messages import Listener
from geogrid.core.points import Points
from geogrid.derive.record import grows_downward
from geogrid.jobs.steps.inputs import FitData, fit_settings, read_extras
from geogrid.jobs.steps.process import share_first_compile
from geogrid.jobs.summary.outcome import Outcome
from geogrid.jobs.work import Work
from geogrid.options.commands.predict import PredictJob
from geogrid.options.commands.stack import StackJob
from geogrid.options.declaring.memory import content
from geogrid.readers.horizons import Tops, read_horizons
from geogrid.readers.wells.evidence import distinct_places
from geogrid.readers.wells.order import stack_order

if TYPE_CHECKING:
    from geogrid.surface.stacks.stack import Stack


def read_tops(job: StackJob | PredictJob, listener: Listener | None = None) -> Tops:
    """The horizons from the top down, each with its name for that of its values."""
    asked = job.horizons
    sources = content(job.inputs)
    tops = read_horizons(sources, job.reading, z=asked.z, by=asked.by, absent=asked.absent)
    is_depth = stated_depth(job) if tops.is_depth is None else tops.is_depth
    clue = looks_like_depth(*(picks.points for picks in tops.picks.values()))
    order = stack_order(tops.picks, asked.by is not None, is_depth, clue)
    (listener or Outcome()).warn(*order.warnings)
    for name, (points, _) in tops.picks.items():
        points.source = replace(points.source, columns={**points.source.columns, "z": name})
    picks = {name: tops.picks[name] for name in order.names}
    erosions = tuple(_horizon(name, order.names) for name in asked.erosion)
    return tops._replace(picks=picks, is_depth=order.is_depth, erosions=erosions)


def read_beside_tops(job: StackJob | PredictJob, tops: Tops, work: Work) -> FitData:
    """A point at each place where any horizon was picked, and the faults and guides."""
    wells = distinct_places([picks.points for picks in tops.picks.values()])[0]
    return read_extras(job, wells, work)


def fit_tops(job: StackJob | PredictJob, tops: Tops, data: FitData, work: Work) -> Stack:
    from geogrid.surface.stacks.building import fit_stack

    if job.run.threads > 1:
        share_first_compile(work.progress)
    return fit_stack(tops, fit_settings(job), job.run, work.stage, **data.extras)


def stated_depth(job: StackJob | PredictJob) -> bool | None:
    """Whether the user said that the values are depths."""
    return job.get("depth") if job.get("depth") or job.get("elevation") else None


def looks_like_depth(*horizons: Points) -> bool | None:
    """By the values' name and sign; None where neither tells."""
    header = Header(horizons[0].source.columns.get("z", ""))
    named = ArrayRaster(np.zeros((1, 1)), Grid(0, 1, 1, 1, 1, 1), header)
    return grows_downward(named, float(np.median(np.concatenate([p.z for p in horizons]))))


def _horizon(typed: str, names: tuple[str, ...]) -> str:
    found = [name for name in names[:-1] if name.casefold() == typed.strip().casefold()]
    if not found:
        raise InputError(
            f"--erosion {typed}: give a horizon that has others below it: {', '.join(names[:-1])}."
        )
    return typed if typed in found else found[0]
