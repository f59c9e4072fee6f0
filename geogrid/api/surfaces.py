"""From points to surfaces and their scores. The keywords are the command line's flags."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from geogrid.api.calling import Call
from geogrid.core.errors import InputError, OptionError
from geogrid.core.frames import with_index
from geogrid.core.geodesy.crs import as_crs, with_xy_unit
from geogrid.core.geodesy.plane import check_degrees, unwrap_longitudes
from geogrid.core.points import Points, Source
from geogrid.jobs.steps.inputs import points_from, read_extras, surface_of
from geogrid.options.commands.info import InfoJob
from geogrid.options.commands.tune import TuneJob, TuningOptions
from geogrid.options.commands.validate import ValidateJob
from geogrid.options.jobs import FitJob
from geogrid.options.keywords import (
    FilePath,
    FitKeywords,
    ProfileKeywords,
    RankKeywords,
    ReadKeywords,
    Table,
    ValidateKeywords,
)
from geogrid.options.reading import ReadOptions
from geogrid.options.wording import as_keywords, in_python_terms
from geogrid.surface import saved

if TYPE_CHECKING:
    from pandas import DataFrame

    from geogrid.core.results import Validation
    from geogrid.surface.profiles.profile import Profile
    from geogrid.surface.surface import Surface


MODEL_GROUPS = tuple(group for group in FitJob.groups().values() if group is not ReadOptions)
_OF_ARRAYS = ("x", "y", "z", "crs", "xy_unit", "label", "sigma", "group")


@in_python_terms()
def read_points(source: Any, **options: Unpack[ReadKeywords]) -> Points:
    """Read points from files or a table, finding the columns and the CRS.

    Parameters
    ----------
    source : path, list of paths, DataFrame or GeoDataFrame
    **options
        The flags of `geogrid info`. `x`, `y`, `z`, `label`, `sigma` and `group` name columns;
        the first four are guessed when left out.

    Returns
    -------
    Points
        Its `source` says what was guessed and which rows were dropped.

    Examples
    --------
    >>> points = geogrid.read_points(wells, z="Top - Base")
    >>> len(points), points.source.columns["label"]
    (40, 'Well')
    """
    job = InfoJob.from_keywords(source, options)
    return _points_of(job)


def _points_of(job: InfoJob | FitJob) -> Points:
    points = points_from(job.inputs, job.reading)
    worded = tuple(map(as_keywords, points.source.warnings))
    return points.replace(source=replace(points.source, warnings=worded))


@overload
def fit(x: ArrayLike, y: ArrayLike, z: ArrayLike, /, **options: Unpack[FitKeywords]) -> Surface: ...
@overload
def fit(points: Table = None, **options: Unpack[FitKeywords]) -> Surface: ...
@in_python_terms()
def fit(points: Any = None, *arrays: Any, **options: Any) -> Surface:
    """Fit a surface to scattered points. Whatever is not given is tuned.

    Parameters
    ----------
    points : path, list of paths, DataFrame, GeoDataFrame or Points
        Or three arrays x, y, z of shape (n,), with x and y in map units.
    **options
        The input, model and geology flags of `geogrid grid`, such as `crs`, `kernel`, `exact`,
        `anisotropy` and `transform`. `faults` and `breaklines` are files, GeoDataFrames,
        geometries or arrays of vertices. `guide` is a raster, a `Surface`, or a list of them.
        `shape` may have shape (n,), and beside arrays so may `sigma`, `label` and `group`.

    Returns
    -------
    Surface

    Examples
    --------
    >>> plane = geogrid.fit([0, 10, 0, 10], [0, 0, 10, 10], [1, 2, 3, 4], trend="linear")
    >>> round(float(plane.predict(5, 5)), 2)
    2.5
    >>> faulted = geogrid.fit(wells, z="Top", faults=[[(500, 0), (550, 1000)]])
    >>> len(faulted.faults)
    1
    """
    from geogrid.surface.settings import own_shapes

    shape = options.pop("shape") if np.ndim(options.get("shape", 0)) else None
    job = job_of(FitJob, points, arrays, options)
    with Call(job) as work:
        data = read_extras(job, _points_of(job), work)
    if shape is not None:
        if arrays and np.size(shape) == np.size(points):
            # Rows with no value are gone, and their lengths go with them.
            shape = np.ravel(shape)[data.points.rows - 1]
        data = replace(data, more={**data.more, "shapes": own_shapes(shape, len(data.points))})
    return surface_of(job, data)


@in_python_terms()
def load(path: FilePath) -> Surface:
    """Open a model that `Surface.save` or `geogrid grid --save-model` wrote. Nothing is tuned.

    Parameters
    ----------
    path : path
        A .geogrid file.

    Returns
    -------
    Surface

    Examples
    --------
    >>> surface.save("top.geogrid")
    >>> again = geogrid.load("top.geogrid")
    >>> bool(np.isclose(again.predict(400, 600), surface.predict(400, 600)))
    True
    """
    return saved.load(path)


@in_python_terms()
def validate(points: Table, *arrays: ArrayLike, **options: Unpack[ValidateKeywords]) -> Validation:
    """Score a model on points that it has not seen.

    Parameters
    ----------
    points, *arrays
        As in `fit`.
    **options
        Those of `fit`, and `method`: "loo" (leave one out, the default), "kfold", "blocks" or
        "group". `against` gives check points in its place.

    Returns
    -------
    Validation
        `rmse`, `mae` and `bias` in the values' unit, and a `table` with a row for each point.

    Examples
    --------
    >>> score = geogrid.validate(wells, z="Top", method="kfold", kernel="thin_plate")
    >>> bool(score.rmse < wells.Top.std()), list(score.table)
    (True, ['x', 'y', 'z', 'predicted', 'residual', 'label'])
    """
    from geogrid.jobs.validate import scored

    # Released as a keyword, though a score evaluates no tiles for a cluster to share.
    options.pop("scheduler", None)
    job = job_of(ValidateJob, points, arrays, options, "output", "overwrite")
    with Call(job) as work:
        return scored(job, work)


@in_python_terms()
def rank(points: Table, *arrays: ArrayLike, **options: Unpack[RankKeywords]) -> DataFrame:
    """Rank kernels and other algorithms by their cross-validated error, as `geogrid tune` does.

    Parameters
    ----------
    points, *arrays, **options
        As in `fit`. What they fix is not varied.

    Returns
    -------
    DataFrame
        A row for each model, the best first, with its `rmse` in the values' unit.
        `attrs["keywords"]` holds the keywords with which `fit` gives the best kernel.

    Examples
    --------
    >>> table = geogrid.rank(wells, z="Top", kernel="thin_plate", exact=True)
    >>> table.attrs["keywords"]["kernel"]
    'thin_plate'
    """
    from pandas import DataFrame

    from geogrid.jobs.tune import ranked

    if cast(dict[str, Any], options).pop("guide", None) is not None:
        raise OptionError("Models are ranked without a guide. Score one with validate(guide=...).")
    files = [option.name for option in TuningOptions.declared()]
    job = job_of(TuneJob, points, arrays, options, *files, "overwrite")
    with Call(job) as work:
        ranking = ranked(job, work)
    table = DataFrame(ranking.columns(algorithms=True))
    table.attrs.update({"method": ranking.method, "keywords": ranking.winner.changed()})
    return table


@in_python_terms()
def fit_profile(x: ArrayLike, z: ArrayLike, **options: Unpack[ProfileKeywords]) -> Profile:
    """Fit a curve to one-dimensional data, such as a levelled line or a well log.

    Parameters
    ----------
    x, z : array_like, shape (n,)
        Positions, which may be uneven, unsorted and repeated, and the values there.
    **options
        The model flags of `geogrid profile`, and `sigma`, each value's standard error.

    Returns
    -------
    Profile
        With `predict(x)` and `derivative(x, order)`.

    Examples
    --------
    >>> x = np.linspace(0, 3, 30)
    >>> round(float(geogrid.fit_profile(x, np.sin(x)).derivative(1.0)), 2)  # cos(1)
    0.54
    """
    from geogrid.surface.profiles.solving import fit_profile as fit_curve

    return fit_curve(x, z, **options)


def job_of[Fitting: FitJob](
    kind: type[Fitting], source: Any, arrays: tuple[Any, ...], options: Mapping[str, Any], *but: str
) -> Fitting:
    """The job for points that may have come as three arrays, by position or by keyword."""
    if arrays or any(np.ndim(options.get(axis, 0)) for axis in "xyz"):
        source = _of_arrays(() if source is None else (source, *arrays), options)
        options = {name: value for name, value in options.items() if name not in _OF_ARRAYS}
    elif source is None or isinstance(source, np.ndarray):
        raise InputError("Give the points as three arrays x, y, z, a DataFrame or a file.")
    return kind.from_keywords(source, options, but)


def _of_arrays(arrays: tuple[Any, ...], options: Mapping[str, Any]) -> Points:
    named = [options[axis] for axis in "xyz"[len(arrays) :] if axis in options]
    if len(arrays) + len(named) != 3 or any(axis in options for axis in "xyz"[: len(arrays)]):
        raise InputError(
            "Give three arrays, as in fit(x, y, z), or a table and its columns' names."
        )
    for option in ReadOptions.declared():
        if option.name in options and option.name not in _OF_ARRAYS:
            raise OptionError(f"{option.name!r} says how to read a table, and these are arrays.")
    x, y, z = *arrays, *named
    unit = ReadOptions(xy_unit=options.get("xy_unit")).xy_unit
    stated = as_crs(options.get("crs"))
    # A pandas column keeps its name, for the titles of maps.
    name, sigma = getattr(z, "name", None), options.get("sigma")
    points = Points(
        x,
        y,
        z,
        with_xy_unit(stated, unit, "points"),
        labels=options.get("label"),
        sigma=np.full(np.size(z), sigma) if isinstance(sigma, int | float) else sigma,
        groups=options.get("group"),
        source=Source(columns={"z": name} if isinstance(name, str) else {}, crs=stated),
    )
    check_degrees(points)
    if getattr(z, "ndim", 0) == 1 and hasattr(z, "iloc"):
        points = with_index(points, z.index)
    return unwrap_longitudes(points) if len(points) else points
