"""Tables of several horizons are stopped; tables that only look like them are not."""

import numpy as np
import pytest


@pytest.fixture
def picks(typed, site):
    """The site once for each name, moved by `drift` in x and by `gap` in z each time."""

    def picks(header, pattern, names, drift=9.0, gap=-40.0):
        parts = (
            typed(pattern.replace("@", name), rows=np.add(site, [drift * k, 0, gap * k]).round(2))
            for k, name in enumerate(names)
        )
        return header + "\n" * bool(header) + "".join(parts)

    return picks


@pytest.mark.parametrize(
    ("header", "pattern", "drift", "gap"),
    [
        ("Well,Horizon,X,Y,Z", "W{i},@,{x},{y},{z}", 9, -40),
        ("Well,Horizon,X,Y,Z", "W{i},@,{x},{y},{z}", 0, -40),
        ("UWI,X,Y,Z,Formation", "4902{i},{x},{y},{z},@", 60, -0.5),
        ("Well,Unit,X,Y,Z", "W{i},@,{x},{y},{z}", 9, -4),
        ("Hole,Code,X,Y,Z", "W{i},@,{x},{y},{z}", 9, -4),
        ("Скважина,Пласт,Восток,Север,Z", "{i},@,{x},{y},{z}", 9, -4),
        ("Surface,X,Y,Z", "@,{x},{y},{z}", 5, -2),
        ("Surface,X,Y,Z", "@,{x},{y},{z}", 70, -40),
        ("", "W{i} @ {x} {y} {z}", 9, -40),
    ],
)
def test_horizons_are_listed_with_the_ways_to_grid_them(
    picks, refusal, header, pattern, drift, gap
):
    message = refusal(picks(header, pattern, ["Ash", "Elm", "Oak"], drift, gap))
    assert "Ash (40), Elm (40), Oak (40)" in message
    assert "--where" in message and "split_by" in message


def test_one_horizon_or_a_declared_group_is_read(picks, read, is_site):
    text = picks("Well,Horizon,X,Y,Z", "W{i},@,{x},{y},{z}", ["Ash", "Elm", "Oak"])
    points = read(text, where="Horizon = 'Ash'")
    assert is_site(points) and points.labels[0] == "W1"
    assert len(read(text, group="Horizon")) == 120


@pytest.mark.parametrize(
    ("header", "names", "drift", "gap"),
    [
        ("Well,Date", ["2019-04-01", "2019-10-01"], 0, 2),
        ("Well,Visited", ["1 Apr 2019", "1 Oct 2019"], 1, 2),
        ("Well,Period", ["wet", "dry"], 0, 2),
        ("Point,Crew", ["Ann", "Bo"], 1, 2),
        ("Point,By", ["Ann", "Bo"], 0.02, 0.02),
        ("Well,Formation", ["Ash", "Elm"], 0, 0),
    ],
)
def test_dates_and_crews_are_not_horizons(picks, read, header, names, drift, gap):
    points = read(picks(header + ",X,Y,Z", "W{i},@,{x},{y},{z}", names, drift, gap))
    assert len(points) == 80 and {w.code for w in points.source.warnings} <= {"several-dates"}


@pytest.mark.parametrize("column", ["Formation", "Code", "Layer"])
def test_kinds_of_point_on_one_ground_are_not_horizons(read, typed, column):
    for kind in (lambda i, z: "AB"[i % 2], lambda i, z: "AB"[z > 125]):
        text = typed(lambda i, x, y, z, k=kind: f"{x},{y},{z},{k(i, z)}", f"x,y,z,{column}")
        assert not read(text).source.warnings


@pytest.mark.parametrize("header", ["x,y,z,Code\n", "x,y,z,Layer\n", ""])
def test_top_and_toe_of_a_wall_are_one_ground(read, header):
    rows = (
        f"{5 * i},{i / 9},12.{i},TOP OF WALL\n{5 * i},{i / 9 + 0.3},9.{i},BASE OF WALL\n"
        for i in range(10, 30)
    )
    assert not read(header + "".join(rows)).source.warnings
