"""Tuning on one block, and a coarse surface through the thinned points of all."""

from collections.abc import Generator
from dataclasses import replace

from numpy.typing import ArrayLike

from geogrid.core.arrays import Floats
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.raster import Tile
from geogrid.core.notices import reworded
from geogrid.core.points import Points
from geogrid.core.results import ExpectedError
from geogrid.evaluate.masks import Mask
from geogrid.options.model import ModelOptions
from geogrid.options.run import RunOptions
from geogrid.rbf.compiled.threads import one_blas_thread
from geogrid.surface.algorithms.rbf import RbfSolution
from geogrid.surface.blocks.fade import Fade
from geogrid.surface.blocks.store import Store
from geogrid.surface.blocks.tiles import Blocks
from geogrid.surface.diagnostics.advice import on_skill
from geogrid.surface.diagnostics.expected_error import written_sample
from geogrid.surface.inputs import FitInputs
from geogrid.surface.preparing import Prepared
from geogrid.surface.settings import FitSettings
from geogrid.surface.solving import Fitted, solve
from geogrid.surface.surface import Surface

# In cells of the thinning. Nearer than this to a thinned point, the data may be dense.
_VOID = 1.5


def fit_blocks(store: Store, settings: FitSettings, run: RunOptions) -> Surface:
    def fitted(points: Points, settings: FitSettings) -> Fitted:
        prepared = Prepared.of(points, settings, store.plane)
        return solve(prepared, FitInputs(settings, None, None, run, screens=False))

    with one_blas_thread():
        # A shape that was given for all the points would be too short for the thinned ones.
        has_shape = settings.model.changed().keys() & {"shape", "epsilon"}
        coarse = fitted(
            store.thinned, replace(settings, model=ModelOptions()) if has_shape else settings
        )
        tuned = fitted(store.own(store.typical), settings)
        assert isinstance(tuned.solution, RbfSolution)
        fixed = replace(tuned.solution.fixed, solver="patches")
        fade = Fade.around(
            coarse.prepared.samples, _VOID * store.cell / coarse.prepared.frame.length
        )
        return _InBlocks(Blocks(store, tuned.tuned, fixed, coarse.sampler, fade), coarse, tuned)


class _InBlocks(Surface):
    """Its `points` and support are the thinned points'; its models and score, one block's."""

    def __init__(self, blocks: Blocks, coarse: Fitted, typical: Fitted) -> None:
        tuned, outliers = Surface.of(typical, FitInputs(typical.settings)), blocks.store.outliers
        super().__init__(coarse.prepared, tuned.settings, coarse.solution, coarse.sampler, outliers)
        self._blocks = blocks
        self.models, self.validation = tuned.models, tuned.validation
        self.max_misfit = tuned.max_misfit
        self.warnings = (
            *(
                reworded(text, text.replace(" points (", " thinned points ("))
                for text in coarse.prepared.warnings
            ),
            *typical.solution.warnings(),
            *on_skill(self.validation),
        )
        self._notes = (
            f"{blocks.store.count:,} points were fitted in {len(blocks.store.layout):,} blocks. "
            f"The model and its score are from the block of median relief ({len(tuned.points):,} "
            f"points). Maps show {len(self.points):,} thinned points at most.",
            *tuned.notes,
        )

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes

    @property
    def has_std(self) -> bool:
        return False

    def predict(self, x: ArrayLike, y: ArrayLike) -> Floats:
        u, v = self.plane.project(x, y)
        with one_blas_thread():
            return self._blocks.at(u.ravel(), v.ravel()).reshape(u.shape)

    def tiles(
        self,
        grid: Grid,
        *,
        std: bool = False,
        exceed: float | None = None,
        mask: Mask | None = None,
        run: RunOptions | None = None,
    ) -> Generator[Tile]:
        assert not std and exceed is None
        return self._blocks.tiles(grid, mask, run or RunOptions())

    def expected_error(self, grid: Grid, mask: Mask | None = None) -> ExpectedError:
        """One block says too little of the error over the whole grid."""
        u, v = written_sample(self.plane, grid, mask)
        return ExpectedError(
            None, 1 - float(self.supported().keeps(u, v).mean()) if len(u) else None
        )
