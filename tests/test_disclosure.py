"""Outputs hold no directory, no excluded row, and no hidden geometry beyond the clip.

The synthetic inputs carry marker strings, and every output is searched for them.
"""

import json
import re
import zipfile
from pathlib import Path

import ezdxf
import numpy as np
import pandas as pd
import pypdf
import pytest
import shapely

import geogrid
from geogrid.derive.faults import faults_of
from geogrid.readers.rasters.opening import open_raster

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]

DIRECTORY, EXCLUDED_WELL, EXCLUDED_VALUE = "private_directory", "EXCLUDED7", "987.654"
WHERE = f"Well <> '{EXCLUDED_WELL}' AND Top <> {EXCLUDED_VALUE}"
X0, Y0 = 500_000, 6_000_000
CLIP = shapely.box(X0, Y0, X0 + 500, Y0 + 1000)
FIT = {"crs": 32631, "kernel": "linear", "res": 25}


def write_shape(path, shape):
    crs = {"type": "name", "properties": {"name": "EPSG:32631"}}
    feature = {"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature]}))


@pytest.fixture
def wells():
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, 40)).round(1)
    top = (100 + 0.02 * x + 0.01 * y + 8 * (y > 500)).round(2)
    names = [f"{'INSIDE' if value < 500 else 'OUTSIDE'}{n}" for n, value in enumerate(x)]
    return pd.DataFrame({"Well": names, "x": X0 + x, "y": Y0 + y, "Top": top, "Base": top - 9})


@pytest.fixture
def inputs(tmp_path, monkeypatch, wells):
    """The input directory, whose table also has the excluded well."""
    monkeypatch.chdir(tmp_path)
    directory = tmp_path / DIRECTORY
    directory.mkdir()
    table = wells.copy()
    table.loc[len(table)] = [EXCLUDED_WELL, X0 + 250, Y0 + 250, float(EXCLUDED_VALUE), 900]
    table.to_csv(directory / "wells.csv", index=False)
    table[["Well", "x", "y"]].to_csv(directory / "collars.csv", index=False)
    table[["Well", "Top", "Base"]].to_csv(directory / "picks.csv", index=False)
    readings = [table.assign(Date=f"202{n}-01-01", Top=table.Top + n) for n in range(3)]
    pd.concat(readings).to_csv(directory / "readings.csv", index=False)
    write_shape(directory / "clip.geojson", CLIP)
    for name, heights in (("fault", ()), ("breakline", (105, 125))):
        line = np.column_stack([(X0 - 50, X0 + 1050), (Y0 + 500,) * 2, *[heights] * bool(heights)])
        write_shape(directory / f"{name}.geojson", shapely.LineString(line))
    guide = geogrid.fit(wells, z="Base", crs=32631, kernel="linear")
    # It covers only some of the wells, which gives a warning that names the file.
    geogrid.write_raster(guide, directory / "guide.nc", res=50, bounds=(X0, Y0, X0 + 900, Y0 + 900))
    return directory


def extract_text(path):
    """All of a file as text, with archives, PDF pages and NumPy's UTF-32 decoded."""
    chunks = [path.read_bytes()]
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            chunks += [archive.read(name) for name in archive.namelist()]
    if path.suffix == ".pdf":
        chunks += [page.extract_text().encode() for page in pypdf.PdfReader(path).pages]
    return b"".join(chunks).replace(b"\0", b"").decode("latin-1")


def find_markers(directory, *markers):
    texts = {path.name: extract_text(path) for path in directory.rglob("*") if path.is_file()}
    assert texts
    return [(name, marker) for name, text in texts.items() for marker in markers if marker in text]


def get_entities(path, layer_prefix):
    return [e for e in ezdxf.readfile(path).modelspace() if e.dxf.layer.startswith(layer_prefix)]


