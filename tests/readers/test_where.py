import pandas as pd
import pytest

from geogrid.jobs.batch.groups import split
from geogrid.options.conditions import split_condition
from geogrid.options.reading import ReadOptions

ZONES = "x,y,z,hz\n0,0,1,1.1\n1,0,2,1.10\n0,1,3,1.2\n1,1,4,dry\n"


@pytest.mark.parametrize("bulk_bytes", [10**9, 0])
@pytest.mark.parametrize(
    ("where", "z"),
    [
        ("hz = '1.10'", [2]),
        ("'1.1' = \"HZ\"", [1]),
        ("hz IN ('1.10', 'dry')", [2, 4]),
        ("hz LIKE '%0'", [2]),
        ("hz = 1.1", [1, 2]),
        ("hz > 1.15", [3]),
        ("hz <> '1.1' AND hz < 2", [2, 3]),
    ],
)
def test_quoted_value_is_compared_as_text(read, monkeypatch, bulk_bytes, where, z):
    monkeypatch.setattr("geogrid.readers.text.tables.BULK_BYTES", bulk_bytes)
    assert read(ZONES, where=where).z.tolist() == z


@pytest.mark.parametrize("where", ["hz > 5", "5 < hz", "hz BETWEEN 6 AND 99", "hz IN (10)"])
def test_a_number_is_compared_as_a_number_in_a_column_that_is_mostly_text(read, where):
    text = "x,y,z,hz\n0,0,1,dry\n1,0,2,10.0\n0,1,3,dry\n1,1,4,4\n2,1,5,lost\n"
    assert read(text, where=where).z.tolist() == [2]


def test_a_join_keeps_the_text_of_a_large_file(read, save, monkeypatch):
    monkeypatch.setattr("geogrid.readers.text.tables.BULK_BYTES", 0)
    text = "Well,x,y,z,hz\nA,0,0,1,1.1\nB,1,0,2,1.10\n"
    owners = save("Well,Owner\nA,north\nB,north\n", "owners.csv")
    assert read(text, join=owners, where="hz = '1.10' AND Owner = 'north'").z.tolist() == [2]


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("a = 1", ["a = 1"]),
        ("((a = 1) AND (b = 2 and c = 3))", ["a = 1", "b = 2", "c = 3"]),
        ("a = 1 AND b = 2 OR c = 3", ["a = 1 AND b = 2 OR c = 3"]),
        ("(a = 1 OR b = 2) AND End > 3", ["a = 1 OR b = 2", "End > 3"]),
        ("a BETWEEN 1 AND 2 AND b = 'x AND (y'", ["a BETWEEN 1 AND 2", "b = 'x AND (y'"]),
        ("CASE WHEN a AND b THEN 1 END AND c", ["CASE WHEN a AND b THEN 1 END", "c"]),
        ("NOT (a AND b)", ["NOT (a AND b)"]),
    ],
)
def test_a_condition_splits_at_its_top_level_and(condition, expected):
    assert split_condition(condition) == expected


def test_stored_numbers_match_however_they_are_spelt(read):
    frame = pd.DataFrame({"x": [0, 1], "y": [0, 1], "z": [1, 2], "td": [900.0, 950.0]})
    assert read(frame, where="td = '900.0'").z.tolist() == [1]


def test_split_keeps_zones_apart_that_are_equal_as_numbers(read, save):
    conditions, _ = split("hz", [save(ZONES)], ReadOptions())
    assert [read(ZONES, where=w).z.tolist() for w in conditions.values()] == [[1], [2], [3], [4]]


def test_well_numbers_saved_as_decimals_are_whole_again(read):
    text = "site_no,x,y,z\n432854113201001.0,0,0,1\n{},1,1,2\n"
    assert read(text.format("7.0")).labels.tolist() == ["432854113201001", "7"]
    assert read(text.format("7.10")).labels[1] == "7.10"
