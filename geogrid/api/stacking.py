"""Several horizons fitted together."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Unpack

from geogrid.api.calling import Call
from geogrid.options.commands.stack import HorizonOptions, StackJob
from geogrid.options.jobs import FitJob
from geogrid.options.keywords import StackKeywords
from geogrid.options.wording import in_python_terms

if TYPE_CHECKING:
    from geogrid.surface.surface import Surface


@in_python_terms()
def stack(source: Any, **options: Unpack[StackKeywords]) -> dict[str, Surface]:
    """Fit horizons together, so that every pick informs them all and they never cross.

    Parameters
    ----------
    source : path, DataFrame, GeoDataFrame, or a list of those
        The wells.
    **options
        `z` lists the horizons' columns from the top down. For a table with a row for each pick,
        `by` is the column of their names and `z` that of the values. `erosion`, `absent`, `depth`
        and `elevation` are the flags of `geogrid stack`, and the rest are the keywords of `fit`.

    Returns
    -------
    dict of Surface
        By name, from the top down. The same keywords to `to_xarray` give them all one grid, so a
        thickness is the difference of two arrays.

    Examples
    --------
    >>> top, base = geogrid.stack(wells, z=["Top", "Base"]).values()
    >>> thickness = top.to_xarray(res=50) - base.to_xarray(res=50)
    >>> bool((thickness >= 0).all() or (thickness <= 0).all())
    True
    """
    from geogrid.jobs.stack.reading import fit_tops, read_beside_tops, read_tops
    from geogrid.readers.wells.order import inversions, on_inversions
    from geogrid.surface.gridding.arrays import StackSource

    taken = {*FitJob.declared(), *(o.name for o in HorizonOptions.declared()), "depth", "elevation"}
    job = StackJob.from_keywords(source, options, but=StackJob.declared().keys() - taken)
    with Call(job) as work:
        tops = read_tops(job, work)
        data = read_beside_tops(job, tops, work)
        index, depth = source.index if hasattr(source, "iloc") else None, bool(tops.is_depth)
        for points, _ in tops.picks.values():
            work.warn(*points.source.warnings)
            own = vars(points.source)
            points.source = StackSource(**own, index=index, wells=data.points, depth=depth)
        work.warn(*on_inversions(data.points.source.name, inversions(tops)))
        return fit_tops(job, tops, data, work).surfaces
