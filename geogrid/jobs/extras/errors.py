"""The rasters of the standard error, and of the chance that a limit is exceeded."""

from geogrid.core.messages import figure
from geogrid.jobs.steps.checking import refuse_unsolved
from geogrid.jobs.steps.products import Products
from geogrid.options.commands.grid import GridJob
from geogrid.surface.gridding.gridded import Gridded


def check(job: GridJob) -> None:
    refuse_unsolved(job, "uncertainty", "probability")


def write(products: Products, gridded: Gridded) -> None:
    asked, outputs = products.job.products, products.outcome.outputs
    if asked.uncertainty:
        errors = gridded.standard_error()
        products.rasters("Uncertainty", errors.tiles(), [asked.uncertainty], errors.header)
        outputs[asked.uncertainty] = "standard error"
    if asked.probability and asked.exceed is not None:
        chance = gridded.chance_above(asked.exceed)
        products.rasters("Probability", chance.tiles(), [asked.probability], chance.header)
        limit = figure(asked.exceed, gridded.header.unit, 7)
        outputs[asked.probability] = f"chance of exceeding {limit}"
