"""The second half of a gridding job: a fitted surface as rasters, contours, maps and a report."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.geodesy.crs import length_unit
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.grids.raster import Raster, Tile
from geogrid.core.notices import Notice
from geogrid.core.points import Points
from geogrid.derive.contours.spots import SpotHeights
from geogrid.derive.exceedance import Exceedance
from geogrid.derive.record import grows_downward, in_map_units
from geogrid.jobs.extras import extras_of
from geogrid.jobs.steps.drawing import draw_contours, draw_maps, select_spots, tell_exceedance
from geogrid.jobs.steps.early_contours import EarlyContours, early_contours
from geogrid.jobs.summary.messages import tell_expected_error, tell_grid
from geogrid.jobs.summary.outcome import Outcome
from geogrid.jobs.summary.progress import Progress
from geogrid.maps.content import MapContent, reprojected
from geogrid.maps.gathering import levels_for
from geogrid.options.commands.grid import GridJob
from geogrid.surface.gridding.gridded import Gridded, surface_header
from geogrid.writers.rasters.writing import Written, check_rasters, write_rasters

if TYPE_CHECKING:
    from geogrid.evaluate.masks import Mask
    from geogrid.readers.overlays import Overlay
    from geogrid.surface.surface import Surface
    from geogrid.writers.staging.atomic import Staging

Tiles = Generator[Tile]


def check_products(job: GridJob, points: Points, grid: Grid, outcome: Outcome) -> None:
    """Refuse, before the fit, what could not be written on this grid."""
    check_rasters(job.rasters.output, grid, job.rasters)
    for path in job.products.rasters:
        check_rasters([path], grid, job.storage_of(path))
    if job.products.contours:
        from geogrid.writers.vectors.contours import check_contours

        outcome.warn(check_contours(job.products.contours, grid))
    for name in filter(job.get, ("triangles", "strings")):
        from geogrid.writers.vectors.linework import check_linework

        check_linework(job.get(name), f"--{name}", grid.crs)
    for path in job.products.map:
        from geogrid.maps.sheet import check_map

        check_map(path, job.mapping, grid)
    is_windowed = job.gridding.bounds or job.gridding.region or job.gridding.like
    if job.contouring.interval and job.draws and not is_windowed:
        from geogrid.derive.contours.levels import choose_levels

        # Blunders may be dropped, so only the middle of the range is sure to be contoured.
        low, high = np.percentile(points.z, [5, 95])
        choose_levels(low, high, job.contouring)


@dataclass(frozen=True)
class Products:
    """Writes one surface to the paths that `job` names. Several may share a grid and a staging."""

    job: GridJob
    grid: Grid
    staging: Staging
    progress: Progress
    outcome: Outcome
    overlays: tuple[Overlay, ...] = ()

    def write(self, surface: Surface, mask: Mask | None = None) -> None:
        job, products, outcome = self.job, self.job.products, self.outcome
        cells = tell_grid(self.grid, outcome)
        gridded = Gridded.of(surface, self.grid, mask, self.header(surface, mask), job, outcome)
        header = gridded.header
        tell_expected_error(gridded.errors, surface.points, outcome)
        exceedance = None
        if products.exceed is not None:
            exceedance = Exceedance.of(surface.points, products.exceed, surface.predict)
            tell_exceedance(exceedance, surface.points, header.unit, outcome)

        is_read_again = bool(job.draws or products.slope or products.aspect)
        tiles, expected = gridded.tiles(), gridded.expected_range
        with early_contours(job, surface, self.grid, header, self.staging) as early:
            written = self.rasters(
                "Gridding",
                tiles,
                job.rasters.output,
                header,
                keep=is_read_again,
                expected=expected,
                watch=early.watch,
            )
        outcome.outputs |= dict.fromkeys(job.rasters.output, cells)
        # Contours and maps say so themselves when every cell is blank.
        if not (math.isnan(written.low) and job.draws):
            outcome.warn(gridded.range_warning(written.low, written.high))
        for extra in extras_of(job):
            extra.write(self, gridded)
        if is_read_again:
            with written.open() as raster:
                self.gradients(raster)
                if job.draws:
                    self._drawings(raster, surface, mask, exceedance, early)

    def header(self, surface: Surface, mask: Mask | None) -> Header:
        """The name and unit of the surface's values, and the record of how they were made."""
        record = self.job.build_record() | {"grid": self.outcome.facts.get("grid")}
        return surface_header(surface, self.grid, mask, self.job.mapping.unit, **record)

    def rasters(
        self,
        stage: str,
        tiles: Tiles,
        paths: Sequence[Path],
        header: Header,
        *,
        keep: bool = False,
        expected: tuple[float, float] | None = None,
        watch: Callable[[Tile], None] | None = None,
    ) -> Written:
        """With `keep`, the result can be opened for as long as the staging lasts. The
        `expected` range of the values decides their precision."""
        job = self.job
        storage = job.rasters if paths is job.rasters.output else job.storage_of(paths[0])
        with closing(tiles):
            watched = self.progress.tiles(stage, tiles, self.grid)
            written = write_rasters(
                watched,
                self.grid,
                paths,
                storage,
                header,
                self.staging,
                job.run,
                keep=keep,
                expected=expected,
                watch=watch,
            )
        self.outcome.warn(*written.warnings)
        return written

    def gradients(self, raster: Raster) -> None:
        products, mapping = self.job.products, self.job.mapping
        if not (products.slope or products.aspect):
            return
        from geogrid.derive.gradients import Aspect, Slope

        if products.slope:
            slope = Slope(raster)
            self.outcome.warn(*slope.warnings)
            self._copy("Slope", slope, products.slope, "slope in degrees" + _taken(raster))
            self.outcome.warn(on_false_slope(raster.unit, self.grid, f"{products.slope}: "))
        if products.aspect:
            middle = sum(raster.value_range()) / 2
            depth = bool(grows_downward(raster, middle, mapping.depth, mapping.elevation))
            about = f"azimuth toward {'greater depths' if depth else 'lower values'}"
            self._copy("Aspect", Aspect(raster, depth=depth), products.aspect, about)

    def draw(
        self, content: MapContent, spots: SpotHeights | None, written: int | None = None
    ) -> None:
        """The job's contours and maps, of any raster. `written` counts contours that are done."""
        job, products = self.job, self.job.products
        if products.contours:
            self.progress.stage("Contouring")
            path, options, staging = products.contours, job.contouring, self.staging
            draw_contours(
                content, spots, path, options, staging, self.outcome, job.run.threads, written
            )
        if products.map:
            self.progress.stage("Drawing the map")
            draw_maps(content, products.map, job.mapping, self.staging, self.outcome)

    def _copy(self, stage: str, raster: Raster, path: Path, about: str) -> None:
        tiles = (Tile(window, raster.read(window)) for window in self.grid.windows())
        self.rasters(stage, tiles, [path], Header(raster.name, raster.unit, raster.settings))
        self.outcome.outputs[path] = about

    def _drawings(
        self,
        raster: Raster,
        surface: Surface,
        mask: Mask | None,
        exceedance: Exceedance | None,
        early: EarlyContours,
    ) -> None:
        job, outcome = self.job, self.outcome
        levels = levels_for(raster, job.contouring, outcome, surface.points, job.mapping)
        shown = surface.points, surface.faults, surface.outliers, self.overlays, exceedance
        content = reprojected(MapContent(raster, levels, *shown), surface.crs)
        spots = select_spots(surface.points, self.grid, mask, job.mapping.post)
        self.draw(content, spots, early.count_for(levels))
        if job.products.report:
            from geogrid.maps.report.page import ReportContent, write_report

            self.progress.stage("Writing the report")
            paths = (*job.reads, *job.writes)
            report = ReportContent(
                surface, content, job.mapping, job.command(), tuple(outcome.warnings), paths
            )
            outcome.warn(*write_report(report, job.products.report, self.staging))
            outcome.outputs[job.products.report] = ""


def on_false_slope(unit: str, grid: Grid, start: str = "") -> Notice | None:
    if in_map_units(unit, grid.crs) is not None:
        return None
    return Notice(
        "slope-not-of-lengths",
        f"{start}{unit} is not a length, so the tangent of each angle is the change in {unit} "
        "per map unit, not a true slope.",
    )


def _taken(raster: Raster) -> str:
    unit = length_unit(raster.grid.crs) or "map units"
    return "" if raster.unit else f", taking the values as {unit}"
