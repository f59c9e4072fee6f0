"""Changes that look neutral and are not, and guards that a neutral change must not switch off."""

import numpy as np
import pandas as pd
import pytest

import geogrid
from geogrid.core.errors import InputError
from geogrid.options.reading import ReadOptions
from geogrid.readers.dated import read_dated
from geogrid.readers.dips import read_dips
from geogrid.readers.horizons import read_horizons
from geogrid.readers.points import read_points

from . import changes
from .datasets import (
    COLLARS,
    DATASETS,
    DEPTH,
    INDEX,
    KB,
    SAND,
    SURVEY,
    X,
    Y,
    concat_tables,
    make_table,
)
from .formats import write_csv, write_dataset


@pytest.fixture
def read_dataset(tmp_path):
    def read_dataset(dataset, **options):
        inputs, keywords = write_dataset(dataset, tmp_path / str(len(list(tmp_path.iterdir()))))
        return read_points(inputs, ReadOptions.pick(keywords | options))

    return read_dataset


def read_frame(table, **options):
    return read_points(table, ReadOptions(**options))


def get_warnings(points):
    return {warning.code: warning for warning in points.source.warnings}


@pytest.mark.parametrize("is_first", [True, False])
def test_a_second_numeric_column_without_z_is_refused(read_dataset, is_first):
    table = make_table(X=X, Y=Y, Zinc=DEPTH)
    dataset = changes.set_tables(DATASETS["plain"], main=table)
    assert read_dataset(dataset).z.tolist() == DEPTH.tolist()
    with pytest.raises(InputError, match=r"cannot tell which column holds the values.*--z"):
        read_dataset(changes.add_column(dataset, "Cost", is_first, changes.make_numbers))


@pytest.mark.slow
def test_the_order_of_shots_draws_a_coded_string(tmp_path):
    import geopandas
    import shapely

    order = [2, 0, 1, 3]
    table = DATASETS["field codes"].tables["main"].iloc[[*order, *range(4, 12)]]
    outputs = {"output": tmp_path / "z.tif", "strings": tmp_path / "s.gpkg"}
    geogrid.run("grid", table, link="TB", algorithm="tin", res=100, xy_unit="m", **outputs)
    vertices = shapely.get_coordinates(geopandas.read_file(outputs["strings"]).geometry)
    assert vertices[:, 0].tolist() == X[order].tolist()


def test_a_filter_that_removes_part_of_a_hole_is_explained(read_dataset):
    points = read_dataset(DATASETS["top_of"], where="NOT (Well = 'W03' AND Lith <> 'Fill')")
    index = points.labels.tolist().index("W03")
    # With only its fill left, W03 reads as a hole that ends above the sand.
    assert (points.z[index], points.sides[index]) == (pytest.approx(KB[3] - DEPTH[3]), -1)
    assert "only some intervals: W03. " in get_warnings(points)["log-intervals-filtered"]


def test_a_filter_that_removes_the_whole_bed_is_refused(read_dataset):
    with pytest.raises(InputError, match=f"no row meets --top-of {SAND}.*--where"):
        read_dataset(DATASETS["top_of"], where="Lith <> 'Sand'")


def test_a_hole_split_between_inputs_is_refused(read_dataset):
    logs = DATASETS["top_of"].tables["main"]
    with pytest.raises(InputError, match=r"part\.csv: hole W00 has further intervals in main\.csv"):
        read_dataset(changes.set_tables(DATASETS["top_of"], main=logs[:2], part=logs[2:]))


def test_each_input_has_its_own_commonest_unit(read_dataset):
    table = DATASETS["units"].tables["main"]
    parts = {"main": table[table.Units == "mg/l"], "part": table[table.Units == "ug/l"]}
    with pytest.raises(InputError, match="differ in unit"):
        read_dataset(changes.set_tables(DATASETS["units"], **parts))


def test_inputs_may_spell_one_unit_differently():
    table = make_table(X=X, Y=Y, Zinc=DEPTH)
    points = read_frame([table[:5].assign(Units="mg/l"), table[5:].assign(Units="mg/L")])
    assert points.z.tolist() == DEPTH.tolist()


def test_horizons_in_rows_share_one_unit():
    picks = concat_tables(
        make_table(X=X, Y=Y, Surface="Top", Depth=DEPTH, Unit="m"),
        make_table(X=X, Y=Y, Surface="Base", Depth=(DEPTH + 9) / 0.3048, Unit="ft")[1:],
    )
    tops = read_horizons(picks, z=["Depth"], by="Surface")
    assert tops.picks["Base"].points.z == pytest.approx(DEPTH[1:] + 9)


def test_an_input_that_the_filter_empties_is_named_and_counted(read_dataset):
    points = read_dataset(changes.add_decoy_file(DATASETS["plain"]))
    assert get_warnings(points)["input-unused"].startswith("main.csv: no row can be used")
    assert "do not meet --where" in get_warnings(points)["input-unused"]
    assert points.source.dropped == {"do not meet --where": 24}
    assert {points.source.files[index] for index in points.files} == {"part.csv"}


@pytest.mark.parametrize("where", ["1 = 1", "Surface <> 'Other'", "Surface IS NOT NULL"])
def test_a_filter_that_leaves_several_horizons_is_refused(where):
    picks = concat_tables(
        *(make_table(X=X, Y=Y, Surface=name, Z=DEPTH + gap) for name, gap in (("A", 0), ("B", 50)))
    )
    with pytest.raises(InputError, match="holds several surfaces"):
        read_frame(picks, where=where)
    assert len(read_frame(picks, where="Surface IN ('A', 'B')")) == 24


