"""How far a projection's lengths and areas differ from those on the ground."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import crs_name
from geogrid.core.geodesy.plane import transform
from geogrid.core.notices import Notice

if TYPE_CHECKING:
    from pyproj import CRS

    from geogrid.core.grids.grid import Bounds

TOLERANCE = 0.005
"""Within this, as in UTM and national grids, lengths stay in map units, as other programs' do."""

_STEP_METRES = 10.0
_PROBES = 33


@dataclass(frozen=True)
class GroundScale:
    """The scale of a projection that is too distorted to ignore. Build one with `over`."""

    crs: CRS
    worst: float
    """The ground length of a unit on the map, where that is farthest from 1."""

    @classmethod
    def over(cls, crs: CRS | None, bounds: Bounds) -> GroundScale | None:
        """None unless a projection is off by more than `TOLERANCE` somewhere in the bounds."""
        if crs is None or not crs.is_projected:
            return None
        west, south, east, north = bounds
        x, y = np.meshgrid(np.linspace(west, east, 7), np.linspace(south, north, 7))
        try:
            metric = cls(crs, 1.0).metric(x.ravel(), y.ravel())
        except InputError:
            # PROJ cannot invert every projection.
            return None
        xx, xy, yy = metric[:, np.isfinite(metric).all(axis=0)]
        mean, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
        scales = np.sqrt(np.abs([1.0, *(mean - spread), *(mean + spread)]))
        worst = float(scales[np.abs(scales - 1).argmax()])
        return cls(crs, worst) if abs(worst - 1) > TOLERANCE else None

    def metric(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """(3, ...): xx, xy and yy, where a step's ground length² is xx dx² + 2 xy dx dy + yy dy².

        PROJ's own factors will not do: they take Web Mercator's ellipsoid for a sphere.
        """
        x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        step = _STEP_METRES / self.crs.axis_info[0].unit_conversion_factor
        with np.errstate(invalid="ignore"):
            here = self._in_space(x, y)
            across = (self._in_space(x + step, y) - here) / _STEP_METRES
            up = (self._in_space(x, y + step) - here) / _STEP_METRES
        return np.array([across * across, across * up, up * up]).sum(axis=1)

    def cell_metric(self, x: Floats, y: Floats) -> Floats:
        """(3, rows, columns): `metric` on a lattice, interpolated between a few of its nodes."""
        (some_x, across), (some_y, down) = _probes(x), _probes(y)
        metric = self.metric(*np.meshgrid(some_x, some_y))
        # The corners of a world map may lie off the Earth.
        metric = np.where(np.isfinite(metric), metric, np.reshape([1.0, 0.0, 1.0], (3, 1, 1)))
        return down @ metric @ across.T

    def cell_areas(self, x: Floats, y: Floats) -> Floats:
        """(rows, columns): the ground area of a unit of map area, on a lattice."""
        xx, xy, yy = self.cell_metric(x, y)
        return np.sqrt(np.abs(xx * yy - xy**2))

    def distances(self, xy: Floats) -> Floats:
        """The ground length, in the map's unit, of each step of a line of (n, 2) vertices."""
        dx, dy = np.diff(xy, axis=0).T
        xx, mixed, yy = self.metric(*((xy[:-1] + xy[1:]) / 2).T)
        lengths = np.sqrt(xx * dx**2 + 2 * mixed * dx * dy + yy * dy**2)
        return np.where(np.isfinite(lengths), lengths, np.hypot(dx, dy))

    def notice(self, name: object, what: str) -> Notice:
        """Says that `what`, such as 'Slopes', were corrected."""
        return Notice(
            "ground-scale",
            f"{name}: in {crs_name(self.crs)} a length of 1 on the map is as "
            f"{'little' if self.worst < 1 else 'much'} as {self.worst:.3f} on the ground here. "
            f"{what} are those on the ground, so they differ from what is measured on the map.",
        )

    def _in_space(self, x: Floats, y: Floats) -> Floats:
        """(3, ...): metres from the Earth's centre, which have no seam at a pole or at 180°."""
        globe, shape = self.crs.geodetic_crs, self.crs.get_geod()
        assert globe is not None and shape is not None
        radians = globe.axis_info[0].unit_conversion_factor
        lon, lat = (angle * radians for angle in transform(x, y, self.crs, globe))
        normal = shape.a / np.sqrt(1 - shape.es * np.sin(lat) ** 2)
        ring, height = normal * np.cos(lat), normal * (1 - shape.es) * np.sin(lat)
        return np.array([ring * np.cos(lon), ring * np.sin(lon), height])


def _probes(axis: Floats) -> tuple[Floats, Floats]:
    """A few of an axis's nodes, and the (nodes, few) weights that interpolate between them."""
    nodes = np.arange(len(axis))
    few = np.unique(np.linspace(0, len(axis) - 1, _PROBES).round().astype(int))
    return axis[few], np.column_stack([np.interp(nodes, few, one) for one in np.eye(len(few))])
