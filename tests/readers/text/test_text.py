import subprocess
import sys

import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("error")

TWO = [(1, 2, 3), (4, 5, 6)]


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3\n4 5 6",
        "  1\t 2   3 \n4  5\t6\n\x1a",
        "Levels taken in the top field\n1 2 3\n4 5 6\n",
        "x|y|z\n1|2|3\n4|5|6\n",
        "sep=;\nx;y;z\n1;2;3\n4;5;6\n",
        "# made by hand\n1 2 3 # first\n> segment\n4 5 6\n",
        "# y x z\n2 1 3\n5 4 6\n",
        "y,x,z\n2 1 3\n5 4 6\n",
        "Survey 2019 33\nNorthing Easting Z\n2 1 3\n5 4 6\n",
        "Well name Northing (m) Easting (m) Top A (ft)\nA 2 1 3\nB 5 4 6\n",
        "Site plan,,\n,,\nN,E,RL\n(m),(m),(m)\n2,1,3\n\n5,4,6\n,,\n",
        "z,Hochwert,Rechtswert,\n3,2,1,\n6,5,4,\n",
        "id,X_UTM33,Y_UTM33,zinc\n1,1,2,3\n2,4,5,6\n",
        ",x,y,value\n0,1,2,3\n1,4,5,6\n",
        '"x" "y" "z"\n"1" 1 2 3\n"2" 4 5 6\n',
        "7 1 2 3\n8 4 5 6\n",
        "1 2 3 BLDG CORN\n4 5 6\n",
        "x\ty\tz\n1\t\t2\t3\n4\t5\t6\n",
        'well,x,y,z\n"A,\nsecond line",1,2,3\nB,4,5,6\n',
        'well,x,y,z\n"A,1,2,3\nB",4,5,6\n',
        "name,x,y,z\nSam,1,2,3\nMax,4,5,6\n",
        "depth,a,b\n3,1,2\n6,4,5\n",
        "x,y,N,z\n1,2,9,3\n4,5,9,6\n",
    ],
)
def test_layouts_give_the_same_points(read, xyz, text):
    points = read(text)
    assert xyz(points) == TWO
    assert not points.source.dropped


def test_empty_cell_is_dropped_not_zero(read):
    points = read("x,y,z\n0,0,10\n1,0,10\n0,1,10\n1,1,10\n0.5,0.5,\n")
    assert points.z.tolist() == [10] * 4
    assert points.source.dropped == {"have no z": 1}


def test_rows_are_line_numbers_and_labels_keep_their_zeros(read):
    points = read("# note\nWell,x,y,z\n007,1,2,3\n\n010,4,5,6\n")
    assert points.rows.tolist() == [3, 5]
    assert points.labels.tolist() == ["007", "010"]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u00a0234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1 234,567", 1234.567),
        ("12,34,567.5", 1234567.5),
        ("−12.5", -12.5),
        ("(12.5)", -12.5),
        ("12.5-", -12.5),
        ("1.5D+02", 150),
        ("12.5 m", 12.5),
    ],
)
def test_spellings_of_a_number(read, cell, value):
    assert read(f"x;y;z\n1;2;{cell}\n4;5;6\n").z[0] == value


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [("x;y;z\n1;2;1,234\n4;5;6\n", 1234, 1.234), ("x;y;z\n1,5;2;1.234\n4,5;5;6\n", 1.234, 1234)],
)
def test_doubtful_decimal_mark_is_the_users_choice(read, refusal, text, point, comma):
    assert "row 2" in refusal(text)
    assert "--decimal" in refusal(text)
    assert read(text, decimal="point").z[0] == point
    assert read(text, decimal="comma").z[0] == comma


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("x,y,z\n", "no rows of numbers"),
        ("id,x,y\n1,2,3\n2,5,6\n", "no column of numbers to grid"),
        ("x,y,A,B\n1,2,3,4\n5,6,7,8\n", "Numeric columns: A, B. Choose one with --z"),
        ("x,y,z\n1,5,2,5,3,5\n4,5,5,5,6,5\n", "one name for each column"),
        ("1,50,60,7,TREE\n2,51,61,8,KERB\n", "northing or the easting"),
        ("Top X,Top Y,Base X,Base Y,z\n1,2,3,4,5\n2,3,4,5,6\n", "any of Top X, Base X"),
        ("x,y,z\n1,2,3\ny,x,z\n5,4,6\n", "second table"),
        ("x,y,z\n1,2,3 m\n4,5,6 ft\n", "mixes ft and m"),
        ("x,y,z\n1,2,NA\n4,5,\n", "2 have no z"),
        ("ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n3 4\n", "is a grid"),
    ],
)
def test_refusal_names_the_file_and_the_cause(refusal, text, words):
    message = refusal(text)
    assert message.startswith("wells.csv: ")
    assert words in message


def test_whole_numbers_before_three_more_columns_are_not_assumed_to_be_x(refusal):
    assert "point number" in refusal("1001 50 60 7\n1017 51 61 8\n1040 52 63 9\n", z="4")


def test_columns_are_chosen_by_name_or_number(read, refusal):
    text = "x,y,Top A (ft),2020\n1,2,3,4\n5,6,7,8\n"
    assert read(text, z="top_a").z.tolist() == read(text, z=3).z.tolist() == [3, 7]
    assert read(text, z="top_a").source.z_unit == "ft"
    assert read(text, z="2020").z.tolist() == [4, 8]
    assert "Did you mean --z 2020?" in refusal(text, z="2021")


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("C,7,8,dry", "have text for z"),
        ("C, 9,7,8,9", "have the wrong number of fields"),
        ("Total,5,7,9", "are totals"),
        ("C,,8,9", "have no coordinates"),
    ],
)
def test_bad_row_is_left_out_and_counted(read, xyz, row, reason):
    points = read(f"name,x,y,z\nA,1,2,3\nB,4,5,6\n{row}\n")
    assert xyz(points) == TWO
    assert points.source.dropped == {reason: 1}


