import numpy as np
import pytest

import geogrid


@pytest.mark.parametrize(("count", "solver"), [(400, "dense"), (400, "patches"), (8000, "auto")])
@pytest.mark.slow
def test_two_standard_errors_cover_new_measurements(survey, count, solver):
    surface = geogrid.fit(survey(count, noise=2), solver=solver)
    new = survey(3000, noise=2, seed=1)
    std = surface.std(new.x, new.y)
    assert 0.92 < np.mean(np.abs(surface.predict(new.x, new.y) - new.z) < 1.96 * std) < 0.98
    assert np.median(std) == pytest.approx(2, rel=0.15)


def test_the_error_is_nothing_at_exact_points_and_grows_in_a_hole(survey):
    points = survey(600, noise=0.3)
    points = points.take(np.hypot(points.x - 500, points.y - 500) > 200)
    surface = geogrid.fit(points, kernel="thin_plate", exact=True)
    rim, middle = surface.std([330, 500], 500)
    assert surface.std(points.x, points.y).max() < 1e-3 < rim < middle


@pytest.mark.slow
def test_the_error_follows_the_local_roughness(survey, hills):
    rng = np.random.default_rng(4)
    points = survey(3000, truth=lambda x, y: hills(x, y) + rng.normal(0, np.where(x > 500, 3, 0.5)))
    calm, rough = np.median(geogrid.fit(points).std([[200], [800]], np.arange(100, 900)), axis=1)
    assert (calm, rough) == pytest.approx((0.5, 3), rel=0.6)


def test_the_raster_of_errors_holds_the_same_values(survey, tmp_path):
    import rasterio

    surface = geogrid.fit(survey(200, noise=1), transform="log")
    grid = geogrid.Grid.from_bounds((0, 0, 1000, 1000), size=(600, 50))
    geogrid.write_raster(surface, grid, tmp_path / "std.tif", std=True)
    with rasterio.open(tmp_path / "std.tif") as raster:
        np.testing.assert_allclose(raster.read(1), surface.std(grid.x, grid.y[:, None]), rtol=1e-4)
        assert np.median(raster.read(1)) == pytest.approx(1.1, rel=0.3)


def test_sidetracks_that_are_honoured_are_named_and_do_not_inflate_the_error(survey):
    plain = survey(120, noise=0.3)
    near_duplicates = geogrid.Points(
        np.append(plain.x, plain.x[:3] + 0.01),
        np.append(plain.y, plain.y[:3]),
        np.append(plain.z, plain.z[:3] + np.array([3, 2, 2])),
    )
    surfaces = [
        geogrid.fit(points, kernel="linear", exact=True) for points in (plain, near_duplicates)
    ]
    without, beside = (np.median(s.std(*np.mgrid[100:900:50, 100:900:50])) for s in surfaces)
    assert beside == pytest.approx(without, rel=0.3)
    assert "rows 1 and 121" in surfaces[1].warnings[0]


def test_four_points_have_no_standard_error(survey):
    with pytest.raises(geogrid.GeogridError, match="five places"):
        geogrid.fit(survey(4)).std(1, 1)


def test_the_score_of_digitised_contours_is_put_in_doubt(survey):
    radius, turn = np.meshgrid([100, 200, 300, 400], np.linspace(0, 6.2, 60))
    cone = geogrid.fit(geogrid.Points(radius * np.cos(turn), radius * np.sin(turn), radius))
    assert "contour levels" in cone.notes[0]
    assert not geogrid.fit(survey(240), exact=True).notes


def test_grades_that_rise_toward_empty_ground_do_not_grow_exponentially():
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 1000, (2, 150))
    grades = np.exp(x / 300 + 0.5 * np.sin(y / 90) + rng.normal(0, 0.2, 150))
    surface = geogrid.fit(x, y, grades, transform="log")
    far = np.linspace(1000, 4000, 30), np.linspace(0, 1000, 30)
    # The trend of their logarithm would reach 10,000 times the greatest grade.
    assert surface.predict(*far).max() < 15 * grades.max()
