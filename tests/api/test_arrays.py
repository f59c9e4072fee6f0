"""Arrays in, and DataArrays out."""

import warnings

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
from scipy.interpolate import RBFInterpolator

import geogrid

PLAIN = {"kernel": "thin_plate", "exact": True, "trend": "linear", "anisotropy": "none"}


@pytest.fixture(scope="module")
def surface(survey):
    return geogrid.fit(survey(60, crs=32631), **PLAIN)


def test_three_arrays_give_scipys_thin_plate_spline(survey):
    p = survey(40)
    expected = RBFInterpolator(np.column_stack([p.x, p.y]), p.z)([[300, 700]])[0]
    for surface in (
        geogrid.fit(p.x, p.y, p.z, **PLAIN),
        geogrid.fit(x=list(p.x), y=p.y, z=p.z, **PLAIN),
        geogrid.fit(points=p, **PLAIN),
    ):
        assert surface.predict(300, 700) == pytest.approx(expected)


def test_arrays_take_a_crs_and_a_value_per_point_and_keep_a_columns_name(survey):
    p = survey(20)
    names = [f"W{i}" for i in range(20)]
    z = pd.Series(p.z, name="Depth")
    surface = geogrid.fit(p.x, p.y, z, crs=pyproj.CRS(32631), label=names, **PLAIN)
    assert surface.crs.to_epsg() == 32631
    assert surface.points.labels[np.argmax(surface.points.z)] == names[np.argmax(p.z)]
    assert surface.to_xarray(size=(4, 4), clip="auto").long_name == "Depth"


@pytest.mark.parametrize(
    ("arguments", "keywords", "words"),
    [
        ((np.ones((5, 2)), np.ones(5)), {}, "three arrays"),
        ((np.ones((5, 3)),), {}, "three arrays"),
        ((), {}, "three arrays"),
        ((np.ones(5),) * 3, {"z": "Top"}, "three arrays"),
        ((np.ones(5),) * 3, {"where": "a > 1"}, "these are arrays"),
        ((np.ones(5), np.ones(5), np.ones(4)), {}, "z has 4"),
        (([], [], []), {}, "three places"),
        ((np.arange(5) * 1e5,) * 3, {"crs": 4326}, "longitude and latitude"),
    ],
)
def test_arrays_that_are_not_points_are_refused(arguments, keywords, words):
    with pytest.raises(geogrid.GeogridError, match=words):
        geogrid.fit(*arguments, **keywords)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.slow
def test_an_array_is_the_raster_that_the_command_writes(faulted, samples, command):
    command(
        "grid --kernel thin_plate --exact --res 100 --clip auto --dtype float64 -o top.tif "
        "--uncertainty error.tif --exceed -1500 --probability chance.tif --faults",
        samples / "normal_fault_trace.geojson",
        samples / "normal_fault.txt",
    )
    for name, more in {"top": {}, "error": {"std": True}, "chance": {"exceed": -1500}}.items():
        array = faulted.to_xarray(res=100, clip="auto", **more)
        with rasterio.open(f"{name}.tif") as file:
            np.testing.assert_allclose(array[::-1], file.read(1), rtol=1e-6, atol=1e-7)
            assert (array.x[0], array.y[-1]) == file.xy(0, 0)


def test_a_grid_is_copied_from_an_array_and_clipped_to_a_geometry(surface, ramp):
    like = ramp.assign_coords(x=ramp.x * 10, y=ramp.y * 10)
    array = surface.to_xarray(like=like, clip=shapely.box(200, 200, 600, 400))
    np.testing.assert_array_equal(array.x, like.x)
    assert int(array.count()) == 20 * 10
    assert array.sel(x=310, y=290) == pytest.approx(surface.predict(310, 290))


def test_a_lazy_array_is_masked_like_the_rest(surface):
    keywords = {"size": (20, 20), "clip": "hull", "std": True}
    lazy = surface.to_xarray(chunks=8, **keywords)
    assert lazy.chunks and lazy.isnull().any()
    np.testing.assert_allclose(lazy, surface.to_xarray(**keywords))


