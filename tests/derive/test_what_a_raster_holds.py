"""Directions, and a projection's scale, in samples and sections."""

import numpy as np
import pytest
from pyproj import Geod, Transformer

from geogrid.core.errors import InputError
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.grids.memory import ArrayRaster
from geogrid.core.points import Points
from geogrid.derive.gradients import Slope
from geogrid.derive.sampling import sample
from geogrid.derive.section import cut_section


@pytest.mark.parametrize(
    "record", [{"options": {"transform": "direction"}}, {"product": "direction"}]
)
def test_directions_pass_through_north(record):
    grid = Grid.from_bounds((0, 0, 3, 1), 1, registration="node")
    raster = ArrayRaster(np.tile([357.0, 359, 1, 3], (2, 1)), grid, Header(settings=record))
    assert sample(raster, [1.25, 1.5, 1.75], 0.5) == pytest.approx([359.5, 0, 0.5], abs=1e-3)
    along = cut_section({"dip": raster}, [(0, 0), (3, 0)], 0.5).values["dip"]
    assert along == pytest.approx([357, 358, 359, 0, 1, 2, 3])
    with pytest.raises(InputError, match="directions"):
        Slope(raster)


def test_section_in_web_mercator_is_measured_on_the_ground():
    x, y = Transformer.from_crs(4326, 3857, always_xy=True).transform(10, 60)
    grid = Grid.from_bounds((x, y, x + 2000, y + 2000), 20, crs=3857)
    line = np.array([(x, y + 500), (x + 2000, y + 500)])
    section = cut_section({"top": ArrayRaster(np.zeros((100, 100)), grid)}, line)
    degrees = Transformer.from_crs(3857, 4326, always_xy=True).transform(*line.T)
    length = Geod(ellps="WGS84").line_length(*degrees)
    assert section.length == pytest.approx(length, rel=1e-5)
    assert [warning.code for warning in section.warnings] == ["ground-scale"]

    (well,) = section.wells({"top": Points([x + 1000], [y + 660], [0], 3857)}, corridor=100)
    assert (well.distance, well.offset) == pytest.approx((length / 2, 80), rel=0.005)
