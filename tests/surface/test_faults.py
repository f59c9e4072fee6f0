import runpy

import numpy as np
import pytest
import shapely
from scipy.interpolate import RBFInterpolator

import geogrid

X, Y = np.meshgrid(np.arange(52.5, 950, 10), np.arange(52.5, 950, 10))


def error(surface, truth):
    return np.sqrt(np.mean((surface.predict(X, Y) - truth(X, Y)) ** 2))


def test_the_sample_fault_is_ten_times_better_with_its_trace(samples):
    known = runpy.run_path(samples / "make.py")
    points = geogrid.read_points(samples / "normal_fault.txt")
    grid = geogrid.Grid.from_bounds(points.bounds, 20)
    x, y = grid.x, grid.y[:, None]
    faulted = geogrid.fit(points, faults=samples / "normal_fault_trace.geojson")
    errors = [s.predict(x, y) - known["horizon"](x, y) for s in (faulted, geogrid.fit(points))]
    assert np.linalg.norm(errors[0]) < 0.1 * np.linalg.norm(errors[1])
    assert faulted.faults[0].throw == pytest.approx(known["GREATEST_THROW"], rel=0.15)
    assert np.abs(faulted.faults[0].offsets[[0, -1]]).max() < 0.05 * known["GREATEST_THROW"]


ACROSS = [(500, -100), (500, 1100)]
NETWORKS = {
    "leaving the map": ([ACROSS], lambda x, y: 30 * (x > 500), [30]),
    "crossing": (
        [ACROSS, [(-100, 400), (1100, 400)]],
        lambda x, y: 30 * (x > 500) - 20 * (y > 400),
        [30, 20],
    ),
    "ending on another, a little short": (
        [ACROSS, [(503, 400), (1100, 400)]],
        lambda x, y: (x > 500) * (30 + 25 * (y > 400)),
        [55, 25],
    ),
    "digitised in two pieces": (
        [[(500, -100), (500, 450)], [(500, 1100), (500, 450)]],
        lambda x, y: 30 * (x > 500),
        [30],
    ),
    "drawn twice": ([ACROSS, ACROSS[::-1]], lambda x, y: 30 * (x > 500), [30]),
    "cut off at the map's edge": ([[(500, 0), (500, 1000)]], lambda x, y: 30 * (x > 500), [30]),
    "closed around a block": (
        [
            shapely.LineString([(300, 300), (700, 300), (700, 700)]),
            [(700, 700), (300, 700), (300, 300)],
        ],
        lambda x, y: -40 * (np.maximum(abs(x - 500), abs(y - 500)) < 200),
        [40, 40],
    ),
}


@pytest.mark.parametrize("count", [300, 5000])
@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.slow
def test_the_surface_steps_at_faults_and_is_smooth_elsewhere(survey, hills, name, count):
    traces, steps, throws = NETWORKS[name]

    def truth(x, y):
        return hills(x, y) + steps(x, y)

    lines = [shapely.LineString(trace) for trace in traces]
    surface = geogrid.fit(survey(count, noise=0.1, truth=truth), faults=lines)
    assert error(surface, truth) < 0.3
    assert [fault.throw for fault in surface.faults] == pytest.approx(throws, rel=0.15)
    assert not surface.outliers


@pytest.mark.parametrize("trace", [[(0, -100), (1100, 1000)], [(1100, 1000), (0, -100)]])
def test_a_point_on_a_trace_goes_to_its_west_side(survey, trace):
    points = survey(200, truth=lambda x, y: 10.0 * (x - y > 100))
    on_trace = np.arange(200.1, 900, 33.3)
    found = geogrid.fit(points, faults=[trace]).predict(on_trace, on_trace - 100)
    np.testing.assert_allclose(found, 0, atol=0.1)


def test_a_block_without_wells_stays_sane_and_uncertain(survey, hills):
    points = survey(400, noise=0.1, truth=lambda x, y: hills(x, y) + 30 * (x > 500))
    points = points.take(np.abs(points.x - 520) > 20)
    surface = geogrid.fit(points, faults=[ACROSS, [(540, -100), (540, 1100)]])
    y = np.arange(100, 900, 50)
    assert np.abs(surface.predict(520, y) - hills(520, y) - 15).max() < 16
    assert surface.std(520, y).min() > 3 * np.median(surface.std(200, y))


