"""Anisotropy that varies over the map: each patch finds that of its own points."""

import math

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.rbf.anisotropy import composed, directions_of
from geogrid.rbf.model import Model
from geogrid.rbf.samples import snapped
from geogrid.rbf.solvers.local import LocalFits, fit_locally
from geogrid.rbf.solvers.neighborhoods import Neighborhoods

# The stretches that are tried round a patch's own: a ratio of 2.2 toward each of four azimuths.
_TRIALS = 0.8 * np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])
# Anisotropy is read from this many of the nearest points; the far rings belong to other ground.
_CORE = 48
# Field data is far from Gaussian, so the likelihood is surer than it should be by this factor.
_TEMPERATURE = 3.0
# Sections are usually laid a few dozen times farther apart than the points along them.
_ACROSS = math.log(60)


def fit_patches(sets: Neighborhoods, model: Model) -> LocalFits:
    """Fit each neighbourhood; for a local model, at its posterior mean anisotropy."""
    return fit_locally(sets, model, local_stretches(sets, model))


def local_stretches(sets: Neighborhoods, model: Model) -> Floats | None:
    """A row for each neighbourhood; None for a model whose anisotropy is the same everywhere.

    The mean over a few trial directions shrinks to the model's own where the points say little.
    Sections across a road or a channel need a ratio of dozens, which no such small step comes
    upon. So where the points lie on a line, a strong stretch square to that line is tried too.
    """
    if not model.local:
        return None
    core, own = sets.innermost(_CORE), np.tile(model.stretch, (len(sets), 1))
    stretches, deviances = _stepped(core, model, own)
    across = across_lines(core)
    if len(on_line := np.flatnonzero(across.any(axis=1))):
        some = core.take(on_line)
        is_better = (
            fit_locally(some, model, across[on_line]).deviance
            < deviances[on_line] - 4 * _TEMPERATURE
        )
        some, found = some.take(np.flatnonzero(is_better)), across[on_line[is_better]]
        for _ in range(2 * is_better.any()):
            found = _stepped(some, model, found)[0]
        stretches[on_line[is_better]] = found
    return stretches


def across_lines(sets: Neighborhoods) -> Floats:
    """For each set, a strong stretch square to the line of its innermost point; 0 if none."""
    owners, first = np.repeat(np.arange(len(sets)), sets.counts), sets.starts[:-1]
    inner = np.lexsort((snapped(np.hypot(*sets.offsets.T)), owners))[first]
    offsets = sets.offsets - sets.offsets[inner][owners]
    order = np.lexsort((snapped(np.hypot(*offsets.T)), owners))
    along = directions_of(
        offsets[order[np.minimum(first[:, None] + np.arange(5), sets.starts[1:, None] - 1)]]
    )
    x, y = along.T
    return -_ACROSS * np.column_stack([x * x - y * y, 2 * x * y])


def _stepped(sets: Neighborhoods, model: Model, stretches: Floats) -> tuple[Floats, Floats]:
    """The stretches moved to the mean of the trials round them, and the best trial's deviance."""
    trials = (composed(stretches, np.tile(trial, (len(sets), 1))) for trial in _TRIALS)
    deviances = np.array([fit_locally(sets, model, trial).deviance for trial in trials])
    odds = np.exp((deviances.min(axis=0) - deviances) / (2 * _TEMPERATURE))
    moves = np.nan_to_num(odds.T @ _TRIALS / odds.sum(axis=0)[:, None])
    return composed(stretches, moves), deviances.min(axis=0)
