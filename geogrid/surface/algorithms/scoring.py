"""Kriging, TIN, IDW and nearest neighbour on the held-out points of another surface."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from geogrid.core.results import Trial, Validation
from geogrid.evaluate.sampler import Sampler
from geogrid.options.model import ModelOptions
from geogrid.rbf.cleaning.outliers import find_outliers
from geogrid.rbf.fields import Sum
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.solvers.choice import solver_for
from geogrid.rbf.tuning.holdout import Holdout
from geogrid.surface.algorithms.geometric import Geometric
from geogrid.surface.algorithms.kriging import ranked_variograms, summary
from geogrid.surface.preparing import Prepared
from geogrid.surface.settings import FitSettings


def scored(
    prepared: Prepared,
    settings: FitSettings,
    holdout: Holdout,
    candidates: Iterable[ModelOptions],
    threads: int,
) -> list[Trial]:
    """On the holdout's rows near the points, each with the same points hidden."""
    near = holdout.take(holdout.near)
    frame, samples = replace(prepared.frame, stretch=(0.0, 0.0)), prepared.samples
    # The others take no hard points, and no anisotropy.
    if samples.hard is not None:
        samples = replace(samples.take(np.arange(samples.measured)), hard=None)
    if any(prepared.frame.stretch):
        back = np.linalg.inv(prepared.frame.metric)
        samples = samples.stretched(back)
        near = near.stretched(samples, back)
    restore = Sampler(prepared.plane, frame, settings.values, Sum(())).restore
    points, outliers = prepared.points.take(near.targets), find_outliers(samples)
    given = outliers.winsorised(samples) if settings.cleaning.outliers == "downweight" else samples
    trials = []
    for options in candidates:
        if options.algorithm == "kriging":
            best = ranked_variograms(samples, frame, options, outliers.index, threads)[0][0]
            solver = solver_for(len(samples), FixedSettings(solver=options.solver))
            model = summary(best, frame, solver)
            predicted = near.among(given, near.targets).fit(best.model).predicted
        else:
            solution = Geometric(given, options)
            model, predicted = solution.models()[0], solution.predicted(near.targets, near.holes)
        trials.append(Trial(model, Validation(near.method, points, restore(predicted)).rmse))
    return trials
