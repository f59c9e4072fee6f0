"""Units that a file states, and numbers that are no measurements."""

import pytest

from geogrid.core.geodesy.crs import is_local
from geogrid.core.geodesy.units import map_metres

LAB = "x,y,Depth,Result,Units\n0,0,1,2,mg/l\n1,0,2,3,mg/L\n0,1,3,{}\n"
PETREL = "# Unit in X and Y direction: ft\nVERSION 1\nBEGIN HEADER\nX\nY\nZ\nEND HEADER"


@pytest.mark.parametrize(("header", "metres"), [(PETREL, 0.3048), ("E(m) N(m) Z", 1)])
def test_stated_unit_acts_as_xy_unit(read, typed, header, metres):
    text = typed("{x} {y} {z}", header)
    assert is_local(read(text).crs) and map_metres(read(text).crs) == metres
    assert map_metres(read(text, xy_unit="us-ft").crs) == pytest.approx(1200 / 3937, rel=1e-9)
    assert read(text, crs="EPSG:32613").crs.to_epsg() == 32613


def test_landxml_in_feet(read, real_data):
    assert map_metres(read(real_data / "trouble" / "lot_feet.xml").crs) == 0.3048


@pytest.mark.parametrize("cells", ["500,ug/l", "500,µg/L", "<500,ug/l", "0.0005,g/l"])
def test_rows_are_converted_to_the_usual_unit(read, cells):
    points = read(LAB.format(cells), z="Result")
    assert (points.z.tolist(), points.source.z_unit) == (pytest.approx([2, 3, 0.5]), "mg/l")
    assert points.source.warnings[0].code == "units-converted"


def test_units_of_another_quantity_are_refused_with_a_filter(read, refusal):
    text = LAB.format("92.2,metres")
    assert """--where "Units = 'mg/l'\"""" in refusal(text, z="Result")
    assert read(text, z="Result", where="Units = 'metres'").source.z_unit == "m"


def test_units_belong_to_their_own_column(read):
    assert read(LAB.format("500,ug/l"), z="Depth").z.tolist() == [1, 2, 3]
    text = "x,y,Top,Top unit,Unit\n0,0,1,m,Sand\n1,0,2,m,Sand\n0,1,10,feet,Sand\n"
    assert read(text).z.tolist() == pytest.approx([1, 2, 3.048])


def test_limit_that_is_not_stated_is_found_after_converting(read):
    points = read(LAB.format("500,ug/l") + "1,1,4,ND,ug/l\n", z="Result")
    assert points.z[-1] == 0.5


@pytest.mark.parametrize(
    "cell",
    [
        lambda i: ("von_datum", f"{1780 + 5 * i}0701"),
        lambda i: ("UTC", f"0915{i:02}.00"),
        lambda i: ("gps_time", str(1_700_000_000 + 7 * i)),
        lambda i: ("Kennung", f"{i * 37:05}"),
        lambda i: ("Station ID", str(i * 37)),
    ],
)
def test_dates_clocks_and_identifiers_are_no_example_and_warn(read, refusal, typed, cell):
    name = cell(1)[0]
    text = typed(lambda i, x, y, z: f"{cell(i)[1]},{x},{y},{z},{i % 7}", f"{name},x,y,Snow,Rain")
    assert refusal(text).endswith("for example --z Snow.")
    assert [warning.code for warning in read(text, z=name).source.warnings] == ["identifier-column"]


@pytest.mark.parametrize("name", ["Time", "P", "Plasticity index"])
def test_measurements_with_such_names_do_not_warn(read, typed, name):
    text = typed(lambda i, x, y, z: f"{x},{y},{z * 10:.1f}", f"x,y,{name}")
    assert not read(text, z=name).source.warnings


def test_names_with_line_breaks(read, typed, is_site):
    points = read(typed("W{i},{y},{x},{z}", 'Well,"Northing\n(ft)","Easting\n(ft)","Water\nlevel"'))
    assert is_site(points) and not points.source.warnings
    assert (points.rows[0], points.source.columns["z"]) == (5, "Water level")


def test_points_that_part_thousands_in_one_column_cast_doubt_on_the_next(read, refusal):
    text = "x;y;z\n499.500;6.000.000;30\n501.002;6.000.300;31\n500.200;6.000.700;32\n"
    assert "--decimal" in refusal(text)
    assert read(text, decimal="comma").x.tolist() == [499_500, 501_002, 500_200]