def test_grid_outputs_hold_no_directory_and_no_excluded_row(inputs):
    out = inputs / "out"
    geogrid.run(
        "grid",
        inputs / "picks.csv",
        **FIT,
        z="Top",
        where=WHERE,
        join=inputs / "collars.csv",
        clip=inputs / "clip.geojson",
        faults=inputs / "fault.geojson",
        guide=f"NETCDF:{inputs / 'guide.nc'}:z",
        overlay=inputs / "clip.geojson",
        output=[out / f"top.{suffix}" for suffix in ("tif", "nc", "asc", "grd", "zmap", "xyz")],
        map=[out / f"map.{suffix}" for suffix in ("png", "pdf", "svg", "kmz")],
        dpi=50,
        contours=out / "contours.gpkg",
        uncertainty=out / "error.tif",
        slope=out / "slope.tif",
        realizations=out / "realizations.nc",
        simulate=3,
        report=out / "report.html",
        save_model=out / "top.geogrid",
        triangles=out / "triangles.xml",
    )
    geogrid.run("volume", out / "top.tif", base=inputs / "guide.nc", output=out / "thickness.tif")
    geogrid.run("calc", out / "top.tif", expression="2 * top", output=out / "twice.tif")
    geogrid.run("closures", out / "realizations.nc", probability=out / "closed.tif")
    assert find_markers(out, DIRECTORY, EXCLUDED_WELL, EXCLUDED_VALUE) == []
    # The search does read the record, the report and the model.
    named = {name for name, _ in find_markers(out, "picks.csv")}
    assert named >= {"top.tif", "top.nc", "top.asc.aux.xml", "report.html", "top.geogrid"}
    assert {name for name, _ in find_markers(out, "OUTSIDE")} == {"top.geogrid", "report.html"}


@pytest.mark.parametrize("defect", ["unmatched", "ambiguous", "respelt", "second input", "dips"])
def test_report_warnings_name_no_excluded_well(inputs, defect):
    collars, sources, options = pd.read_csv(inputs / "collars.csv"), [inputs / "picks.csv"], {}
    if defect == "unmatched":
        collars = collars[:-1]
    elif defect == "ambiguous":
        collars = pd.concat([collars, collars[-1:].assign(x=X0)])
    elif defect == "respelt":
        collars = collars.replace(EXCLUDED_WELL, "EXCLUDED-07")
    elif defect == "second input":
        pd.read_csv(sources[0])[-1:].to_csv("more.csv", index=False)
        sources.append("more.csv")
    else:
        options["dips"] = pd.DataFrame({"x": [X0], "y": [Y0], "dip": [1], "dip_direction": [240]})
    options |= {"z": "Top", "where": WHERE, "join": [collars], "report": "out/report.html"}
    assert geogrid.run("grid", sources, **FIT | options)["points"]["used"] == 40
    assert find_markers(Path("out"), EXCLUDED_WELL, EXCLUDED_VALUE) == []


def test_a_failed_join_is_counted_when_the_filter_uses_joined_columns(inputs):
    collars = pd.read_csv(inputs / "collars.csv")[:-1]
    points = geogrid.read_points(inputs / "picks.csv", z="Top", join=[collars], where="x > 0")
    (warning,) = points.source.warnings
    assert warning.code == "well-unmatched" and "1 that where= then excludes" in warning


@pytest.mark.parametrize("command", ["stack", "series"])
def test_stack_and_series_hold_no_directory_and_no_excluded_row(inputs, command):
    out = inputs / "out"
    source, options = {
        "stack": ("wells.csv", {"z": ["Top", "Base"], "thickness": out / "{name}_thickness.tif"}),
        "series": (
            "readings.csv",
            {"z": "Top", "rate": out / "rate.tif", "map": out / "{time}.svg"},
        ),
    }[command]
    stem = "{name}" if command == "stack" else "{time}"
    geogrid.run(
        command,
        inputs / source,
        **FIT | options,
        where=WHERE,
        clip=inputs / "clip.geojson",
        output=out / f"{stem}.nc",
        contours=out / f"{stem}.dxf",
        post="all",
    )
    assert find_markers(out, DIRECTORY, EXCLUDED_WELL, EXCLUDED_VALUE, "OUTSIDE") == []
    assert any(name.endswith(".dxf") for name, _ in find_markers(out, "INSIDE"))


@pytest.mark.parametrize("post", ["auto", "none"])
def test_dxf_holds_contours_alone_unless_points_are_requested(inputs, post):
    geogrid.run("grid", inputs / "wells.csv", **FIT, z="Top", post=post, contours="a.dxf")
    assert get_entities("a.dxf", "CONTOUR") and get_entities("a.dxf", "SPOT") == []


