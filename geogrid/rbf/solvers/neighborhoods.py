"""The points that a local fit takes: those nearby and, beside gaps, rings of farther ones."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.rbf.compiled.index import snap
from geogrid.rbf.compiled.jit import compiled
from geogrid.rbf.samples import Samples, snapped

# Four nested squares of probes, each twice as wide as the last.
_SQUARE = np.array([(i, j) for i in range(-2, 3) for j in range(-2, 3)], float)
_RINGS = np.vstack([_SQUARE, *[_SQUARE[np.abs(_SQUARE).max(axis=1) == 2]] * 3])
_RING_STEPS = np.repeat([1.0, 2.0, 4.0, 8.0], [25, 16, 16, 16])[:, None]

# Five circles of ten probes, each turned a little from the last.
_TURNS = (np.arange(50) % 10 + np.arange(50) // 10 / 2 + 0.2) * np.pi / 5
_CIRCLES = np.repeat([1, 1.5, 2.3, 3.6, 6], 10)[:, None] * np.column_stack(
    [np.cos(_TURNS), np.sin(_TURNS)]
)
# More neighbours than this hardly change a prediction.
_NEAREST = 40


@dataclass(frozen=True)
class Neighborhoods:
    """Many small point sets, end to end: set p is rows starts[p] to starts[p + 1]."""

    centers: Floats
    starts: Ints
    index: Ints
    """Each row's point in the samples."""
    offsets: Floats
    """Each row's (x, y) from its set's centre."""
    z: Floats
    noise: Floats
    mix: Floats | None

    @classmethod
    def of(cls, samples: Samples, centers: Floats, members: Ints) -> Neighborhoods:
        """From a row of point indices for each centre, in which `len(samples)` marks no point."""
        starts = np.zeros(len(centers) + 1, np.intp)
        index, offsets = np.empty(members.size, np.intp), np.empty((members.size, 2))
        places = np.ascontiguousarray(samples.xy), np.array(centers, float, order="C")
        _gather(*places, np.ascontiguousarray(members), starts, index, offsets)
        index, offsets = index[: starts[-1]], offsets[: starts[-1]]
        mix = None if samples.mix is None else samples.mix[index]
        return cls(centers, starts, index, offsets, samples.z[index], samples.noise(index), mix)

    def __len__(self) -> int:
        return len(self.centers)

    @property
    def counts(self) -> Ints:
        return np.diff(self.starts)

    def rows(self, which: int) -> slice:
        return slice(self.starts[which], self.starts[which + 1])

    def take(self, which: Ints) -> Neighborhoods:
        counts = self.counts[which]
        starts = np.concatenate([[0], np.cumsum(counts)])
        rows = np.arange(starts[-1]) + np.repeat(self.starts[which] - starts[:-1], counts)
        return self._of_rows(self.centers[which], starts, rows)

    def on(self, samples: Samples) -> Neighborhoods:
        """With the values and errors of other samples on the same places."""
        return replace(self, z=samples.z[self.index], noise=samples.noise(self.index))

    def joined(self, other: Neighborhoods) -> Neighborhoods:
        def both(name: str) -> Any:
            own = getattr(self, name)
            return None if own is None else np.concatenate([own, getattr(other, name)])

        starts = np.append(self.starts, self.starts[-1] + other.starts[1:])
        return Neighborhoods(
            both("centers"), starts, *map(both, ("index", "offsets", "z", "noise", "mix"))
        )

    def where(self, kept: Flags) -> Neighborhoods:
        """With only some of the rows."""
        starts = np.append(0, np.cumsum(kept))[self.starts]
        return self._of_rows(self.centers, starts, np.flatnonzero(kept))

    def innermost(self, count: int) -> Neighborhoods:
        """Each set cut down to `count` points near its centre.

        A set that has far rings is also thinned, or a line's points would be all that is left.
        """
        owner = np.repeat(np.arange(len(self)), self.counts)
        order = np.lexsort((snapped(np.hypot(*self.offsets.T)), owner))
        rank = np.arange(len(order)) - self.starts[owner]
        stride = np.maximum(self.counts / count - 0.5, 1)[owner]
        keep = (np.floor(rank / stride) != np.floor((rank - 1) / stride)) & (rank / stride < count)
        starts = np.concatenate([[0], np.cumsum(np.bincount(owner[keep]))])
        return self._of_rows(self.centers, starts, order[keep])

    def _of_rows(self, centers: Floats, starts: Ints, rows: Ints) -> Neighborhoods:
        mix = None if self.mix is None else self.mix[rows]
        columns = (self.index[rows], self.offsets[rows], self.z[rows], self.noise[rows], mix)
        return Neighborhoods(centers, starts, *columns)


def nearest(samples: Samples, centers: Floats, count: int) -> tuple[Floats, Ints]:
    """Distances to, and indices of, the nearest points: a row for each centre."""
    return samples.index.nearest(centers, min(count, len(samples)))


