"""Cells such as >15, from a hole that ended before it reached the rock."""

import pytest

from geogrid.options.reading import ReadOptions
from geogrid.readers.formats.catalog import read_table
from geogrid.readers.quantities import find_quantity, read_quantity

HOLES = "x;y;GL;Rock\n0;0;100;{}\n1;0;101;2\n0;1;102;30\n"


@pytest.fixture
def quantity(save):
    def quantity(text, z="Rock", **options):
        table = read_table(save(text), ReadOptions(**options))
        return read_quantity(table, find_quantity(table, z), ReadOptions(**options)), table

    return quantity


@pytest.mark.parametrize("cell", [">15.5", "> 15,5", ">=15.5", "≥15.5", "15.5+", ">15.5 m"])
def test_lower_bound_is_the_value_and_is_flagged(quantity, cell):
    rock, table = quantity(HOLES.format(cell))
    assert (rock.values.tolist(), rock.at_least.tolist()) == ([15.5, 2, 30], [True, False, False])
    assert rock.censored is None
    assert [warning.code for warning in table.warnings] == ["lower-bounds"]


@pytest.mark.parametrize(
    "text",
    [
        "x y Rock\n0 0 > 15\n1 0 2\n0 1 30\n",
        "Rock,x,y\n>15,0,0\n2,1,0\n30,0,1\n",
        "x,y,Prefix,Rock\n0,0,>,15\n1,0,,2\n0,1,,30\n",
    ],
)
def test_lower_bound_in_other_layouts(quantity, text):
    rock, _ = quantity(text)
    assert (rock.values.tolist(), rock.at_least.tolist()) == ([15, 2, 30], [True, False, False])


def test_bounds_may_be_negative_and_most_of_a_column(quantity):
    rock, _ = quantity("x,y,Rock\n0,0,>-15\n1,0,<-20\n0,1,>-3\n1,1,-8\n")
    assert rock.values.tolist() == [-15, -20, -3, -8]
    assert (rock.at_least.nonzero()[0].tolist(), rock.censored.nonzero()[0].tolist()) == (
        [0, 2],
        [1],
    )


def test_subtracting_a_lower_bound_gives_an_upper_one(quantity):
    top, _ = quantity(HOLES.format(">15"), "GL - Rock")
    assert (top.values[0], top.censored.tolist(), top.at_least) == (85, [True, False, False], None)


def test_difference_of_two_lower_bounds_says_nothing(quantity):
    _, table = quantity("x,y,A,B\n0,0,>5,>9\n1,0,2,>7\n0,1,3,8\n", "B - A")
    assert table.usable().tolist() == [False, True, True]


def test_rules_for_non_detects_leave_plain_numbers(quantity):
    rock, table = quantity(HOLES.format(">15"), non_detects="limit")
    assert (rock.values[0], rock.at_least, table.warnings[0].code) == (15, None, "bounds-as-values")
    assert quantity(HOLES.format(">15"), non_detects="drop")[1].usable().tolist() == [0, 1, 1]
