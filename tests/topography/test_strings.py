import numpy as np
import pytest
import shapely

from geogrid.core.errors import InputError
from geogrid.core.features import Features
from geogrid.core.points import Points
from geogrid.topography.strings import link_strings, on_crossings


def linked(codes, patterns, **extras):
    """Each string's name and shots. A shot's x is its number."""
    x = np.arange(len(codes), dtype=float)
    strings = link_strings(Points(x, x % 2, x, groups=codes, **extras), patterns)
    shots = ([int(x) for x, _, _ in line.coords] for line in strings.geometries)
    return list(zip(strings.names, shots, strict=True)), strings.warnings


def test_numbered_strings_shot_in_turn_are_kept_apart():
    found, warnings = linked(["TB1", "tb2", "GS", "TB2", "TB1", "TBM", "TB1"], ["tb"])
    assert found == [("TB1", [0, 4, 6]), ("TB2", [1, 3])]
    assert not warnings


@pytest.mark.parametrize(
    "codes",
    [
        ["EP B", "EP E", "EP", "EP", "EP CLS"],
        ["EP", "EP", "EP BEGIN", "EP", "EP CLOSE"],
        ["EP +7", "EP -7", "EP +7", "EP", "EP CLO"],
        ["EP", "EP/END", "EP.ST", "EP", "EP-C"],
        ["B EP", "EP", "B EP", "EP", "C EP"],
    ],
)
def test_marks_begin_end_and_close_strings(codes):
    assert linked(codes, ["EP"])[0] == [("EP", [0, 1]), ("EP", [2, 3, 4, 2])]


def test_a_shot_may_belong_to_two_strings_and_a_mark_to_one_of_them():
    found, _ = linked(["TOP", "TOE", "TOP E TOE", "TREE B", "TOE", "TOP", "TOP"], ["TO*"])
    assert found == [("TOP", [0, 2]), ("TOE", [1, 2, 4]), ("TOP", [5, 6])]


def test_a_code_may_have_two_words_or_look_like_a_mark():
    found, _ = linked(["TOP BANK", "C", "TOP", "TOP BANK", "C"], ["top bank", "C"])
    assert found == [("TOP BANK", [0, 3]), ("C", [1, 4])]


def test_a_string_does_not_run_on_into_the_next_file():
    found, _ = linked(["TB"] * 4, ["TB"], files=[0, 0, 1, 1])
    assert found == [("TB", [0, 1]), ("TB", [2, 3])]


def test_lone_shots_idle_patterns_and_jumps_are_named():
    codes = ["TB"] * 4 + ["TOE"] + ["GS"] * 30 + ["TB"]
    notices = {notice.code: notice for notice in linked(codes, ["TB", "TOE", "WALL"])[1]}
    assert "WALL" in notices["unused-link"]
    assert "TOE (row 5)" in notices["lone-shot"]
    assert "TB from row 4 to 36" in notices["string-jumps"]


def test_no_match_lists_the_codes_that_there_are():
    with pytest.raises(InputError, match="commonest codes are: GS, EP"):
        linked(["GS", "GS", "EP"], ["TB"])


def test_only_lines_that_cross_at_different_heights_are_named():
    lines = [[(0, 0, 1), (10, 0, 3)], [(5, -1, 2), (5, 1, 2)], [(2.5, -1, 4), (2.5, 3, 4)]]
    (notice,) = on_crossings(Features(tuple(shapely.linestrings(lines)), ("TB", "EP", "WALL")))
    assert "TB and WALL by 2.5 at (2.5, 0)" in notice
    assert "EP" not in notice