@pytest.mark.parametrize("post", ["all", "names", "values", "points"])
def test_dxf_holds_what_post_requests_of_the_points_inside_the_clip(inputs, wells, post):
    options = {"z": "Top", "where": WHERE, "clip": inputs / "clip.geojson", "post": post}
    bounds = (X0, Y0, X0 + 1000, Y0 + 1000)
    result = geogrid.run(
        "grid", inputs / "wells.csv", **FIT | options, bounds=bounds, contours="a.dxf"
    )
    assert "idle-option" not in [notice["code"] for notice in result["notices"]]
    expected = wells[wells.Well.str.startswith("INSIDE")].sort_values("x")
    entities, has_values = get_entities("a.dxf", "SPOT"), post in ("all", "values")
    locations = sorted(tuple(e.dxf.location) for e in entities if e.dxftype() == "POINT")
    np.testing.assert_allclose(locations, expected[["x", "y", "Top"]].values * [1, 1, has_values])
    texts = {e.dxf.text for e in entities if e.dxftype() == "TEXT"}
    names = {text for text in texts if "SIDE" in text}
    assert names == (set(expected.Well) if post in ("all", "names") else set())
    assert bool(texts - names) == has_values


def test_dxf_without_levels_holds_the_requested_points(inputs, wells):
    options = {"z": "Top", "where": WHERE, "levels": "none", "post": "points"}
    geogrid.run("grid", inputs / "wells.csv", **FIT | options, contours="a.dxf")
    assert len(get_entities("a.dxf", "SPOT")) == len(wells)


def test_contour_posts_no_point_outside_the_clip_of_the_raster(inputs):
    options = {"z": "Top", "where": WHERE, "crs": 32631}
    window = {"clip": inputs / "clip.geojson", "bounds": (X0, Y0, X0 + 1000, Y0 + 1000)}
    geogrid.run("grid", inputs / "wells.csv", **FIT | options | window, output="top.tif")
    geogrid.run("contour", "top.tif", points=inputs / "wells.csv", **options, output="out/a.dxf")
    assert find_markers(Path("out"), "INSIDE", "OUTSIDE") == [("a.dxf", "INSIDE")]


@pytest.mark.parametrize("to_crs", [None, 4326])
@pytest.mark.parametrize("window", ["clip", "bounds"])
def test_recorded_support_and_faults_end_at_the_window(inputs, wells, window, to_crs):
    import geopandas

    surface = geogrid.fit(wells, z="Top", crs=32631, faults=inputs / "fault.geojson")
    clip = geopandas.GeoSeries([CLIP], crs=32631).to_crs(to_crs or 32631)
    options = {"clip": inputs / "clip.geojson"} if window == "clip" else {}
    whole = geopandas.GeoSeries([CLIP.buffer(600)], crs=32631).to_crs(clip.crs)
    bounds = tuple((whole if options else clip).total_bounds)
    geogrid.write_raster(surface, "a.tif", size=(80, 80), bounds=bounds, to_crs=to_crs, **options)
    with open_raster("a.tif") as raster:
        (fault,), support = faults_of(raster), raster.support
        limit = clip[0].buffer(3 * max(raster.grid.res))
    assert limit.covers(support) and limit.covers(shapely.LineString(fault.trace))
    assert support.area > 0.5 * clip[0].area
    # The trace runs east, so its left side is the higher one.
    assert np.median(fault.offsets) == pytest.approx(8, abs=1)


def test_a_window_beyond_the_data_is_still_recorded_as_unsupported(inputs, wells):
    surface = geogrid.fit(wells, z="Top", kernel="linear")
    array = surface.to_xarray(res=50, bounds=(X0 + 9000, Y0, X0 + 10_000, Y0 + 1000))
    assert geogrid.volume(array, level=0).supported.area == 0
    assert geogrid.run("map", array, output="a.png", dpi=50)["outputs"] == ["a.png"]


def test_derived_rasters_of_an_unsupported_window_stay_unsupported(inputs, wells):
    surface = geogrid.fit(wells, z="Top", kernel="linear")
    geogrid.write_raster(surface, "top.tif", res=50, bounds=(X0 + 9000, Y0, X0 + 10_000, Y0 + 1000))
    geogrid.run("volume", "top.tif", level=0, output="thickness.tif")
    geogrid.run("calc", "top.tif", expression="2 * top", output="twice.tif")
    for name in ("thickness.tif", "twice.tif"):
        assert geogrid.volume(name, level=0).supported.area == 0


