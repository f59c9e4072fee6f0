"""Grid scattered points with self-tuning radial basis functions."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geogrid.core.errors import GeogridError
from geogrid.core.version import __version__

if TYPE_CHECKING:
    from geogrid.api.calling import run
    from geogrid.api.contouring import contours
    from geogrid.api.dated import series
    from geogrid.api.estimator import Gridder
    from geogrid.api.plotting import plot_map, plot_section, section
    from geogrid.api.rasters import aspect, read_raster, slope, write_raster
    from geogrid.api.sampling import sample
    from geogrid.api.stacking import stack
    from geogrid.api.surfaces import fit, fit_profile, load, rank, read_points, validate
    from geogrid.api.volumes import closures, volume
    from geogrid.core.grids.grid import Grid
    from geogrid.core.points import Points
    from geogrid.surface.surface import Surface

__all__ = [
    "GeogridError",
    "Grid",
    "Gridder",
    "Points",
    "Surface",
    "__version__",
    "aspect",
    "closures",
    "contours",
    "fit",
    "fit_profile",
    "load",
    "plot_map",
    "plot_section",
    "rank",
    "read_points",
    "read_raster",
    "run",
    "sample",
    "section",
    "series",
    "slope",
    "stack",
    "validate",
    "volume",
    "write_raster",
]

# Imported on first use, so that `geogrid --help` does not wait for NumPy and numba.
_HOMES = {
    "Grid": "core.grids.grid",
    "Gridder": "api.estimator",
    "Points": "core.points",
    "Surface": "surface.surface",
    "aspect": "api.rasters",
    "closures": "api.volumes",
    "contours": "api.contouring",
    "fit": "api.surfaces",
    "fit_profile": "api.surfaces",
    "load": "api.surfaces",
    "plot_map": "api.plotting",
    "plot_section": "api.plotting",
    "rank": "api.surfaces",
    "read_points": "api.surfaces",
    "read_raster": "api.rasters",
    "run": "api.calling",
    "sample": "api.sampling",
    "section": "api.plotting",
    "series": "api.dated",
    "slope": "api.rasters",
    "stack": "api.stacking",
    "validate": "api.surfaces",
    "volume": "api.volumes",
    "write_raster": "api.rasters",
}

# Hidden from type checkers, which would take any misspelt name for good.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'geogrid' has no attribute {name!r}")
        return getattr(import_module(f"geogrid.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
