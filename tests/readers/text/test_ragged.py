"""Rows that look like comments, and rows of uneven length on the fast path."""

from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geogrid.options.reading import ReadOptions
from geogrid.readers.formats.catalog import read_table
from geogrid.readers.text import bulk

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(params=[10**9, 0], ids=["row by row", "fast path"])
def _either_path(request, monkeypatch):
    monkeypatch.setattr("geogrid.readers.text.tables.BULK_BYTES", request.param)


@pytest.mark.usefixtures("_either_path")
@pytest.mark.parametrize("mark", ">!%/@")
@pytest.mark.parametrize("header", ["well,x,y,z", ""])
@pytest.mark.parametrize("every", [1, 7])
def test_line_that_fits_the_table_is_a_row(read, typed, is_site, mark, header, every):
    text = typed(lambda i, x, y, z: f"{mark * ((i - 1) % every == 0)}W{i},{x},{y},{z}", header)
    points = read(f"! made in 2019, 2020\n{text}% the end\n")
    assert is_site(points) and points.labels[0] == f"{mark}W1"


@pytest.mark.usefixtures("_either_path")
def test_over_range_and_struck_out_rows_are_counted(read, typed):
    points = read(typed("{z},{x},{y}", "conc,x,y") + ">100,512000,4310000\n#5,512001,4310001\n")
    assert points.source.dropped == {"are struck out with #": 1}
    assert (points.z[-1], "lower bounds in conc: 1" in points.source.warnings[0]) == (100, True)


_ODD = [
    "9 8 7",
    "9 8",
    "9 8 7 OLD OAK",
    "9 8 7 A 5",
    "1 9 8 7 A",
    "X 9 8 7 A",
    "SETUP",
    "",
    "9 8 NA A B",
]


@settings(max_examples=120)
@given(
    odd=st.dictionaries(
        st.integers(5, 39), st.sampled_from([*_ODD, '9 8 7 "A B" C']), min_size=1, max_size=6
    ),
    delimiter=st.sampled_from([",", "\t", " ", ";"]),
    coded=st.booleans(),
)
@pytest.mark.slow
def test_fast_path_treats_odd_rows_as_the_slow_one_does(read, typed, xyz, odd, delimiter, coded):
    def row(i, x, y, z):
        return odd.get(i, f"{x} {y} {z}" + " GND" * coded).replace(" ", delimiter)

    text = typed(row, delimiter.join(["x", "y", "z"] + ["code"] * coded))
    slow = read(text)
    tables, read_bulk = [], bulk.read_bulk
    with (
        patch("geogrid.readers.text.tables.BULK_BYTES", 0),
        patch("geogrid.readers.text.tables._HEAD_LINES", 5),
        patch("geogrid.readers.text.ragged._BLOCK", 200),
        patch.object(bulk, "read_bulk", lambda *a: tables.append(read_bulk(*a)) or tables[0]),
    ):
        fast = read(text)
    assert tables[0] is not None
    assert (xyz(fast), fast.rows.tolist()) == (xyz(slow), slow.rows.tolist())
    assert fast.source.dropped == slow.source.dropped


@pytest.mark.parametrize("first_blank", [2, 30])
def test_blank_in_aligned_columns_stays_in_its_column_on_the_fast_path(
    read, typed, is_site, monkeypatch, first_blank
):
    monkeypatch.setattr("geogrid.readers.text.tables.BULK_BYTES", 0)
    monkeypatch.setattr("geogrid.readers.text.tables._HEAD_LINES", 8)

    def row(i, x, y, z):
        return f"{f'W{i}':6}{x:11.2f}{y:12.2f}{'' if i in (first_blank, 35) else i:>4}{z:8.2f}"

    points = read(typed(row, f"{'Well':6}{'x':>11}{'y':>12}{'a':>4}{'z':>8}"))
    assert is_site(points) and points.labels[9] == "W10"


@pytest.mark.parametrize("mark", [",", ";", "\t"])
def test_table_with_one_column_of_numbers_keeps_its_heading(save, mark):
    text = "Picks\nWell,Surface,MD\nA 1,Top,\nA 1,Base,1972.2\nB 2,Top,1919\n".replace(",", mark)
    table = read_table(save(text), ReadOptions())
    assert (table.names, table.texts(2)) == (["Well", "Surface", "MD"], ["", "1972.2", "1919"])


@pytest.mark.parametrize("names", ["well,2019,2020", "Station,44197,44287"])
def test_years_may_head_a_table_of_wells(save, names):
    table = read_table(save(f"{names}\nA,1.5,2\nB,3,4\nC,5,6\n"), ReadOptions())
    assert (table.names, len(table)) == (names.split(","), 3)


def test_picks_with_the_depth_first_and_odd_names(save):
    text = 'MD,Well,Surface\n19.5,A0,"16"" pipe, 2 m"\n20.5,A0,Base\0\n21,A1,Base\n'
    table = read_table(save(text), ReadOptions())
    assert (table.names[0], table.texts(2)) == ("MD", ['16" pipe, 2 m', "Base", "Base"])
