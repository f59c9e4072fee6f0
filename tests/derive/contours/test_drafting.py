"""Smoothing, small rings, flats at a limit and directions, as `geogrid.contours` gives them."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

import geogrid
from geogrid.core.errors import OptionError
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.header import Header
from geogrid.core.grids.memory import ArrayRaster

GRID = Grid.from_bounds((0, 0, 80, 60), 1, registration="node")
X, Y = np.meshgrid(GRID.x, GRID.y)
DIRECTIONS = Header(settings={"options": {"transform": "direction"}})


def contours(values, header=None, grid=GRID, **options):
    return geogrid.contours(ArrayRaster(values, grid, header), **options)


def vertices(frame):
    """x, y and the level of every vertex."""
    xy, line = shapely.get_coordinates(frame.geometry, return_index=True)
    return *xy.T, frame["level"].to_numpy()[line]


def rough(seed):
    return X / 4 + 3 * np.sin(Y / 9) + np.random.default_rng(seed).normal(0, 0.1, X.shape)


def test_levels_none_draws_nothing_and_warns_of_nothing(recwarn):
    assert contours(X, levels="none").empty
    assert not recwarn.list
    with pytest.raises(OptionError, match="either none or the values"):
        contours(X, levels="none,5")


@settings(max_examples=5)
@given(seed=st.integers(0, 99), length=st.sampled_from([1, 5, 30]))
def test_smoothed_lines_are_shorter_never_cross_and_stay_near_their_height(seed, length):
    values = rough(seed)
    plain, smooth = (contours(values, interval=2, smooth_contours=s) for s in (None, length))
    assert smooth.length.sum() < 0.98 * plain.length.sum()
    assert shapely.MultiLineString(list(smooth.geometry)).is_simple
    x, y, level = vertices(smooth)
    heights = RegularGridInterpolator((GRID.y, GRID.x), values)((y, x))
    assert np.abs(heights - level).max() < 1


def test_smoothing_leaves_an_even_slope_alone_at_edges_blanks_and_faults():
    values = np.where(np.hypot(X - 20, Y - 30) < 7, np.nan, X / 5 + Y / 10 + 40 * (X > 50.3))
    fault = shapely.LineString([(50.3, -5), (50.3, 65)])
    frame = contours(values, interval=1.7, smooth_contours=10, faults=[fault])
    is_raised = frame.centroid.x.to_numpy() > 50.3
    x, y, level = vertices(frame.assign(level=frame["level"] - 40 * is_raised))
    np.testing.assert_allclose(x / 5 + y / 10, level, atol=1e-5)


def test_smoothing_has_no_seam_between_blocks_and_takes_metres_on_the_globe():
    grid = Grid.from_bounds((0, 0, 0.06, 0.004), 1e-4, registration="node", crs=4326)
    x, y = np.meshgrid(grid.x, grid.y)
    # Ripples five cells long, which a box of five cells (55 m) takes out whole.
    values = 1e4 * y + 0.1 * np.sin(2 * np.pi * x / 5e-4)
    (line,) = contours(values, grid=grid, levels=[20.5], smooth_contours=50).geometry
    np.testing.assert_allclose(shapely.get_coordinates(line)[8:-8, 1], 20.5e-4, atol=1e-9)
    with pytest.raises(OptionError, match="shorter length"):
        contours(values, grid=grid, smooth_contours=1e6)


def hillocks():
    """A slope with cones whose rings at level 1 have radii of 2 and 8, and a blank of 4 cells."""
    cones = [1 + (r - np.hypot(X - x, Y - 30)) / 9 for x, r in ((15, 2), (45, 8))]
    values = np.maximum.reduce([*cones, X - 78.5, 0 * X + 0.5])
    values[10, 10] = np.nan
    return values


def test_small_rings_are_dropped_by_their_area_but_no_open_line():
    lengths = [sorted(contours(hillocks(), levels=[1], min_ring=a).length) for a in (10, 14, 1e5)]
    assert lengths[0] == pytest.approx([4 * np.pi, 16 * np.pi, 60], rel=0.03)
    assert lengths[1:] == [lengths[0][1:], lengths[0][2:]]


def test_bands_without_small_rings_still_tile_the_map_and_keep_its_blank():
    frame = contours(hillocks(), levels=[1], min_ring=14, bands=True)
    assert len(frame) == 3
    assert frame.area.sum() == pytest.approx(80 * 60 - 2)
    assert frame.union_all().area == pytest.approx(80 * 60 - 2)


@pytest.mark.parametrize(("limit", "way"), [(0, 1), (0.1, 1), (100, -1)])
@pytest.mark.parametrize("smoothing", [None, 6])
def test_noisy_flat_at_a_limit_has_one_edge(limit, way, smoothing):
    noise = np.random.default_rng(0).normal(0, 1e-5, X.shape)
    values = limit + way * np.maximum(20 - np.hypot(X - 40, Y - 30), 0) + noise
    frame = contours(values, levels=limit + way * np.arange(0, 20, 5), smooth_contours=smoothing)
    (edge,) = frame[frame["level"] == limit].geometry
    radii = np.hypot(*(shapely.get_coordinates(edge) - (40, 30)).T)
    assert edge.is_closed and radii.min() > 19.99 and radii.max() < 21


def compass():
    """The azimuth from a place between nodes."""
    return np.degrees(np.arctan2(X - 40.3, Y - 30.4)) % 360


@pytest.mark.parametrize("options", [{}, {"levels": [-45, 360, 100]}, {"smooth_contours": 3}])
def test_contours_of_directions_are_spokes_with_no_bunch_at_north(options):
    frame = contours(compass(), DIRECTIONS, **options)
    expected = [0, 100, 315] if "levels" in options else list(range(0, 360, 30))
    assert frame["level"].tolist() == expected
    x, y, level = vertices(frame)
    off = (x - 40.3) * np.cos(np.radians(level)) - (y - 30.4) * np.sin(np.radians(level))
    assert np.abs(off).max() < 0.4
    assert frame.length.min() > 27


def test_directions_close_round_north_get_a_fine_interval():
    frame = contours((X / 4 - 10.1) % 360, DIRECTIONS)
    assert frame["level"].tolist() == [*range(10), *range(350, 360)]
    x, _, level = vertices(frame)
    np.testing.assert_allclose(x, (level + 10.1) % 360 * 4, atol=1e-5)


def test_a_band_of_directions_runs_through_north():
    frame = contours((X - 40) % 360, DIRECTIONS, levels=[10, 180, 345], bands=True)
    areas = dict(zip(zip(frame["level"], frame["upper"], strict=True), frame.area, strict=True))
    assert areas == pytest.approx({(10, 180): 30 * 60, (180, 345): 25 * 60, (345, 10): 25 * 60})