def test_a_grids_warnings_point_at_the_callers_line_and_nothing_is_printed(surface, capfd):
    with pytest.warns(UserWarning) as caught:
        surface.to_xarray(bounds=(5000, 5000, 9000, 9000), size=(5, 5))
        geogrid.write_raster(surface, "a.tif", bounds=(5e3, 5e3, 9e3, 9e3), res=500, clip="hull")
    told = " ".join(str(warning.message) for warning in caught)
    assert "misses the data" in told and "does not support" in told and "Every cell" in told
    assert {warning.filename for warning in caught} == {__file__}
    assert capfd.readouterr() == ("", "")


def test_a_sound_grid_warns_of_nothing(surface):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert surface.to_xarray(res=50, clip="auto").count() > 200


def test_heights_that_were_not_converted_are_warned_of(surface):
    with pytest.warns(UserWarning, match="not converted"):
        surface.to_xarray(to_crs="EPSG:32631+5773", res=100, clip="auto")


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"grid": 25}, "res="),
        ({"grid": geogrid.Grid.from_bounds((0, 0, 9, 9), 1), "res": 5}, "same thing"),
        ({"res": 5, "size": (4, 4)}, "same thing"),
        ({"std": True, "exceed": 3}, "call of its own"),
        ({"res": 0.1, "memory": "100MB"}, "chunks="),
        ({"clip": True}, "auto or hull"),
        ({"resolution": 5}, "no option"),
    ],
)
def test_keywords_that_contradict_are_refused(surface, keywords, words):
    with pytest.raises(geogrid.GeogridError, match=words):
        surface.to_xarray(**keywords)


def test_an_array_is_written_where_gdal_finds_its_values(ramp):
    geogrid.write_raster(ramp.assign_attrs(crs="EPSG:32631"), "ramp.tif", unit="m")
    with rasterio.open("ramp.tif") as file:
        assert next(file.sample([(11, 21)]))[0] == 3 * 11 + 4 * 21
        assert (file.crs.to_epsg(), file.units, file.bounds) == (32631, ("m",), (0, 0, 100, 60))
    with pytest.raises(geogrid.GeogridError, match="overwrite"):
        geogrid.write_raster(ramp, "ramp.tif")
    with pytest.raises(geogrid.GeogridError, match="also an input"):
        geogrid.write_raster("ramp.tif", "ramp.tif", overwrite=True)


@pytest.mark.parametrize("name", ["a.nc", "a.zmap", "a.grd"])
def test_a_raster_comes_back_as_it_was_written(ramp, name):
    geogrid.write_raster(ramp.where(ramp > 50), name)
    back = geogrid.read_raster(name)
    np.testing.assert_allclose(back, ramp.where(ramp > 50))
    np.testing.assert_allclose(back.y, ramp.y)


@pytest.mark.slow
def test_validation_and_ranking_are_those_of_the_commands(samples, command):
    wells = samples / "well_tops.csv"
    frame, flags = pd.read_csv(wells), "--z Top_A --kernel thin_plate --exact"
    keywords = {"z": "Top_A", "kernel": "thin_plate", "exact": True}
    told = command(f"validate {flags} --method blocks --folds 3", wells)["validation"]
    found = geogrid.validate(frame, method="blocks", folds=3, **keywords)
    assert (found.method, found.rmse) == (told["method"], pytest.approx(told["rmse"]))
    np.testing.assert_array_equal(found.table.z, frame.Top_A[found.table.index])

    ranking, told = geogrid.rank(frame, **keywords), command(f"tune {flags}", wells)["ranking"]
    assert ranking.rmse.is_monotonic_increasing
    assert ranking.rmse.tolist().count(pytest.approx(told[0]["rmse"]))
    assert geogrid.fit(frame, z="Top_A", **ranking.attrs["keywords"]).model.kernel == "thin_plate"


def test_check_points_are_scored_and_those_among_the_data_are_warned_of(survey):
    p, check = survey(40), survey(10, seed=1)
    spline = RBFInterpolator(np.column_stack([p.x, p.y]), p.z)
    frame = pd.DataFrame({"x": check.x, "y": check.y, "z": check.z})
    found = geogrid.validate(p.x, p.y, p.z, against=frame, **PLAIN)
    assert found.bias == pytest.approx(np.mean(spline(frame[["x", "y"]]) - check.z))
    with pytest.warns(UserWarning, match="also in the data"):
        geogrid.validate(p, against=p, **PLAIN)


