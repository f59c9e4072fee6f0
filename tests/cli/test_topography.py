"""Whole jobs on the synthetic surveys, judged against the formulas that made them."""

import runpy
import shutil
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from scipy.spatial import Delaunay

import geogrid as library

pytestmark = pytest.mark.slow

SURVEY = 'grid coded_survey.csv --crs EPSG:32631 --link "TB,INV,TO*"'
PATTERNS = ("coded_*", "sheet_*", "lake_*", "river_*")


@pytest.fixture(autouse=True)
def truth(here, samples):
    """The sample files, in the test's folder, and the script that wrote them."""
    for path in (path for pattern in PATTERNS for path in samples.glob(pattern)):
        shutil.copy(path, here)
    return runpy.run_path(str(samples / "topography.py"))


def faces_in(path):
    """Each face's corners as x, y and z, read without the code under test."""
    root = ElementTree.parse(path).getroot()
    points = {p.get("id"): [float(n) for n in p.text.split()] for p in root.iterfind(".//{*}P")}
    corners = [[points[name] for name in face.text.split()] for face in root.iterfind(".//{*}F")]
    return np.array(corners)[:, :, [1, 0, 2]]


def as_set(faces):
    return {frozenset(map(tuple, face)) for face in np.round(faces, 6).tolist()}


def cells(path):
    with rasterio.open(path) as raster:
        return raster.read(1, masked=True).filled(np.nan)


def write_surface(path, xyz, faces, hidden=()):
    points = "".join(f'<P id="{7 * n}">{y} {x} {z}</P>' for n, (x, y, z) in enumerate(xyz))
    tags = ['<F i="1">' if n in hidden else "<F>" for n in range(len(faces))]
    rows = "".join(
        f"{t}{7 * a} {7 * b} {7 * c}</F>" for t, (a, b, c) in zip(tags, faces, strict=True)
    )
    Path(path).write_text(
        '<?xml version="1.0"?><LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2">'
        '<Units><Imperial linearUnit="USSurveyFoot"/></Units><Surfaces><Surface name="EG">'
        f"<Definition><Pnts>{points}</Pnts><Faces>{rows}</Faces></Definition>"
        "</Surface></Surfaces></LandXML>"
    )


def test_the_script_writes_the_samples_that_are_shipped(truth, here):
    (here / "again").mkdir()
    truth["write_all"](here / "again")
    written = {path.name: path.read_text() for path in (here / "again").iterdir()}
    assert written == {path.name: path.read_text() for path in here.glob("*.*")}


@pytest.mark.parametrize("algorithm", ["tin", "rbf"])
def test_a_ditch_keeps_its_invert_between_the_shots(algorithm):
    surface = library.fit("coded_survey.csv", link=["TB", "INV", "TO*"], algorithm=algorithm)
    shots = pd.read_csv("coded_survey.csv").query("Code == 'INV'")
    x = np.linspace(shots.Easting.min(), shots.Easting.max(), 301)
    y, z = (np.interp(x, shots.Easting, shots[name]) for name in ("Northing", "Elevation"))
    assert np.abs(surface.predict(x, y) - z).max() < 0.05


def test_landxml_comes_back_the_same_and_its_prisms_sum_to_the_volume(geogrid, facts):
    geogrid(f"{SURVEY} -a tin --res 0.1 -o ground.tif --triangles a/ground.xml")
    geogrid("grid a/ground.xml -a tin --triangles b/ground.xml")
    first, second = (Path(f"{folder}/ground.xml").read_text() for folder in "ab")
    assert first.splitlines()[2:] == second.splitlines()[2:]
    assert first.count("<Breakline ") == 5
    faces = faces_in("a/ground.xml")
    prisms = shapely.area(shapely.polygons(faces)) @ (faces[:, :, 2].mean(axis=1) - 45)
    volume = facts("volume ground.tif --level 45")["volume"]["above"]
    assert volume == pytest.approx(prisms, rel=1e-3)


def test_faces_that_are_not_delaunay_and_hidden_ones_are_kept_so(geogrid):
    xyz = np.random.default_rng(0).uniform(0, 100, (60, 3)).round(3)
    faces = Delaunay(xyz[:, :2] * (1, 6)).simplices
    hidden = np.flatnonzero(np.hypot(*(xyz[faces, :2].mean(axis=1) - 50).T) < 15)
    write_surface("cad.xml", xyz, faces, hidden)
    geogrid("grid cad.xml -a tin --triangles out.xml")
    assert as_set(faces_in("out.xml")) == as_set(xyz[np.delete(faces, hidden, axis=0)])
    assert 'bndType="void"' in (text := Path("out.xml").read_text())
    assert 'linearUnit="USSurveyFoot"' in text
    x, y, z = xyz[faces].mean(axis=1).T
    z[hidden] = np.nan
    np.testing.assert_allclose(library.fit("cad.xml", algorithm="tin").predict(x, y), z)
    assert np.array_equal(np.isnan(library.fit("cad.xml").predict(x, y)), np.isnan(z))


