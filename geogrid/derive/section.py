"""Rasters along a line: their values, the wells beside it and the faults across it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geogrid.core.arrays import Flags, Floats
from geogrid.core.errors import InputError, OptionError
from geogrid.core.geodesy.crs import is_geographic
from geogrid.core.geodesy.plane import Plane, transform
from geogrid.core.geodesy.scale import GroundScale
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.raster import Raster
from geogrid.core.notices import Notice
from geogrid.core.points import Points
from geogrid.core.results import Fault
from geogrid.derive.faults import fault_shapes
from geogrid.derive.sampling import on_grid, sample

if TYPE_CHECKING:
    from pyproj import CRS

_MOST_STATIONS = 1_000_000
# Wells are taken from this share of the line's length on each side.
_CORRIDOR = 0.05


class Well(NamedTuple):
    name: str
    distance: float
    offset: float
    """From the line, in map units."""
    azimuth: float
    """The way from the line to the well."""
    xy: tuple[float, float]
    picks: dict[str, float]
    """By the name of the horizon."""
    sides: dict[str, int]
    """For each pick: 0 if it was measured, 1 if it is a lower bound, −1 if an upper bound."""


class FaultCrossing(NamedTuple):
    """Where the line enters and leaves a fault; the same distance twice for a trace."""

    name: str
    start: float
    end: float
    blur: float
    """How far on each side interpolation mixes the two blocks."""


@dataclass(frozen=True)
class Section:
    """Stations along a line, in the first raster's CRS.

    Distances are in map units, or metres for longitude and latitude. In a distorted projection
    they are those on the ground, and `warnings` says so.
    """

    rasters: Mapping[str, Raster]
    vertices: Floats
    bends: Floats
    """The distance of each vertex."""
    distance: Floats
    x: Floats
    y: Floats
    values: dict[str, Floats] = field(default_factory=dict)

    @property
    def grid(self) -> Grid:
        return next(iter(self.rasters.values())).grid

    @property
    def length(self) -> float:
        return float(self.distance[-1])

    @property
    def warnings(self) -> tuple[Notice, ...]:
        ground = _ground_scale(self.vertices, self.grid.crs)
        return (ground.notice(next(iter(self.rasters)), "Distances"),) if ground else ()

    @property
    def table(self) -> dict[str, Floats]:
        return {"distance": self.distance, "x": self.x, "y": self.y, **self.values}

    def along(self, raster: Raster) -> Floats:
        return sample(raster, self.x, self.y, self.grid.crs)

    def supported(self, raster: Raster) -> Flags:
        """At each station, whether the data supports the raster."""
        if raster.support is None:
            return np.ones(len(self.x), dtype=bool)
        x, y = on_grid(self.x, self.y, self.grid.crs, raster.grid)
        return np.asarray(shapely.intersects_xy(raster.support, x, y))

    def heading(self, distance: float) -> float:
        """The azimuth of the line there."""
        line = self._line
        at = np.interp(distance, self.distance, self._arc) + np.array([-1e-6, 1e-6]) * line.length
        ends = shapely.get_coordinates(shapely.line_interpolate_point(line, at.clip(0)))
        return float(np.degrees(np.arctan2(*(ends[1] - ends[0]))) % 360)

    def wells(
        self,
        picks: Mapping[str, Points],
        corridor: float | None = None,
        faults: Sequence[Fault] = (),
    ) -> list[Well]:
        """The wells within `corridor` of the line, in order along it. `picks` is by horizon.

        A well that a fault parts from the line is left out: its picks are of another block.
        """
        barriers = shapely.GeometryCollection(fault_shapes(faults))
        corridor = corridor or self.default_corridor
        found: dict[tuple[str, float, float], Well] = {}
        line = self._line.simplify(self.length * 1e-6)
        scale = self.length / self._line.length if self.warnings else 1.0
        for horizon, points in picks.items():
            x, y = on_grid(points.x, points.y, points.crs, self.grid)
            sides = points.sides
            flat = np.column_stack(self._plane.project(x, y))
            low, high = np.reshape(line.bounds, (2, 2))
            reach = corridor / scale
            near = np.flatnonzero(((flat >= low - reach) & (flat <= high + reach)).all(1))
            arc = shapely.line_locate_point(line, shapely.points(flat[near]))
            away = flat[near] - shapely.get_coordinates(shapely.line_interpolate_point(line, arc))
            offsets, azimuths = scale * np.hypot(*away.T), np.degrees(np.arctan2(*away.T)) % 360
            distances = np.interp(arc, self._arc, self.distance)
            feet = np.column_stack([np.interp(arc, self._arc, axis) for axis in (self.x, self.y)])
            ties = shapely.linestrings(np.stack([feet, np.column_stack([x, y])[near]], axis=1))
            for n in np.flatnonzero((offsets <= corridor) & ~shapely.intersects(barriers, ties)):
                i = near[n]
                name = "" if points.labels is None else str(points.labels[i] or "")
                xy = float(x[i]), float(y[i])
                well = Well(name, float(distances[n]), float(offsets[n]), azimuths[n], xy, {}, {})
                well = found.setdefault((name, *xy), well)
                well.picks[horizon], well.sides[horizon] = float(points.z[i]), int(sides[i])
        return sorted(found.values(), key=lambda well: well.distance)

    @property
    def default_corridor(self) -> float:
        return float(f"{_CORRIDOR * self.length:.1g}")

    def crossings(self, faults: Sequence[Fault]) -> list[FaultCrossing]:
        """In order along the line. The faults are in the first raster's CRS."""
        found = set()
        for fault, shape in zip(faults, fault_shapes(faults), strict=True):
            for leg in range(len(self.vertices) - 1):
                line = shapely.LineString(self.vertices[leg : leg + 2])
                start, span = self.bends[leg], self.bends[leg + 1] - self.bends[leg]
                for part in shapely.get_parts(line.intersection(shape)):
                    if part.is_empty:
                        continue
                    places = shapely.points(shapely.get_coordinates(part))
                    at = start + span * shapely.line_locate_point(line, places, normalized=True)
                    if is_geographic(self.grid.crs) or self.warnings:
                        flat = self._plane.project(*shapely.get_coordinates(part).T)
                        arc = shapely.line_locate_point(self._line, shapely.points(*flat))
                        at = np.interp(arc, self._arc, self.distance)
                    blur = self._blur(fault, line, places[0]) * span / line.length
                    found.add(FaultCrossing(fault.name, float(at.min()), float(at.max()), blur))
        return sorted(found, key=lambda crossing: crossing.start)

    def _blur(self, fault: Fault, line: shapely.LineString, place: shapely.Point) -> float:
        """A cell's diagonal, and more where the line meets the fault at a slant."""
        cell, trace = float(np.hypot(*self.grid.res)), shapely.LineString(fault.trace)
        at = (trace.project(place) + np.array([-cell, cell])).clip(0)
        strike = np.diff(shapely.get_coordinates(trace.interpolate(at)), axis=0)[0]
        way = np.diff(shapely.get_coordinates(line), axis=0)[0]
        sine = abs(np.sin(np.arctan2(*strike) - np.arctan2(*way)))
        return cell / max(sine, 0.2)

    @cached_property
    def _plane(self) -> Plane:
        return Plane.around(Points(self.x, self.y, self.distance, self.grid.crs))

    @cached_property
    def _line(self) -> shapely.LineString:
        return shapely.LineString(np.column_stack(self._plane.project(self.x, self.y)))

    @cached_property
    def _arc(self) -> Floats:
        return _distances(shapely.get_coordinates(self._line), None)


