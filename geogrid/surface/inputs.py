"""All that a fit takes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from geogrid.core.arrays import Floats
from geogrid.core.dips import Dips
from geogrid.core.features import Features
from geogrid.core.points import Points
from geogrid.options.run import RunOptions
from geogrid.surface.settings import FitSettings
from geogrid.surface.tuned import TunedField

if TYPE_CHECKING:
    from geogrid.surface.guides.sources import Guide


@dataclass(frozen=True)
class FitInputs:
    """Features and dips are in the points' CRS."""

    settings: FitSettings
    faults: Features | None = None
    breaklines: Features | None = None
    run: RunOptions = field(default_factory=RunOptions)
    shapes: Floats | None = None
    """One shape length for each point."""
    guides: tuple[Guide, ...] = ()
    dips: Dips | None = None
    tuned: TunedField | None = None
    """With this, nothing is tuned."""
    points: Points | None = None
    """Merged, and before any were left out of the fit."""
    screens: bool = True
    """Whether outliers are looked for."""
