"""What a gridding job can write besides its raster and what is drawn from that raster.

Each product has a module that holds `check(job)`, which refuses before any data is read, and
`write(products, gridded)`, which writes into `products.staging` and tells `products.outcome`.
"""

from importlib import import_module
from types import ModuleType

from geogrid.options.declaring.job import Job

# The option that asks for a product, and its module under geogrid.jobs.
_MODULES = {
    "uncertainty": "extras.errors",
    "probability": "extras.errors",
    "save_model": "extras.model",
    "realizations": "extras.realizations",
    "simulate": "extras.realizations",
    "triangles": "extras.linework",
    "strings": "extras.linework",
}


def extras_of(job: Job) -> list[ModuleType]:
    """The modules of the products that the job asks for. The others are never imported."""
    asked = dict.fromkeys(module for option, module in _MODULES.items() if job.get(option))
    return [import_module(f"geogrid.jobs.{module}") for module in asked]
