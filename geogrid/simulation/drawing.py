"""A surface's realizations on a grid.

Each is the surface plus its standard error times a field of unit variance, which is a random field
less its own kriging from the points. All of that is in the fit's own space, so that transforms,
guides, faults and limits act on a realization as they do on the surface.
"""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Iterator
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.errors import FitError, OptionError
from geogrid.core.grids.grid import Grid, Window
from geogrid.derive.sampling import on_grid
from geogrid.evaluate.nodes import plane_nodes
from geogrid.options.model import WITH_ERRORS
from geogrid.rbf.compiled.threads import in_parallel, one_blas_thread
from geogrid.rbf.uncertainty import Z95
from geogrid.rbf.warp import Warp
from geogrid.simulation.conditioning import Conditioning
from geogrid.simulation.covariance import Covariances, Matern
from geogrid.simulation.nugget import BUMP_RANGE, Nugget
from geogrid.simulation.waves import GOLDEN, Waves

if TYPE_CHECKING:
    from geogrid.surface.settings import FitSettings
    from geogrid.surface.surface import Surface

_MOST_AT_ONCE = 100
_BAND = 128
# The shortest wave, as a share of the distance between neighbouring points.
_FINEST = 1 / 50


def check_simulation(settings: FitSettings) -> None:
    """Refuse, before the fit, what has no realizations."""
    if settings.values.transform == "direction":
        raise OptionError(
            "--realizations has no meaning with --transform direction. Leave one of them out."
        )
    if (algorithm := settings.model.algorithm) not in WITH_ERRORS:
        raise OptionError(
            f"--realizations needs a standard error, and --algorithm {algorithm} has none. "
            "Leave one of them out."
        )


