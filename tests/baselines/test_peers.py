"""Through the public interface, against the programs that users would check with."""

import shutil
import subprocess

import numpy as np
import pytest
import rasterio
from scipy.interpolate import LinearNDInterpolator

import geogrid

RNG = np.random.default_rng(3)
X, Y = RNG.uniform(0, 4000, 150) + 500_000, RNG.uniform(0, 3000, 150) + 6_000_000
Z = 800 + 40 * np.sin(X / 600) * np.cos(Y / 450) + RNG.normal(0, 2, 150)
POINTS = geogrid.Points(X, Y, Z)
AT = RNG.uniform(-300, 4300, 300) + 500_000, RNG.uniform(-300, 3300, 300) + 6_000_000
FIXED = {"algorithm": "kriging", "variogram_range": 1500, "sill": 400}


def matern(order, reach):
    def model(parameters, h):
        sill, length, nugget = parameters
        u = h / length * reach
        return nugget + sill * (1 - (1 + u + (order == 5) * u * u / 3) * np.exp(-u))

    assert model((1, 1, 0), 1) == pytest.approx(0.95, abs=1e-4)
    return model


def assert_kriged_alike(surface, peer):
    values, variances = peer.execute("points", *AT)
    np.testing.assert_allclose(surface.predict(*AT), values, rtol=0, atol=1e-6)
    np.testing.assert_allclose(surface.std(*AT) ** 2, variances, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "nugget"),
    [("spherical", 0), ("spherical", 9), ("exponential", 0), ("exponential", 9), ("gaussian", 4)],
)
def test_kriging_matches_pykrige(name, nugget):
    pykrige = pytest.importorskip("pykrige")
    peer = pykrige.OrdinaryKriging(X, Y, Z, name, {"psill": 400, "range": 1500, "nugget": nugget})
    surface = geogrid.fit(POINTS, variogram=name, nugget=nugget, **FIXED)
    assert_kriged_alike(surface, peer)
    model = surface.model
    assert (model.variogram_range, model.sill, model.nugget) == (1500, 400, nugget)


@pytest.mark.parametrize(("order", "reach"), [(3, 4.744), (5, 5.918)])
def test_a_matern_range_is_where_it_reaches_95_per_cent_of_the_sill(order, reach):
    pykrige = pytest.importorskip("pykrige")
    peer = pykrige.OrdinaryKriging(X, Y, Z, "custom", [400, 1500, 1], matern(order, reach))
    assert_kriged_alike(geogrid.fit(POINTS, variogram=f"matern{order}2", nugget=1, **FIXED), peer)


def test_anisotropic_universal_kriging_matches_pykrige():
    pykrige = pytest.importorskip("pykrige")
    parameters = {"psill": 400, "range": 1500, "nugget": 3}
    turned = {"anisotropy_scaling": 2.5, "anisotropy_angle": 60, "drift_terms": ["regional_linear"]}
    peer = pykrige.UniversalKriging(X, Y, Z, "spherical", parameters, **turned)
    options = {"variogram": "spherical", "nugget": 3, "anisotropy": "2.5@30", "trend": "linear"}
    assert_kriged_alike(geogrid.fit(POINTS, **options, **FIXED), peer)


def test_kriging_in_patches_is_close_to_the_whole_system():
    options = {"variogram": "exponential", "nugget": 5, "anisotropy": "2@30", **FIXED}
    whole, patches = (geogrid.fit(POINTS, solver=s, **options) for s in ("dense", "patches"))
    np.testing.assert_allclose(patches.std(*AT), whole.std(*AT), rtol=0.03)


@pytest.mark.parametrize("given", [{}, {"sill": 50}, {"nugget": 10}, {"variogram_range": 200}])
def test_the_variogram_of_a_simulated_field_is_recovered(given):
    rng = np.random.default_rng(0)
    xy = rng.uniform(0, 1000, (900, 2))
    covariance = 50 * np.exp(-3 * np.linalg.norm(xy[:, None] - xy, axis=2) / 200) + 10 * np.eye(900)
    points = geogrid.Points(*xy.T, np.linalg.cholesky(covariance) @ rng.normal(size=900))
    model = geogrid.fit(points, algorithm="kriging", variogram="exponential", **given).model
    for name, true in {"variogram_range": 200, "sill": 50, "nugget": 10}.items():
        assert getattr(model, name) == pytest.approx(true, rel=1e-9 if name in given else 0.5)


def test_tin_matches_scipy():
    expected = LinearNDInterpolator(np.column_stack([X, Y]), Z)(*AT)
    assert np.isnan(expected).any()
    np.testing.assert_allclose(geogrid.fit(POINTS, algorithm="tin").predict(*AT), expected, 1e-10)


@pytest.mark.skipif(not shutil.which("gdal_grid"), reason="needs GDAL's programs")
@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("nearest", {"algorithm": "nearest"}),
        ("invdistnn:radius=1e5", {"algorithm": "idw"}),
        (
            "invdistnn:radius=1e5:power=3:max_points=5",
            {"algorithm": "idw", "power": 3, "neighbors": 5},
        ),
        ("invdist:power=1.5", {"algorithm": "idw", "power": 1.5, "neighbors": 150}),
    ],
)
def test_idw_and_nearest_match_gdal_grid(tmp_path, theirs, ours):
    rows = (f'"POINT ({x} {y} {z})",0' for x, y, z in zip(X, Y, Z, strict=True))
    (tmp_path / "points.csv").write_text("\n".join(["WKT,id", *rows]))
    window = "-txe 500000 504000 -tye 6003000 6000000 -outsize 80 60 points.csv theirs.tif"
    subprocess.run(["gdal_grid", "-q", "-a", theirs, *window.split()], cwd=tmp_path, check=True)
    grid = geogrid.fit(POINTS, **ours).to_xarray(res=50, bounds=(500000, 6000000, 504000, 6003000))
    with rasterio.open(tmp_path / "theirs.tif") as raster:
        np.testing.assert_allclose(grid.values[::-1], raster.read(1), rtol=1e-10)
