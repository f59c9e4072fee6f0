"""Tops, bases and thicknesses from logs of from-to intervals."""

import pytest

from geogrid.core.errors import InputError

LOGS = """Hole,From,To,Lith
A,0,2,Fill
A,2,5,Clay
A,5,6,Sand
A,6,8,Clay
A,8,12,Rock
B,3,7,Clay
B,0,3,Fill
C,0,4,Fill
C,4,9,Rock
D,0,1,Fill
"""
CLAY, ROCK = "Lith = 'Clay'", "Lith = 'Rock'"


@pytest.fixture
def bed(read, save):
    collars = "Hole,X,Y,GL\nA,1000,5000,50\nB,1100,5000,60\nC,1000,5100,70\nD,1100,5100,80\n"
    return lambda logs=LOGS, **options: read(logs, join=save(collars, "holes.csv"), **options)


def by_hole(points):
    rows = zip(points.labels, points.sides, points.z, strict=True)
    return {name: f"{['', '>', '<'][side]}{z:g}" for name, side, z in rows}


def test_a_hole_that_ends_above_rock_puts_it_lower(bed):
    assert by_hole(bed(top_of=ROCK)) == {"A": "42", "B": "<53", "C": "66", "D": "<79"}
    assert by_hole(bed(top_of=ROCK, datum="none")) == {"A": "8", "B": ">7", "C": "4", "D": ">1"}


def test_a_hole_that_passes_where_the_bed_would_be_gives_it_no_top(bed):
    points = bed(top_of=CLAY)
    assert by_hole(points) == {"A": "48", "B": "57", "D": "<79"}
    assert len(points) + sum(points.source.dropped.values()) == 10


def test_a_hole_that_ends_in_the_bed_bounds_its_base(bed):
    assert by_hole(bed(base_of=CLAY)) == {"A": "42", "B": "<53", "D": "<79"}


def test_thickness_adds_up_and_is_zero_only_where_a_hole_went_deep_enough(bed):
    points = bed(thickness_of=CLAY)
    assert by_hole(points) == {"A": "5", "B": ">4", "C": "0"}
    assert any("end above the bed, and were left out: D" in g for g in points.source.guesses)


def test_gaps_and_overlaps_are_named_and_an_overlap_counts_once(bed):
    logs = LOGS.replace("A,5,6,Sand", "A,4,6,Clay").replace("C,4,9", "C,4.5,9")
    points = bed(logs, thickness_of=CLAY)
    told = {warning.code: warning for warning in points.source.warnings}
    assert "C from 4 to 4.5" in told["log-gaps"] and "A from 4 to 5" in told["log-overlaps"]
    assert by_hole(points)["A"] == "6"


def test_an_inclined_hole_gives_the_vertical_thickness(bed, save):
    survey = save("Hole,Depth,Dip,Azimuth\nA,0,-30,0\nA,20,-30,0\n", "dev.csv")
    assert by_hole(bed(thickness_of=CLAY, survey=survey))["A"] == "2.5"


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        ("top_of", {"A": "48", "B": "57"}),
        ("base_of", {"A": "42", "B": "<53"}),
        ("thickness_of", {"A": "5", "B": ">4"}),
    ],
)
def test_where_and_the_bed_condition_both_apply(bed, option, expected):
    assert by_hole(bed(where="GL < 65", **{option: CLAY})) == expected


def test_a_condition_that_contains_a_flag_is_quoted_unchanged(bed):
    with pytest.raises(InputError, match="no row meets --top-of Lith = '--where'"):
        bed(top_of="Lith = '--where'")


def test_refusals_name_the_flag(refusal):
    logs = "Hole,X,Y,From,To,Lith\nA,1000,5000,0,2,Fill\nB,1100,5000,0,3,Clay\n"
    assert "no row meets --top-of Lith = 'Peat'" in refusal(logs, top_of="Lith = 'Peat'")
    assert "--base-of needs a row for each" in refusal(logs.replace("To", "Len"), base_of=CLAY)
    assert "To is less than From in rows 3" in refusal(logs.replace("0,3", "3,0"), top_of=CLAY)


def test_the_groups_of_an_ags_file_join_themselves(read):
    lines = [
        "GROUP LOCA", "HEADING LOCA_ID LOCA_NATE LOCA_NATN LOCA_GL", "UNIT  m m m",
        "DATA BH1 431210 287552 75", "DATA BH2 431307 287477 76",
        "GROUP GEOL", "HEADING LOCA_ID GEOL_TOP GEOL_BASE GEOL_GEOL", "UNIT  m m ",
        "DATA BH1 0 2 FILL", "DATA BH1 2 5 CLAY", "DATA BH2 0 1 FILL", "DATA BH2 1 5 CLAY",
    ]  # fmt: skip
    text = "".join(",".join(f'"{cell}"' for cell in line.split(" ")) + "\n" for line in lines)
    points = read(text, "site.ags", top_of="GEOL_GEOL = 'CLAY'")
    assert by_hole(points) == {"BH1": "73", "BH2": "75"} and points.source.z_unit == "m"
