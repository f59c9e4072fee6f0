"""The traps or the ponds of a raster."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.errors import InputError, OptionError
from geogrid.core.grids.header import Header
from geogrid.core.grids.raster import Raster, Tile
from geogrid.core.messages import counted, figure
from geogrid.core.notices import Notice
from geogrid.derive.closures.finding import Closure, find_closures
from geogrid.derive.faults import fault_shapes, faults_of
from geogrid.derive.operands import members_of
from geogrid.derive.record import grows_downward
from geogrid.derive.volume.body import Body
from geogrid.derive.volume.checks import on_crs
from geogrid.jobs.steps.operands import open_operand, write_result
from geogrid.jobs.summary.messages import tell_raster
from geogrid.jobs.work import Work
from geogrid.options.commands.closures import ClosureOptions, ClosuresJob
from geogrid.options.declaring.memory import content
from geogrid.options.output import RasterOptions
from geogrid.writers.rasters.formats import formats_for
from geogrid.writers.vectors.layers import DRIVERS, write_layer
from geogrid.writers.vectors.tables import check_table

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_SHOWN = 10
# The keys of --json, which are also the columns of tables and layers.
_ATTRIBUTES: dict[str, Callable[[Closure], Any]] = {
    "x": lambda closure: closure.x,
    "y": lambda closure: closure.y,
    "crest": lambda closure: closure.crest,
    "spill": lambda closure: closure.spill,
    "area": lambda closure: closure.area,
    "volume": lambda closure: closure.volume,
    "spills_off_map": lambda closure: closure.spills_off_map,
    "relief": lambda closure: closure.relief,
    "spill_x": lambda closure: closure.spill_x,
    "spill_y": lambda closure: closure.spill_y,
    "probability": lambda closure: closure.probability,
    "volume_low": lambda closure: closure.volume_low,
    "volume_median": lambda closure: closure.volume_median,
    "volume_high": lambda closure: closure.volume_high,
}
_OF_REALIZATIONS = ("probability", "volume_low", "volume_median", "volume_high")


def check(job: ClosuresJob) -> None:
    products = job.products
    if products.output and products.output.suffix.lower() not in DRIVERS:
        raise OptionError(
            f"{products.output}: outlines go into {', '.join(DRIVERS)}. Change the extension, or "
            "give --table for a table and --probability for a raster."
        )
    if products.table:
        check_table(products.table)
    if products.probability:
        formats_for([products.probability], None)


def run(job: ClosuresJob, work: Work) -> None:
    products = job.products
    body, closures, chance = compute(job, work, needs_chance=bool(products.probability))
    grid, columns = body.grid, closure_columns(closures, body)
    work.facts["closures"] = [serialize_closure(closure) for closure in closures]
    work.facts["units"] = {"area": body.units[0], "volume": body.units[1]}
    _tell(closures, body, job.finding, work)
    if products.output:
        types = {"name": "string", "spills_off_map": "bool"}
        kinds = {name: types.get(name, "float64") for name in columns}
        batches = [(np.array([c.outline for c in closures], object), columns)] if closures else []
        write_layer(batches, kinds, "MultiPolygon", grid.crs, products.output, work.staging)
        work.outputs[products.output] = counted(len(closures), "outline")
    if products.table:
        work.write_table(columns, products.table, x=columns["x"], y=columns["y"], crs=grid.crs)
    if products.probability and chance:
        tiles = (Tile(window, chance.read(window)) for window in grid.windows())
        header = Header(chance.name, "", chance.settings)
        write_result(tiles, grid, header, [products.probability], RasterOptions(), work)


def compute(
    job: ClosuresJob, work: Work, needs_chance: bool = False
) -> tuple[Body, list[Closure], Raster | None]:
    options, raster = job.finding, open_operand(job.inputs[0], work)
    tell_raster(raster, work)
    body = Body(raster, unit=options.unit, xy_unit=options.xy_unit, volume_unit=options.volume_unit)
    if needs_chance and not body.realizations:
        raise InputError(
            f"{body.name} is one surface, and a probability needs realizations. "
            "Grid with --realizations FILE.nc, and give that file."
        )
    low, high = members_of(raster)[0].value_range()
    if np.isnan(low):
        raise InputError(f"{body.name} is all blank, so it has no closures. Check the raster.")
    downward = grows_downward(raster, (low + high) / 2, options.depth, options.elevation)
    hint = "; give --depth if they are depths" * (downward is None)
    work.say("Values", f"taken as {'depths' if downward else 'elevations'}{hint}")
    seals = list(_seals(body, options, work))
    work.stage("Finding the closures")
    up = 1 if bool(downward) == options.lows else -1
    closures, chance = find_closures(body, up, seals, options.min_relief)
    work.warn(*on_crs(body), _on_support(closures, body))
    return body, closures, chance


def serialize_closure(closure: Closure) -> dict[str, Any]:
    """Return an item of `closures` in --json."""
    return {key: get_value(closure) for key, get_value in _ATTRIBUTES.items()}


def closure_columns(closures: list[Closure], body: Body) -> dict[str, Any]:
    return {"name": [f"Closure {number + 1}" for number in range(len(closures))]} | {
        key: np.array(list(map(get_value, closures)), bool if key == "spills_off_map" else float)
        for key, get_value in _ATTRIBUTES.items()
        if body.realizations or key not in _OF_REALIZATIONS
    }


def _seals(body: Body, options: ClosureOptions, work: Work) -> Iterator[BaseGeometry]:
    recorded = fault_shapes(faults_of(body.raster))
    if options.seal and not recorded and options.faults is None:
        raise InputError(f"{body.name} records no faults for --seal. Name them with --faults FILE.")
    if options.seal:
        yield from recorded
    elif recorded and options.faults is None:
        work.say("Faults", f"{len(recorded):,} taken to leak; give --seal if they seal")
    if options.faults is not None:
        import shapely

        from geogrid.readers.features import read_features

        grid = body.raster.grid
        faults = read_features(content(options.faults), grid.crs, near=grid.edges)
        work.warn(*faults.warnings)
        if not shapely.intersects(faults.geometries, shapely.box(*grid.edges)).any():
            raise InputError(
                f"{faults.source}: no fault crosses the raster. Check that the two share a CRS."
            )
        yield from faults.geometries


def _on_support(closures: list[Closure], body: Body) -> Notice | None:
    if body.support is None or not closures:
        return None
    largest = closures[0].outline
    if (beyond := largest.difference(body.support).area / largest.area) <= 0.1:
        return None
    return Notice(
        "closure-unsupported",
        f"{body.name}: {beyond:.0%} of the largest closure lies where the data does not support "
        "the surface. Grid with --clip auto to see what the data alone closes.",
    )


def _tell(closures: list[Closure], body: Body, options: ClosureOptions, work: Work) -> None:
    area_unit, volume_unit, _ = body.units
    total = figure(sum(closure.volume for closure in closures), volume_unit, 6)
    text = f"{counted(len(closures), 'pond' if options.lows else 'trap')}, holding {total}"
    text += f", on the mean of {body.realizations:,} realizations" if body.realizations else ""
    work.say("Found", text + f"; the largest {_SHOWN} are listed" * (len(closures) > _SHOWN))
    titles = ["x", "y", "Bottom" if options.lows else "Crest", "Spill"]
    titles += [f"Area {area_unit}".strip(), f"Volume {volume_unit}".strip()]
    titles += ["Probability", "Low", "Median", "High"] * bool(body.realizations)
    rows = [("Closure", *titles, "Spills")]
    for number, one in enumerate(closures[:_SHOWN], 1):
        cells = [figure(place, digits=7) for place in (one.x, one.y)]
        cells += [figure(value, digits=5) for value in (one.crest, one.spill, one.area, one.volume)]
        cells += [figure(getattr(one, name)) for name in _OF_REALIZATIONS if body.realizations]
        way = (
            "nowhere" if one.spill_x is None else "off the map" if one.spills_off_map else "saddle"
        )
        rows.append((str(number), *cells, way))
    work.table = rows if closures else []
