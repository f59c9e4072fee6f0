import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, ndimage, optimize

from geogrid.core.grids.grid import Grid
from geogrid.core.grids.memory import ArrayRaster
from geogrid.derive.closures.finding import find_closures
from geogrid.derive.operands import Realizations
from geogrid.derive.volume.body import Body


def raster_of(z, res=2.0):
    grid = Grid.from_bounds((-200, -150, 200, 150), res)
    return ArrayRaster(z(*np.meshgrid(grid.x, grid.y)), grid)


def closures(raster, up=1, **keywords):
    return find_closures(Body(raster), up, **keywords)[0]


def dome_on_a_dip(x, y):
    return 40 * np.exp(-(x**2 + y**2) / 60**2) + x / 10


@pytest.mark.parametrize(
    ("up", "res"), [(1, 2), (-1, 2), pytest.param(1, 0.38, marks=pytest.mark.slow)]
)
def test_dome_on_a_regional_dip_matches_the_integral(up, res):
    saddle = optimize.minimize_scalar(lambda x: dome_on_a_dip(x, 0), bounds=(50, 190))
    west = optimize.brentq(lambda x: dome_on_a_dip(x, 0) - saddle.fun, -150, 0)

    def half_width(x):
        return np.sqrt(max(-(60**2) * np.log((saddle.fun - x / 10) / 40) - x**2, 0))

    area = 2 * integrate.quad(half_width, west, saddle.x)[0]
    above = lambda y, x: dome_on_a_dip(x, y) - saddle.fun  # noqa: E731
    volume = 2 * integrate.dblquad(above, west, saddle.x, 0, half_width, epsrel=1e-4)[0]

    (trap,) = closures(raster_of(lambda x, y: up * dome_on_a_dip(x, y), res), up)
    assert (trap.area, trap.outline.area) == pytest.approx((area, area), rel=0.01)
    assert trap.volume == pytest.approx(volume, rel=0.002)
    assert trap.spill == pytest.approx(up * saddle.fun, abs=0.01)
    assert (trap.spill_x, trap.spill_y) == pytest.approx((saddle.x, 0), abs=res)
    assert (trap.x, trap.y, trap.crest) == pytest.approx((4.5, 0, up * 40.2), abs=res)
    assert not trap.spills_off_map and len(trap.outline.geoms) == 1


def filled(z):
    """Each cell's spill level, by morphological reconstruction from the edge and the blanks."""
    outside = np.pad(np.isnan(z), 1, constant_values=True)
    ceiling = np.where(outside, np.inf, np.pad(z, 1))
    level = np.where(outside, np.inf, -np.inf)
    while not np.array_equal(risen := np.minimum(ndimage.maximum_filter(level, 3), ceiling), level):
        level = risen
    return level[1:-1, 1:-1]


@given(
    seed=st.integers(0, 10**6),
    shape=st.sampled_from([(12, 15), (1, 9), (5, 520), (515, 4)]),
    steps=st.sampled_from([3, 1000]),
    blanks=st.sampled_from([0, 0.05]),
)
@pytest.mark.slow
def test_rough_ground_with_ties_and_blanks_fills_as_reconstruction_does(seed, shape, steps, blanks):
    random = np.random.default_rng(seed)
    z = np.where(random.random(shape) < blanks, np.nan, random.integers(0, steps, shape))
    found = closures(ArrayRaster(z, Grid.from_bounds((0, 0, *shape[::-1]), 1)))
    heights = np.nan_to_num(z - filled(z))
    labels, count = ndimage.label(heights > 0, np.ones((3, 3)))
    volumes = ndimage.sum_labels(heights, labels, np.arange(count) + 1)
    assert [closure.volume for closure in found] == sorted(volumes, reverse=True)
    for closure in found:
        assert closure.outline.intersects(shapely.Point(closure.x, closure.y))


def test_a_closure_that_the_map_cuts_off_says_so():
    (trap,) = closures(raster_of(lambda x, y: -np.hypot(x - 1, y - 101)))
    assert (trap.spills_off_map, trap.spill, trap.spill_y) == (True, -48, 149)


def test_a_sealing_fault_closes_a_nose_that_would_leak():
    nose = raster_of(lambda x, y: x / 4 - y**2 / 200, 1)
    assert closures(nose) == []
    (trap,) = closures(nose, faults=[shapely.LineString([(50, -60), (50, 60)])])
    # It spills round the fault's tips, 18 under the crest. The cap is a parabolic wedge.
    assert trap.spill == pytest.approx(12.5 - 18, abs=0.5)
    height = 12.5 - trap.spill
    assert trap.volume == pytest.approx(32 / 15 * 200**0.5 * height**2.5, rel=0.01)
    assert trap.outline.bounds[2] == pytest.approx(50, abs=0.5)


def test_a_block_that_is_sealed_all_round_fills_to_its_lowest_cell():
    ring = shapely.box(0, 0, 100, 50).exterior
    (block,) = closures(raster_of(lambda x, y: x + 0 * y), faults=[ring])
    assert (block.spill, block.spill_x, block.spills_off_map) == (1, None, False)
    assert block.volume == pytest.approx(100 * 50 * 49)


def test_small_closures_can_be_left_out():
    def two(x, y):
        return np.maximum(np.maximum(30 - np.hypot(x - 99, y), 5 - np.hypot(x + 99, y)), 0)

    assert [round(closure.x) for closure in closures(raster_of(two))] == [99, -99]
    assert len(closures(raster_of(two), min_relief=5)) == 1


def test_realizations_give_the_chance_of_lying_in_a_closure():
    members = [
        raster_of(lambda x, y, r=radius: np.maximum(r - np.hypot(x, y), 0), 4)
        for radius in (0, 40, 80, 120)
    ]
    (trap,), chance = find_closures(Body(Realizations(members)), 1)
    grid, values = chance.overview(100)
    distances = np.hypot(*np.meshgrid(grid.x, grid.y))
    np.testing.assert_array_equal(values, sum(distances < r for r in (40, 80, 120)) / 4)
    assert (trap.probability, trap.volume_low) == (0.75, 0)
    assert trap.volume_high == pytest.approx(np.pi * 120**3 / 3, rel=0.01)