def test_a_filter_that_leaves_several_quantities_is_refused():
    table = DATASETS["date rows"].tables["main"].assign(Analyte=["Zinc", "Lead", "pH"] * 12)
    with pytest.raises(InputError, match="holds several quantities"):
        read_dated(table, ReadOptions(z="Head", where="Analyte <> 'pH'"))
    points, _ = read_dated(table, ReadOptions(z="Head", where="Analyte IN ('Zinc', 'Lead')"))
    assert len(points) == 24


def test_a_filter_that_leaves_angles_among_the_coordinates_is_refused():
    x, y = np.where(INDEX % 2, [X + 500_000, Y + 4_000_000], [X / 100, Y / 100])
    with pytest.raises(InputError, match="rows of two kinds"):
        read_frame(make_table(X=x, Y=y, Z=DEPTH), where="1 = 1")


def test_removed_rows_still_show_whether_the_day_comes_first():
    table = make_table(X=X, Y=Y, Head=DEPTH, Date=["03/04/2021", "25/04/2021"] * 6)
    _, times = read_dated(table, ReadOptions(z="Head", where="Date = '03/04/2021'"))
    assert set(times.astype("M8[D]").astype(str)) == {"2021-04-03"}


@pytest.mark.parametrize("title", ["", "Reading"])
def test_removed_rows_still_show_that_a_column_numbers_the_rows(title, tmp_path):
    table = pd.DataFrame({title: INDEX, "X": X, "Y": Y, "Zinc": DEPTH, "Rig": ["a", "b"] * 6})
    points = read_frame(write_csv(table, tmp_path / "numbered"), where="Rig = 'a'")
    assert points.z.tolist() == DEPTH[::2].tolist()


def test_removed_wells_still_show_the_sign_of_a_surveys_dips():
    survey = SURVEY.assign(Dip=np.where(SURVEY.Well == "W00", 30, -60))
    tables = {"join": [COLLARS], "survey": survey}
    points = read_frame(make_table(MD=DEPTH), z="MD", where="Well = 'W00'", **tables)
    assert points.z == pytest.approx([KB[0] + DEPTH[0] / 2])


def test_stations_at_one_depth_give_one_path_in_any_order():
    survey = concat_tables(SURVEY, SURVEY[SURVEY.MD == 50].assign(Dip=-45.0))
    first, second = (
        read_frame(make_table(MD=DEPTH), z="MD", join=[COLLARS], survey=table)
        for table in (survey, survey[::-1])
    )
    assert first.z.tolist() == second.z.tolist()
    assert "survey-stations-skipped" in get_warnings(first)


def test_labels_are_found_in_any_row_order(tmp_path):
    x, y, z = np.random.default_rng(0).uniform(1000, 2000, (3, 360)).round(1)
    table = pd.DataFrame({"Well": [f"W{n % 36}" for n in range(360)], "X": x, "Y": y, "Z": z})
    for name, rows in (("cyclic", table), ("sorted", table.sort_values("Well"))):
        assert read_frame(write_csv(rows, tmp_path / name)).labels.tolist() == rows.Well.tolist()


def test_dips_that_the_filter_removes_are_never_used():
    tables = DATASETS["dips"].tables
    options = ReadOptions(where="Status = 'ok'")
    dips = read_dips(tables["dips"].assign(Status="void"), read_frame(tables["main"]), options)
    assert len(dips.x) == 0 and [warning.code for warning in dips.warnings] == ["dips-unused"]


@pytest.mark.slow
@pytest.mark.parametrize(("where", "has_boundary"), [("1 = 1", True), ("Elevation > 50", False)])
def test_a_cad_surface_keeps_its_boundary_unless_points_are_removed(where, has_boundary, tmp_path):
    import shapely

    path, grid = tmp_path / "surface.xml", {"res": 50, "bounds": (6000, 9000, 6500, 9500)}
    clip = shapely.box(6100, 9100, 6400, 9400)
    outputs = {"output": tmp_path / "z.tif", "triangles": path}
    table = DATASETS["plain"].tables["main"]
    geogrid.run("grid", table, algorithm="tin", clip=clip, xy_unit="m", **grid, **outputs)
    surface = geogrid.fit(path, where=where, kernel="thin_plate", exact=True)
    assert (surface.terrain is not None and surface.terrain.boundary is not None) == has_boundary


@pytest.mark.slow
def test_x_and_y_may_name_the_columns_of_a_sheet_that_joins_itself(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
        make_table(Top=DEPTH, Base=DEPTH + 5).to_excel(writer, sheet_name="Picks", index=False)
        COLLARS.to_excel(writer, sheet_name="Collars", index=False)
    points = read_frame(tmp_path / "book.xlsx", layer="Picks", z="Top", x="X", y="Y")
    assert points.x.tolist() == X.tolist()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_section_keeps_the_filter_that_a_raster_was_gridded_with(tmp_path):
    inputs, options = write_dataset(DATASETS["horizon rows"], tmp_path / "inputs")
    model = {"kernel": "thin_plate", "exact": True, "res": 100}
    geogrid.run("stack", inputs, output=str(tmp_path / "{name}.tif"), **options, **model)
    line = {"line": [6000, 9250, 6500, 9260], "corridor": 300, "points": inputs[0]}
    expected, actual = (
        geogrid.section([tmp_path / "Top.tif", tmp_path / "Base.tif"], **line, **where).attrs[
            "wells"
        ]
        for where in ({}, {"where": "1 = 1"})
    )
    assert actual == expected