def cut_section(
    rasters: Mapping[str, Raster], line: ArrayLike, step: float | None = None
) -> Section:
    """`line` is (n, 2) vertices in the first raster's CRS. Stations stand on each vertex and at
    most `step` apart; by default, a cell of the finest raster."""
    grid = next(iter(rasters.values())).grid
    given = np.asarray(line, dtype=float)
    vertices = np.column_stack(on_grid(given[:, 0], given[:, 1], None, grid))
    vertices = vertices[np.append(True, np.diff(vertices, axis=0).any(axis=1))]
    if len(vertices) < 2:
        raise OptionError("--line has no length. Give two different places, as X1,Y1,X2,Y2.")
    west, south, east, north = grid.edges
    if not shapely.LineString(vertices).intersects(shapely.box(*grid.edges)) or (
        is_geographic(grid.crs) and np.abs(vertices[:, 1]).max() > 90
    ):
        raise InputError(
            f"--line does not lie over {next(iter(rasters))}, which spans x {west:,.10g} to "
            f"{east:,.10g} and y {south:,.10g} to {north:,.10g}. Give x before y, in its CRS."
        )
    legs = np.diff(_distances(vertices, grid.crs))
    if step:
        counts = legs / step
    else:
        crossed = np.array([_cells_crossed(vertices, grid, r.grid) for r in rasters.values()])
        counts = crossed.max(axis=0)
    if counts.sum() > _MOST_STATIONS:
        raise OptionError(
            f"The section would have {counts.sum():,.0f} rows, past the limit of "
            f"{_MOST_STATIONS:,}. Give a larger --step, or check --line."
        )
    ends = np.append(0, np.cumsum(np.maximum(np.ceil(counts - 1e-9), 1))).astype(int)
    x, y = (np.interp(np.arange(ends[-1] + 1), ends, axis) for axis in vertices.T)
    distance = _distances(np.column_stack([x, y]), grid.crs)
    values = {name: sample(raster, x, y, grid.crs) for name, raster in rasters.items()}
    return Section(rasters, vertices, distance[ends], distance, x, y, values)


def _cells_crossed(vertices: Floats, first: Grid, grid: Grid) -> Floats:
    x, y = transform(vertices[:, 0], vertices[:, 1], first.crs, grid.crs)
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(np.hypot(np.diff(x) / grid.dx, np.diff(y) / grid.dy), posinf=0)


def _distances(xy: Floats, crs: CRS | None) -> Floats:
    """From the first place to each, by way of those between."""
    steps = np.hypot(*np.diff(xy, axis=0).T)
    if crs is not None and crs.is_geographic and (shape := crs.get_geod()):
        degrees = np.degrees(xy * crs.axis_info[0].unit_conversion_factor)
        steps = np.asarray(shape.line_lengths(*degrees.T))
    elif ground := _ground_scale(xy, crs):
        steps = ground.distances(xy)
    return np.append(0.0, np.cumsum(steps))


def _ground_scale(xy: Floats, crs: CRS | None) -> GroundScale | None:
    return GroundScale.over(crs, (*xy.min(axis=0), *xy.max(axis=0)))
