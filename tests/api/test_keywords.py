"""Editors offer the keywords that the public functions take."""

import inspect
import re
import runpy
import typing
from importlib import resources
from pathlib import Path

import pytest

import geogrid

DOCS = Path(__file__).parents[2] / "docs"
WRITER = runpy.run_path(str(DOCS / "write_keywords.py"))


def offered(function):
    """The names in the TypedDict of the function's **keywords."""
    for overload in typing.get_overloads(function) or [function]:
        *_, last = inspect.signature(overload).parameters.values()
        name = re.fullmatch(r"Unpack\[(\w+)Keywords\]", last.annotation)[1]
    return WRITER["functions"]()[name].keys()


def test_the_stub_is_current():
    assert WRITER["STUB"].read_text("utf-8") == WRITER["stub"](), "run `make docs`"


def test_the_keywords_offered_are_those_accepted(survey, ramp):
    surface, line = geogrid.fit(survey(9), kernel="linear"), (1, 1, 9, 9)
    for function, arguments in [
        (geogrid.read_points, ["a.csv"]),
        (geogrid.fit, ["a.csv"]),
        (geogrid.validate, ["a.csv"]),
        (geogrid.stack, ["a.csv"]),
        (geogrid.rank, ["a.csv"]),
        (geogrid.fit_profile, [[1], [1]]),
        (geogrid.Surface.to_xarray, [surface]),
        (geogrid.write_raster, [surface, "a.tif"]),
        (geogrid.contours, [ramp]),
        (geogrid.plot_map, [ramp]),
        (geogrid.section, [ramp, line]),
        (geogrid.plot_section, [ramp, line]),
    ]:
        with pytest.raises(geogrid.GeogridError, match="no option") as refusal:
            function(*arguments, qqqq=1)
        accepted = set(re.findall(r"\w+", str(refusal.value).partition("Options: ")[2]))
        # These two are taken apart from the job: one is idle, and one has a refusal of its own.
        apart = {"scheduler", "guide"}
        assert accepted - {"output", "line"} - apart == offered(function) - apart, function


def test_the_package_is_typed_and_its_names_are_documented():
    manual = (DOCS / "python.md").read_text("utf-8")
    assert resources.files("geogrid").joinpath("py.typed").is_file()
    for name in set(geogrid.__all__) - {"__version__"}:
        assert getattr(geogrid, name).__doc__
        assert re.search(rf"`(geogrid\.)?{name}\b", manual), name