@pytest.mark.parametrize("outline", [CLIP, shapely.LineString(CLIP.exterior)], ids=["area", "ring"])
def test_thickness_records_the_support_inside_the_clip(inputs, wells, outline):
    surface = geogrid.fit(wells, z="Top", crs=32631, faults=inputs / "fault.geojson")
    geogrid.write_raster(surface, "top.tif", res=25)
    write_shape(Path("outline.geojson"), outline)
    geogrid.run("volume", "top.tif", level=0, clip="outline.geojson", output="thickness.tif")
    with open_raster("thickness.tif") as raster:
        assert CLIP.buffer(75).covers(raster.support)
        assert raster.support.area > 0.5 * CLIP.area


def test_breaklines_in_cad_files_end_at_the_clip(inputs):
    geogrid.run(
        "grid",
        inputs / "wells.csv",
        z="Top",
        where=WHERE,
        crs=32631,
        algorithm="tin",
        clip=inputs / "clip.geojson",
        breaklines=inputs / "breakline.geojson",
        triangles="a.xml",
        strings="a.dxf",
    )
    (line,) = get_entities("a.dxf", "BREAKLINE")
    expected = [(X0 + x, Y0 + 500, 105 + 20 * (x + 50) / 1100) for x in (0, 500)]
    np.testing.assert_allclose(list(line.points()), expected)
    eastings = re.findall(r"\b5\d{5}(?:\.\d+)?\b", Path("a.xml").read_text().split("<Surfaces>")[1])
    assert max(map(float, eastings)) == pytest.approx(X0 + 500)


def test_plugin_zip_holds_no_path(tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda *_, **__: f"/{DIRECTORY}/geogrid")
    (tmp_path / "profile").mkdir()
    options = {"install": True, "profile": str(tmp_path / "profile")}
    geogrid.run("qgis", output=tmp_path / "out" / "plugin.zip", **options)
    assert find_markers(tmp_path / "out", DIRECTORY) == []
    assert find_markers(tmp_path / "profile", DIRECTORY) == [("description.json", DIRECTORY)]


def test_section_requires_a_withheld_condition_and_finds_the_joined_table(inputs, wells):
    options = {"z": "Top", "where": WHERE, "join": inputs / "collars.csv"}
    geogrid.run("grid", inputs / "picks.csv", **FIT | options, output="a.tif")
    line = np.array([(X0 - 100, Y0 + 500), (X0 + 1100, Y0 + 500)])
    section = {"line": line, "corridor": 600, "points": inputs / "picks.csv"}
    with pytest.raises(geogrid.GeogridError, match="excludes rows"):
        geogrid.section("a.tif", **section)
    posted = geogrid.section("a.tif", **section, where=WHERE).attrs["wells"]
    assert {w["name"]: w["picks"]["a"] for w in posted} == dict(wells[["Well", "Top"]].values)

    (inputs / "collars.csv").rename("moved.csv")
    with pytest.raises(geogrid.GeogridError, match=r"collars\.csv., which is neither beside"):
        geogrid.section("a.tif", **section, where=WHERE)
    assert geogrid.section("a.tif", **section, where=WHERE, join="moved.csv").attrs["wells"]


@pytest.mark.parametrize("via_model", [False, True])
@pytest.mark.parametrize("command", ["map", "contour", "section"])
def test_posting_excluded_rows_gives_a_warning(inputs, command, via_model):
    source = inputs / "wells.csv"
    geogrid.run("grid", source, **FIT, z="Top", where=WHERE, output="a.tif", save_model="a.geogrid")
    if via_model:
        geogrid.run("grid", "a.geogrid", res=25, output="a.tif", overwrite=True)
    options = {
        "map": {"output": "a.png", "dpi": 50},
        "contour": {"output": "a.dxf"},
        "section": {"output": "a.csv", "line": [X0, Y0, X0 + 900, Y0 + 900]},
    }[command] | {"points": source, "z": "Top", "overwrite": True}
    for where, expected in ((WHERE, False), ("Top > 0", True)):
        notices = geogrid.run(command, "a.tif", **options, where=where)["notices"]
        assert ("excluded-rows-posted" in [notice["code"] for notice in notices]) == expected
