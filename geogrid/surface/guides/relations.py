"""Guides as terms of the model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.geodesy.plane import Plane
from geogrid.core.grids.grid import Bounds
from geogrid.rbf.fields import Field
from geogrid.rbf.samples import Frame
from geogrid.rbf.solvers.patches.cover import bounds_of
from geogrid.rbf.terms.guides import Relation
from geogrid.surface.guides.coverage import guide_values
from geogrid.surface.guides.sources import Guide
from geogrid.surface.preparing import Prepared


def relations(prepared: Prepared, guides: Sequence[Guide]) -> list[Relation]:
    found, samples = [], prepared.samples
    for number, guide in enumerate(guides, 1):
        field = _InFrame(guide, prepared.plane, prepared.frame)
        # At the points' own places, since one on the guide's very edge may not survive the frame.
        values = guide_values(prepared.points, [guide], prepared.plane)[0]
        if len(hard := samples.xy[len(values) :]):
            values = np.append(values, field.values(*hard.T))
        if (blank := np.isnan(values)).any():
            x, y = prepared.plane.unproject(*prepared.frame.unplace(*samples.xy[blank][0]))
            raise InputError(
                f"{guide.name} is blank at x = {x:.8g}, y = {y:.8g}, where a breakline passes or a "
                "dip was measured. Cut those to the guide, or give a guide that covers them."
            )
        found.append(Relation.of(field, values, samples, f"guide {number}"))
    return found


@dataclass(frozen=True)
class _InFrame:
    """A guide as a field of the frame, in its own units."""

    guide: Guide
    plane: Plane
    frame: Frame

    def values(self, x: Floats, y: Floats) -> Floats:
        return self.guide.at(*self.frame.unplace(x, y), self.plane)

    def within(self, bounds: Bounds) -> Field:
        u, v = self.frame.unplace(*np.meshgrid(bounds[::2], bounds[1::2]))
        return replace(self, guide=self.guide.within(bounds_of(u, v), self.plane))
