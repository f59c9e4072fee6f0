"""Dips as evidence: each is a small triangle of hard points, whose common height is unknown."""

import math
from dataclasses import replace

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.dips import Dips
from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import is_geographic
from geogrid.core.geodesy.units import METRES, length_name, map_metres
from geogrid.core.notices import Notice
from geogrid.rbf.model import Model
from geogrid.rbf.solvers.local import fit_locally
from geogrid.rbf.solvers.neighborhoods import graded
from geogrid.rbf.terms.shifts import Shifts
from geogrid.rbf.tuning.gaps import Gaps
from geogrid.surface.preparing import Prepared

# The triangle's radius, in the survey's usual distances. A difference over a short base serves
# as a slope for any kernel, even one too rough to have slopes.
_BASE = 0.12
# How far off a compass reading usually is, in degrees.
_READING_ERROR = 1.5


def with_dips(prepared: Prepared, dips: Dips) -> tuple[Prepared, Shifts]:
    """The samples with the triangles' corners after them, and the term that sets those free."""
    frame, samples = prepared.frame, prepared.samples
    radius = _BASE * Gaps.of(samples).usual
    centers, gradients = _merged(*_in_frame(prepared, dips), radius)
    if np.hypot(*(centers - samples.box.mean(axis=0)).T).min() > 2 * samples.extent:
        raise InputError(
            f"{dips.source}: none of the dips lies near the points. Check that both files state "
            "their true CRS, and that x and y are not swapped."
        )
    turns = 2 * np.pi * np.arange(3) / 3
    corners = radius * np.column_stack([np.cos(turns), np.sin(turns)])
    xy = (centers[:, None] + corners).reshape(-1, 2)
    guessed = fit_locally(graded(samples, xy), Model("linear", smoothing=0.1)).predicted.reshape(
        -1, 3
    )
    levels, rises = guessed.mean(axis=1, keepdims=True), gradients @ corners.T
    samples = samples.with_hard(xy, (levels + rises).ravel())

    steepness = np.mean(1 + np.tan(np.radians(dips.dip)) ** 2) * _height_per_length(prepared)
    error = math.radians(_READING_ERROR) * float(steepness) * frame.length / frame.height
    term = Shifts.of_dips(
        len(samples), np.tile(corners @ np.linalg.inv(frame.metric), (len(centers), 1, 1)), error
    )
    warnings = (*dips.warnings, *_on_sign(dips.source, ((guessed - levels) * rises).sum(axis=1)))
    return replace(prepared, samples=samples, warnings=(*prepared.warnings, *warnings)), term


def _in_frame(prepared: Prepared, dips: Dips) -> tuple[Floats, Floats]:
    """Each dip's place, and the gradient of the values there."""
    frame, plane, azimuths = prepared.frame, prepared.plane, np.radians(dips.direction)
    places = np.column_stack(plane.project(dips.x, dips.y))
    downhill = np.column_stack([np.sin(azimuths), np.cos(azimuths)])
    if is_geographic(prepared.points.crs):
        # Away from the middle of the plane, its y axis is not north.
        north = np.column_stack(plane.project(dips.x, dips.y + 1e-5)) - places
        azimuths = azimuths + np.arctan2(*north.T)
        downhill = np.column_stack([np.sin(azimuths), np.cos(azimuths)])
    slopes = -np.tan(np.radians(dips.dip)) * _height_per_length(prepared)
    gradients = (
        slopes[:, None] * downhill @ np.linalg.inv(frame.metric) * frame.length / frame.height
    )
    return np.column_stack(frame.place(*places.T)), gradients


def _height_per_length(prepared: Prepared) -> float:
    """One map unit in the values' unit. Unless both are stated, they are taken to be the same."""
    across, name = map_metres(prepared.points.crs), length_name(prepared.points.source.z_unit)
    return across / METRES[name] if across and name else 1.0


def _merged(centers: Floats, gradients: Floats, radius: float) -> tuple[Floats, Floats]:
    """Readings at one outcrop count as their mean."""
    _, owners, counts = np.unique(
        np.rint(centers / radius), axis=0, return_inverse=True, return_counts=True
    )
    sums = np.zeros((len(counts), 4))
    np.add.at(sums, owners.ravel(), np.hstack([centers, gradients]))
    return sums[:, :2] / counts[:, None], sums[:, 2:] / counts[:, None]


def _on_sign(name: str, agreement: Floats) -> tuple[Notice, ...]:
    """`agreement` is positive where a dip falls the same way as the points alone suggest."""
    against = int((agreement < 0).sum())
    if against < 3 or against < 0.8 * np.count_nonzero(agreement):
        return ()
    message = (
        f"{name}: {against} of the {len(agreement)} dips fall where the values rise. Dips need "
        'heights: if the values are depths, negate them, as in --z "-Depth". If the azimuths are '
        "strikes, name their column `strike`."
    )
    return (Notice("dips-against-points", message),)
