"""How readings covary in space and time, and the settings that make them likeliest.

The covariance is a sum of parts, each  variance · exp(−distance / range) · exp(−lag / memory).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from geogrid.core.arrays import Floats, Ints
from geogrid.spacetime.blocks import Schedule

# Where the search starts, and the middle of each prior. A range of 0 keeps a part to its station;
# a memory of 0 keeps it to its date, and an infinite one makes it last. Neither is tuned.
_PARTS = np.array(
    [
        # variance, range, memory
        [0.5, 0.5, np.inf],  # the lasting field
        [0.2, 0.0, np.inf],  # each station's offset
        [0.3, 0.5, 0.3],  # a field that changes slowly
        [0.3, 0.5, 0.02],  # a field that changes from date to date
        [0.3, 0.0, 0.2],  # each station's drift
        [0.1, 0.0, 0.0],  # noise
    ]
)
_TUNED = (_PARTS > 0) & np.isfinite(_PARTS)
_CHANGING = np.isfinite(_PARTS[:, 2])
_SCALED = _CHANGING & (_PARTS[:, 1] == 0)
# A table of all stations on all dates pays until it is this many times the size that is needed.
_MOST_UNREAD = 8
_PRIOR_STD = np.broadcast_to([3.0, 2.0, 2.0], _PARTS.shape)[_TUNED]


class Cells(NamedTuple):
    """Pairs of a station and a date."""

    station: Ints
    date: Ints


@dataclass(frozen=True)
class Covariance:
    schedule: Schedule
    parts: Floats
    """A row of variance, range and memory for each part."""
    scales: Floats
    """Of each station's drift and noise: a pumped well moves more than its neighbours."""

    @classmethod
    def first_guess(cls, schedule: Schedule, lasting: float, changing: float) -> Covariance:
        """From the variance between the stations, and that within them."""
        parts = _PARTS.copy()
        parts[:, 0] *= np.where(_CHANGING, changing, lasting)
        return cls(schedule, parts, np.ones(len(schedule.xy)))

    def between(self, one: Cells, other: Cells) -> Floats:
        in_space, in_time, (rows, cols, down, across) = self._factors(one, other)
        if in_space[0].size * in_time[0].size > _MOST_UNREAD * len(rows) * len(cols):
            return reduce(np.add, self._matrices(one, other))
        # One product gives every pair of stations on every pair of dates, and ours are among them.
        pairs, (_, width), (_, late) = in_time[0].size, in_space[0].shape, in_time[0].shape
        table = in_space.reshape(len(_PARTS), -1).T @ in_time.reshape(len(_PARTS), -1)
        return table.take((rows * width * pairs + down * late)[:, None] + (cols * pairs + across))

    def variances(self, stations: Ints) -> Floats:
        return self.parts[:, 0] @ self._weights(stations) ** 2

    def tuned(
        self, samples: Sequence[Ints], z: Floats, variance: Floats, guess: Covariance
    ) -> tuple[Covariance, float]:
        """The most probable settings given some samples of the readings, and their deviance.

        `variance` is each reading's own, and `guess` is the middle of the prior.
        """
        middle = np.log(guess.parts[_TUNED])

        def deviance(logs: Floats) -> tuple[float, Floats]:
            trial, offsets = self._with(logs), (logs - middle) / _PRIOR_STD
            value, gradient = offsets @ offsets, 2 * offsets / _PRIOR_STD
            for some in samples:
                more, slope = trial._deviance(some, z[some], variance[some])
                value, gradient = value + more, gradient + slope
            return value / count, gradient / count

        count = sum(map(len, samples))
        found = minimize(
            deviance,
            np.log(self.parts[_TUNED]),
            jac=True,
            method="L-BFGS-B",
            bounds=np.column_stack([middle - 8, middle + 8]),
            options={"maxfun": 40, "ftol": 2e-4},
        )
        return self._with(found.x), float(found.fun) * count

    def _with(self, logs: Floats) -> Covariance:
        parts = self.parts.copy()
        parts[_TUNED] = np.exp(logs)
        return replace(self, parts=parts)

    def _weights(self, stations: Ints) -> Floats:
        """(parts, stations): what each part is multiplied by there."""
        return np.where(_SCALED[:, None], self.scales[stations], 1.0)

    def _factors(self, one: Cells, other: Cells) -> tuple[Floats, Floats, Sequence[Ints]]:
        """Each part among the distinct stations and among the distinct dates, and where the
        stations and the dates of the cells are among those."""
        distinct = (np.unique(a, return_inverse=True) for a in (one[0], other[0], one[1], other[1]))
        (here, there, early, late), places = zip(*distinct, strict=True)
        xy, times, (variances, ranges, memories) = (
            self.schedule.xy,
            self.schedule.times,
            self.parts.T,
        )
        distance = np.linalg.norm(xy[here, None] - xy[there], axis=2)
        lag = np.abs(times[early, None] - times[late])
        sizes = (variances[:, None] * self._weights(here))[:, :, None] * self._weights(there)[
            :, None
        ]
        in_space = sizes * [_decay(distance, length) for length in ranges]
        return in_space, np.array([_decay(lag, length) for length in memories]), places

    def _matrices(self, one: Cells, other: Cells) -> list[Floats]:
        """Each part's covariance."""
        in_space, in_time, (rows, cols, down, across) = self._factors(one, other)
        parts = zip(in_space, in_time, strict=True)
        return [space[:, cols][rows] * time[:, across][down] for space, time in parts]

    def _deviance(self, some: Ints, z: Floats, variance: Floats) -> tuple[float, Floats]:
        """−2 log likelihood, and its gradient in the logarithms of the tuned settings."""
        station, date = self.schedule.station[some], self.schedule.date[some]
        matrices = self._matrices(Cells(station, date), Cells(station, date))
        root, log_determinant = inverse_root(reduce(np.add, matrices), variance)
        inverse = root.T @ root
        weights = inverse @ z
        inverse -= np.outer(weights, weights)
        xy, times = self.schedule.xy[station], self.schedule.times[date]
        distance = np.hypot(*(xy.T[:, :, None] - xy.T[:, None]))
        lag = np.abs(times[:, None] - times)
        gradient = np.empty_like(self.parts)
        for row, matrix in zip(gradient, matrices, strict=True):
            matrix *= inverse
            row[:] = matrix.sum(), np.vdot(matrix, distance), np.vdot(matrix, lag)
        gradient[:, 1:] /= np.where(_TUNED, self.parts, 1)[:, 1:]
        return log_determinant + float(z @ weights), gradient[_TUNED]


def _decay(apart: Floats, length: float) -> Floats:
    return np.exp(-apart / length) if length else (apart == 0).astype(float)


def inverse_root(matrix: Floats, variance: Floats) -> tuple[Floats, float]:
    """L⁻¹ and the log-determinant, where L Lᵀ is `matrix` with `variance` on its diagonal."""
    # A relative 1e-10 keeps the factor sound where the stations hardly change at all.
    np.fill_diagonal(matrix, matrix.diagonal() * (1 + 1e-10) + variance)
    factor, _ = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    log_determinant = 2 * float(np.log(factor.diagonal()).sum())
    return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0], log_determinant
