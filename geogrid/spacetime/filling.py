"""Every station's value on every date, from the readings that there are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from geogrid.core.arrays import Floats
from geogrid.core.points import Points
from geogrid.rbf.compiled.threads import in_parallel
from geogrid.spacetime.blocks import Schedule, StationBlock, blocks
from geogrid.spacetime.covariance import Cells, Covariance, inverse_root

Z95 = 1.96
_BLOCK, _MARGIN = 500, 4
_TUNING_BLOCK, _TUNING_MARGIN, _TUNING_SAMPLES = 200, 2, 10
# A station's scale starts from this many readings' worth of the usual one.
_PRIOR_READINGS = 5
_SCALING_READINGS = 40


@dataclass(frozen=True)
class Scale:
    """The scale on which the values are normal: log(z + `shift`), or with None their own."""

    shift: float | None = None
    floor: float = -math.inf
    """The least that a value can be."""
    is_log: bool = False
    """Whether the shift is small beside nearly all of the values."""

    def forward(self, z: Floats) -> Floats:
        return z if self.shift is None else np.log(z + self.shift)

    def back(self, w: Floats) -> Floats:
        return np.maximum(w if self.shift is None else np.exp(w) - self.shift, self.floor)

    def slope(self, z: Floats) -> Floats:
        return np.ones_like(z) if self.shift is None else 1 / (z + self.shift)


@dataclass(frozen=True)
class Filled:
    """`mean` and `variance` are (stations, dates), on the `scale`, and exact where z was read."""

    scale: Scale
    covariance: Covariance
    mean: Floats
    variance: Floats
    noise: Floats
    """The variance of a repeated reading at each station."""
    held_out: Floats
    """Each reading as predicted without it, in the values' unit."""


