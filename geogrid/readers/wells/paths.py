"""The path of a hole between its survey stations, by the minimum curvature method."""

from dataclasses import dataclass

import numpy as np

from geogrid.core.arrays import Floats


@dataclass(frozen=True)
class WellPath:
    """A circular arc between each two stations, and a straight line beyond the last.

    Vectors are (east, north, down) from the collar, in the unit of the measured depths.
    """

    depths: Floats
    directions: Floats
    offsets: Floats

    @classmethod
    def of(cls, depths: Floats, inclinations: Floats, azimuths: Floats) -> WellPath:
        """From ascending measured depths that start at 0, and degrees from straight down."""
        tilt, bearing = np.radians(inclinations), np.radians(azimuths)
        directions = np.column_stack(
            [np.sin(tilt) * np.sin(bearing), np.sin(tilt) * np.cos(bearing), np.cos(tilt)]
        )
        steps = _chords(directions[:-1], directions[1:], np.diff(depths))
        return cls(depths, directions, np.vstack([np.zeros(3), np.cumsum(steps, axis=0)]))

    def at(self, depths: Floats) -> Floats:
        """The offsets at those measured depths, with shape (n, 3)."""
        last = len(self.depths) - 1
        above = np.clip(np.searchsorted(self.depths, depths, "right") - 1, 0, last)
        below = np.where(depths < 0, 0, np.minimum(above + 1, last))
        length, span = depths - self.depths[above], self.depths[below] - self.depths[above]
        share = np.divide(length, span, out=np.zeros(len(span)), where=span > 0)[:, None]
        start, end = self.directions[above], self.directions[below]
        turns = _doglegs(start, end)[:, None] / np.pi
        # Along an arc the direction turns evenly: sin(share · dogleg) / sin(dogleg) of the end's.
        weights = [part * np.sinc(part * turns) / np.sinc(turns) for part in (1 - share, share)]
        return self.offsets[above] + _chords(start, weights[0] * start + weights[1] * end, length)


def _doglegs(start: Floats, end: Floats) -> Floats:
    """The angles between unit vectors, which arccos would lose where they are small."""
    apart, together = np.linalg.norm(end - start, axis=1), np.linalg.norm(end + start, axis=1)
    return 2 * np.arctan2(apart, together)


def _chords(start: Floats, end: Floats, lengths: Floats) -> Floats:
    """length / 2 · (start + end) · tan(h) / h, where h is half the dogleg."""
    half = _doglegs(start, end) / 2
    return (lengths / 2 * np.sinc(half / np.pi) / np.cos(half))[:, None] * (start + end)