@pytest.mark.slow
def test_a_fault_polygon_is_blank_and_its_wells_are_counted_out(survey, hills):
    def truth(x, y):
        return hills(x, y) + np.clip(x - 480, 0, 40)

    points = survey(500, truth=truth)
    surface = geogrid.fit(points, faults=[shapely.box(480, -100, 520, 1100)])
    inside = int((np.abs(points.x - 500) < 20).sum())
    assert surface.points.source.dropped == {"lie inside a fault polygon": inside}
    grid = surface.to_xarray(geogrid.Grid.from_bounds((50, 50, 950, 950), 10))
    np.testing.assert_array_equal(np.isnan(grid).all("y"), np.abs(grid.x - 500) < 20)
    assert np.abs(grid - truth(grid.x, grid.y)).max() < 1.5


def test_a_branching_polygon_has_a_line_down_each_arm():
    from geogrid.surface.faults.middle_lines import middle_lines

    arms = shapely.MultiLineString([[(0, 0), (100, 0)], [(50, 0), (70, 40)]])
    lines = middle_lines(arms.buffer(2, cap_style="flat"))
    found = shapely.MultiLineString([vertices for vertices, _ in lines])
    assert len(lines) == 2
    assert found.hausdorff_distance(arms) < 3
    assert np.median(lines[0][1]) == pytest.approx(4, rel=0.15)


def test_faults_in_longitude_and_latitude_come_back_there(survey):
    points = survey(200, truth=lambda x, y: y / 100 + 10.0 * (x > 500))
    points = geogrid.Points(points.x / 1000 + 179.5, points.y / 1000 + 60, points.z, crs=4326)
    (fault,) = geogrid.fit(points, faults=[[(-180, 59.9), (-180, 61.1)]]).faults
    np.testing.assert_allclose(fault.trace[:, 0] % 360, 180, atol=1e-4)
    assert np.median(fault.offsets) == pytest.approx(-10, rel=0.02)


def test_a_fault_file_that_misses_the_data_is_named(survey, samples):
    with pytest.raises(geogrid.GeogridError, match=r"normal_fault_trace.geojson: nothing in it"):
        geogrid.fit(survey(30), faults=samples / "normal_fault_trace.geojson")


def test_a_trace_exploded_into_shuffled_segments_is_one_fault(survey, hills):
    points = survey(200, noise=0.1, truth=lambda x, y: hills(x, y) + 30 * (x > 500))
    y = np.linspace(-100, 1100, 41)
    trace = np.column_stack([500 + (y - 500) ** 2 / 1e5, y])
    order = np.random.default_rng(0).permutation(40)
    pieces = [trace[i : i + 2][:: -1 if i % 3 else 1] for i in order]
    whole, exploded = (geogrid.fit(points, faults=lines) for lines in ([trace], pieces))
    assert [fault.name for fault in exploded.faults] == ["1 + 39 more"]
    np.testing.assert_allclose(exploded.predict(X, Y), whole.predict(X, Y), atol=0.01)


def test_a_fault_is_reported_no_longer_than_it_was_drawn(survey):
    points = survey(200, truth=lambda x, y: y / 100 + 10.0 * (x > 500))
    (fault,) = geogrid.fit(points, faults=[[(500, 0), (500, 1000)]]).faults
    np.testing.assert_allclose(fault.trace[[0, -1]], [(500, 0), (500, 1000)], atol=0.01)


def test_a_polygon_that_rings_a_block_closes_around_it(survey, hills):
    ring = shapely.Point(500, 500).buffer(255).difference(shapely.Point(500, 500).buffer(245))

    def truth(x, y):
        return hills(x, y) - 30 * (np.hypot(x - 500, y - 500) < 250)

    surface = geogrid.fit(survey(300, noise=0.1, truth=truth), faults=[ring])
    assert np.abs(surface.predict(X, Y) - truth(X, Y))[~shapely.contains_xy(ring, X, Y)].max() < 2


def test_dense_exact_points_do_not_throw_an_empty_block_off_the_map(real_data):
    points = geogrid.read_points(real_data / "faults/reek.csv", z="z")
    surface = geogrid.fit(points, faults=real_data / "faults/reek_faults.shp")
    assert max(fault.throw for fault in surface.faults) < np.ptp(points.z) / 2


