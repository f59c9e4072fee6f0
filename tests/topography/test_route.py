import numpy as np
import pytest
import shapely

from geogrid.core.errors import InputError
from geogrid.core.features import Features
from geogrid.core.points import Points
from geogrid.topography.route import Route


def lines(*parts):
    return Features(tuple(map(shapely.LineString, parts)), ("",) * len(parts), source="axis.shp")


def on_arc(radius, angles):
    radius, angles = np.broadcast_arrays(radius, angles)
    return np.column_stack([(radius * np.cos(angles)).ravel(), (radius * np.sin(angles)).ravel()])


def sections(radii, angles):
    xy = on_arc(np.array(radii)[:, None], np.array(angles))
    return Points(*xy.T, np.zeros(len(xy)))


def test_an_arc_drawn_with_few_vertices_gives_polar_coordinates():
    points = sections([90, 100, 110], np.linspace(0.3, 2.7, 9))
    route = Route.along(lines(on_arc(100, np.linspace(0, 3, 11))), points)
    offsets, along = route.project(points.x, points.y)
    np.testing.assert_allclose(
        np.abs(offsets), np.abs(np.hypot(points.x, points.y) - 100), atol=0.03
    )
    np.testing.assert_allclose(np.abs(np.diff(along.reshape(3, 9))), 30, atol=0.1)
    np.testing.assert_allclose(route.unproject(offsets, along), (points.x, points.y), atol=1e-6)
    assert np.isnan(route.project(0, 0)).all()
    assert not route.on_bends(points, "axis.shp")


def test_a_long_straight_beside_a_curve_stays_straight_and_runs_on_past_its_end():
    axis = lines([(100, -600), (100, 0)], on_arc(100, np.linspace(0, 1.5, 16)))
    y = np.linspace(-640, -50, 20)
    points = Points(np.resize([92, 108], 20), y, y)
    offsets = Route.along(axis, points).project(points.x, points.y)[0]
    np.testing.assert_allclose(np.abs(offsets), 8, atol=0.05)


def test_a_bend_that_is_too_tight_is_placed_and_measured():
    hairpin = [(20, -300), *on_arc(20, np.linspace(0, np.pi, 20)), (-20, -300)]
    corner = [(0, -300), (0, -10), (1, -5), (5, -1), (10, 0), (300, 0)]
    x, y = np.r_[-30, 30, -30, 30, 60, 60, 200, 200], np.r_[-200, -200, -60, -60, 30, -30, 30, -30]
    points = Points(x, y, x)
    (notice,) = Route.along(lines(corner), points).on_bends(points, "axis.shp")
    assert notice.code == "tight-bend"
    assert "reach 30" in notice
    narrow = Points([15, 25, -15, -25, 0], [-99, -99, -99, -99, 25], np.zeros(5))
    assert not Route.along(lines(hairpin), narrow).on_bends(narrow, "axis.shp")


@pytest.mark.parametrize(
    ("axis", "words"),
    [
        (lines([(0, 0), (9, 0)], [(0, 5), (9, 5)]), "2 separate lines"),
        (lines([(0, 0), (9, 0), (9, 9), (0, 0)]), "a ring"),
        (lines([(900, 0), (900, 9)]), "true CRS"),
    ],
)
def test_a_line_that_is_no_route_through_the_points_is_refused(axis, words):
    with pytest.raises(InputError, match=f"axis.shp: .*{words}"):
        Route.along(axis, Points([0, 9, 4], [1, 1, 4], [0, 0, 0]))
