"""Tables joined by well name."""

import pytest

COLLARS = "Well,X,Y,KB\nA 1,1000,5000,30\nB-02,1400,5100,31\nC3,1200,5600,32\n"


@pytest.fixture
def collars(save):
    return save(COLLARS, "collars.csv")


def codes(points):
    return [warning.code for warning in points.source.warnings]


def test_names_match_whatever_their_case_or_padding(read, collars, xyz):
    points = read("Hole,Top\n  c3 ,7\na  1,5\nb2,6\n", join=collars)
    assert xyz(points) == [(1200, 5600, 7), (1000, 5000, 5), (1400, 5100, 6)]
    assert "Wells spelt otherwise in collars.csv: b2 as B-02." in points.source.guesses
    assert not points.source.warnings


def test_numbers_that_are_parted_otherwise_are_other_wells(read, save):
    places = save("Well,X,Y\n1-11,1000,5000\nA,1400,5100\nB,1200,5600\n", "places.csv")
    points = read("Well,Top\nA,1\nB,2\n11-1,3\n", join=places)
    assert list(points.labels) == ["A", "B"]


def test_wells_that_match_nothing_are_named_and_counted(read, collars):
    points = read("Well,Top\nA 1,5\nB-02,6\nZ9,7\nZ9,8\n", join=collars)
    assert points.source.dropped == {"are not in collars.csv": 2}
    assert codes(points) == ["well-unmatched"]
    assert "Z9" in points.source.warnings[0] and "C3" in points.source.warnings[0]


def test_a_well_with_two_collars_is_named_and_not_guessed(read, save):
    twice = save(COLLARS + "c3,9000,9000,32\nA 1,1000,5000,30\n", "collars.csv")
    points = read("Well,Top\nA 1,5\nB-02,6\nC3,7\n", join=twice)
    assert list(points.z) == [5, 6]
    assert points.source.dropped == {"are twice in collars.csv": 1}
    assert codes(points) == ["well-matched-twice"] and ": C3." in points.source.warnings[0]


def test_collars_may_come_first(read, save):
    picks = save("Well,Bed,Top\nA 1,P,5\nA 1,Q,9\nC3,P,7\nC3,Q,11\n", "picks.csv")
    points = read(COLLARS, join=picks, z="KB - Top", where="Bed = 'Q'")
    assert list(points.z) == [21, 21] and list(points.x) == [1000, 1200]


def test_row_numbers_are_not_taken_for_the_key(read, save):
    places = save("ID,Well,X,Y\n1,B,1400,5100\n2,A,1000,5000\n3,C,1200,5600\n", "places.csv")
    points = read("ID,Well,Top\n1,A,5\n2,B,6\n3,Z,7\n", join=places)
    assert list(points.x) == [1000, 1400]


def test_on_names_the_key_of_each_table(read, save):
    places = save("Name,Permit,X,Y\nA,71,1000,5000\nB,93,1400,5100\n", "places.csv")
    points = read("Name,Licence,Top\nA,93,5\nB,71,6\n", join=places, on=["Licence", "Permit"], z=3)
    assert list(points.x) == [1400, 1000]


def test_tables_with_no_well_in_common_are_refused(refusal, collars):
    message = refusal("Well,Top\nP,5\nQ,6\n", join=collars)
    assert "none of the wells in Well (P, Q) is in Well of collars.csv" in message


def test_a_tables_own_columns_win_over_those_of_the_same_name(read, collars):
    points = read("Well,X,Y,Top\nA 1,1010,5010,5\nC3,1210,5610,7\n", join=collars)
    assert list(points.x) == [1010, 1210] and list(points.z) == [5, 7]


@pytest.mark.slow
@pytest.mark.parametrize("join", ["", "{book}", "{book}|layername=Heads"])
def test_sheets_of_one_workbook_join(read, tmp_path, join):
    book = pytest.importorskip("openpyxl").Workbook()
    for name, text in (("Heads", COLLARS), ("Picks", "Well,Top\nC3,7\nA 1,5\n")):
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(path := tmp_path / "site.xlsx")
    points = read(path, layer="Picks", join=join.format(book=path) or None)
    assert list(points.x) == [1200, 1000] and list(points.z) == [7, 5]
