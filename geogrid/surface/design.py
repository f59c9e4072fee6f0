"""From all that is known besides the points to the model's terms and hard points."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import OptionError
from geogrid.rbf.cleaning.outliers import Outliers, find_outliers
from geogrid.rbf.samples import Samples
from geogrid.surface.inputs import FitInputs
from geogrid.surface.preparing import Prepared

if TYPE_CHECKING:
    from geogrid.rbf.terms.system import Terms
    from geogrid.rbf.terms.term import Term
    from geogrid.surface.faults.structure import Structure

# The lines' shifts are solved as one dense system.
_MOST_LINES = 5000


@dataclass(frozen=True)
class Design:
    prepared: Prepared
    """With the hard points of breaklines and dips after the measurements."""
    terms: Terms | None = None
    structure: Structure | None = None
    line_names: tuple[str, ...] = ()
    """Of the lines that are levelled. Their term is the last, and the guides' are the first."""

    @classmethod
    def of(cls, prepared: Prepared, inputs: FitInputs, threads: int) -> Design:
        """A term's module loads only when it is needed."""
        terms: list[Term] = []
        structure = None
        names: tuple[str, ...] = ()
        if inputs.faults is not None or inputs.breaklines is not None:
            from geogrid.surface.faults.structure import Structure

            structure, prepared = Structure.of(prepared, inputs, threads)
            terms.append(structure.throws)
        if inputs.dips is not None:
            from geogrid.surface.dips import with_dips

            prepared, dips = with_dips(prepared, inputs.dips)
            terms.append(dips)
        if inputs.guides:
            from geogrid.surface.guides.relations import relations

            terms[:0] = relations(prepared, inputs.guides)
        if inputs.settings.cleaning.level_lines:
            names, lines = _line_shifts(prepared)
            terms.append(lines)
        if not terms:
            return cls(prepared)
        from geogrid.rbf.terms.system import Terms

        return cls(prepared, Terms.of(terms, prepared.samples), structure, names)

    def rest(self, samples: Samples) -> Samples:
        """What a first estimate of the terms leaves of values on the same places."""
        return samples if self.terms is None else self.terms.rest(samples)

    @cached_property
    def outliers(self) -> Outliers:
        samples, terms = self.prepared.samples, self.terms
        if terms is None:
            return find_outliers(samples)
        # A breakline through a blunder would explain it with a crease, so creases stay on.
        kept: Floats = np.array([prior.name != "crease" for prior in terms.priors], float)
        found = Outliers.none()
        # A gross blunder spoils the first estimate of the terms, and so what is expected of it.
        for _ in range(2):
            coefficients = terms.pilot(found.winsorised(samples))[1].coefficients
            found = find_outliers(samples.less(terms.at_points(samples, kept * coefficients)))
            if not len(found.index):
                break
        if self.structure is None:
            return found
        # The user's own line passes through such a point, so it is named and left as it is.
        on_line = self.structure.on_breaklines(samples.xy[found.index])
        return replace(found, tolerance=np.where(on_line, np.abs(found.excess), found.tolerance))


def _line_shifts(prepared: Prepared) -> tuple[tuple[str, ...], Term]:
    from geogrid.rbf.terms.shifts import Shifts

    points = prepared.points
    names, groups = np.unique(
        [] if points.groups is None else points.groups.astype(str), return_inverse=True
    )
    if not 2 <= len(names) <= min(len(points) / 2, _MOST_LINES):
        raise OptionError(
            f"{points.source.name}: --level-lines needs from 2 to {_MOST_LINES:,} lines of several "
            f"points each, and these {len(points):,} points lie on {len(names):,}. Name their "
            "column with --group."
        )
    groups = np.pad(groups, (0, len(prepared.samples) - len(points)), constant_values=-1)
    return tuple(names.tolist()), Shifts.of_lines(groups)