def own_holes(samples: Samples, index: Ints) -> Floats:
    """For each of those points, a hole that hides it and no other."""
    return np.column_stack(
        [snapped(samples.xy[index]), np.tile([2.0**44, 0, 2.0**44], (len(index), 1))]
    )


def graded_without(samples: Samples, index: Ints, count: int = _NEAREST) -> Neighborhoods:
    """What predicts each of those points when it is left out."""
    return graded(samples, samples.xy[index], own_holes(samples, index), count)


def graded(
    samples: Samples, centers: Floats, holes: Floats | None = None, count: int = _NEAREST
) -> Neighborhoods:
    """What predicts each centre: the nearest points and, beside a gap, sparser ones all round."""
    distances, members = samples.index.nearest(centers, min(count, len(samples)), holes=holes)
    reach = np.where(np.isfinite(distances), distances, 0)
    radii = reach.max(axis=1)
    needy = np.flatnonzero(lopsided(samples, centers, members, radii) | (reach[:, 0] > radii / 2))
    if len(samples) <= count or not len(needy):
        return Neighborhoods.of(samples, centers, members)
    inner = count * 3 // 5
    units = np.maximum(1.15 * reach[needy, 0], 0.8 * reach[needy, inner - 1])
    probes = snapped(centers[needy])[:, None] + units[:, None, None] * _CIRCLES
    holes = None if holes is None else np.repeat(holes[needy], len(_CIRCLES), axis=0)
    found = samples.index.nearest(probes.reshape(-1, 2), 1, holes=holes)[1]
    members[needy, inner:] = len(samples)
    return Neighborhoods.of(samples, centers, _widened(samples, members, needy, found))


def _widened(samples: Samples, members: Ints, needy: Ints, found: Ints) -> Ints:
    both = np.sort(np.hstack([members[needy], found.reshape(len(needy), -1)]), axis=1)
    both[:, 1:][both[:, 1:] == both[:, :-1]] = len(samples)
    wider = np.full((len(members), both.shape[1]), len(samples))
    wider[:, : members.shape[1]], wider[needy] = members, both
    return wider


def lopsided(samples: Samples, centers: Floats, members: Ints, radii: Floats) -> Flags:
    """Whether, past the innermost points, some eighth of the compass has none: a line or a gap."""
    seen, xy = np.empty(len(centers), np.intp), np.ascontiguousarray(samples.xy)
    rows = np.array(centers, float, order="C"), np.ascontiguousarray(members), radii.copy()
    _eighths(xy, *rows, seen)
    return seen != 255


@compiled
def _eighths(xy: Floats, centers: Floats, members: Ints, radii: Floats, seen: Ints) -> None:
    for p in range(len(centers)):
        bits, cx, cy = 0, snap(centers[p, 0]), snap(centers[p, 1])
        for i in members[p]:
            if i < len(xy):
                dx, dy = snap(xy[i, 0]) - cx, snap(xy[i, 1]) - cy
                # Turned a little, so that no row of a lattice lies between two eighths.
                x, y = dx + 0.3 * dy, dy - 0.3 * dx
                eighth = (x > 0) + 2 * (y > 0) + 4 * (abs(x) > abs(y))
                bits |= (abs(x) + abs(y) > 0.3 * radii[p]) << eighth
        seen[p] = bits


@compiled
def _gather(
    xy: Floats, centers: Floats, members: Ints, starts: Ints, index: Ints, offsets: Floats
) -> None:
    row = 0
    for p in range(len(centers)):
        for i in members[p]:
            if i < len(xy):
                index[row] = i
                offsets[row, 0], offsets[row, 1] = (
                    xy[i, 0] - centers[p, 0],
                    xy[i, 1] - centers[p, 1],
                )
                row += 1
        starts[p + 1] = row


def with_rings(samples: Samples, centers: Floats, members: Ints, radii: Floats) -> Ints:
    """`members`, which reach `radii`, and where they are lopsided thinned points farther out.

    A fit that sees one ship track alone swings wildly beside it.
    """
    needy = np.flatnonzero(lopsided(samples, centers, members, radii))
    if not len(needy):
        return members
    middles = snapped(centers[needy])[:, None]
    # Probes lie on lattices that all sets share, so that neighbours pick the same points and agree.
    steps = _RING_STEPS * 2.0 ** np.round(np.log2(0.7 * radii[needy, None, None] + 1e-9))
    probes = (np.round(middles / steps) + _RINGS) * steps
    # So most probes come many times. Any sort that brings equal ones together serves to find them.
    places = probes.reshape(-1, 2).view(complex)[:, 0]
    order = np.argsort(places.real + np.pi * places.imag)
    is_new = np.append(True, np.diff(places[order]) != 0)
    found = np.empty(len(order), np.intp)
    closest = nearest(samples, probes.reshape(-1, 2)[order[is_new]], 1)[1][:, 0]
    found[order] = closest[np.cumsum(is_new) - 1]
    return _widened(samples, members, needy, found)
