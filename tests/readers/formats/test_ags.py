import pytest

from geogrid.options.reading import ReadOptions
from geogrid.readers.formats.catalog import groups_of, layer_names, read_table

FOURTH = """"GROUP","PROJ"
"HEADING","PROJ_ID"
"UNIT",""
"TYPE","ID"
"DATA","P1"

"GROUP","LOCA"
"HEADING","LOCA_ID","LOCA_FDEP","LOCA_NATE","LOCA_NATN","LOCA_GL"
"UNIT","","m","m","m","m"
"TYPE","ID","2DP","2DP","2DP","2DP"
"DATA","01","9.00","5000.50","7000.00","21.50"
"DATA","02","8.00","5040.00","7010.00","22.00"
"DATA","03","7.00","5020.00","7050.00","23.25"

"GROUP","GEOL"
"HEADING","LOCA_ID","GEOL_TOP","GEOL_BASE","GEOL_DESC"
"UNIT","","m","m",""
"TYPE","ID","2DP","2DP","X"
"DATA","01","0.00","2.50","Firm, grey CLAY with 2"" cobbles"
"DATA","01","2.50","9.00","SAND"
"""
THIRD = """"**PROJ"
"*PROJ_ID"
"<UNITS>"
"P1"

"**HOLE"
"*HOLE_ID","*HOLE_FDEP","*HOLE_NATE",
"*HOLE_NATN","*HOLE_GL"
"<UNITS>","m","m",
"m","m"
"01","9.00","5000.50","7000.00","21.50"
"02","8.00","5040.00","7010.00",""
"<CONT>","","","","22.00"
"03","7.00","5020.00","7050.00","23.25"

"**GEOL"
"*HOLE_ID","*GEOL_TOP","*GEOL_BASE","*?GEOL_DESC"
"<UNITS>","m","m",""
"01","0.00","2.50","Firm, grey CLAY"
"<CONT>","","","with 2"" cobbles"
"01","2.50","9.00","SAND"
"""
HOLES = [(5000.5, 7000, 21.5), (5040, 7010, 22), (5020, 7050, 23.25)]
both_editions = pytest.mark.parametrize("text", [THIRD, FOURTH], ids=["3", "4"])


@both_editions
@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_holes_are_read_with_no_flags(read, xyz, text, encoding):
    points = read(text.replace("\n", "\r\n").encode(encoding), "site.ags")
    assert (xyz(points), points.labels.tolist()) == (HOLES, ["01", "02", "03"])
    assert (points.source.z_unit, points.source.warnings) == ("m", ())


@both_editions
def test_layer_chooses_a_group(save, text):
    path = save(text, "site.ags")
    table = read_table(path, ReadOptions(layer="geol"))
    assert table.names[1:] == groups_of(path)["GEOL"][1:] == ["GEOL_TOP", "GEOL_BASE", "GEOL_DESC"]
    assert table.texts(3) == ['Firm, grey CLAY with 2" cobbles', "SAND"]
    assert (table.texts(2), table.unit(2)) == (["2.50", "9.00"], "m")


def test_file_that_a_spreadsheet_saved_again(read, xyz):
    assert xyz(read(FOURTH.replace('"', "").replace(",", ";").replace("\n", ";;\n"))) == HOLES


def test_local_grid_stands_in_for_an_empty_national_one(read, xyz):
    text = FOURTH.replace("NATE", "LOCX").replace("NATN", "LOCY")
    assert xyz(read(text)) == HOLES


def test_row_that_lost_a_field_is_named(read):
    points = read(FOURTH.replace('"8.00",', ""))
    assert (len(points), "row 12" in points.source.warnings[0]) == (2, True)


def test_unknown_group_lists_the_others(refusal, save):
    assert "PROJ, LOCA, GEOL" in refusal(FOURTH, layer="ISPT")
    assert layer_names(save(FOURTH)) == ["PROJ", "LOCA", "GEOL"]
    assert layer_names(save("x,y,z\n1,2,3\n")) == []