@dataclass(frozen=True)
class _Evidence:
    """The readings on a scale, each between `low` and `high`, which are equal for a number.

    `z` and `variance` are normal readings that stand in for the intervals, as in expectation
    propagation. All are counted from `centre`.
    """

    scale: Scale
    centre: float
    low: Floats
    high: Floats
    z: Floats
    variance: Floats

    @classmethod
    def of(cls, points: Points, scale: Scale) -> _Evidence:
        w, sides, slope = scale.forward(points.z), points.sides, scale.slope(points.z)
        spread = float(w.std()) or 1.0
        bottom = np.maximum(scale.forward(np.array(scale.floor)), w - 10 * spread)
        low, high = np.where(sides < 0, bottom, w), np.where(sides > 0, w + 10 * spread, w)
        z = np.clip((low + high) / 2, w - spread, w + spread)
        variance = (z - w) ** 2 / 3
        if points.sigma is not None:
            variance = np.where(low < high, variance, (points.sigma * slope) ** 2)
        centre = float(z.mean())
        return cls(scale, centre, low - centre, high - centre, z - centre, variance)

    def posterior(self, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """Each reading's mean and variance, from its own evidence and what the others predict."""
        gain = variance / (variance + self.variance)
        new_mean, new_variance = mean + gain * (self.z - mean), variance * (1 - gain)
        at = self.low < self.high
        new_mean[at], new_variance[at] = truncated(
            mean[at], variance[at], self.low[at], self.high[at]
        )
        return new_mean, new_variance

    def updated(self, mean: Floats, variance: Floats) -> _Evidence:
        """With stand-ins that move those predictions as the intervals do, damped by half."""
        at = self.low < self.high
        new_mean, new_variance = (part[at] for part in self.posterior(mean, variance))
        precision = np.maximum(1 / new_variance - 1 / variance[at], 1e-6 / variance[at])
        pull = new_mean * (precision + 1 / variance[at]) - mean[at] / variance[at]
        z, own = self.z.copy(), self.variance.copy()
        own[at] = 2 / (precision + 1 / self.variance[at])
        z[at] = own[at] * (pull + self.z[at] / self.variance[at]) / 2
        return replace(self, z=z, variance=own)


def truncated(mean: Floats, variance: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of normal distributions that are cut to lie from `low` to `high`."""
    std = np.sqrt(variance)
    # Mirrored into the lower tail, where the normal's integral keeps its digits.
    sign = np.where(low + high > 2 * mean, -1, 1)
    a, b = np.sort([sign * (low - mean) / std, sign * (high - mean) / std], axis=0)
    log_mass = log_ndtr(b) + np.log(-np.expm1(np.minimum(log_ndtr(a) - log_ndtr(b), -1e-300)))
    at_a, at_b = (np.exp(-(end**2) / 2 - log_mass) / math.sqrt(2 * math.pi) for end in (a, b))
    shift = np.clip(at_a - at_b, a, b)
    share = np.clip(1 + a * at_a - b * at_b - shift**2, 1e-12, np.minimum(1, (b - a) ** 2 / 12))
    return mean + sign * shift * std, share * variance


def fill(points: Points, schedule: Schedule, is_log: bool, threads: int) -> Filled:
    """`points` are the readings of `schedule`, in its order. `is_log` rules out the plain scale."""
    samples = _spread(
        [b.readings for b in blocks(schedule, _TUNING_BLOCK, _TUNING_MARGIN)], _TUNING_SAMPLES
    )
    samples = list({some.tobytes(): some for some in samples}.values())
    sampled = np.concatenate(samples)

    def first_fit(scale: Scale) -> tuple[float, _Evidence, Covariance, Covariance]:
        evidence = _Evidence.of(points, scale)
        guess = _first_guess(schedule, evidence.z)
        covariance, deviance = guess.tuned(samples, evidence.z, evidence.variance, guess)
        slopes = scale.slope(scale.back(evidence.z[sampled] + evidence.centre))
        return deviance - 2 * np.log(slopes).sum(), evidence, guess, covariance

    fits = in_parallel(first_fit, _scales(points, is_log), threads)
    _, evidence, guess, covariance = min(fits, key=lambda fit: fit[0])

    every = list(blocks(schedule, _BLOCK, _MARGIN))
    has_bounds = (evidence.low < evidence.high).any()
    some = every if has_bounds else _enough(every, schedule)
    at = schedule.station, schedule.date
    # Two rounds settle the scales. The stand-ins for bounds, being damped, take longer.
    rounds = 4 if has_bounds else 2
    for step in range(rounds):
        mean, variance = (part[at] for part in _predicted(covariance, evidence, some, threads))
        squares = _squared_residuals(evidence, mean, variance)
        covariance = replace(covariance, scales=_rescaled(covariance, squares)[0])
        if has_bounds:
            evidence = evidence.updated(mean, variance)
        if step == rounds - 2:
            covariance, _ = covariance.tuned(samples, evidence.z, evidence.variance, guess)

    mean, variance = _predicted(covariance, evidence, every, threads)
    held_out = evidence.scale.back(mean[at] + evidence.centre)
    _, squares = _rescaled(covariance, _squared_residuals(evidence, mean[at], variance[at]))
    squares = squares[evidence.low == evidence.high]
    widening = float(np.quantile(squares, 0.95)) / Z95**2 if len(squares) >= 20 else 1.0
    variance *= max(widening, 0.25)
    mean[at], variance[at] = evidence.posterior(mean[at], variance[at])
    noise = covariance.parts[-1, 0] * covariance.scales**2
    return Filled(evidence.scale, covariance, mean + evidence.centre, variance, noise, held_out)


def _scales(points: Points, is_log: bool) -> list[Scale]:
    """Logarithms are candidates for amounts that span a wide range."""
    z = points.z
    if z.min() < 0 or not z.max():
        return [Scale()]
    least, usual = np.quantile(z[z > 0], [0.02, 0.5])
    logs = [Scale(float(least / 2), 0.0, True), Scale(float(usual), 0.0)]
    if is_log:
        return logs[:1]
    is_amount = (points.sides < 0).any() or z.min() == 0
    return [Scale(None, 0.0 if is_amount else -math.inf), *logs[: 2 * (z.max() > 3 * usual)]]


def _first_guess(schedule: Schedule, z: Floats) -> Covariance:
    levels = np.bincount(schedule.station, z) / np.bincount(schedule.station)
    total = float(z.var()) or 1e-12
    changing = max(float(np.var(z - levels[schedule.station])), 1e-6 * total)
    return Covariance.first_guess(schedule, max(float(levels.var()), changing / 10), changing)


def _spread[Item](items: list[Item], most: int) -> list[Item]:
    """At most `most` of the items, from all over the list."""
    return [items[i] for i in sorted(np.random.default_rng(0).permutation(len(items))[:most])]


def _enough(every: list[StationBlock], schedule: Schedule) -> list[StationBlock]:
    """Blocks that hold enough of each station's readings to tell its scale."""
    by_group: dict[int, list[StationBlock]] = {}
    for block in every:
        by_group.setdefault(int(block.stations[0]), []).append(block)
    share = _SCALING_READINGS * len(schedule.xy) / len(schedule.station)
    return [b for group in by_group.values() for b in _spread(group, math.ceil(share * len(group)))]


def _squared_residuals(evidence: _Evidence, mean: Floats, variance: Floats) -> Floats:
    """Of each reading from its prediction, in standard errors; for a bound, what is expected."""
    new_mean, new_variance = evidence.posterior(mean, variance)
    return ((new_mean - mean) ** 2 + new_variance) / variance


def _rescaled(covariance: Covariance, squares: Floats) -> tuple[Floats, Floats]:
    """The stations' scales that suit the squared residuals, of which those unknown are NaN.

    Also each square as it would be if its own reading had had no say in its station's scale.
    """
    station, scales = covariance.schedule.station, covariance.scales
    # A station's only reading tells its offset, and nothing of how it moves.
    tells = np.isfinite(squares) & (np.bincount(station)[station] > 1)
    if not tells.any():
        return scales, squares
    own = np.where(tells, squares, 0) * scales[station] ** 2
    total, count = np.bincount(station, own), np.bincount(station, tells)
    means = np.maximum(total / np.maximum(count, 1), 1e-3)
    total += _PRIOR_READINGS * np.exp(np.average(np.log(means), weights=count))
    count += _PRIOR_READINGS
    without = (total[station] - own) / (count[station] - tells)
    return np.sqrt(total / count), squares * (total / count)[station] / without


def _predicted(
    covariance: Covariance, evidence: _Evidence, chosen: Sequence[StationBlock], threads: int
) -> tuple[Floats, Floats]:
    """(stations, dates): each cell's mean and variance without its own reading, if it has one."""
    schedule = covariance.schedule
    mean, variance = np.full((2, len(schedule.xy), len(schedule.times)), np.nan)
    is_read = np.zeros(mean.shape, bool)
    is_read[schedule.station, schedule.date] = True

    def predict(block: StationBlock) -> None:
        z, own = evidence.z[block.readings], evidence.variance[block.readings]
        read = Cells(schedule.station[block.readings], schedule.date[block.readings])
        root, _ = inverse_root(covariance.between(read, read), own)
        whitened = root @ z

        core = np.isin(read.station, block.stations) & np.isin(read.date, block.dates)
        at, columns = (read.station[core], read.date[core]), root[:, core]
        precision = np.einsum("ij,ij->j", columns, columns)
        mean[at] = z[core] - whitened @ columns / precision
        variance[at] = np.maximum(1 / precision - own[core], 1e-9 / precision)

        rows, cols = np.nonzero(~is_read[np.ix_(block.stations, block.dates)])
        unread = Cells(block.stations[rows], block.dates[cols])
        across, prior = (
            root @ covariance.between(read, unread),
            covariance.variances(unread.station),
        )
        mean[unread] = whitened @ across
        variance[unread] = np.maximum(prior - np.einsum("ij,ij->j", across, across), 1e-12 * prior)

    in_parallel(predict, chosen, threads)
    return mean, variance
