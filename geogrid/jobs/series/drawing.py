"""A series as contours, maps and an animation on one scale, and as a chart for each well."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.grids.leading import Slices, iso_dates
from geogrid.core.grids.memory import ArrayRaster
from geogrid.core.messages import counted
from geogrid.derive.contours.levels import Levels
from geogrid.derive.exceedance import Exceedance
from geogrid.derive.suited_levels import suited_levels
from geogrid.jobs.batch.names import LETTERING
from geogrid.jobs.steps.drawing import draw_contours, draw_maps, select_spots
from geogrid.jobs.summary.outcome import Outcome
from geogrid.jobs.work import Work
from geogrid.maps.content import MapContent, reprojected
from geogrid.maps.page.saving import save_figure
from geogrid.options.commands.series import SeriesJob
from geogrid.options.mapping import MapOptions

if TYPE_CHECKING:
    from geogrid.evaluate.masks import Mask
    from geogrid.readers.overlays import Overlay
    from geogrid.spacetime.series import Series

_SCREEN_DPI = 110
# Values that span this ratio get logarithmic colours, if they were fitted as logarithms.
_WIDE_SPAN = 100


@dataclass(frozen=True)
class SeriesDrawings:
    job: SeriesJob
    series: Series
    overlays: tuple[Overlay, ...]
    work: Work

    def maps(self, slices: Slices, mask: Mask | None, low: float, high: float) -> None:
        """`low` and `high` are the range of all the slices."""
        job, work, products, count = self.job, self.work, self.job.products, len(slices)
        if not job.draws:
            return
        mapping, levels = self._one_scale(slices, low, high)
        maps = [job.paths(path) for path in products.map]
        contours = job.paths(products.contours) if products.contours else []
        told = Outcome()
        if maps or contours:
            for index, (content, options) in enumerate(self._frames(slices, mapping, levels)):
                if contours:
                    points = self.series.points.take(self.series.readings.on(index))
                    spots = select_spots(points, content.raster.grid, mask, mapping.post)
                    draw_contours(
                        content, spots, contours[index], job.contouring, work.staging, told
                    )
                draw_maps(content, [paths[index] for paths in maps], options, work.staging, told)
        for paths in filter(None, (contours, *maps)):
            tell_files(paths, counted(count, "date"), work)
        # Each date's map would give the same warning under its own name.
        work.warn(*{text.partition(": ")[2]: text for text in told.warnings[::-1]}.values())
        if path := job.history.animation:
            from geogrid.maps.animation import write_animation

            dpi = mapping.dpi if "dpi" in mapping.changed() else _SCREEN_DPI
            frames = self._frames(slices, replace(mapping, dpi=dpi), levels)
            work.warn(*write_animation(frames, count, path, work.staging))
            work.outputs[path] = counted(count, "frame")

    def charts(self, unit: str) -> None:
        if not self.job.history.charts:
            return
        from geogrid.maps.charts.history import WellHistory, history_figure

        series, readings, work = self.series, self.series.readings, self.work
        paths = self.job.paths(self.job.history.charts)
        for station, (name, path) in enumerate(zip(readings.names, paths, strict=True)):
            work.stage("Charting the wells", station / len(paths))
            values, own = series.values(station), readings.schedule.station == station
            curves = values.scale.back(values.mean), *values.band()
            well = WellHistory(
                name, series.times, *curves, series.points.take(own), readings.schedule.date[own]
            )
            figure = history_figure(
                well, readings.quantity, unit, self._is_log, self.job.products.exceed
            )
            work.warn(*save_figure(figure, path, work.staging))
        tell_files(sorted(paths), counted(len(paths), "well"), work)

    @property
    def _is_log(self) -> bool:
        z, mapping = self.series.points.z, self.job.mapping
        if mapping.colors in ("log", "smooth") or (mapping.range and mapping.range[0] <= 0):
            return mapping.colors == "log"
        is_wide = (
            self.series.filled.scale.shift is not None and z.max() > _WIDE_SPAN * z[z > 0].min()
        )
        return bool(is_wide or self.job.values.transform == "log")

    def _one_scale(self, slices: Slices, low: float, high: float) -> tuple[MapOptions, Levels]:
        """Colours over the range of the readings, and levels over that of the rasters."""
        mapping, z, is_log = self.job.mapping, self.series.points.z, self._is_log
        ends = (
            (z[z > 0].min(initial=z.max()), z.max())
            if is_log
            else (max(z.min(), low), min(z.max(), high))
        )
        if not mapping.range and ends[0] < ends[1]:
            mapping = replace(mapping, range=(float(ends[0]), float(ends[1])))
        extremes = [[mapping.range[0] if is_log and mapping.range else low, high]]
        both = ArrayRaster(np.array(extremes), replace(slices.raster(0).grid, width=2, height=1))
        levels = suited_levels(
            both, self.job.contouring, None, replace(mapping, colors="log") if is_log else mapping
        )
        return replace(mapping, colors=mapping.colors or ("log" if is_log else None)), levels

    def _frames(
        self, slices: Slices, mapping: MapOptions, levels: Levels
    ) -> Iterator[tuple[MapContent, MapOptions]]:
        """Each date's map, which posts only the wells that were read then."""
        series, limit = self.series, self.job.products.exceed
        texts = {name: getattr(mapping, name) for name in LETTERING if getattr(mapping, name)}
        if not any("{time}" in text for text in texts.values()):
            texts["subtitle"] = "  ·  ".join(filter(None, ("{time}", mapping.subtitle)))
        for index, (date, raster) in enumerate(zip(iso_dates(series.times), slices, strict=True)):
            self.work.stage("Drawing each date", index / len(slices))
            points, surface = series.points.take(series.readings.on(index)), series.surface(index)
            above = None if limit is None else Exceedance.of(points, limit, surface.predict)
            content = MapContent(raster, levels, points, surface.faults, (), self.overlays, above)
            lettering = {name: text.replace("{time}", date) for name, text in texts.items()}
            yield reprojected(content, surface.crs), replace(mapping, **lettering)


def tell_files(paths: Sequence[Path], about: str, outcome: Outcome) -> None:
    """The summary names the first of many files, and --json all."""
    outcome.outputs |= dict.fromkeys(paths)
    outcome.outputs[paths[0]] = about if len(paths) == 1 else f"to {paths[-1].name}: {about}"
