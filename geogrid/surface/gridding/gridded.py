"""A surface on a grid: what files and arrays are both made from."""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from geogrid.core.geodesy.crs import crs_name
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.grids.raster import Tile
from geogrid.core.messages import Listener, figure, plain
from geogrid.core.notices import Notice
from geogrid.core.serialization import (
    serialize_expected_error,
    serialize_model,
)
from geogrid.derive.faults import moved_faults
from geogrid.derive.record import fault_record
from geogrid.derive.sampling import on_grid
from geogrid.readers.provenance import (
    serialize_provenance,
)

if TYPE_CHECKING:
    from geogrid.core.features import Features
    from geogrid.core.results import ExpectedError, Fault
    from geogrid.evaluate.masks import Mask
    from geogrid.options.jobs import GriddingJob
    from geogrid.options.run import RunOptions
    from geogrid.surface.surface import Surface


@dataclass(frozen=True)
class Gridded:
    """A surface, its standard error or its chance of exceeding a limit, yet to be evaluated."""

    surface: Surface
    grid: Grid
    mask: Mask | None
    header: Header
    errors: ExpectedError
    """The error to expect over the cells that get a value."""
    run: RunOptions
    listener: Listener
    std: bool = False
    exceed: float | None = None

    @classmethod
    def of(
        cls,
        surface: Surface,
        grid: Grid,
        mask: Mask | None,
        header: Header,
        job: GriddingJob,
        listener: Listener,
    ) -> Gridded:
        """The values. Warns if much of the grid lies beyond the data."""
        from geogrid.surface.diagnostics.advice import on_extrapolation

        if job.masks.clip == "auto":
            mask = surface.supported(mask)
        errors, record = surface.expected_error(grid, mask), header.settings
        # Between the soundings and a shore the surface is interpolated, and belongs on the map.
        if surface.terrain is None or surface.terrain.shore is None:
            listener.warn(on_extrapolation(surface.points.source.name, errors.extrapolated))
        record = {**record, "grid": record["grid"] | plain(serialize_expected_error(errors))}
        header = Header(header.name, header.unit, record)
        return cls(surface, grid, mask, header, errors, job.run, listener)

    def standard_error(self) -> Gridded:
        name, record = f"{self.header.name} standard error".strip(), self.header.settings
        header = Header(name, self.header.unit, {**record, "product": "error"})
        return replace(self, header=header, std=True)

    def chance_above(self, limit: float) -> Gridded:
        values = self.header
        name = f"Chance that {values.name or 'z'} exceeds {figure(limit, values.unit, 7)}"
        header = Header(name, "", {**values.settings, "product": "probability"})
        return replace(self, header=header, exceed=limit)

    @property
    def expected_range(self) -> tuple[float, float] | None:
        """The data's, which decides how precisely values are stored."""
        z = self.surface.points.z
        return (float(z.min()), float(z.max())) if self._is_values else None

    def tiles(self) -> Generator[Tile]:
        tiles = self.surface.tiles(
            self.grid, std=self.std, exceed=self.exceed, mask=self.mask, run=self.run
        )
        if not self.surface.guides:
            return tiles
        from geogrid.surface.guides.coverage import minding_guides

        return minding_guides(tiles, self.surface, self.grid, self.mask, self.listener)

    def range_warning(self, low: float, high: float) -> str | None:
        """What to say of cells that run from `low` to `high`, which are NaN if all are blank."""
        if math.isnan(low):
            text = "Every cell is blank. Check that the grid and the masks meet the data."
            return Notice("all-blank", text)
        return self.surface.range_warning(low, high) if self._is_values else None

    @property
    def _is_values(self) -> bool:
        return not self.std and self.exceed is None


def surface_header(
    surface: Surface, grid: Grid, mask: Mask | None, unit: str | None, /, **told: Any
) -> Header:
    """The name, unit and record that its rasters carry. `told` adds to the record."""
    source = surface.points.source
    support, faults = _crop_geometries(surface, grid, mask.clip if mask else None)
    record = {
        "columns": source.columns,
        "source": serialize_provenance(source),
        "models": [serialize_model(model) for model in surface.models],
        "grid": {"crs": crs_name(grid.crs)},
        **told,
        "support": support,
        **(surface.terrain.record() if surface.terrain else {}),
        **fault_record(faults, grid.crs),
    }
    return Header(source.columns.get("z", ""), unit or source.z_unit, plain(record))


def _crop_geometries(
    surface: Surface, grid: Grid, clip: Features | None
) -> tuple[str, tuple[Fault, ...]]:
    """Return the support's WKT and the faults, in the grid's CRS and cropped to it and `clip`.

    The support outlines the points, so it would show where wells lie outside the raster.
    """
    support, points = surface.support_wkt(grid.crs), surface.points
    faults = moved_faults(surface.faults, surface.crs, grid)
    west, south, east, north = points.bounds
    x, y = on_grid([west, east] * 2, [south, south, north, north], surface.crs, grid)
    covers_points = clip is None and all(
        low <= values.min() and values.max() <= high
        for values, low, high in zip((x, y), grid.edges[:2], grid.edges[2:], strict=True)
    )
    if covers_points and not faults:
        return support, faults
    import shapely

    from geogrid.derive.cropping import build_crop_region, crop_faults, crop_support, project_clip

    region = build_crop_region(grid, clip and project_clip(clip, grid))
    if not (covers_points or (outline := shapely.from_wkt(support)).is_empty):
        support = crop_support(outline, region)
    return support, crop_faults(faults, region)