def test_triangles_are_cut_at_a_clip_and_its_hole(geogrid, plane):
    area = shapely.box(10, 10, 90, 50).difference(shapely.Point(50, 30).buffer(9, quad_segs=3))
    pd.DataFrame({"wkt": [area.wkt]}).to_csv("area.csv", index=False)
    geogrid("grid plane.csv -a tin --clip area.csv --triangles tin.gpkg")
    faces = geopandas.read_file("tin.gpkg").geometry
    assert faces.area.sum() == pytest.approx(area.area)
    assert faces.union_all().symmetric_difference(area).area < 1e-4
    x, y, z = shapely.get_coordinates(faces.values, include_z=True).T
    np.testing.assert_allclose(z, x + 10 * y, atol=1e-6)


def test_a_drawing_has_the_faces_and_a_layer_for_each_string(geogrid):
    geogrid(f"{SURVEY} -a tin --triangles tin.dxf --strings strings.gpkg")
    geogrid(f"{SURVEY} -a tin --triangles tin.xml")
    space = ezdxf.readfile("tin.dxf").modelspace()
    drawn = [[face[corner].xyz for corner in range(3)] for face in space.query("3DFACE")]
    assert as_set(drawn) == as_set(faces_in("tin.xml"))
    closed = {line.dxf.layer: line.is_closed for line in space.query("POLYLINE")}
    assert closed == {"TB1": False, "INV": False, "TB2": False, "TOP": True, "TOE": True}
    pad = geopandas.read_file("strings.gpkg").set_index("name").geometry["TOP"]
    assert pad.length == pytest.approx(80)
    assert {z for *_, z in pad.coords} == {54}


def test_a_sheets_streams_fall_and_its_lake_is_level(truth):
    water = {"streams": "sheet_streams.geojson", "lakes": "sheet_lakes.geojson"}
    surface = library.fit("sheet_contours.geojson", **water)
    for number, line in enumerate(truth["sheet_streams"]()):
        z = surface.predict(*(line + truth["ORIGIN"]).T)
        assert (np.diff(z[::-1] if number else z) <= 1e-3).all()
    x, y = np.array([(1500, 900), (1400, 1000), (1660, 900)]).T + truth["ORIGIN"][:, None]
    assert surface.predict(x, y) == pytest.approx(truth["SHEET_LEVEL"])


def test_a_lakes_depth_is_not_its_level(plane):
    lakes = geopandas.GeoDataFrame({"depth": [3.0]}, geometry=[shapely.box(40, 20, 60, 40)])
    assert library.fit(plane, lakes=lakes).predict(45, 25) == pytest.approx(350, abs=1)
    lakes["level"] = 340.0
    assert library.fit(plane, lakes=lakes).predict(45, 25) == pytest.approx(340)


def test_a_lake_sounded_in_its_middle_has_its_volume_and_no_values_on_land(geogrid):
    geogrid("grid lake_soundings.csv --crs EPSG:32631 --shore lake_shore.geojson --res 5 -o d.tif")
    depths = cells("d.tif")
    assert 25 * np.nansum(depths) == pytest.approx(np.pi * 400 * 250 * 6, rel=0.08)
    assert 25 * np.isfinite(depths).sum() == pytest.approx(np.pi * 400 * 250, rel=0.01)
    assert np.nanmin(depths) >= 0
    lake = library.fit("lake_soundings.csv", crs=32631, shore="lake_shore.geojson")
    np.testing.assert_allclose(lake.to_xarray(res=5), depths[::-1], atol=1e-3)


def test_a_lake_is_contoured_for_all_its_depths_and_not_the_soundings_alone(facts):
    line = "grid lake_soundings.csv --crs EPSG:32631 --shore lake_shore.geojson --res 10"
    # The soundings run from 9 to 12 m, and the lake from 0.
    assert facts(f"{line} --contours d.gpkg")["contours"]["interval"] >= 0.5


@pytest.mark.parametrize(("algorithm", "most"), [("tin", 1e-9), ("rbf", 0.3)])
def test_deep_water_does_not_leak_across_a_spit(algorithm, most):
    lake = shapely.box(0, 0, 1000, 600).difference(shapely.box(495, -1, 505, 500))
    x, y = np.random.default_rng(0).uniform(0, (1000, 600), (200, 2)).T
    shelf = np.tanh(shapely.distance(lake.boundary, shapely.points(x, y)) / 40)
    is_west = np.where(y < 500, x < 500, 1 / (1 + np.exp((x - 500) / 40)))
    east = np.meshgrid(np.arange(510, 600, 5.0), np.arange(50, 400, 10.0))
    shallow, deep = (
        library.fit(x, y, shelf * (2 + more * is_west), shore=lake, algorithm=algorithm)
        for more in (0, 18)
    )
    assert np.abs(deep.predict(*east) - shallow.predict(*east)).mean() < most
    assert deep.points.source.dropped == {
        "lie outside the shore": ((abs(x - 500) < 5) & (y < 500)).sum()
    }


