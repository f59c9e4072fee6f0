import os
import subprocess
import sys

import numba
import pytest

from geogrid.rbf.compiled import jit

JOB = """
import numpy as np
from numba.core import event
import geogrid

x, y = np.random.default_rng(0).uniform(0, 100, (2, 150))
with event.install_recorder("numba:compile") as compiles:
    for solver in ("dense", "patches"):
        points = geogrid.Points(x, y, np.sin(x / 9) + y / 50)
        surface = geogrid.fit(points, solver=solver, faults=[[(50, 20), (55, 80)]])
        list(surface.tiles(geogrid.Grid.from_bounds((0, 0, 100, 100), 1)))
print(len(compiles.buffer))
"""


@pytest.mark.slow
def test_the_second_run_compiles_nothing(tmp_path):
    def compilations():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return int(subprocess.check_output([sys.executable, "-c", JOB], env=environment))

    assert compilations() > 0
    assert compilations() == 0


def test_a_loop_that_must_be_compiled_is_announced_once(monkeypatch, tmp_path):
    heard = []
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(jit, "before_compiling", [lambda: heard.append("compiling")])

    def halve(x):
        return x / 2

    loop = jit.compiled(halve)
    assert (loop(4), loop(3.0), heard) == (2, 1.5, ["compiling"])


@pytest.mark.slow
def test_precompiling_reaches_the_loops_that_evaluate():
    check = """
from geogrid.rbf import precompile
from geogrid.rbf.kernels import sources
from geogrid.rbf.solvers.patches import blend, lattice
for part in precompile.PARTS:
    part()
print(*(len(loop.signatures) for loop in (sources._descend, blend._add_narrow, lattice._add)))
"""
    # The last has a version for each precision.
    assert subprocess.check_output([sys.executable, "-c", check]).split() == [b"1", b"1", b"2"]


def test_a_cache_that_cannot_be_saved_does_not_end_the_job(monkeypatch):
    def refuse(self, key, data):
        raise OSError("File too large")

    monkeypatch.setattr(numba.core.caching.IndexDataCacheFile, "save", refuse)

    def triple(x):
        return 3 * x

    assert jit.compiled(triple)(4) == 12


def test_code_still_compiles_where_no_cache_can_be_written(monkeypatch):
    def refuse(self):
        raise PermissionError("read-only")

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", refuse)

    def double(x):
        return 2 * x

    assert jit.compiled(double)(4) == 8


# Each takes away what geogrid uses of a library beyond its documented names.
LOSSES = {
    "numba": """
import numba.core.caching, numba.core.ccallback, numba.core.options
del numba.core.caching.FunctionCache, numba.core.options.DefaultOptions
""",
    "scipy": """
from importlib.machinery import PathFinder
find = PathFinder.find_spec
def once(name, *more):
    if name != "scipy.linalg._flapack":
        return find(name, *more)
    PathFinder.find_spec = find
PathFinder.find_spec = once
""",
}
PUBLIC_WAY = """
import numpy as np
from geogrid.rbf.compiled import jit
from geogrid.rbf.compiled.lapack import lapack
from geogrid.rbf.model import Model
print(Model("cubic").phi(np.array([3.0]), np.array([4.0]))[0], lapack.dpotrf([[9.0]])[0][0, 0])
print("_nrt" in jit._FLAGS, lapack.__name__)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("library", "way"),
    [("numba", "False scipy.linalg._flapack"), ("scipy", "True scipy.linalg.lapack")],
)
def test_a_private_name_that_has_gone_leaves_the_public_way(library, way, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", LOSSES[library] + PUBLIC_WAY]
    printed = subprocess.check_output(command, env=environment, text=True)
    assert printed.splitlines() == ["125.0 3.0", way]
    assert list(tmp_path.rglob("*.nbi")), "the loops are still cached"