def test_a_guide_is_an_array_a_file_or_a_surface(surface, survey):
    seismic = surface.to_xarray(bounds=(0, 0, 1000, 1000), res=10)
    geogrid.write_raster(seismic, "seismic.tif")
    wells = survey(15, seed=3, truth=lambda x, y: 2 * surface.predict(x, y) + 7, crs=32631)
    for guide in (seismic, "seismic.tif", [surface]):
        guided = geogrid.fit(wells, guide=guide, **PLAIN)
        assert guided.guides[0].weight == pytest.approx(2, rel=0.01)
        assert guided.predict(400, 600) == pytest.approx(2 * surface.predict(400, 600) + 7, abs=1)
    assert geogrid.validate(wells, guide=surface, **PLAIN).rmse < 0.1
    with pytest.raises(geogrid.GeogridError, match="without a guide"):
        geogrid.rank(wells, guide=surface)


def test_one_sigma_serves_all_and_a_blank_rows_shape_is_dropped_with_it(survey):
    p, shape = survey(20), np.linspace(100, 300, 20)
    keywords = {"kernel": "multiquadric", "trend": "linear", "anisotropy": "none", "sigma": 0.5}
    blank = geogrid.fit(p.x, p.y, np.append(np.nan, p.z[1:]), shape=shape, **keywords)
    short = geogrid.fit(p.x[1:], p.y[1:], p.z[1:], shape=shape[1:], **keywords)
    assert blank.predict(500, 500) == pytest.approx(short.predict(500, 500))
    assert blank.points.sigma.tolist() == [0.5] * 19


@pytest.mark.filterwarnings("ignore:.*does not support")
@pytest.mark.parametrize("flags", ["--z Top_A --z Top_C", "--by Horizon --z Depth"])
def test_a_stack_is_that_of_the_command_on_one_grid(samples, command, flags):
    wells = pd.read_csv(samples / "well_tops.csv").drop(columns="Top_B")[:50]
    keywords = {"z": ["Top_A", "Top_C"]}
    if "--by" in flags:
        wells = wells.melt(list(wells)[:3], ["Top_C", "Top_A"], "Horizon", "Depth").dropna()
        wells, keywords = wells.assign(Depth=-wells.Depth), {"z": "Depth", "by": "Horizon"}
    wells.to_csv("wells.csv", index=False)
    grid = "--size 20 15 --clip hull --dtype float64 -o {name}.tif"
    command(f"stack wells.csv {flags} --kernel thin_plate --exact {grid}")
    surfaces = geogrid.stack(wells, kernel="thin_plate", exact=True, **keywords)
    assert list(surfaces) == ["Top_A", "Top_C"]
    for name, surface in surfaces.items():
        array = surface.to_xarray(size=(20, 15), clip="hull")
        written = geogrid.read_raster(f"{name}.tif")
        assert array.long_name == name
        np.testing.assert_allclose(array, written)
        np.testing.assert_allclose(geogrid.aspect(array), geogrid.aspect(written), atol=1e-3)


def test_a_validation_joins_on_a_frame_that_was_filtered_and_shuffled(samples):
    wells = pd.read_csv(samples / "well_tops.csv").query("Top_A < -800").sample(50, random_state=0)
    columns = wells.Easting, wells.Northing, wells.Top_B
    for surface in (geogrid.fit(wells, z="Top_B", **PLAIN), geogrid.fit(*columns, **PLAIN)):
        table = surface.validation.table
        assert table.index.equals(wells.Top_B.dropna().index)
        np.testing.assert_array_equal(wells.join(table).z, wells.Top_B)


def test_cells_that_a_guide_leaves_blank_are_warned_of(surface, survey):
    seismic = surface.to_xarray(bounds=(0, 0, 1000, 1000), res=10)
    wells = survey(15, seed=3, truth=lambda x, y: 2 * surface.predict(x, y), crs=32631)
    with pytest.warns(UserWarning) as caught:
        geogrid.fit(wells, guide=seismic, **PLAIN).to_xarray(bounds=(0, 0, 2000, 1000), res=100)
    assert any("blank in 100 of the 200" in str(warning.message) for warning in caught)
