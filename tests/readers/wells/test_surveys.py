"""Picks in measured depth, placed along their holes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geogrid.readers.wells.paths import WellPath

PICKS = "Well,X,Y,KB,MD\nA,1000,5000,30,100\n"
EAST_AT_30 = (1050, 5000, 30 - 50 * np.sqrt(3))


@pytest.fixture
def place(read, save):
    return lambda survey, picks=PICKS, **more: read(picks, survey=save(survey, "dev.csv"), **more)


@given(st.floats(100, 2000), st.floats(0, 360), st.floats(0, 1), st.integers(2, 9))
def test_a_circular_build_is_followed_exactly_between_stations(radius, azimuth, share, stations):
    turns, turn = np.linspace(0, np.pi / 2, stations), share * np.pi / 2
    path = WellPath.of(radius * turns, np.degrees(turns), np.full(stations, azimuth))
    away, bearing = radius * (1 - np.cos(turn)), np.radians(azimuth)
    truth = [away * np.sin(bearing), away * np.cos(bearing), radius * np.sin(turn)]
    assert path.at(np.array([radius * turn]))[0] == pytest.approx(truth, abs=1e-6)


def test_a_turn_through_north_takes_the_short_way():
    path = WellPath.of(np.array([0.0, 100]), np.array([90.0, 90]), np.array([350.0, 10]))
    chord = 2 * 100 / np.radians(20) * np.sin(np.radians(10))
    assert path.at(np.array([100.0]))[0] == pytest.approx([0, chord, 0], abs=1e-9)


@pytest.mark.parametrize(
    "survey",
    [
        "Well,MD,INC,AZI\nA,0,30,90\nA,200,30,90\n",
        "HoleID,Depth,Azimuth,Dip\nA,200,90,-60\nA,20,90,-60\n",
        "BHID,AT,BRG,DIP\nA,0,90,60\nA,200,90,60\n",
        "Well,Depth,Inclination,Bearing\nA,0,-60,90\nA,200,-60,90\n",
        "Well,TVD,Measured Depth,Incl (deg),Azim (deg)\nA,0,0,30,90\nA,173,200,30,90\n",
    ],
)
def test_drillers_and_miners_angles_give_the_same_hole(place, xyz, survey):
    points = place(survey)
    assert xyz(points)[0] == pytest.approx(EAST_AT_30)
    assert not points.source.warnings
    assert any("are elevations: KB" in guess for guess in points.source.guesses)


def test_late_picks_and_unsurveyed_holes_are_named(place, xyz):
    points = place("Well,MD,INC,AZI\nA,0,30,90\nA,60,30,90\n", PICKS + "B,2000,5000,40,100\n")
    assert np.allclose(xyz(points), [EAST_AT_30, (2000, 5000, -60)])
    told = {warning.code: warning for warning in points.source.warnings}
    assert "vertical: B." in told["no-survey"] and "by up to 40: A." in told["beyond-survey"]


def test_depths_in_feet_move_a_pick_by_metres_on_a_metric_map(place, xyz):
    picks = "Well,X,Y,KB (m),MD (ft)\nA,500000,5000000,30.48,100\n"
    points = place("Well,MD (m),INC,AZI\nA,0,30,90\nA,40,30,90\n", picks, crs="EPSG:32631")
    assert xyz(points)[0] == pytest.approx((500015.24, 5e6, 100 - 50 * np.sqrt(3)), abs=1e-6)
    assert points.source.z_unit == "ft" and not points.source.warnings


def test_a_collar_in_degrees_moves_by_metres(place):
    picks = "Well,Lon,Lat,KB,MD\nA,10,0,30,2226.39\n"
    points = place("Well,MD,INC,AZI\nA,0,30,90\nA,3000,30,90\n", picks)
    assert (points.x[0], points.y[0]) == pytest.approx((10.01, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("survey", "words"),
    [
        ("Well,MD,INC,Tool\nA,0,0,1\nA,9,0,1\n", "needs a column of azimuth"),
        ("Well,MD,INC,AZI\nA,0,0,0\nA,9,200,0\n", "row 3 has a negative depth or an impossible"),
    ],
)
def test_a_faulty_survey_is_refused(refusal, save, survey, words):
    assert words in refusal(PICKS, survey=save(survey, "dev.csv"))


def test_measured_depth_without_a_survey_warns_and_names_the_vertical_depth(read):
    (warning,) = read("X,Y,MD,TVDSS\n1000,5000,90,70\n1500,5200,95,71\n", z="MD").source.warnings
    assert warning.code == "measured-depth" and "--z TVDSS" in warning


def test_a_datum_turns_depths_into_elevations_and_their_bounds_over(read):
    points = read("X,Y,Pad,Rock\n1000,5000,90,7\n1500,5200,95,>10\n", datum="Pad")
    assert list(points.z) == [83, 85] and list(points.sides) == [0, -1]


@pytest.mark.parametrize(("rows", "side"), [("7,20\n{},,10", 1), ("93,80\n{},,90", -1)])
def test_a_blank_pick_lies_beyond_the_total_depth(read, rows, side):
    points = read(f"X,Y,Rock,TD\n1000,5000,{rows.format('1500,5200')}\n", total_depth="TD")
    assert list(points.sides) == [0, side] and points.z[1] == float(rows[-2:])


def test_the_deviated_wells_lie_where_they_were_drawn(read, real_data):
    folder, top = real_data / "wells", {"where": "Surface = 'BaseRes'"}
    wells = {"join": folder / "collar.csv", "survey": folder / "survey.csv"}
    placed = read(folder / "picks_md.csv", **wells, **top)
    truth = read(folder / "picks_xyz.csv", z="TVDSS", **top)
    assert np.abs([placed.x - truth.x, placed.y - truth.y, placed.z + truth.z]).max() < 0.2
