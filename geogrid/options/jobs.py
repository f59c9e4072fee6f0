"""The groups of options that several commands share. A new group is one field here."""

from dataclasses import dataclass

from geogrid.options.declaring.job import POINTS, Job
from geogrid.options.geology import MaskOptions, StructureOptions, ValueOptions
from geogrid.options.gridding import GridOptions
from geogrid.options.model import CleaningOptions, ModelOptions
from geogrid.options.reading import ReadOptions
from geogrid.options.run import RunOptions
from geogrid.options.topography import TerrainOptions

SCORES = {
    "validation.rmse": "Root mean square error",
    "validation.mae": "Mean absolute error",
    "validation.bias": "Mean error",
}
"""What a QGIS model can take from a command that scores a fit."""


@dataclass(frozen=True, kw_only=True)
class FitJob(Job):
    """Points to read and how to fit them: what `geogrid.fit` takes."""

    argument = POINTS

    reading: ReadOptions
    cleaning: CleaningOptions
    model: ModelOptions
    structure: StructureOptions
    terrain: TerrainOptions
    values: ValueOptions
    run: RunOptions


@dataclass(frozen=True, kw_only=True)
class GriddingJob(Job):
    """Where a fitted surface is evaluated and where it stays blank: what `to_xarray` takes."""

    gridding: GridOptions
    masks: MaskOptions
    run: RunOptions
