"""Compile the loops by running them on a few made-up points.

On the first run the job's own process compiles the solver, which is the longest piece. Meanwhile
each spare core runs this file for some of the other parts: `precompile.py FIRST STEP`.
"""

import sys

import numpy as np

from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.factors import variances
from geogrid.rbf.solvers.local import fit_locally
from geogrid.rbf.solvers.neighborhoods import Neighborhoods, graded
from geogrid.rbf.solvers.patches.blend import Patches
from geogrid.rbf.solvers.patches.cover import Places
from geogrid.rbf.solvers.patches.lattice import NodeSums, for_grid_of
from geogrid.rbf.solvers.patches.quadtree import PatchSize, Quadtree

_AXIS = np.linspace(-1, 1, 48)
_LATTICE = np.broadcast_arrays(_AXIS, -_AXIS[:, None])
_XY, _MODEL = np.random.default_rng(0).uniform(-1, 1, (30, 2)), Model("thin_plate")
_SETS = Neighborhoods(
    _XY[:1], np.array([0, 30]), np.arange(30), _XY, np.ones(30), np.ones(30), None
)


def solver() -> None:
    fit_locally(_SETS, _MODEL)


def _neighbors() -> None:
    graded(Samples(_XY, _XY[:, 0]), _XY)


def _far_field() -> None:
    _MODEL.sources(_XY, _XY[:, 0]).values(*_LATTICE)


def _patches() -> None:
    """What needs no solver comes first: by the time one is needed, the job has compiled it."""
    cells, places, sums = np.array([[0, 0, 1, 2.0]]), Places.of(*_LATTICE), NodeSums(_AXIS, -_AXIS)
    places.covered(cells, places.windows(cells))
    sums.weigh(cells, sums.windows(cells))
    tree = Quadtree.over(Samples(_XY, _XY[:, 0] ** 2), PatchSize(20, 10))
    patches = Patches(tree, ((1.0, _MODEL),))
    patches.values(*_LATTICE)
    with for_grid_of(10**9):
        patches.values(*_LATTICE)
    patches.values(_AXIS, _AXIS)


def _variance() -> None:
    variances(_SETS, _MODEL, fit_locally(_SETS, _MODEL, keep=True), np.array([0, 48]), _AXIS, _AXIS)


PARTS = _neighbors, _far_field, _patches, _variance
"""In the order in which a job needs them."""

if __name__ == "__main__":
    for part in PARTS[int(sys.argv[1]) :: int(sys.argv[2])]:
        part()
