"""What a plan and a 3-D view both need to know of their content: values, colours and wording."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.core.grids.grid import Grid, Window
from geogrid.core.grids.memory import ArrayRaster
from geogrid.core.grids.raster import Raster
from geogrid.derive.contours.drafting import drafted
from geogrid.derive.contours.tracing import trace
from geogrid.derive.digitised import Digitised, digitised_contours
from geogrid.derive.faults import fault_shapes
from geogrid.derive.record import grows_downward, quantity
from geogrid.derive.suited_levels import supported_cells, with_line_values
from geogrid.maps.content import MapContent
from geogrid.maps.layers.colours import Colours
from geogrid.maps.layers.schemes import colour_scheme
from geogrid.maps.page.lettering import caption, exactly, printable, with_unit
from geogrid.maps.page.style import INK
from geogrid.options.mapping import MapOptions

# Of the filled cells. Less is a few nibbles at the rim, which would only look like flaws.
_LEAST_FADED = 0.02


@dataclass(frozen=True)
class Subject:
    """The raster is read once, at no more than `side` cells each way."""

    content: MapContent
    options: MapOptions
    side: int

    @cached_property
    def _overview(self) -> tuple[Grid, Floats]:
        return self.content.raster.overview(self.side, self.kind == "direction")

    @property
    def grid(self) -> Grid:
        return self._overview[0]

    @cached_property
    def values(self) -> Floats:
        values = self._overview[1]
        return np.where(np.isinf(values), np.nan, values) if np.isinf(values).any() else values

    @cached_property
    def extremes(self) -> tuple[float, float]:
        return self.content.raster.value_range()

    @cached_property
    def overview(self) -> Raster:
        """The values that were read, as a raster."""
        return ArrayRaster(self.values, self.grid)

    @cached_property
    def kind(self) -> str:
        return quantity(self.content.raster)

    @cached_property
    def known_downward(self) -> bool | None:
        """None where the values may be either depths or elevations."""
        middle, options = sum(self.extremes) / 2, self.options
        return grows_downward(self.content.raster, middle, options.depth, options.elevation)

    @property
    def downward(self) -> bool:
        return bool(self.known_downward)

    @cached_property
    def faded(self) -> Flags | None:
        """The cells whose values the data does not support; None if there are next to none."""
        support = self.content.raster.support
        if support is None:
            return None
        filled = np.isfinite(self.values)
        faded = filled & ~supported_cells(support, self.grid)
        return faded if faded.sum() > _LEAST_FADED * filled.sum() else None

    @cached_property
    def colours(self) -> Colours:
        return colour_scheme(self)

    @property
    def is_plain(self) -> bool:
        """Whether the map is black lines on white."""
        return self.options.colors == "none"

    def ink(self, colour: str) -> str:
        return INK if self.is_plain else colour

    @cached_property
    def lines(self) -> dict[float, list[Floats]]:
        """Each level's contours, in map coordinates."""
        levels = self.content.levels
        if not len(levels.values) or min(self.values.shape) < 2:
            return {}
        return trace(self.values, self.grid, levels, fault_shapes(self.content.faults))

    @property
    def coloured(self) -> Floats:
        """The values; smoothed as the contours are, where classes of colour must part on those."""
        levels, faults = self.content.levels, fault_shapes(self.content.faults)
        if not (levels.smoothing and self.colours.classes):
            return self.values
        values = drafted(self.overview.read, self.grid, levels, faults)(
            Window(0, 0, *self.values.shape)
        )
        return values % 360 if levels.are_directions else values

    @cached_property
    def digitised(self) -> Digitised | None:
        points = self.content.points
        return None if points is None else digitised_contours(points)

    @property
    def measured(self) -> Floats | None:
        """The points' values, if the raster passes through them: any points may be posted on it.

        Possible blunders are left out.
        """
        points = self.content.points
        if points is None or len(points) < 10:
            return None
        some = slice(None, None, 1 + len(points) // 2000)
        misfits = np.abs(
            self.at(np.column_stack([points.x[some], points.y[some]])) - points.z[some]
        )
        if not np.mean(misfits < np.ptp(points.z) / 10) > 0.5:
            return None
        sound = points.z[~np.isin(points.rows, [o.row for o in self.content.outliers])]
        return with_line_values(sound, self.content.raster)

    @property
    def heights(self) -> Floats:
        return -self.values if self.downward else self.values

    def at(self, xy: Floats) -> Floats:
        """The value in the cell that holds each place; that of the nearest cell off the grid."""
        grid = self.grid
        rows = np.clip((grid.north - xy[:, 1]) / grid.dy, 0, grid.height - 1).astype(int)
        cols = np.clip((xy[:, 0] - grid.west) / grid.dx, 0, grid.width - 1).astype(int)
        return self.values[rows, cols]

    @property
    def name(self) -> str:
        """'' where the values have no name but 'z' or a column's number."""
        name = printable(self.content.raster.name)
        bare = name.lower().removeprefix("column").removeprefix("band").strip(" _")
        return "" if bare in ("z", "") or bare.isdigit() else name

    @property
    def unit(self) -> str:
        return printable(self.options.unit or self.content.raster.unit)

    @property
    def caption(self) -> str:
        if self.kind == "probability":
            return "Probability"
        stated = "Depth" if self.options.depth else "Elevation" if self.options.elevation else ""
        return caption(self.name or stated or "z", self.unit)

    @property
    def source(self) -> str:
        """The points' file, without its folders."""
        points = self.content.points
        if points is None or points.source.format == "arrays":
            return ""
        return printable(", ".join(PurePath(n).name for n in points.source.name.split(", ")))

    def title(self, fallback: str) -> str:
        if self.options.title is not None:
            return printable(self.options.title)
        stem = printable(PurePath(self.source).stem or fallback).replace("_", " ")
        return self.name or stem[:1].upper() + stem[1:]

    @property
    def facts(self) -> str:
        levels, points = self.content.levels, self.content.points
        low, high = self.extremes
        parts = []
        if levels.interval and len(levels.values):
            interval = exactly(levels.interval)
            parts.append(f"Contour interval {with_unit(interval, self.unit)}")
        elif len(levels.values) and self.is_plain and self.unit:
            parts.append(f"Contours in {self.unit}")
        if low == high:
            parts.append(f"{with_unit(exactly(float(f'{low:.7g}')), self.unit)} everywhere")
        if points is not None:
            count = points.source.thinned_from or len(points)
            read = "Digitised contours" if self.digitised else f"{count:,} points"
            parts.append(read + (f" from {self.source}" if self.source else ""))
        return "  ·  ".join(parts)
