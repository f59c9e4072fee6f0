import pandas as pd
import pytest

from geogrid.core.errors import InputError
from geogrid.options.reading import ReadOptions
from geogrid.readers.horizons import read_horizons

WIDE = "Well,x,y,KB,A,B\nW1,0,0,9,1,\nW2,1,0,9,2,5\nW3,0,1,9,,6\n"
LONG = (
    "Well,Top,x,y,z\nW1,1.1,0,0,1\nW1,1.10,0.2,0,4\nW1,2,0.3,0,7\nW2,1.10,5,0,5\nW2,1.1,5.1,0,2\n"
    "W2,2,5.2,0,8\nW2,3,5.2,0,\n"
)


def test_wide_table_matches_wells_by_row(save):
    found = read_horizons(save(WIDE), z=["A", "KB - B"]).picks
    a, b = found["A"], found["KB - B"]
    assert (a.points.z.tolist(), b.points.z.tolist()) == ([1, 2], [4, 3])
    assert (a.wells.tolist(), b.wells.tolist()) == ([0, 1], [1, 2])
    assert a.points.source.dropped == {"have no A": 1}


def test_rows_of_different_files_are_different_wells(save):
    found = read_horizons([save(WIDE, "a.csv"), save(WIDE, "b.csv")], z=["A", "B"]).picks
    assert found["A"].wells.tolist() == [0, 1, 3, 4]


def test_long_table_matches_deviated_wells_by_name(save):
    found = read_horizons(save(LONG), by="top").picks
    assert list(found) == ["1.1", "1.10", "2"]
    assert found["1.10"].points.labels.tolist() == ["W1", "W2"]
    assert found["1.1"].wells.tolist() == found["2"].wells.tolist() == [0, 1]
    assert "no values: 3" in found["1.1"].points.source.warnings[0]


def test_long_frame_without_names_matches_wells_by_place():
    frame = pd.DataFrame({"x": [0, 1, 1], "y": [0, 0, 0], "Fm": [7, 7, 8], "d": [1, 2, 3]})
    found = read_horizons(frame, by="Fm").picks
    assert (found["7"].wells.tolist(), found["8"].wells.tolist()) == ([0, 1], [1])


def test_horizon_named_twice_is_refused(save):
    with pytest.raises(InputError, match="twice"):
        read_horizons(save(WIDE), z=["A", "a"])


def test_missing_beds_and_total_depths_are_kept_by_well(save):
    text = "Well,x,y,A,B,TD\nW1,0,0,1,4,9\nW2,1,0,Absent,5,9\nW3,0,1,2,,3\nW4,1,1,NP,6,\n"
    tops = read_horizons(save(text), ReadOptions(total_depth="TD"), z=["A", "B"], absent=["np"])
    assert tops.absent["A"].wells.tolist() == [1, 3] and tops.ends.wells.tolist() == [0, 1, 2]
    source = tops.picks["A"].points.source
    assert source.dropped == {"say that A is absent": 2} and not source.warnings
