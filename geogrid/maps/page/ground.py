"""How a grid lies on the ground: the length of its units, and the way north."""

import math
from dataclasses import dataclass

from geogrid.core.geodesy.crs import crs_name, length_unit
from geogrid.core.grids.grid import Grid

# Within these, a projection's own metres and its own north are what a reader expects to see.
_SCALE_SLACK = 0.01
_NORTH_SLACK_DEGREES = 3.0


@dataclass(frozen=True)
class Ground:
    """True at the middle of the grid."""

    east: float = 1.0
    """Metres in one unit of x; 1 when the units are unknown."""
    north: float = 1.0
    unit: str = ""
    """What distances are counted in: 'm', 'ft' and so on, or '' when unknown."""
    unit_metres: float = 1.0
    bearing: float | None = 0.0
    """True north in degrees clockwise from the top of the page; None around a pole."""
    true_at: str = ""
    """Where the scale holds, if it varies over the map."""

    @classmethod
    def of(cls, grid: Grid) -> Ground:
        crs = grid.crs
        if crs is None or not crs.axis_info:
            return cls()
        if crs.is_geographic:
            return _geographic(grid)
        metres = crs.axis_info[0].unit_conversion_factor
        nominal = cls(metres, metres, length_unit(crs), metres)
        return _projected(grid, nominal) if crs.is_projected else nominal

    def size(self, grid: Grid) -> tuple[float, float]:
        """The grid's width and height in metres."""
        return grid.width * grid.dx * self.east, grid.height * grid.dy * self.north


def crs_note(grid: Grid) -> str:
    """The CRS by name and code."""
    if grid.crs is None:
        return "Coordinate system not stated"
    name, code = str(grid.crs.name), crs_name(grid.crs)
    if name in ("unknown", "unnamed", "undefined"):
        method = grid.crs.coordinate_operation
        name = f"Custom {method.method_name if method else 'coordinate system'}"
    return name if code == grid.crs.name else f"{name} ({code})"


def _geographic(grid: Grid) -> Ground:
    assert grid.crs is not None
    radians = grid.crs.axis_info[0].unit_conversion_factor
    _, south, _, north = grid.edges
    latitude = max(-1.57, min(1.57, (south + north) / 2 * radians))
    shape = grid.crs.get_geod()
    assert shape is not None
    w2 = 1 - shape.es * math.sin(latitude) ** 2
    parallel = shape.a * math.cos(latitude) / math.sqrt(w2)
    meridian = shape.a * (1 - shape.es) / w2**1.5
    varies = abs(math.cos(north * radians) - math.cos(south * radians)) / math.cos(latitude)
    varies = max(varies, 1 - math.cos((north - south) * radians / 2))
    where = f"{abs(math.degrees(latitude)):.1f}°{'S' if latitude < 0 else 'N'}"
    return Ground(
        parallel * radians, meridian * radians, "m", true_at=where if varies > _SCALE_SLACK else ""
    )


def _projected(grid: Grid, nominal: Ground) -> Ground:
    from pyproj import Proj
    from pyproj.exceptions import ProjError

    assert grid.crs is not None
    west, south, east, north = grid.edges
    x, y = (west + east) / 2, (south + north) / 2
    try:
        projection = Proj(grid.crs)
    except ProjError, RuntimeError:
        return nominal
    shape = grid.crs.get_geod()
    assert shape is not None
    step = 10 / nominal.unit_metres
    middle = projection(x, y, inverse=True)
    _, _, across = shape.inv(*middle, *projection(x + step, y, inverse=True))
    azimuth, _, up = shape.inv(*middle, *projection(x, y + step, inverse=True))
    if not (across > 0 and up > 0):
        return nominal
    bearing: float | None = -azimuth if abs(azimuth) > _NORTH_SLACK_DEGREES else 0.0
    pole_x, pole_y = projection(middle[0], math.copysign(90, middle[1]))
    if west <= pole_x <= east and south <= pole_y <= north:
        bearing = None
    if max(abs(across / 10 - 1), abs(up / 10 - 1)) <= _SCALE_SLACK:
        return Ground(nominal.east, nominal.north, nominal.unit, nominal.unit_metres, bearing)
    unit, metres = nominal.unit, nominal.unit_metres
    return Ground(across / step, up / step, unit, metres, bearing, "the map's middle")
