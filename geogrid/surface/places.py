"""One point for each place, as the settings of a fit ask for it. Quick to import."""

from typing import Protocol

import numpy as np

from geogrid.core.duplicates import merge_duplicates
from geogrid.core.errors import InputError
from geogrid.core.points import Points
from geogrid.options.geology import ValueOptions
from geogrid.options.model import CleaningOptions


class MergeOptions(Protocol):
    """The settings of a fit, or a job."""

    @property
    def cleaning(self) -> CleaningOptions: ...

    @property
    def values(self) -> ValueOptions: ...


def merge_places(points: Points, options: MergeOptions) -> Points:
    if options.values.transform == "direction":
        return merge_directions(points, options.cleaning.duplicates)
    if options.cleaning.level_lines and points.groups is not None and len(points):
        points = _apart_at_crossings(points)
    return merge_duplicates(points, options.cleaning.duplicates)


def merge_directions(points: Points, rule: str) -> Points:
    """Each place's directions are first brought within half a turn of their mean."""
    if (wild := np.abs(points.z) > 360).any():
        raise InputError(
            f"{points.source.name}: --transform direction needs degrees, and row "
            f"{points.rows[wild][0]} has {points.z[wild][0]:g}. If that marks a missing value, "
            "name it with --null."
        )
    place = np.unique(points.x + 1j * points.y, return_inverse=True)[1]
    east, north = (np.bincount(place, part(np.radians(points.z))) for part in (np.sin, np.cos))
    mean = np.degrees(np.arctan2(east, north))[place]
    z = points.z - 360 * np.round((points.z - mean) / 360)
    merged = merge_duplicates(points.replace(z=z), rule)
    return merged.replace(z=merged.z % 360)


def _apart_at_crossings(points: Points) -> Points:
    """Two lines' readings at one place show their shifts best of all, so they must not be merged.
    All but the first line's are moved by a thousandth of the points' mean spacing."""
    assert points.groups is not None
    lines = np.unique(points.groups.astype(str), return_inverse=True)[1]
    order = np.lexsort((lines, points.y, points.x))
    is_new = np.append(True, (np.diff(points.x[order]) != 0) | (np.diff(points.y[order]) != 0))
    changes = np.cumsum(np.append(True, np.diff(lines[order]) != 0))
    moves = np.empty(len(points))
    moves[order] = changes - np.maximum.accumulate(changes * is_new)
    spacing = max(np.ptp(points.x), np.ptp(points.y)) / np.sqrt(len(points))
    return points.replace(x=points.x + 1e-3 * spacing * moves) if moves.any() else points
