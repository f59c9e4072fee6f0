"""From the fields' values at any places to horizons that keep to their picks and never cross."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Flags, Floats, Ints

if TYPE_CHECKING:
    from scipy.spatial import KDTree


@dataclass(frozen=True)
class Ties:
    """A smooth bump at each site, which brings the horizons to its picks. None overlap."""

    tree: KDTree
    radii: Floats
    heights: Floats
    """(horizons, sites)."""

    def nearest(self, u: Floats, v: Floats, count: int = 1) -> tuple[Floats, Ints]:
        """The distances and numbers of the nearest sites, with shape (*u.shape, count)."""
        places = np.nan_to_num(np.stack([u, v], axis=-1), posinf=0, neginf=0)
        return self.tree.query(places, range(1, min(count, self.tree.n) + 1))

    def at(self, u: Floats, v: Floats) -> Floats:
        apart, sites = self.nearest(u, v)
        site = sites[..., 0]
        r = np.minimum(apart[..., 0] / self.radii[site], 1)
        return self.heights[:, site] * ((1 - r) ** 4 * (4 * r + 1))


@dataclass(frozen=True)
class Layering:
    """Field k is horizon k itself, if that is a reference, or its thickness from its parent."""

    sums: Floats
    """Row k has each field's factor in the depth of horizon k: 1, −1 or 0."""
    is_cut: Flags
    """Which fields are cut at zero. A thickness across an erosion surface is not."""
    precedence: tuple[int, ...]
    """A horizon stops at those before it here: erosion surfaces, and then the best drilled."""
    sign: int
    """1 for depths and −1 for elevations."""
    limits: tuple[float | None, float | None]
    ties: Ties | None = None

    def uncut(self, u: Floats, v: Floats, values: Sequence[Floats]) -> Floats:
        """The horizons' depths, as if none stopped at another."""
        fields = [
            np.maximum(z, 0) if cut else z for z, cut in zip(values, self.is_cut, strict=True)
        ]
        # A guide's blanks must not reach the horizons that hang from another reference.
        depths = np.array(
            [sum(row[f] * fields[f] for f in np.flatnonzero(row)) for row in self.sums]
        )
        if self.ties is not None:
            depths += self.ties.at(u, v)
        return depths

    def compose(self, u: Floats, v: Floats, values: Sequence[Floats]) -> Floats:
        """The horizons from the top down, along a new first axis, in the user's terms."""
        depths, done = self.uncut(u, v, values), list[int]()
        for k in self.precedence:
            if above := [other for other in done if other < k]:
                depths[k] = np.maximum(depths[k], depths[max(above)])
            if below := [other for other in done if other > k]:
                depths[k] = np.minimum(depths[k], depths[min(below)])
            done.append(k)
        depths *= self.sign
        return depths if self.limits == (None, None) else np.clip(depths, *self.limits)