def batches(count: int, surfaces: int = 1) -> Iterator[range]:
    """The realizations to draw together. Each takes a megabyte, for each of the surfaces."""
    size = max(1, _MOST_AT_ONCE // surfaces)
    return (range(start, min(start + size, count)) for start in range(0, count, size))


class Simulation:
    """A realization's value at a place follows from the surface, the seed and its own number.

    Surfaces of different data are drawn independently, even with one seed. `is_tied` says that
    the caller adds what the surface leaves at its points, as a stack does.
    """

    def __init__(
        self,
        surface: Surface,
        grid: Grid,
        seed: int = 0,
        threads: int = 1,
        *,
        is_tied: bool = False,
    ) -> None:
        from scipy.spatial import KDTree

        check_simulation(surface.settings)
        if not surface.has_std or surface.tuned is None:
            raise FitError(
                f"{surface.points.source.name}: realizations need a standard error, and this "
                f"{surface.model.name} of {len(surface.points):,} points has none. Give five "
                "points or more, and leave out --algorithm."
            )
        self._grid, self._threads, self._sampler = grid, threads, surface.error_sampler
        given, frame = surface.given, self._sampler.frame
        # By the order of the values, which a change of unit leaves alone.
        self._seed = [seed, zlib.crc32(np.argsort(given.z, kind="stable").astype("<i8").tobytes())]

        def placed(xy: Floats) -> Floats:
            x, y = surface.plane.unproject(*frame.unplace(*xy.T))
            return np.column_stack(on_grid(x, y, surface.crs, grid))

        # Waves are drawn in the grid's coordinates, where a tile is a plain lattice.
        extent = float(np.ptp(given.box, axis=0).max())
        step = 1e-3 * extent
        self._origin, *beside = placed(given.box.mean(axis=0) + np.eye(3, 2, -1) * step)
        self._axes = np.linalg.inv((beside - self._origin).T / step)
        self._xy = placed(given.xy) - self._origin

        count = len(given)
        gaps = KDTree(given.xy).query(given.xy, 2)[0][:, 1]
        usual_gap = max(float(np.median(gaps)), 1e-6 * extent)
        self._shortest = _FINEST * usual_gap
        spacing = extent / math.sqrt(count)
        members = [Matern.like(member, spacing) for member in surface.tuned.fields[0].members]
        measured, bounded = np.ones(count, bool), given.bounded
        measured[bounded] = len(bounded) == count
        self._tied: Callable[[Floats, Floats], Floats] = self._fields
        bumps = None
        if _has_nugget(surface):
            bumps = BUMP_RANGE * usual_gap
            z = None if is_tied else given.z[measured]
            self._tied = Nugget(given.xy[measured], z, gaps[measured], self._fields).tied
        self._covariances = Covariances(members, spacing, count, bumps)
        self._conditioning = Conditioning(
            self._xy[measured], given.noise()[measured], self._axes, self._covariances
        )
        self._noise = np.random.default_rng(self._seed).standard_normal(count + 2**16)
        ends = np.empty((0, 2)) if given.bounds is None else given.bounds[bounded]
        mean = self._fields(*given.xy[bounded].T)[0]
        rooms = np.fmax((ends - mean[:, None]) * (-1, 1), 0)
        self._bounds = self._xy[bounded], gaps[bounded], rooms

    def draws(self, window: Window, numbers: range) -> Iterator[Floats]:
        """The values on one window of each realization in a batch, in the user's units."""
        x, y = (
            nodes - at for nodes, at in zip(self._grid.nodes(window), self._origin, strict=True)
        )
        u, v = self._sampler.frame.place(*plane_nodes(self._sampler.plane, self._grid, window))
        waves, sizes, shifts = zip(*map(self._drawn, numbers), strict=True)
        kriged = np.empty((len(numbers), len(y), len(x)), np.float32)

        def at_points(points: Ints) -> Floats:
            fields = np.column_stack([one.at(self._conditioning.xy[points]) for one in waves])
            noise = self._noise[points[:, None] + shifts]
            return fields + np.sqrt(self._conditioning.noise[points, None]) * noise

        def band(rows: slice) -> list[Floats]:
            gain = self._conditioning.krige(x, y[rows], at_points, kriged[:, rows])
            return [*self._tied(u[rows], v[rows]), gain.astype(np.float32)]

        with one_blas_thread():
            bands = [slice(row, row + _BAND) for row in range(0, len(y), _BAND)]
            mean, error, gain = map(
                np.vstack, zip(*in_parallel(band, bands, self._threads), strict=True)
            )
        limits = self._limits(x, y, error)

        height = self._sampler.frame.height
        warps = {one.covariance.warp for one in waves}
        warped = {warp: _warped(warp, mean, error) for warp in warps if warp.rate}

        def finished(index: int) -> Floats:
            field, warp = gain * waves[index].on(x, y) - kriged[index], waves[index].covariance.warp
            field *= sizes[index]
            if warp.rate:
                values = warp.inverse(warped[warp][0] + warped[warp][1] * field) - mean
            else:
                values = error * field
            if limits is not None:
                # Reflected, not cut, so that it stays as rough.
                kept = values.clip(-limits[0], limits[1])
                values = (2 * kept - values).clip(-limits[0], limits[1])
            values += mean
            if self._sampler.options.transform == "log":
                # Beyond the data it grows in a straight line, or one cell would dwarf the map.
                excess = np.maximum(values - np.maximum(mean, self._sampler.extremes[1]), 0)
                values += np.log1p(excess * height) / height - excess
            return self._sampler.restore(values)

        together = min(self._threads, 8)
        for start in range(0, len(numbers), together):
            with one_blas_thread():
                some = in_parallel(
                    finished, range(len(numbers))[start : start + together], self._threads
                )
            yield from some

    def _drawn(self, number: int) -> tuple[Waves, float, int]:
        """A realization's unconditional field, its size, and its place in the noise table."""
        random, mixture = np.random.default_rng([*self._seed, number + 1]), self._covariances
        # Irrational steps spread the settings evenly over any number of realizations.
        steps = number * np.array([GOLDEN, math.sqrt(2)])
        quantile, choice = (np.random.default_rng(self._seed).random(2) + steps) % 1
        covariance = mixture.variants[int(choice * len(mixture.variants))]
        # The standard error is itself a guess. This is the deviation of the logarithm of the true
        # error over it, on real surfaces. The mean square of the size stays about 1.
        doubt = 2.4 / math.sqrt(len(self._xy) + 5)
        size = math.exp(doubt * NormalDist().inv_cdf(0.005 + 0.99 * quantile) - doubt**2)
        waves = Waves(mixture, covariance, self._shortest, self._axes, random)
        return waves, size, int(random.integers(2**16))

    def _fields(self, x: Floats, y: Floats) -> Floats:
        """The mean and the standard error, at places in the frame; NaN at a non-finite one."""
        fields = self._sampler.field, self._sampler.error
        finite, found = np.isfinite(x + y), np.full((2, *x.shape), np.nan)
        for field, values in zip(fields, found, strict=True):
            if field is not None and finite.any():
                whole = finite.all()
                values[finite] = field.values(
                    *((x, y) if whole else (x[finite], y[finite]))
                ).ravel()
        return found

    def _limits(self, x: Floats, y: Floats, error: Floats) -> Floats | None:
        """How far a realization may fall under the surface, and how far it may rise over it.

        At a point that is only a bound, that is the room which the surface leaves. It widens from
        there, and ends at the distance of the nearest other point.
        """
        places, gaps, rooms = self._bounds
        if not len(places):
            return None
        limits = np.full((2, *error.shape), np.inf)
        reaches = gaps[:, None] * np.hypot(*np.linalg.inv(self._axes).T)
        outside = places - places.clip((x[0], y[-1]), (x[-1], y[0]))
        for at in np.flatnonzero((np.abs(outside) < reaches).all(axis=1)):
            dx, dy = x - places[at, 0], y - places[at, 1]
            cols, rows = np.abs(dx) < reaches[at, 0], np.abs(dy) < reaches[at, 1]
            near = sum((a * dx[cols] + b * dy[rows, None]) ** 2 for a, b in self._axes / gaps[at])
            cells = np.ix_(rows, cols)
            widening = 3 * error[cells] * near / np.maximum(1 - near, 1e-9)
            for limit, room in zip(limits, rooms[at], strict=True):
                limit[cells] = np.fmin(limit[cells], room + widening)
        return limits


def _has_nugget(surface: Surface) -> bool:
    """Whether the surface leaves its points, by an amount that nobody has put down to error."""
    options, is_smoothed = (
        surface.settings.model,
        any(m.smoothing or m.centers for m in surface.models),
    )
    is_stated = surface.points.sigma is not None or bool(
        {"smoothing", "nugget"} & options.changed().keys()
    )
    return is_smoothed and not is_stated and not surface.lines


def _warped(warp: Warp, mean: Floats, error: Floats) -> tuple[Floats, Floats]:
    """The mean on a warped scale, and the error there that keeps the 95 % interval as wide."""
    middle, wanted = warp.forward(mean), Z95 * np.maximum(error, 1e-9)
    reach = wanted * warp.slope(mean)
    for _ in range(4):
        # Newton's method on the logarithms.
        low, high = warp.inverse(middle - reach), warp.inverse(middle + reach)
        width = np.maximum(high - low, 1e-12)
        growth = reach * (1 / warp.slope(low) + 1 / warp.slope(high)) / width
        reach *= (2 * wanted / width) ** (1 / growth)
    return middle, reach / Z95
