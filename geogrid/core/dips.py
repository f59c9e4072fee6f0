"""Measured dips of a surface."""

from dataclasses import dataclass

from geogrid.core.arrays import Floats


@dataclass(frozen=True)
class Dips:
    """In the points' CRS, with angles in degrees."""

    x: Floats
    y: Floats
    dip: Floats
    """Down from the horizontal, at least 0 and under 90."""
    direction: Floats
    """The azimuth toward which the surface falls."""
    source: str = "dips"
    warnings: tuple[str, ...] = ()
