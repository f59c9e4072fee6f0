"""The default surface between and beyond the points, on synthetic ground that is known."""

import numpy as np
import pytest
import shapely
from scipy import ndimage

import geogrid

GRID = geogrid.Grid.from_bounds((0, 0, 1000, 1000), 12.5)
NODES = np.meshgrid(GRID.x, GRID.y)


@pytest.fixture(scope="module")
def terrain():
    k = np.hypot(*np.meshgrid(*[np.fft.fftfreq(512)] * 2))
    noise = np.fft.fft2(np.random.default_rng(4).normal(size=k.shape))
    heights = np.fft.ifft2(noise * (k * k + 1e-4) ** -1.05 * np.exp(-30 * k * k)).real
    return lambda x, y: ndimage.map_coordinates(heights, [y / 2.5, x / 2.5], mode="wrap")


def holed(rng):
    x, y = rng.uniform(0, 1000, (2, 4000))
    middles = rng.uniform(100, 900, (7, 2))
    keep = np.hypot(x - middles[:, :1], y - middles[:, 1:]).min(axis=0) > 100
    return x[keep], y[keep]


def lines(rng):
    x, y = np.meshgrid(np.arange(0, 1001, 50.0), np.arange(0, 1001, 5.0))
    return x.ravel() + rng.normal(0, 0.5, x.size), y.ravel()


def even(rng):
    return rng.uniform(0, 1000, (2, 800))


@pytest.fixture(scope="module")
def surfaces(terrain):
    places = {pattern: pattern(np.random.default_rng(1)) for pattern in (holed, lines, even)}
    return {p: geogrid.fit(geogrid.Points(x, y, terrain(x, y))) for p, (x, y) in places.items()}


@pytest.mark.parametrize("pattern", [holed, lines, even])
@pytest.mark.slow
def test_the_error_to_expect_is_the_grids_true_error(surfaces, terrain, pattern):
    surface = surfaces[pattern]
    residuals, std = surface.predict(*NODES) - terrain(*NODES), surface.std(*NODES)
    expected = surface.expected_error(GRID).expected_rmse
    assert 1 / 1.5 < expected / np.sqrt(np.mean(residuals**2)) < 1.5
    assert expected == pytest.approx(np.sqrt(np.mean(std**2)), rel=0.25)
    assert 0.9 < np.mean(np.abs(residuals) < 1.96 * std) < 0.99


def test_the_score_grows_with_distance_from_the_data(surfaces):
    validation = surfaces[holed].validation
    distances, errors = np.array([(s.distance, s.rmse) for s in validation.by_distance]).T
    assert (np.diff(distances) > 0).all() and distances[-1] > 60
    assert errors[0] == pytest.approx(validation.rmse) and errors[-1] > 4 * errors[0]


@pytest.mark.parametrize("pattern", [lines, even])
def test_a_survey_supports_the_ground_between_its_points(surfaces, pattern):
    assert surfaces[pattern].expected_error(GRID).extrapolated < 0.02


@pytest.mark.slow
def test_holes_and_far_ground_are_not_supported(surfaces):
    surface = surfaces[holed]
    x, y = surface.points.x, surface.points.y
    assert shapely.contains_xy(surface.support, x, y).all()
    apart = np.hypot(NODES[0][..., None] - x, NODES[1][..., None] - y).min(axis=-1)
    assert (apart > 50).any()
    assert not shapely.contains_xy(surface.support, *NODES)[apart > 50].any()
    wide = geogrid.Grid.from_bounds((0, 0, 2000, 1000), 25)
    assert surfaces[even].expected_error(wide).extrapolated == pytest.approx(0.49, abs=0.03)


@pytest.mark.parametrize("count", [40, 150])
def test_a_regional_dip_goes_on_beyond_the_points(survey, count):
    def dipping(x, y):
        return x / 10 + np.sin(x / 170) * np.cos(y / 140)

    surface, y = geogrid.fit(survey(count, 0.05, truth=dipping)), np.linspace(100, 900, 9)
    residuals, std = surface.predict(1300, y) - dipping(1300, y), surface.std(1300, y)
    assert np.abs(residuals).max() < 6  # A surface that levelled off would be 20 short.
    assert std.min() > 3 * surface.std(500, y).mean()


def test_three_points_give_their_plane_far_away():
    surface = geogrid.fit(geogrid.Points([0, 10, 0], [0, 0, 10], [0, 10, 30]))
    assert surface.predict(500, -200) == pytest.approx(500 - 600)


@pytest.mark.parametrize(("ratio", "azimuth"), [(30, 12), (400, 90), (150, 141.3)])
@pytest.mark.slow
def test_sections_across_a_strong_anisotropy_are_joined_along_it(ratio, azimuth):
    rng, turn = np.random.default_rng(0), np.exp(1j * np.radians(90 - azimuth))

    def ground(along, across):
        return np.sin(across / 6 + 0.2 * np.sin(along / ratio / 15)) + across / 50

    along, across = np.meshgrid(np.arange(12) * 6.0 * ratio, np.arange(0, 80, 2.0))
    places = (along + 1j * across) * turn
    z = ground(along, across) + rng.normal(0, 0.005, along.shape)
    surface = geogrid.fit(geogrid.Points(places.real, places.imag, z))
    along, across = rng.uniform(0, (66 * ratio, 78), (300, 2)).T
    places = (along + 1j * across) * turn
    assert np.std(surface.predict(places.real, places.imag) - ground(along, across)) < 0.02


def walled(rng, width, bend, height, stagger):
    def ground(x, y):
        ramp = np.clip((x - 50 - bend * np.sin(y / 32)) / width + 0.5, 0, 1)
        return 100 + 0.02 * x + 0.3 * np.sin(y / 25) + height * ramp

    x, y = rng.uniform(0, 100, (2, 150))
    along = np.concatenate([np.arange(0, 101, 5.0), np.arange(0, 101, 5.0) + stagger])
    edges = 50 + bend * np.sin(along / 32) + np.repeat([-width / 2, width / 2], 21)
    x, y = np.append(x, edges), np.append(y, along)
    return geogrid.Points(x, y, ground(x, y) + rng.normal(0, 0.004, len(x))), ground


@pytest.mark.parametrize(
    "shape",
    [(0.05, 0, 2.0, 0), (0.15, 8, 0.15, 0), (2.0, 12, 9.0, 2)],
    ids=["wall", "kerb", "quarry face"],
)
@pytest.mark.slow
def test_a_step_shot_top_and_bottom_is_named_and_disturbs_nothing_else(shape):
    rng = np.random.default_rng(2)
    points, ground = walled(rng, *shape)
    surface = geogrid.fit(points)
    x, y = rng.uniform(5, 95, (2, 600))
    beside = np.abs(x - 50 - shape[1] * np.sin(y / 32)) > shape[0] + 1
    assert np.std((surface.predict(x, y) - ground(x, y))[beside]) < 0.01 + 0.01 * shape[2]
    (warning,) = [text for text in surface.warnings if text.code == "step-found"]
    assert float(warning.split("x = ")[1].split(",")[0]) == pytest.approx(55, abs=8)


@pytest.mark.parametrize("pattern", [holed, lines, even])
def test_smooth_ground_has_no_steps(surfaces, pattern):
    assert not any("a step of" in text for text in surfaces[pattern].warnings)
