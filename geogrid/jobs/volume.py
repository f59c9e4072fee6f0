"""Area and volume of a raster against a level, a second surface or both."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from geogrid.core.errors import OptionError
from geogrid.core.grids.header import Header
from geogrid.core.grids.raster import Raster
from geogrid.core.messages import counted, figure, plain
from geogrid.derive.operands import Realizations, members_of
from geogrid.derive.volume.amounts import Volume, serialize_volume
from geogrid.derive.volume.body import Body
from geogrid.derive.volume.curve import curve
from geogrid.derive.volume.measuring import measure
from geogrid.derive.volume.products import is_balanced, parcel_columns, thickness_header
from geogrid.derive.volume.toe import ToeSurface
from geogrid.jobs.steps.operands import open_operand, write_result
from geogrid.jobs.summary.messages import tell_raster
from geogrid.jobs.work import Work
from geogrid.options.commands.volume import VolumeJob, VolumeOptions
from geogrid.options.declaring.memory import content
from geogrid.writers.rasters.writing import check_rasters
from geogrid.writers.vectors.tables import check_table

_TABLES, _FIGURES = (".csv", ".tsv", ".txt"), (".png", ".pdf", ".svg")


def check(job: VolumeJob) -> None:
    options, products = job.measuring, job.products
    if (
        options.level is None
        and options.base is None
        and (job.rasters.output or not products.curve)
    ):
        raise OptionError("Give what to measure against: --level Z or --base RASTER.")
    if products.table:
        check_table(products.table, has_places=False)
    for path in products.curve:
        if path.suffix.lower() not in _TABLES + _FIGURES:
            raise OptionError(
                f"{path}: a curve is a table ({', '.join(_TABLES)}) or a figure "
                f"({', '.join(_FIGURES)}). Change the extension."
            )


def run(job: VolumeJob, work: Work) -> None:
    products, body = job.products, open_body(job, work)
    check_rasters(job.rasters.output, body.grid, job.rasters)
    work.stage("Measuring")
    volume = measure(body)
    work.facts["volume"] = serialize_volume(volume)
    work.warn(*volume.warnings)
    _tell(volume, body, job.measuring, work)
    _tell_range(volume, body, work)
    if products.table:
        work.write_table(parcel_columns(volume), products.table)
    if products.curve:
        work.stage("Measuring each level")
        _write_curve(body, volume, products.curve, work)
    if job.rasters.output:
        tiles, header = body.thickness_tiles(volume.depths), header_of(job, body, volume)
        write_result(tiles, body.grid, header, job.rasters.output, job.rasters, work)


def open_body(job: VolumeJob, work: Work) -> Body:
    """What the job measures. It can be read until the work ends."""
    options, raster = job.measuring, open_operand(job.inputs[0], work)
    tell_raster(raster, work)

    def opened(value: Any) -> Any:
        return open_operand(value, work) if isinstance(value, Path) else value

    outline = None
    if options.clip is not None:
        from geogrid.readers.features import read_features

        outline = read_features(content(options.clip), raster.grid.crs, near=raster.grid.edges)
        work.warn(*outline.warnings)
    level, on_toe = opened(options.level), options.base == "outline"
    if level is None and options.base is None:
        # A curve needs no level; the summary then gives all that stands over the lowest cell.
        level = raster.value_range()[0]
    base = None if on_toe else opened(options.base)
    units = options.unit, options.xy_unit, options.volume_unit
    factors = tuple(map(opened, options.factor))
    body = Body(raster, level, base, outline, *units, factors, options.cutoff, on_toe)
    return replace(body, base=_toe(body, work)) if on_toe else body


def header_of(job: VolumeJob, body: Body, volume: Volume) -> Header:
    return thickness_header(body, volume, plain(job.build_record()))


def _toe(body: Body, work: Work) -> Raster:
    toes = [ToeSurface(ground, body.clip) for ground in members_of(body.raster)]
    work.warn(*toes[0].warnings)
    return Realizations(toes) if body.realizations else toes[0]


def _write_curve(body: Body, volume: Volume, paths: Sequence[Path], work: Work) -> None:
    found = curve(body, volume.depths)
    for path in paths:
        if path.suffix.lower() in _TABLES:
            work.write_table(found.columns, path)
        else:
            from geogrid.maps.charts.volume import curve_figure

            work.write_figure(curve_figure(found, body, volume), path)
        work.outputs[path] = f"area and volume at {counted(len(found.level), 'level')}"


def _named(value: object) -> str:
    return figure(value, digits=10) if isinstance(value, float) else str(value)


def _tell(volume: Volume, body: Body, options: VolumeOptions, work: Work) -> None:
    def amount(size: float, area: float) -> str:
        return f"{figure(size, volume.volume_unit, 6)} over {figure(area, volume.area_unit, 6)}"

    facts = work.facts["volume"]
    level = f"level {_named(body.level)}" if isinstance(body.level, float) else options.level
    against = "the ground along the outline" if body.on_toe else options.base or level
    work.say("Area", f"{figure(volume.area, volume.area_unit, 6)} measured against {against}")
    if body.cutoff is not None:
        kind = "above" if body.base is None else "thicker than"
        work.say("Cutoff", f"only cells {kind} {figure(body.cutoff, body.value_unit, 10)} count")
    if volume.gross is None or volume.area_gross is None:
        keys = {"above": "above", "below": "below"}
        work.say("Above", amount(volume.above, volume.area_above) + " (cut)")
        work.say("Below", amount(volume.below, volume.area_below) + " (fill)")
        if is_balanced(volume):
            net = volume.above - volume.below
            work.say(
                "Net",
                f"{figure(abs(net), volume.volume_unit, 6)} of {'fill' if net < 0 else 'cut'}",
            )
    else:
        keys = {"below" if volume.depths else "above": "layer", "gross": "gross"}
        side, kind = ("below", "depths") if volume.depths else ("above", "elevations")
        work.say("Layer", f"{amount(facts[side], facts[f'area_{side}'])}, taken as {kind}")
        work.say("Gross", f"{amount(volume.gross, volume.area_gross)}, down to {level}")
    if volume.scaled is not None:
        keys["scaled"], times = "scaled", " × ".join(map(_named, options.factor))
        sides = {"above" if volume.gross is None else "gross": volume.scaled}
        sides |= {"below": volume.scaled_below} if volume.scaled_below else {}
        sizes = " and ".join(f"{figure(size, digits=6)} {side}" for side, size in sides.items())
        work.say("Scaled", f"{sizes}: {volume.volume_unit or 'the volume'} × {times}")
    if (sound := volume.supported) and sound.area < volume.area * (1 - 1e-6):
        parts = (f"{figure(getattr(sound, k), _unit(volume, k), 6)} {w}" for k, w in keys.items())
        work.say("Support", f"{', '.join(parts)}, in {figure(sound.area, volume.area_unit, 6)}")
    if len(volume.polygons) > 1:
        titles = [f"{word.title()} {_unit(volume, key)}".strip() for key, word in keys.items()]
        work.table = [("Polygon", f"Area {volume.area_unit}".strip(), *titles)] + [
            (parcel.name, *(figure(getattr(parcel, key), digits=6) for key in ("area", *keys)))
            for parcel in volume.polygons
        ]


def _tell_range(volume: Volume, body: Body, work: Work) -> None:
    if volume.range is None or body.realizations is None:
        work.say(
            "Range",
            "none: this is one surface, and smoothing shaves its highs",
            "for a range, grid with --realizations FILE.nc and measure that file",
        )
        return
    for key in ("above", "below") if volume.gross is None else ("gross",):
        _say_percentiles(volume, key, work)
    if volume.scaled is not None:
        _say_percentiles(volume, "scaled", work)
    work.say(
        "Range",
        f"of {counted(body.realizations, 'realization')}; the figures further up are medians",
        "low is the 10th percentile: a 90 % chance of more, P90 in oil and gas",
        "high is the 90th percentile: a 10 % chance of more, P10 in oil and gas",
    )


def _say_percentiles(volume: Volume, key: str, work: Work) -> None:
    found = vars(getattr(volume.range, key))
    if found["high"]:
        sizes = ", ".join(f"{name} {figure(size, digits=4)}" for name, size in found.items())
        work.say("Range", f"{key}: {sizes} {_unit(volume, key)}".strip())


def _unit(volume: Volume, key: str) -> str:
    return "" if key == "scaled" else volume.volume_unit