def test_blank_in_aligned_columns_stays_in_its_column(read):
    text = "Well  X    Y    A    B\nW 1   100  200       7.5\nW 2   101  201  3.5  8.5\n"
    text += "W 3   102  202  4.5\n"
    assert read(text, z="A").z.tolist() == [3.5, 4.5]
    assert read(text, z="B").labels.tolist() == ["W 1", "W 2"]


def test_name_that_looks_like_a_comment_is_reported(read):
    assert "# comments: 1" in read("well,x,y,z\n#1,1,2,3\nA,4,5,6\n").source.warnings[0]


@pytest.mark.parametrize("marker", ["-999.25", "-9999", "1e30", "1.70141e38", "99999"])
def test_usual_null_marker_is_dropped_and_reported(read, marker):
    text = f"x,y,z\n1,2,3\n4,5,6\n7,8,{marker}\n"
    points = read(text)
    assert points.z.tolist() == [3, 6]
    assert "not measured" in points.source.guesses[0]
    assert read(text, null="none").z[2] == float(marker)


def test_sounding_of_999_metres_is_kept_unless_it_repeats(read):
    text = "x,y,z\n" + "".join(f"{i},{i % 7},{-980 - i}\n" for i in range(40))
    assert len(read(text)) == 40
    assert read(text + "1,9,-999\n" * 9).source.dropped == {"have no z": 10}


def test_given_null_spares_an_ordinary_coordinate(read, xyz):
    points = read("x,y,z\n1,2,0\n0,5,6\n3,3,dry\n2,1,4\n", null=["0", "dry"])
    assert xyz(points) == [(0, 5, 6), (2, 1, 4)]
    assert points.source.dropped == {"have no z": 2}


def test_row_at_the_origin_far_from_the_survey_is_dropped(read):
    text = "x,y,z\n0,0,5\n" + "".join(f"{500_000 + i},{6e6 + i % 3},1\n" for i in range(12))
    assert read(text).source.dropped == {"are at (0, 0), far from the rest": 1}


@pytest.mark.parametrize(
    ("name", "encoding", "options"),
    [
        ("Brønn", "cp1252", {}),
        ("Скважина северная", "cp1251", {}),
        ("Łódź", "cp1250", {"encoding": "cp1250"}),
        ("井", "utf-16-be", {}),
    ],
)
def test_names_survive_their_encoding(read, name, encoding, options):
    text = f"well,x,y,z\n{name},1,2,3\n{name} 2,4,5,6\n"
    assert read(text.encode(encoding), **options).labels[0] == name


@pytest.mark.parametrize(
    ("format", "text"),
    [
        (
            "Petrel points",
            "VERSION 1\nBEGIN HEADER\nX\nY\nZ\nSTRING,Well\nFLOAT,Poro\nEND HEADER\n"
            '1 2 3 "A 1" -999\n4 5 6 "B 2" 0.2\n',
        ),
        ("OpendTect horizon", '# "X"\t"Y"\t"Inline"\t"Z"\n# - - - -\n1\t2\t9\t3\n4\t5\t9\t6\n'),
        ("OpendTect horizon", "# 1: X\n# 2: Y\n# 3: Inline\n# 4: Z\n# - - -\n1 2 9 3\n4 5 9 6\n"),
        ("RMS points", "String Well\nFloat Poro\n1 2 3 A UNDEF\n4 5 6 B 0.2\n"),
        ("GSLIB points", "Cores\n3\nYlocation\nXlocation\nGrade\n2 1 3\n5 4 6\n"),
    ],
)
def test_exports_of_other_programs(read, xyz, format, text):
    points = read(text)
    assert (points.source.format, xyz(points)) == (format, TWO)


def test_where_filters_on_text_and_numbers(read, refusal):
    text = "x,y,z,Well Status,td\n1,2,3,PR,900\n4,5,6,PA,1000\n7,8,9,PR,1100\n1,1,1,PR,\n"
    points = read(text, where="\"well status\" = 'PR' AND td > 950")
    assert points.z.tolist() == [9]
    assert points.source.dropped == {"do not meet --where": 3}
    assert "not a column" in refusal(text, where="\"Status\" <> 'PA'")
    assert "no row meets" in refusal(text, where="td < 0")
    assert "--where td >" in refusal(text, where="td >")


def test_blank_sigma_takes_the_median_and_negative_is_refused(read, refusal):
    text = "x,y,z,sd,line\n1,2,3,1,01\n4,5,6,,01\n7,8,9,3,02\n"
    points = read(text, sigma="sd", group="line")
    assert points.sigma.tolist() == [1, 2, 3]
    assert points.groups.tolist() == ["01", "01", "02"]
    assert "row 4" in refusal(text.replace(",3,02", ",-3,02"), sigma="sd")


@pytest.mark.parametrize(
    ("rows", "delimiter", "loaded"),
    [(50, ",", []), (60_000, ",", ["pyarrow"]), (60_000, "  ", ["pyarrow"])],
)
@pytest.mark.slow
def test_clean_text_loads_only_the_parser_that_it_needs(tmp_path, rows, delimiter, loaded):
    path = tmp_path / "points.txt"
    np.savetxt(path, np.random.default_rng(0).random((rows, 3)) * 1e4, "%.3f", delimiter)
    code = (
        "import sys; from geogrid.readers.points import read_points; "
        "print(len(read_points(sys.argv[1])), "
        "[m for m in ('pandas', 'pyarrow', 'pyproj', 'shapely') if m in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)
    assert done.stdout.strip() == f"{rows} {loaded}"
