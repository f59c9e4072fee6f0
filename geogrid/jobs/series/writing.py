"""A series as files. All dates are gridded once, into NetCDF, and the rest is read from that."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.geodesy.crs import length_unit
from geogrid.core.grids.grid import Grid, Window
from geogrid.core.grids.header import Header
from geogrid.core.grids.leading import Slices, iso_dates
from geogrid.core.grids.raster import Raster, Tile
from geogrid.core.messages import counted, figure
from geogrid.core.notices import Notice
from geogrid.derive.change import plume, rates
from geogrid.jobs.series.drawing import SeriesDrawings, tell_files
from geogrid.jobs.summary.messages import tell_grid
from geogrid.jobs.work import Work
from geogrid.options.commands.series import SeriesJob
from geogrid.readers.rasters.opening import as_slices
from geogrid.surface.gridding.gridded import Gridded, surface_header
from geogrid.writers.rasters.slices import holds_slices, slice_writer
from geogrid.writers.rasters.writing import write_rasters

if TYPE_CHECKING:
    from geogrid.evaluate.masks import Mask
    from geogrid.readers.overlays import Overlay
    from geogrid.spacetime.series import Series

_ERROR_DATES = 5


class SeriesProducts:
    def __init__(
        self,
        job: SeriesJob,
        series: Series,
        grid: Grid,
        mask: Mask | None,
        overlays: tuple[Overlay, ...],
        work: Work,
    ) -> None:
        self.job, self.series, self.grid, self.work = job, series, grid, work
        self._overlays, self._dates = overlays, iso_dates(series.times)
        self._cells = tell_grid(grid, work)
        record = job.build_record() | {"grid": work.facts["grid"]}
        record["options"]["transform"] = series.typical.settings.values.transform
        header = surface_header(series.typical, grid, mask, job.mapping.unit, **record)
        header = replace(header, name=series.readings.quantity)
        self._values = Gridded.of(series.typical, grid, mask, header, job, work)

    def write(self, span: range) -> None:
        """`span` holds the dates of the change and the rate."""
        job, products, history, values = self.job, self.job.products, self.job.history, self._values
        drawings = SeriesDrawings(job, self.series, self._overlays, self.work)
        if products.uncertainty:
            self._grid(values.standard_error(), [products.uncertainty], "standard error")
        if products.probability and products.exceed is not None:
            about = f"chance of exceeding {figure(products.exceed, values.header.unit, 7)}"
            self._grid(values.chance_above(products.exceed), [products.probability], about)
        derived = history.change or history.rate or history.rate_error or history.table
        if job.rasters.output or job.draws or derived:
            file, low, high = self._grid(values, job.rasters.output, self._cells)
            if math.isnan(low):
                self.work.warn(values.range_warning(low, high))
            with as_slices(file) as slices:
                if history.table and products.exceed is not None:
                    self._table(slices, history.table, products.exceed)
                self._changes(slices, span)
                drawings.maps(slices, values.mask, low, high)
        drawings.charts(values.header.unit)

    def _grid(self, plan: Gridded, paths: Sequence[Path], about: str) -> tuple[Path, float, float]:
        """Write every date to each path. Returns a NetCDF file of them all, and their range."""
        job, work, count = self.job, self.work, len(self.series)
        whole = [path for path in paths if holds_slices(path) and "{time}" not in str(path)]
        ends: list[float] = []
        z = self.series.points.z
        expected = (float(z.min()), float(z.max())) if plan.expected_range else None

        def computed(index: int) -> Iterator[Tile]:
            work.stage("Uncertainty" if plan.std else "Gridding", index / count)
            with closing(replace(plan, surface=self.series.surface(index)).tiles()) as tiles:
                for tile in tiles:
                    ends.extend(end.reduce(tile.values, axis=None) for end in (np.fmin, np.fmax))
                    yield tile

        def stream(
            path: Path, tiles_of: Callable[[int], Iterator[Tile]], file: Path | None = None
        ) -> None:
            place = (
                self.grid,
                self.series.axis,
                job.rasters,
                plan.header,
                file or work.staging.path(path),
            )
            with slice_writer(path, *place, job.run, expected=expected, listener=work) as write:
                for index in range(count):
                    for tile in tiles_of(index):
                        write(index, tile)

        file = work.staging.path(whole[0]) if whole else work.staging.scratch("series.nc")
        stream(whole[0] if whole else file, computed, file)
        with as_slices(file) as slices:
            for path in whole[1:]:
                stream(path, lambda index: _tiles(slices.raster(index)))
            dated = zip(*(job.paths(path) for path in paths if path not in whole), strict=True)
            for index, named in enumerate(dated):
                work.stage("Writing each date", index / count)
                header = replace(
                    plan.header, settings={**plan.header.settings, "time": self._dates[index]}
                )
                self._rasters(_tiles(slices.raster(index)), named, header, expected)
        for path in paths:
            tell_files(job.paths(path), f"{counted(count, 'date')}, {about}", work)
        return file, float(np.fmin.reduce(ends)), float(np.fmax.reduce(ends))

    def _rasters(
        self,
        tiles: Iterator[Tile],
        paths: Sequence[Path],
        header: Header,
        expected: tuple[float, float] | None = None,
    ) -> None:
        job, work = self.job, self.work
        place = self.grid, paths, job.storage_of(paths[0]), header, work.staging, job.run
        work.warn(*write_rasters(tiles, *place, expected=expected).warnings)

    def _table(self, slices: Slices, path: Path, limit: float) -> None:
        work, found = self.work, [plume(raster, limit) for raster in slices]
        columns = {name: [getattr(p, name) for p in found] for name in ("area", "mass", "x", "y")}
        places = {"x": columns["x"], "y": columns["y"], "crs": self.grid.crs}
        work.write_table({"time": self._dates, **columns}, path, "date", **places)
        above = f"above {figure(limit, self._values.header.unit, 7)}"
        unit = f"{side}²" if (side := length_unit(self.grid.crs)) else ""
        first, last = (f"{figure(found[i].area, unit)} on {self._dates[i]}" for i in (0, -1))
        work.say("Plume", f"the area {above} is {first} and {last}")
        if cut := sum(p.reaches_edge for p in found):
            message = (
                f"On {counted(cut, 'date')} the area {above} reaches the edge of the grid, so "
                f"{path} holds only a part of it. Widen --bounds, or bound it with --clip."
            )
            work.warn(Notice("plume-off-grid", message))

    def _changes(self, slices: Slices, span: range) -> None:
        history, values = self.job.history, self._values.header
        first, last = slices.raster(span[0]), slices.raster(span[-1])
        when = f"from {self._dates[span[0]]} to {self._dates[span[-1]]}"
        years = self.series.years
        within = Slices(
            replace(self.series.axis, values=years[span]), lambda i: slices.raster(span[i])
        )

        def write(
            path: Path | None, name: str, unit: str, product: str, read: Callable[[Window], Floats]
        ) -> None:
            if path:
                header = Header(
                    f"{values.name} {name} {when}".strip(),
                    unit,
                    {**values.settings, "product": product},
                )
                self.work.stage(f"The {name}")
                self._rasters((Tile(w, read(w)) for w in self.grid.windows()), [path], header)
                self.work.outputs[path] = f"{name} {when}"

        yearly = f"{values.unit}/year" if values.unit else "per year"
        write(
            history.change,
            "change",
            values.unit,
            "difference",
            lambda w: last.read(w) - first.read(w),
        )
        write(
            history.rate, "trend", yearly, "difference", lambda w: rates(within, years[span], w)[0]
        )
        if history.rate_error:
            gaps = self._gap_errors(span)
            write(
                history.rate_error,
                "trend's standard error",
                yearly,
                "error",
                lambda w: np.hypot(rates(within, years[span], w)[1], next(gaps)),
            )

    def _gap_errors(self, span: range) -> Iterator[Floats]:
        """Tile by tile, the error that a trend has from being interpolated between the stations."""
        of_value, of_trend = self.series.gap_errors(span)
        share, plan = of_trend / (of_value or 1.0), self._values.standard_error()
        some = span[:: math.ceil(len(span) / _ERROR_DATES)]
        streams = [replace(plan, surface=self.series.surface(index)).tiles() for index in some]
        for tiles in zip(*streams, strict=True):
            yield share * np.sqrt(np.mean([tile.values**2 for tile in tiles], axis=0))


def _tiles(raster: Raster) -> Iterator[Tile]:
    return (Tile(window, raster.read(window)) for window in raster.grid.windows())
