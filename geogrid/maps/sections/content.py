"""What a section shows. Importing this does not load matplotlib."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.core.results import Fault
from geogrid.derive.section import FaultCrossing, Section, Well


@dataclass(frozen=True)
class HorizonLine:
    """Along the section, with an upright step at each fault."""

    name: str
    distance: Floats
    values: Floats
    supported: Flags


@dataclass(frozen=True)
class Track:
    """A deviated well as it is projected onto the section."""

    picks: dict[str, float]
    """The distance of each pick, by the name of its horizon."""
    path: Floats
    """Distances and values, from the collar down. With no survey, those of the picks."""


@dataclass(frozen=True)
class SectionContent:
    section: Section
    wells: tuple[Well, ...] = ()
    corridor: float = 0.0
    faults: tuple[Fault, ...] = ()
    error: Floats | None = None
    """The first raster's standard error at each station."""
    tracks: dict[str, Track] = field(default_factory=dict)
    """By the names of the wells that are not vertical."""

    @cached_property
    def crossings(self) -> list[FaultCrossing]:
        return self.section.crossings(self.faults)

    def horizons(self) -> list[HorizonLine]:
        """In the order of the rasters, all at the same distances."""
        section, found = self.section, []
        for name, raster in section.rasters.items():
            distance, values = self.stepped(section.values[name])
            supported = np.interp(distance, section.distance, section.supported(raster)) > 0.5
            found.append(HorizonLine(name, distance, values, supported))
        return found

    def stepped(self, values: Floats) -> tuple[Floats, Floats]:
        """Distances and values, with each block carried up to a fault from its own side.

        Interpolation between nodes would turn the throw into a ramp.
        """
        distance, cuts = self.section.distance, self.crossings
        clear = np.ones(len(distance), dtype=bool)
        for cut in cuts:
            clear &= (distance < cut.start - cut.blur) | (distance > cut.end + cut.blur)
        starts = np.maximum.accumulate([0.0, *(cut.end for cut in cuts)])
        ends = [*(cut.start for cut in cuts), self.section.length]
        parts = []
        for number, (start, end) in enumerate(zip(starts, ends, strict=True)):
            if end <= start:
                continue
            at = np.flatnonzero(clear & (distance >= start) & (distance <= end))
            if len(at) < 2:
                # A sliver between two faults has only its middle to go by.
                level = np.interp((start + end) / 2, distance, values)
                parts.append(np.array([(start, level), (end, level)]))
                continue
            block = np.column_stack([distance[at], values[at]])
            before = [_carried(block, start)] * (number > 0)
            after = [_carried(block[::-1], end)] * (number < len(cuts))
            parts.append(np.vstack([*before, block, *after]))
        if not parts:
            return distance, values
        x, z = np.concatenate(parts).T
        return x, z


def _carried(block: Floats, distance: float) -> Floats:
    """The block's first few stations, continued straight to a distance before them."""
    (x0, z0), (x1, z1) = block[0], block[min(2, len(block) - 1)]
    return np.array([distance, z0 + np.nan_to_num((z1 - z0) / (x1 - x0)) * (distance - x0)])
