"""What follows from a raster, against the formulas of a plane and against the commands."""

import pickle

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geogrid


def test_contours_of_a_plane_lie_at_their_levels(ramp):
    lines = geogrid.contours(ramp.assign_attrs(crs=32631), interval=100)
    assert lines.level.tolist() == [100, 200, 300, 400, 500] and lines.crs.to_epsg() == 32631
    xy = lines.get_coordinates().join(lines.level)
    np.testing.assert_allclose(3 * xy.x + 4 * xy.y, xy.level)


def test_bands_tile_the_area_between_the_outermost_nodes(ramp):
    bands = geogrid.contours(ramp, levels=np.array([200, 300]), bands=True)
    assert bands.upper.tolist()[:2] == [200, 300]
    assert bands.area.sum() == pytest.approx(98 * 58)


def test_a_flat_raster_gives_an_empty_frame_and_says_why(ramp):
    with pytest.warns(UserWarning, match="flat"):
        lines = geogrid.contours(ramp * 0)
    assert lines.empty and list(lines) == ["level", "is_index", "geometry"]


def test_contours_are_also_written_with_their_spot_heights(ramp):
    spots = pd.DataFrame({"x": [20.0], "y": [20.0], "z": [140.0]})
    lines = geogrid.contours(ramp, interval=100, points=spots, output="plan.dxf", xy_unit="m")
    layers = gpd.read_file("plan.dxf").Layer
    assert layers.isin(["CONTOUR", "CONTOUR_INDEX"]).sum() == len(lines)
    assert (layers == "SPOT_HEIGHT").sum() == 1


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.slow
def test_an_array_carries_its_faults_and_support_as_a_file_does(faulted, samples, command):
    command(
        "grid --kernel thin_plate --exact --res 100 --dtype float64 -o top.tif --interval 20 "
        "--bounds 450000 6210000 458000 6215000 --contours top.gpkg --slope slope.tif --faults",
        samples / "normal_fault_trace.geojson",
        samples / "normal_fault.txt",
    )
    top = faulted.to_xarray(like="top.tif")
    geogrid.write_raster(top, "copy.nc", dtype="float64")
    level, length = float(top.mean()), gpd.read_file("top.gpkg").length.sum()
    told = command("volume top.tif --level", level)["volume"]
    assert told["supported"]["area"] < told["area"]
    for raster in (top, "copy.nc", geogrid.read_raster("top.tif")):
        assert geogrid.contours(raster, interval=20).length.sum() == pytest.approx(length)
        found = geogrid.volume(raster, level=level)
        assert all(hasattr(found, key) for key in told)
        assert found.supported.above == pytest.approx(told["supported"]["above"])
        np.testing.assert_allclose(geogrid.slope(raster), geogrid.read_raster("slope.tif"), 1e-3)
    assert geogrid.contours(top.drop_attrs(), interval=20).length.sum() > 1.01 * length


def test_a_volume_has_its_table_curve_and_thickness(ramp):
    lots = gpd.GeoDataFrame(
        {"name": ["west", "east"]},
        geometry=[shapely.box(0, 0, 50, 60), shapely.box(50, 0, 100, 60)],
    )
    found = geogrid.volume(ramp, base=ramp - 2, clip=lots, xy_unit="m", unit="m")
    assert (found.above, found.below, found.volume_unit) == (pytest.approx(12_000), 0, "m³")
    assert found.table.set_index("name").above["east"] == pytest.approx(6000)
    np.testing.assert_allclose(found.thickness, 2)
    assert pickle.loads(pickle.dumps(found)).curve.volume.max() == pytest.approx(12_000)
    assert geogrid.volume(ramp, level=0).above == pytest.approx(6000 * (3 * 50 + 4 * 30))
    with pytest.raises(geogrid.GeogridError, match="level="):
        geogrid.volume(ramp)


def test_samples_keep_the_frames_type_and_index_and_follow_its_crs(ramp):
    ramp = ramp.assign_attrs(crs=3857)
    places = gpd.points_from_xy([10, 500], [20, 20])
    wells = gpd.GeoDataFrame({"ramp": [1, 2]}, ["A", "B"], geometry=places, crs=3857).to_crs(4326)
    with pytest.warns(UserWarning, match="no value at 1 of 2"):
        found = geogrid.sample(ramp, at=wells)
    assert found.crs == wells.crs and list(wells) == ["ramp", "geometry"]
    assert found.ramp_2["A"] == pytest.approx(110) and np.isnan(found.ramp_2["B"])


