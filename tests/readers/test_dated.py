"""Dates as they come, wide tables, and a laboratory's column of units."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geogrid.core.errors import InputError
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns.dates import read_dates
from geogrid.readers.dated import read_dated
from geogrid.readers.table import Table


def dates(*cells, order="auto"):
    table = Table("t.csv", "text", [], [], np.arange(0))
    return [str(time) for time in read_dates(table, "Date", cells, order)]


def read(tmp_path, text, time=None, **options):
    (path := tmp_path / "readings.csv").write_text(text, encoding="utf-8")
    points, times = read_dated(path, ReadOptions(**options), time)
    return points, [str(time) for time in times.astype("M8[D]")]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2021-03-25", "2021-03-25T00:00:00"),
        ("2021-03-25T14:30:05.2+02:00", "2021-03-25T14:30:05"),
        ("2021/3/5 9:05", "2021-03-05T09:05:00"),
        ("25.03.2021", "2021-03-25T00:00:00"),
        ("3/25/21 2:30 PM", "2021-03-25T14:30:00"),
        ("3/25/1998 12:10 am", "1998-03-25T00:10:00"),
        ("05-Mar-98", "1998-03-05T00:00:00"),
        ("Thursday, March 25th, 2021", "2021-03-25T00:00:00"),
        ("2021-Mar-05", "2021-03-05T00:00:00"),
        ("5 de enero de 2021", "2021-01-05T00:00:00"),
        ("Mar-05", "2005-03-01T00:00:00"),
        ("2021 Oct", "2021-10-01T00:00:00"),
        ("03/2021", "2021-03-01T00:00:00"),
        ("Q3 2021", "2021-07-01T00:00:00"),
        ("20210325", "2021-03-25T00:00:00"),
        ("2021", "2021-01-01T00:00:00"),
        ("36526.75", "2000-01-01T18:00:00"),
        *((cell, "NaT") for cell in ("", "dry", "31/02/2021", "12", "2021.5", "MW-1", "551674")),
    ],
)
def test_a_date_is_read(cell, expected):
    assert dates(cell) == [expected]


@given(
    st.dates(datetime.date(1950, 1, 1), datetime.date(2049, 12, 31)),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%y", "%d %B %Y", "%b %d, %Y", "%Y%m%d", "%y-%m-%d"]),
)
def test_what_strftime_writes_is_read_back(day, style):
    order = {"%d": "dmy", "%m": "mdy", "%y": "ymd"}.get(style[:2], "auto")
    assert dates(day.strftime(style), order=order) == [f"{day}T00:00:00"]


def test_one_date_settles_the_order_of_the_rest():
    assert dates("03/04/2021", "13/04/2021")[0].startswith("2021-04-03")
    assert dates("03/04/2021", "04/13/2021")[0].startswith("2021-03-04")


def test_an_order_that_nothing_settles_is_asked_for():
    with pytest.raises(InputError, match=r"01/04/2021.*--date-order"):
        dates("01/01/2021", "01/04/2021")
    with pytest.raises(InputError, match=r"13/04/2021.*04/13/2021"):
        dates("13/04/2021", "04/13/2021")


def test_a_blank_date_is_counted_and_a_bad_one_is_refused(tmp_path):
    text = "x,y,sampled,z\n0,0,2021-01-05,1\n1,0,{},2\n0,1,2021-02-05,3\n0,2,2021-02-06,\n"
    points, times = read(tmp_path, text.format(""))
    assert (points.z.tolist(), times) == ([1, 3], ["2021-01-05", "2021-02-05"])
    assert points.source.dropped == {"have no sampled": 1, "have no z": 1}
    with pytest.raises(InputError, match="'soon' in row 3"):
        read(tmp_path, text.format("soon"))


@pytest.mark.parametrize("heads", ["2021-01-01,2021-04-01", "Jan 2021,Apr 2021", "44197,44287"])
def test_a_column_for_each_date(tmp_path, heads):
    points, times = read(tmp_path, f"well,x,y,{heads}\nA,0,0,1.5,<2\nB,10,0,,4\nC,0,10,5,6\n")
    assert list(zip(points.labels, times, points.z, points.censored, strict=True)) == [
        ("A", "2021-01-01", 1.5, False),
        ("C", "2021-01-01", 5, False),
        ("A", "2021-04-01", 2, True),
        ("B", "2021-04-01", 4, False),
        ("C", "2021-04-01", 6, False),
    ]


@pytest.mark.parametrize("heads", ["2021-01-01,2021-04-01", "44197,44287"])
def test_a_wide_table_takes_its_places_by_join(tmp_path, heads):
    (tmp_path / "wells.csv").write_text("well,x,y\nA,0,0\nB,10,0\nC,0,20\n")
    text = f"well,{heads}\nA,1.5,2\nB,3,4\nC,5,6\n"
    points, times = read(tmp_path, text, join=(tmp_path / "wells.csv",))
    assert points.y.tolist() == [0, 0, 20] * 2
    assert (points.z.tolist(), times[-1]) == ([1.5, 3, 5, 2, 4, 6], "2021-04-01")


def test_a_frame_of_timestamps():
    when = pd.to_datetime(["2021-01-05 08:00", None, "2021-02-05 09:30"])
    frame = pd.DataFrame({"x": [0, 1, 2.0], "y": [5, 3, 4.0], "date": when, "head": [7, 8, 9.0]})
    points, times = read_dated(frame, ReadOptions())
    assert points.z.tolist() == [7, 9]
    np.testing.assert_array_equal(times, when.dropna())


LAB = """well,x,y,Constituent,Date,Result,Units
A,0,0,TPH,2021-01-05,2,mg/L
B,9,0,TPH,2021-01-05,<500,µg/l
C,0,9,TPH,2021-04-05,3,mg/l
A,0,0,GW,2021-01-05,92.1,m
"""


def test_results_are_brought_to_their_commonest_unit(tmp_path):
    points, _ = read(tmp_path, LAB, where="Constituent = 'TPH'")
    assert (points.z.tolist(), points.source.z_unit) == ([2, 0.5, 3], "mg/L")
    assert points.source.columns["quantity"] == "TPH"


def test_several_quantities_are_not_blended(tmp_path):
    with pytest.raises(InputError, match=r"TPH \(3\), GW \(1\).*--where"):
        read(tmp_path, LAB)
