"""The saved model, which `grid`, `predict` and --model take with no tuning."""

from geogrid.core.errors import OptionError
from geogrid.core.paths import is_saved_model
from geogrid.jobs.steps.products import Products
from geogrid.options.commands.grid import GridJob
from geogrid.surface.gridding.gridded import Gridded
from geogrid.surface.saving import serialize_surface


def check(job: GridJob) -> None:
    if not is_saved_model(path := job.products.save_model):
        raise OptionError(f"{path}: a saved model is a .geogrid file. Change the extension.")


def write(products: Products, gridded: Gridded) -> None:
    path = products.job.products.save_model
    assert path
    products.staging.path(path).write_bytes(serialize_surface(gridded.surface, path.parent))
    products.outcome.outputs[path] = "the model"
