"""Leave-one-out errors of a blend of patches, from one factorisation of each patch.

A fit misses point i, were that left out, by λᵢ / (K⁻¹)ᵢᵢ (Rippa, 1999). A point lies in about two
patches, and a patch serves some twenty points, so this costs about as much as one raster.
"""

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.ordered import in_order
from geogrid.rbf.compiled.threads import one_blas_thread
from geogrid.rbf.solvers.factors import BATCH, left_out_errors
from geogrid.rbf.solvers.local import fit_locally
from geogrid.rbf.solvers.patches.blend import Patches
from geogrid.rbf.solvers.patches.cover import weights_at
from geogrid.rbf.solvers.patches.local_anisotropy import local_stretches


def patch_errors(field: Patches, count: int, threads: int = 1) -> Floats:
    """For each of the first `count` points, its value less the blend without it.

    NaN where a patch has no factors. The models must be covariances.
    """

    @one_blas_thread()
    def weighted(which: Ints) -> tuple[Ints, Floats, Floats]:
        sets = field.patches.neighborhoods(which)
        weights = weights_at(
            np.repeat(field.patches.cells[which], sets.counts, axis=0), sets.offsets
        )
        rows = np.flatnonzero((weights > 0) & (sets.index < count))
        starts, errors = np.searchsorted(rows, sets.starts), np.zeros(len(rows))
        for share, model in field.models:
            fits = fit_locally(sets, model, local_stretches(sets, model), keep=True)
            errors += share * left_out_errors(sets, model, fits, starts, rows)
        return sets.index[rows], weights[rows], errors

    patches = np.arange(len(field.patches.cells))
    total, weight = np.zeros(count), np.zeros(count)
    batches = np.array_split(patches, -(-len(patches) // (2 * BATCH)))
    for index, weights, errors in in_order(weighted, batches, threads):
        np.add.at(total, index, weights * errors)
        np.add.at(weight, index, weights)
    with np.errstate(invalid="ignore"):
        return np.divide(total, weight, out=total)