def test_samples_are_named_by_key_or_stem_at_arrays_points_and_files(ramp, here):
    geogrid.write_raster(ramp, "top.tif")
    (here / "sites.csv").write_text("Well,x,y\n007,10,20\n")
    for at in ([(10, 20)], (10, 20), geogrid.Points([10], [20], [0]), "sites.csv"):
        found = geogrid.sample({"Sand 1.5": ramp}, at=at)
        assert (found.x[0], found["Sand 1.5"][0]) == (10, pytest.approx(110))
    assert geogrid.sample(["top.tif"], "sites.csv").iloc[0].tolist() == ["007", 10, 20, 110]


@pytest.mark.parametrize(
    "line",
    [
        [(10, 10), (40, 50)],
        (10, 10, 40, 50),
        "10,10,40,50",
        shapely.LineString([(10, 10), (40, 50)]),
    ],
)
def test_a_section_runs_along_a_line_however_it_is_given(ramp, line):
    found = geogrid.section([ramp, ramp - 5], line=line, step=10, error=ramp * 0 + 1)
    assert list(found) == ["distance", "x", "y", "ramp", "ramp_2", "error"]
    np.testing.assert_allclose(found["distance"], [0, 10, 20, 30, 40, 50])
    np.testing.assert_allclose(found.ramp_2, 65 + 5 * found["distance"])


def test_a_section_lists_the_wells_beside_it(ramp):
    wells = pd.DataFrame({"Well": ["A", "B"], "x": [30, 30], "y": [31, 55], "ramp": [7.0, 8.0]})
    (well,) = geogrid.section(ramp, [(10, 30), (90, 30)], points=wells).attrs["wells"]
    assert (well["name"], well["distance"], well["picks"]) == ("A", pytest.approx(20), {"ramp": 7})


def test_slope_and_aspect_of_a_plane(ramp):
    uphill = np.degrees(np.arctan2(3, 4))
    np.testing.assert_allclose(geogrid.slope(ramp), np.degrees(np.arctan(5)))
    np.testing.assert_allclose(geogrid.aspect(ramp), uphill + 180)
    np.testing.assert_allclose(geogrid.aspect(ramp, depth=True), uphill)
    with pytest.warns(UserWarning, match="not a length"):
        geogrid.slope(ramp, unit="mg/L")


def test_a_map_is_drawn_on_the_axes_given_in_map_coordinates(ramp, ax, here):
    wells = pd.DataFrame({"E": [30, 60], "N": [31, 45], "Top": [214.0, 360.0]})
    fence = shapely.box(5, 5, 50, 50)
    drawn = geogrid.plot_map(ramp, points=wells, x="E", y="N", overlay=fence, title="Ramp", ax=ax)
    assert drawn is ax and ax.get_title() == "Ramp"
    assert (ax.get_xlim(), ax.get_ylim()) == ((0, 100), (0, 60))
    assert len(ax.figure.axes) == 2 and not list(here.iterdir())


def test_a_section_is_drawn_on_the_axes_given(ramp, ax):
    assert geogrid.plot_section([ramp, ramp - 50], [(10, 10), (40, 50)], ax=ax) is ax
    assert ax.get_xlim() == pytest.approx((0, 50))


def test_sheets_are_those_of_the_commands(ramp, command, here):
    geogrid.write_raster(ramp, "top.tif")
    command("map top.tif --title T --dpi 50 -o map.png")
    command("section top.tif --line 10,10,40,50 --dpi 50 -o cut.png")
    geogrid.plot_map(ramp, title="T", dpi=50, output="map2.png")
    geogrid.plot_section({"top": ramp}, (10, 10, 40, 50), dpi=50, output="cut2.png")
    for name in ("map", "cut"):
        assert (here / f"{name}.png").read_bytes() == (here / f"{name}2.png").read_bytes()


def test_mistakes_are_refused_with_the_way_out(ramp, faulted, ax):
    for call, words in [
        (lambda: geogrid.contours(faulted), "to_xarray"),
        (lambda: geogrid.slope(ramp.values), "not a raster"),
        (lambda: geogrid.plot_map(ramp, scale=25000), "output="),
        (lambda: geogrid.plot_map(ramp, ax=ax, output="a.png"), "not both"),
        (lambda: geogrid.plot_map(ramp, z="Top"), "points="),
        (lambda: geogrid.plot_map(ramp, colours="log"), "Did you mean 'colors'"),
        (lambda: geogrid.section(ramp, [(1, 1)]), "two or more"),
        (lambda: geogrid.section([], [(1, 1), (2, 2)]), "empty"),
        (lambda: geogrid.sample(ramp, [1, 2, 3]), "x and y"),
        (lambda: geogrid.write_raster(ramp, "a.tif", res=5), "a raster already"),
        (lambda: geogrid.write_raster(ramp, "a.tif", output="b.tif"), "Name one file"),
        (lambda: geogrid.write_raster(ramp), "Name one file"),
    ]:
        with pytest.raises(geogrid.GeogridError, match=words):
            call()
