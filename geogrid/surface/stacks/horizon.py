"""One horizon of a stack, as a `Surface`."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from geogrid.core.errors import FitError, OptionError
from geogrid.core.grids.grid import Grid
from geogrid.core.results import ExpectedError, Outlier, Validation, residuals_of
from geogrid.evaluate.masks import Mask
from geogrid.evaluate.sampler import Sampler
from geogrid.surface.diagnostics.expected_error import written_sample
from geogrid.surface.stacks.sampling import HorizonSampler
from geogrid.surface.surface import Surface

if TYPE_CHECKING:
    from geogrid.surface.stacks.stack import Stack


class HorizonSurface(Surface):
    """It has its reference's faults and guides, and the models and support of its own field."""

    def __init__(self, stack: Stack, number: int) -> None:
        root = number
        while (parent := stack.links[root]) is not None:
            root = parent
        reference = stack.fields[root].surface
        assert reference is not None
        own = stack.fields[number].surface or reference
        sampler = HorizonSampler(
            **vars(own.sampler), horizons=stack.horizons, number=number, cache=stack.cache
        )
        super().__init__(own._prepared, reference.settings, own._fit, sampler, (), reference.faults)
        self._stack, self._number, self._reference = stack, number, reference
        self.guides, self.followed = reference.guides, reference.followed
        self.points = stack.evidence.picks[number]
        self.outliers = self._among_picks(own.outliers) if stack.fields[number].surface else ()
        self.warnings = reference.warnings if root == number else ()

    @property
    def has_std(self) -> bool:
        return self._reference.has_std

    @cached_property
    def validation(self) -> Validation | None:
        """Each pick foretold without it, while the other picks of its well stay."""
        return self._stack.held_out(self._number)

    @cached_property
    def rmse_unguided(self) -> float | None:
        return self.validation.rmse_unguided if self.validation else None

    def leave_one_out(self) -> Validation:
        if self.validation is None:
            raise FitError(f"{self.points.source.name}: a score needs five picks or more.")
        return self.validation

    def simulate(self, *arguments: Any, **options: Any) -> NoReturn:
        raise OptionError(
            "A stack's horizons are drawn together, so that they never cross: "
            'geogrid.run("stack", wells, z=[...], realizations="{name}.nc").'
        )

    @cached_property
    def max_misfit(self) -> float:
        values = self._stack.at_sites[self._number, self._stack.evidence.sites_of(self.points)]
        return float(np.nanmax(np.abs(residuals_of(self.points, values))))

    def expected_error(self, grid: Grid, mask: Mask | None = None) -> ExpectedError:
        u, v = written_sample(self.plane, grid, self._with_holes(mask))
        if not len(u):
            return ExpectedError(None, None)
        return ExpectedError(None, 1 - float(self._support.holds(u, v).mean()))

    def range_warning(self, low: float, high: float) -> str | None:
        """A horizon follows the others to where it has no picks, so only a reference's is told."""
        is_reference = self._stack.links[self._number] is None
        return self._reference.range_warning(low, high) if is_reference else None

    @cached_property
    def error_sampler(self) -> Sampler:
        self._reference.std(self.points.x[:1], self.points.y[:1])
        return replace(self._sampler, horizons=self._stack.with_errors)  # type: ignore[call-arg]

    def _among_picks(self, outliers: tuple[Outlier, ...]) -> tuple[Outlier, ...]:
        """Outliers of the field, in the terms of the horizon's own picks."""
        layering, points = self._stack.layering, self.points
        factor = layering.sign * layering.sums[self._number, self._number]
        numbers = {place: n for n, place in enumerate((points.x + 1j * points.y).tolist())}
        found = []
        for outlier in outliers:
            if (n := numbers.get(complex(outlier.x, outlier.y))) is not None:
                z, row = float(points.z[n]), int(points.rows[n])
                expected = z + float(factor) * (outlier.expected - outlier.z)
                found.append(replace(outlier, row=row, z=z, expected=expected))
        return tuple(found)
