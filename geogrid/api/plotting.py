"""Maps and sections, on matplotlib axes or as finished sheets, and a section's table."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack, overload

import numpy as np

from geogrid.api.calling import Call, is_path, run_quietly
from geogrid.core.errors import OptionError
from geogrid.jobs.section import columns_of, section_content
from geogrid.options.commands.map import MapJob
from geogrid.options.commands.section import SectionJob, SectionSheetOptions
from geogrid.options.declaring.base import Options
from geogrid.options.keywords import (
    FilePath,
    Gridlike,
    MapKeywords,
    SectionKeywords,
    SectionSheetKeywords,
    Shapes,
)
from geogrid.options.wording import in_python_terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_OF_PAPER = ("page", "dpi", "scale", "world_file", "view")


@overload
def plot_map(
    raster: Gridlike, *, ax: Axes | None = None, **options: Unpack[MapKeywords]
) -> Axes: ...
@overload
def plot_map(raster: Gridlike, *, output: FilePath, **options: Unpack[MapKeywords]) -> None: ...
@in_python_terms()
def plot_map(
    raster: Gridlike,
    *,
    ax: Axes | None = None,
    output: FilePath | None = None,
    **options: Unpack[MapKeywords],
) -> Axes | None:
    """Draw a contour map with its faults, points and colour bar.

    Parameters
    ----------
    raster : path or DataArray
    ax : matplotlib Axes, optional
        Where to draw; a new figure when left out.
    output : path, optional
        Write the finished sheet of `geogrid map` there instead.
    **options
        The flags of `geogrid map`, such as `points`, `interval` and `hillshade`.

    Returns
    -------
    Axes or None
        In map coordinates, so that more can be drawn on them. None with `output`.

    Examples
    --------
    >>> ax = geogrid.plot_map(top, points=wells, z="Top", interval=10)
    >>> well = ax.plot(400, 600, "k*")
    """
    from geogrid.jobs.map import check_content, map_content
    from geogrid.maps.axes import draw_on_axes
    from geogrid.maps.sheet import map_warnings

    given = {**options, "overlay": _layers(options.get("overlay")), "output": output}
    job = MapJob.from_keywords([raster], given)
    _check_target(ax, output, job.mapping)
    if output is not None:
        run_quietly(job)
        return None
    check_content(job)
    with Call(job) as work:
        shown = map_content(job, work)
        work.warn(*map_warnings(shown, job.mapping))
        ax = _new_axes(8, 6.5) if ax is None else ax
        draw_on_axes(ax, shown, job.mapping, Path(raster).stem if is_path(raster) else "")
    return ax


@in_python_terms()
def section(rasters: Gridlike, line: Shapes, **options: Unpack[SectionKeywords]) -> DataFrame:
    """Read rasters at stations along a line.

    Parameters
    ----------
    rasters : path or DataArray, or a list or dict of those
        A dict's keys name the horizons.
    line : array_like of shape (n, 2), LineString, GeoDataFrame or path
        Vertices are in the first raster's CRS.
    **options
        The flags of `geogrid section` that do not concern the figure.

    Returns
    -------
    DataFrame
        `distance` along the line in map units, `x`, `y`, and a column for each raster. `attrs`
        holds the line's `length`, the `faults` that it crosses and the `wells` beside it.

    Examples
    --------
    >>> cut = geogrid.section({"Top": top, "Base": base}, [(100, 100), (700, 900)])
    >>> list(cut), cut.attrs["length"]
    (['distance', 'x', 'y', 'Top', 'Base'], 1000.0)
    """
    from pandas import DataFrame

    of_files = ["output", "overwrite", *(o.name for o in SectionSheetOptions.declared())]
    job = SectionJob.from_keywords(rasters, {**options, "line": _line(line)}, of_files)
    with Call(job) as work:
        table = DataFrame(columns_of(job, section_content(job, work)))
    table.attrs.update(work.facts["section"])
    return table


@overload
def plot_section(
    rasters: Gridlike,
    line: Shapes,
    *,
    ax: Axes | None = None,
    **options: Unpack[SectionSheetKeywords],
) -> Axes: ...
@overload
def plot_section(
    rasters: Gridlike, line: Shapes, *, output: FilePath, **options: Unpack[SectionSheetKeywords]
) -> None: ...
@in_python_terms()
def plot_section(
    rasters: Gridlike,
    line: Shapes,
    *,
    ax: Axes | None = None,
    output: FilePath | None = None,
    **options: Unpack[SectionSheetKeywords],
) -> Axes | None:
    """Draw the layers along a line, with the faults that it crosses and the wells beside it.

    Parameters
    ----------
    rasters : path or DataArray, or a list or dict of those
        A dict's keys name the horizons.
    line : array_like of shape (n, 2), LineString, GeoDataFrame or path
        Vertices are in the first raster's CRS.
    ax : matplotlib Axes, optional
        Where to draw; a new figure when left out.
    output : path, optional
        Write the finished sheet of `geogrid section` there instead.
    **options
        The flags of `geogrid section`, such as `points` and `exaggeration`.

    Returns
    -------
    Axes or None
        Of distance and value. None with `output`.

    Examples
    --------
    >>> ax = geogrid.plot_section([top, base], [(100, 100), (700, 900)], points=wells)
    """
    from geogrid.maps.sections.panel import draw_on_axes
    from geogrid.maps.sections.sheet import section_warnings

    job = SectionJob.from_keywords(rasters, {**options, "line": _line(line), "output": output})
    _check_target(ax, output, job.sheet)
    if output is not None:
        run_quietly(job)
        return None
    with Call(job) as work:
        cut = section_content(job, work)
        work.warn(*section_warnings(cut, job.sheet))
        ax = _new_axes(9, 4.5) if ax is None else ax
        draw_on_axes(ax, cut, job.sheet)
    return ax


def _line(line: Any) -> Any:
    """Vertices as the run of numbers that --line takes; shapes and files pass as they are."""
    if line is None or (isinstance(line, list | tuple) and not line):
        raise OptionError("Give the line, as in line=[(0, 0), (5000, 2000)].")
    if not isinstance(line, list | tuple | np.ndarray):
        return line
    try:
        vertices = np.asarray(line, dtype=float)
    except TypeError, ValueError:
        return list(line)
    if vertices.ndim > 1 and vertices.shape[-1] not in (2, 3):
        raise OptionError("line: give a row of x and y for each vertex.")
    return (vertices[..., :2] if vertices.ndim > 1 else vertices).ravel().tolist()


def _layers(overlay: Any) -> list[Any]:
    """A list of files or frames is a layer each; other shapes make one layer together."""
    if overlay is None:
        return []
    is_list = isinstance(overlay, list | tuple)
    if is_list and (not overlay or any(is_path(o) or hasattr(o, "iloc") for o in overlay)):
        return list(overlay)
    return [overlay]


def _check_target(ax: Axes | None, output: FilePath | None, sheet: Options) -> None:
    if ax is not None and output is not None:
        raise OptionError("Give ax or output, not both. Save your own axes with figure.savefig.")
    if output is None and (idle := [name for name in sheet.changed() if name in _OF_PAPER]):
        raise OptionError(f"{idle[0]!r} belongs to a finished sheet. Name its file as output=.")


def _new_axes(width: float, height: float) -> Axes:
    from matplotlib import pyplot
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    return pyplot.subplots(figsize=(width, height), layout=ConstrainedLayoutEngine(h_pad=0.15))[1]
