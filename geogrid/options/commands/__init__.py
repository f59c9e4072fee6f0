"""The list of commands, and a module for each that declares it.

In: a command's name. Out: its `Job` class, which holds its help, its options and its QGIS form.
"""

from importlib import import_module

from geogrid.core.errors import OptionError
from geogrid.options.declaring.job import Job

# NAME is declared as the class NameJob in NAME.py here, and its work is done by jobs/NAME.py.
COMMANDS = (
    "grid",
    "stack",
    "series",
    "info",
    "tune",
    "validate",
    "predict",
    "profile",
    "contour",
    "map",
    "section",
    "sample",
    "volume",
    "closures",
    "calc",
    "batch",
    "kernels",
    "qgis",
)


def job_class(name: str) -> type[Job]:
    if name not in COMMANDS:
        raise OptionError(f"There is no command {name!r}. Choose one of {', '.join(COMMANDS)}.")
    return getattr(import_module(f"{__name__}.{name}"), f"{name.title()}Job")
