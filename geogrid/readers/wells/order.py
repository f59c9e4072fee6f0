"""Which horizon lies on which, and which wells disagree."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.messages import point_name
from geogrid.core.notices import Notice
from geogrid.readers.horizons import Picks, Tops

_FEWEST_SHARED = 3
_MOST_NAMED = 5


@dataclass(frozen=True)
class Order:
    names: tuple[str, ...]
    """From the top down."""
    is_depth: bool
    """Whether the values grow downward."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Inversion:
    """A well in which `lower` was picked above `upper`."""

    well: str
    upper: str
    lower: str
    by: float


def stack_order(
    horizons: Mapping[str, Picks], find: bool, depth: bool | None = None, clue: bool | None = None
) -> Order:
    """The order as given, checked; or with `find`, the one that the wells show.

    `depth` says whether the values grow downward, and `clue` whether they look as if they did.
    """
    names, source = list(horizons), next(iter(horizons.values())).points.source
    if len(names) < 2:
        raise InputError(
            f"{source.name}: a stack needs two horizons or more, and there is only {names[0]}. "
            "Give a --z for each, or use `geogrid grid`."
        )
    rises = np.zeros((len(names), len(names)))
    for one, other in combinations(range(len(names)), 2):
        rises[one, other] = _rise(horizons[names[one]], horizons[names[other]])
    as_listed = bool((np.sign(rises).sum() or rises.sum()) > 0)
    rises -= rises.T
    clue = clue if depth is None else depth
    is_depth = as_listed if clue is None or (depth is None and not find) else clue
    rises *= 1 if is_depth else -1
    found = tuple(names[n] for n in np.lexsort((-rises.sum(1), -np.sign(rises).sum(1))))
    kind, flag = ("depths", "--elevation") if is_depth else ("elevations", "--depth")
    if find:
        doubt = (
            f"{source.name}: nothing says whether the values are depths or elevations. They were "
            f"taken as {kind}, which puts {found[0]} on top. If that is wrong, give {flag}."
        )
        return Order(found, is_depth, (Notice("depth-assumed", doubt),) if clue is None else ())
    for upper, lower in pairwise(range(len(names))):
        if rises[upper, lower] < 0:
            raise InputError(
                f"{source.name}: as {kind}, {names[lower]} lies above {names[upper]} in most "
                f"wells. Give the horizons from the top down: {', '.join(found)}."
            )
    doubt = (
        f"{source.name}: with {names[0]} on top the values are {kind}, which they do not look "
        "like. Give the horizons from the top down."
    )
    warnings = () if clue in (None, is_depth) else (Notice("order-doubtful", doubt),)
    return Order(tuple(names), is_depth, warnings)


def inversions(tops: Tops) -> list[Inversion]:
    """The worst pair of picks in each well that has any out of order, the worst well first."""
    worst: dict[int, Inversion] = {}
    sign = 1 if tops.is_depth else -1
    for upper, lower in combinations(tops.picks, 2):
        top, base = tops.picks[upper], tops.picks[lower]
        wells, i, j = np.intersect1d(top.wells, base.wells, return_indices=True)
        excess = (top.points.z[i] - base.points.z[j]) * sign
        # A bound that leaves room for the right order contradicts nothing.
        excess[(sign * top.points.sides[i] < 0) | (sign * base.points.sides[j] > 0)] = 0
        for n in np.flatnonzero(excess > 0):
            if wells[n] not in worst or excess[n] > worst[wells[n]].by:
                label = None if top.points.labels is None else top.points.labels[i[n]]
                well = point_name(label, top.points.rows[i[n]])
                worst[wells[n]] = Inversion(well, upper, lower, float(excess[n]))
    return sorted(worst.values(), key=lambda inversion: -inversion.by)


def on_inversions(name: str, found: list[Inversion]) -> tuple[str, ...]:
    if not found:
        return ()
    listed = [f"{c.well} has {c.lower} {c.by:.4g} above {c.upper}" for c in found[:_MOST_NAMED]]
    rest = len(found) - len(listed)
    listed += [f"and {rest:,} more, which --json lists"] if rest else []
    message = (
        f"{name}: wells whose picks are out of order: {len(found):,}. {'; '.join(listed)}. There "
        "the better-drilled horizon keeps its pick and the thickness is 0. Correct the picks."
    )
    return (Notice("picks-out-of-order", message),)


def _rise(one: Picks, other: Picks) -> float:
    """How much greater the other's values usually are, in the same wells or else in near ones."""
    _, i, j = np.intersect1d(one.wells, other.wells, return_indices=True)
    if len(i) < _FEWEST_SHARED:
        from scipy.spatial import KDTree

        tree = KDTree(np.column_stack([one.points.x, one.points.y]))
        apart, nearest = tree.query(np.column_stack([other.points.x, other.points.y]))
        j = np.argsort(apart, kind="stable")[: max(len(apart) // 4, _FEWEST_SHARED)]
        i = nearest[j]
    steps: Floats = other.points.z[j] - one.points.z[i]
    # Where a bed has pinched out, the picks say nothing of the order.
    return float(np.median(steps[steps != 0])) if steps.any() else 0.0