def test_a_channel_follows_its_bends_between_sections_and_so_do_its_triangles(truth, geogrid):
    rng = np.random.default_rng(0)
    x, y, z = truth["river"](rng.integers(5, 2995, 2000), rng.uniform(-38, 38, 2000))
    bed = library.fit("river_sections.csv", crs=32631, centerline="river_axis.geojson")
    errors = bed.predict(x + truth["ORIGIN"][0], y + truth["ORIGIN"][1]) - z
    assert np.sqrt(np.mean(errors**2)) < 0.1
    geogrid(
        "grid river_sections.csv --crs EPSG:32631 --centerline river_axis.geojson "
        "-a tin --clip hull --res 2 -o bed.tif --triangles bed.gpkg"
    )
    assert geopandas.read_file("bed.gpkg").area.sum() == pytest.approx(3000 * 80, rel=0.02)
    assert 4 * np.isfinite(cells("bed.tif")).sum() == pytest.approx(3000 * 80, rel=0.02)


def test_a_stream_falls_over_a_shoal_in_a_channel_that_is_fitted_stretched(truth):
    along, across = np.mgrid[0:3001:200, -40:41:4].reshape(2, -1)
    x, y, z = truth["river"](along, across)
    axis = np.column_stack(truth["river"](np.arange(0, 3001, 10), 0)[:2])
    sections = x, y, z + 0.6 * (along == 1400)
    bed, drained = (
        library.fit(*sections, centerline=axis, anisotropy="50@0", streams=streams).predict(*axis.T)
        for streams in (None, axis)
    )
    assert np.diff(bed).max() > 0.01
    assert np.diff(drained).max() < 0
    assert np.abs(drained - bed).max() < 0.6


def test_an_outline_within_another_is_an_island(plane):
    outlines = [shapely.box(-1, -1, 101, 61).exterior, shapely.box(40, 20, 60, 40).exterior]
    lake = library.fit(plane, shore=outlines, shore_value=-5, algorithm="tin")
    np.testing.assert_allclose(lake.predict([50, 40, -1], 30), [np.nan, -5, -5])


def test_levels_beside_a_shore_with_no_value_are_warned_of(facts):
    line = "grid coded_survey.csv --crs EPSG:32631 --shore lake_shore.geojson -a tin --res 5"
    assert "shore-far-from-values" in [n["code"] for n in facts(f"{line} -o a.tif")["notices"]]
    facts(f"{line} --shore-value 60 -o b.tif")
    assert np.nanmax(cells("b.tif")) == pytest.approx(60, abs=0.1)


@pytest.mark.parametrize("exact", [False, True])
def test_a_small_move_of_a_point_is_told_to_whoever_asks_for_exact(exact):
    x, y = np.mgrid[0:101:10, -30:31:10].reshape(2, -1).astype(float)
    # The valley falls by 1 from point to point, so a shoal of 1.5 dams it by 0.5.
    z = 0.1 * x + 0.02 * y**2 + 1.5 * ((x == 50) & (y == 0))
    stream = shapely.LineString([(0, 0), (100, 0)])
    surface = library.fit(x, y, z, streams=stream, kernel="linear", exact=exact)
    assert any("leaves the point at (50, 0)" in warning for warning in surface.warnings) == exact


def test_cad_in_degrees_is_refused_before_the_fit(geogrid, monkeypatch):
    monkeypatch.setattr("geogrid.jobs.grid.fit_data", lambda *_: pytest.fail("It was fitted."))
    line = "grid lake_soundings.csv --crs EPSG:32631 --to-crs EPSG:4326 --triangles t.xml"
    assert "projected --to-crs" in " ".join(geogrid(line, status=1).stderr.split())


def test_a_job_file_takes_the_flags(geogrid):
    geogrid(f"{SURVEY} -a tin -o ground.tif --triangles ground.xml --save-job job.toml")
    first = as_set(faces_in("ground.xml"))
    Path("ground.xml").unlink()
    geogrid("batch job.toml --overwrite")
    assert as_set(faces_in("ground.xml")) == first


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("coded_survey.csv --code Code", 2, "--code needs --link"),
        ("coded_survey.csv --link KERB", 1, "commonest codes are: GS"),
        ("coded_survey.csv --link TB -a idw", 2, "--link"),
        ("coded_survey.csv --triangles t.obj", 2, "ends in .xml, .dxf"),
        ("coded_survey.csv --strings s.dxf", 2, "no lines to write"),
        ("lake_soundings.csv --link TB", 1, "Name it with --code"),
        ("lake_soundings.csv --shore river_axis.geojson", 1, "encloses no water"),
        ("lake_soundings.csv --shore sheet_lakes.geojson", 1, "lie inside the shore"),
        ("lake_soundings.csv --centerline sheet_streams.geojson", 1, "separate lines"),
        ("lake_soundings.csv --streams lake_shore.geojson", 1, "has no lines"),
    ],
)
def test_what_cannot_work_is_refused_with_the_remedy(geogrid, flags, status, words):
    message = geogrid(f"grid {flags} --crs EPSG:32631 -o out.tif", status=status).stderr
    assert words in " ".join(message.split())
    assert not Path("out.tif").exists()