def test_reek_with_its_fault_polygons_beats_the_thin_plate_by_30_per_cent(real_data):
    x, y, z, fold = np.loadtxt(real_data / "faults/reek.csv", delimiter=",", skiprows=1).T
    points = geogrid.Points(x, y, z).take(fold != 1)
    surface = geogrid.fit(points, faults=real_data / "faults/reek_faults.shp")
    plate = RBFInterpolator(np.column_stack([points.x, points.y]), points.z)
    errors = np.array([surface.predict(x, y), plate(np.column_stack([x, y]))]) - z
    ours, theirs = np.linalg.norm(errors[:, fold == 1], axis=1)
    assert ours < 0.7 * theirs


@pytest.mark.parametrize("count", [150, 4000])
@pytest.mark.slow
def test_the_surface_follows_a_breakline_and_creases_along_it(survey, count):
    def valley(x, y):
        return 0.2 * np.abs(x - 500) + 0.01 * y

    points = survey(count, noise=0.2, truth=valley)
    surface = geogrid.fit(points, breaklines=[[(500, 0, 0), (500, 1000, 10)]])
    y = np.arange(100.0, 900, 37)
    np.testing.assert_allclose(surface.predict(500, y), 0.01 * y, atol=0.03)
    bend = surface.predict(499.9, y) + surface.predict(500.1, y) - 2 * surface.predict(500, y)
    np.testing.assert_allclose(bend / 0.1, 0.4, rtol=0.2)
    assert len(surface.points) == count


def test_a_fault_with_points_on_one_side_gets_no_invented_throw(survey, hills):
    points = survey(1000, noise=0.01)
    y = np.linspace(-100, 1100, 40)
    trace = np.column_stack([300 + 80 * np.sin(y / 200), y])
    points = points.take(points.x > 305 + 80 * np.sin(points.y / 200))
    surface = geogrid.fit(points, faults=[trace])
    assert surface.faults[0].throw == 0
    x, y = trace[5:-5].T
    assert np.abs(surface.predict(x - 2, y) - hills(x - 2, y)).max() < 1


PLATE = {"kernel": "thin_plate", "anisotropy": "none"}


def test_a_throw_that_no_points_show_is_in_the_standard_error(survey, hills):
    points = survey(400, noise=0.1, truth=lambda x, y: hills(x, y) + 30 * (x > 500))
    edge = [(900, -100), (900, 1100)]
    surface = geogrid.fit(points.take(points.x < 900), faults=[ACROSS, edge], **PLATE)
    y = np.arange(200, 900, 50)
    assert 10 < np.median(surface.std(905, y)) < 60
    assert np.median(surface.std(850, y)) < 2


def test_beds_that_drag_against_a_fault_are_followed_and_the_throw_is_whole(survey, hills):
    def truth(x, y):
        return hills(x, y) + 4 * np.sign(x - 500) + 11 * np.tanh((x - 500) / 25)

    surface = geogrid.fit(survey(300, noise=0.1, truth=truth), faults=[ACROSS], **PLATE)
    assert error(surface, truth) < 0.5
    assert np.median(surface.faults[0].offsets) == pytest.approx(-30, rel=0.15)
    assert any("part of the way down the throw" in warning for warning in surface.warnings)


def test_blocks_may_dip_steeply_against_each_other(survey):
    def truth(x, y):
        return 0.3 * np.abs(x - 500) + 10 * (x > 500) + 3 * np.sin(y / 200)

    surface = geogrid.fit(survey(80, noise=0.1, truth=truth), faults=[ACROSS], **PLATE)
    assert error(surface, truth) < 0.6


@pytest.mark.parametrize("past", [0, 30, 150])
def test_contours_do_not_fan_out_from_an_end_beyond_the_points(survey, past):
    def truth(x, y):
        return 0.01 * y + 30 * (x > 200)

    points = survey(500, noise=0.1, truth=truth)
    points = points.take(points.y < points.x + 400)
    surface = geogrid.fit(points, faults=[[(200, -100), (200, 600 + past)]], **PLATE)
    # A step that stopped dead would spread all its 30 around any circle, however small.
    turn = np.linspace(-1.5, 1.5, 30)
    assert np.ptp(surface.predict(200 + np.cos(turn), 600 + past + np.sin(turn))) < 1.5
    among = Y < X + 350
    assert np.abs(surface.predict(X, Y) - truth(X, Y))[among].max() < 3
