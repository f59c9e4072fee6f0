import pytest

from geogrid.core.duplicates import merge_duplicates
from geogrid.core.errors import InputError
from geogrid.core.points import Points

SOIL = "x;y;As\n0;0;{}\n1;0;2\n0;1;30\n"


@pytest.mark.parametrize(
    "cell", ["<0.5", "< 0,5", "≤0.5", "ND(0.5)", "ND<0.5", "0.5 U", "<5e-1", "<0.5 mg/kg"]
)
def test_stated_limit_is_the_value_and_is_flagged(read, cell):
    points = read(SOIL.format(cell))
    assert (points.z.tolist(), points.censored.tolist()) == ([0.5, 2, 30], [True, False, False])
    assert "non-detects in As: 1" in points.source.warnings[0]


@pytest.mark.parametrize("cell", ["ND", "n.d.", "BDL", "<LOD", "not detected", "n.n.", "未检出"])
def test_unstated_limit_is_the_lowest_detection(read, cell):
    points = read(SOIL.format(cell))
    assert (points.z[0], points.censored[0]) == (2, True)
    assert "the lowest value detected, 2" in points.source.warnings[0]


def test_unstated_limit_follows_other_rows_or_a_column_of_limits(read):
    assert read(SOIL.format("ND") + "2;2;<0.1\n").z[0] == 0.1
    assert read("x,y,As,MDL\n0,0,ND,0.2\n1,0,2,0.3\n0,1,30,0.3\n", z="As").z[0] == 0.2


@pytest.mark.parametrize(
    ("rule", "z"), [("half", [0.25, 2, 30]), ("limit", [0.5, 2, 30]), ("drop", [2, 30])]
)
def test_other_rules_leave_plain_numbers(read, rule, z):
    points = read(SOIL.format("<0.5"), non_detects=rule)
    assert (points.z.tolist(), points.censored) == (z, None)
    assert points.source.dropped == ({"are non-detects": 1} if rule == "drop" else {})


def test_nd_among_depths_is_no_data(read):
    text = "x,y,Harrow\n0,0,ND\n1,0,2100\n0,1,2130\n"
    assert read(text).z.tolist() == [2100, 2130]
    assert "--non-detects" in read(text).source.warnings[0]
    assert not read(text, null="ND").source.warnings


def test_estimates_and_limits_set_apart_by_a_space(read):
    points = read("x y Pb\n0 0 < 5\n1 0 7.5J\n0 1 9\n1 1 8\n")
    assert (points.z.tolist(), points.censored.sum()) == ([5, 7.5, 9, 8], 1)


def test_first_row_of_nothing_but_non_detects_is_data(read):
    text = "x,y,As,Pb,Cd\n0,0,<1,<2,<3\n1,0,<1,5,6\n0,1,4,5,6\n"
    assert read(text, z="As").censored.tolist() == [True, True, False]


def test_qualifier_belongs_to_its_own_analyte(read):
    text = "x,y,As,As_Q,Pb,Pb_Q\n0,0,1,U,5,\n1,0,2,J,6,U\n0,1,3,,7,\n"
    assert read(text, z="As").censored.tolist() == [True, False, False]
    assert read(text, z="Pb").censored.tolist() == [False, True, False]


def test_large_file_keeps_its_non_detects(read, monkeypatch):
    monkeypatch.setattr("geogrid.readers.text.tables.BULK_BYTES", 0)
    assert read(SOIL.format("ND")).censored.sum() == 1


def test_formula_keeps_a_limit_only_while_it_is_an_upper_one(read):
    points = read(SOIL.format("<0.5"), z="As * 1000")
    assert (points.z[0], points.censored[0]) == (500, True)
    assert read(SOIL.format("<0.5"), z="1 / As").censored is None


def test_where_takes_a_non_detect_to_be_under_its_limit(read):
    assert read(SOIL.format("<0.5"), where="As < 0.5").z.tolist() == [0.5]
    assert read(SOIL.format("<0.5"), where="As > 1").z.tolist() == [2, 30]


@pytest.mark.parametrize(
    ("rule", "z", "censored"),
    [
        ("mean", [0.5, 2.25, 1], [True, False, False]),
        ("max", [2, 4, 1], [True, False, False]),
        ("min", [0.5, 1, 1], [True, True, False]),
        ("first", [2, 1, 50], [True, True, True]),
    ],
)
def test_repeats_merge_with_their_flags(rule, z, censored):
    below = [True, True, True, False, True, False]
    points = Points([0, 0, 1, 1, 2, 2], [0] * 6, [2, 0.5, 1, 4, 50, 1], censored=below)
    merged = merge_duplicates(points, rule)
    assert (merged.z.tolist(), merged.censored.tolist()) == (z, censored)


def test_joined_inputs_keep_flags_and_name_the_files_of_a_repeat(read, save):
    points = read([save(SOIL.format("<1"), "a.csv"), save("x,y,As\n5,5,1\n1,0,3\n", "b.csv")])
    assert points.censored.tolist() == [True, False, False, False, False]
    with pytest.raises(InputError, match=r"row 3 of a\.csv and row 3 of b\.csv"):
        merge_duplicates(points, "error")
