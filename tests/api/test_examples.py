"""Every public name has a numpydoc docstring whose example runs."""

import doctest
import inspect

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import geogrid

NAMES = sorted(set(geogrid.__all__) - {"__version__", "GeogridError"})


@pytest.fixture(scope="module")
def given():
    """What the examples take for granted: 40 synthetic wells on a dome, and their grids."""
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, 40))
    dome = 100 * np.exp(-((x - 500) ** 2 + (y - 500) ** 2) / 400**2)
    wells = pd.DataFrame({"Well": [f"W{n}" for n in range(40)], "x": x, "y": y})
    wells = wells.assign(Top=dome, Base=dome - 20 - x / 100)
    surface, under = (geogrid.fit(wells, z=name) for name in ("Top", "Base"))
    top, base = (one.to_xarray(res=20, bounds=(0, 0, 1000, 1000)) for one in (surface, under))
    modules = {"geogrid": geogrid, "np": np, "pd": pd}
    return modules | {"wells": wells, "surface": surface, "top": top, "base": base}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", NAMES)
def test_examples_give_what_they_show(name, given):
    pyplot.switch_backend("agg")
    thing = getattr(geogrid, name)
    assert "Examples\n--------" in inspect.getdoc(thing)
    assert not inspect.isfunction(thing) or "Parameters\n----------" in inspect.getdoc(thing)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    # A class's methods are searched too.
    for test in doctest.DocTestFinder().find(inspect.unwrap(thing), name, globs=dict(given)):
        runner.run(test)
    pyplot.close("all")
    assert runner.tries and not runner.failures
