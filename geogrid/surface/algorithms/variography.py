"""The experimental variogram by direction, and a model's curve through it, in the user's units."""

from dataclasses import dataclass, replace

import numpy as np

from geogrid.baselines.variograms import Variogram, detrended, experimental
from geogrid.core.arrays import Floats, Ints
from geogrid.core.points import Points
from geogrid.core.results import ModelSummary
from geogrid.options.model import TRENDS, ModelOptions, ratio_and_azimuth
from geogrid.rbf.anisotropy import stretch_of
from geogrid.rbf.model import Model
from geogrid.surface.preparing import Prepared
from geogrid.surface.settings import FitSettings


@dataclass(frozen=True)
class Variography:
    """Each table has a row for each azimuth."""

    model: ModelSummary
    is_log: bool
    azimuths: Floats
    """The first is the model's direction of greatest continuity, if it has one."""
    distances: Floats
    semivariances: Floats
    pairs: Ints
    lags: Floats
    curves: Floats
    """The model at `lags`."""


def variography(points: Points, settings: FitSettings, model: ModelSummary) -> Variography:
    """Of what the model's trend leaves of the values."""
    assert model.variogram and model.shape and model.sill is not None
    prepared = Prepared.of(
        points, replace(settings, model=ModelOptions(trend=settings.model.trend))
    )
    samples, frame = detrended(prepared.samples, TRENDS.index(model.trend) - 1), prepared.frame
    # Beyond a third of the diagonal, pairs only compare one edge of the map with another.
    reach = float(np.hypot(*np.ptp(samples.xy, axis=0))) / 3
    ratio, azimuth = ratio_and_azimuth(model.anisotropy.replace("none", "1@0"))
    azimuths = (azimuth + np.arange(4) * 45.0) % 180
    distances, semivariances, pairs = experimental(samples, azimuths, reach)

    kernel = Model(
        model.variogram, model.shape, model.smoothing, stretch=stretch_of(ratio, azimuth)
    )
    lags = np.linspace(0, reach * frame.length, 300)
    headings = np.column_stack([np.sin(np.radians(azimuths)), np.cos(np.radians(azimuths))])
    curves = [Variogram(kernel, model.sill).at(lags[:, None] * heading) for heading in headings]
    return Variography(
        model,
        settings.values.transform == "log",
        azimuths,
        distances * frame.length,
        semivariances * frame.height**2,
        pairs,
        lags,
        np.array(curves),
    )
