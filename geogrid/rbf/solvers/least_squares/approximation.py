"""Least-squares approximation (Cervenka and Skala): place the centres, tune, and solve."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from geogrid.core.arrays import Ints
from geogrid.core.errors import FitError
from geogrid.rbf.compiled.threads import in_parallel
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.kernels.catalog import KERNELS
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Samples, search_tree, snapped, spread_sample
from geogrid.rbf.solvers.choice import Solved
from geogrid.rbf.solvers.least_squares.centers import feature_centers
from geogrid.rbf.solvers.least_squares.regression import BLOCK_ROWS, MOST_THREADS, Regression
from geogrid.rbf.solvers.local import MOST_ROUNDING
from geogrid.rbf.tuning.search import Search
from geogrid.rbf.tuning.tuner import bases

_CANDIDATES = ("thin_plate", "linear", "cubic", "multiquadric", "matern32")
_STEADY = ("thin_plate", "linear")
_MOST_BY_DEFAULT = 1000
_WHOLE = 130
_WINDOWS = 4
_WINDOW_CENTERS = 64
_ROWS_PER_CENTER = 12
_LEAST_BUSY = 0.3
# Thousands of points would make a gain of 0.1 % look worth another round of the search.
_MOST_EVIDENCE = 200


def center_count(points: int, centers: int | None) -> int:
    """As asked, or else at most a third of the points and at most 1,000."""
    if centers is None:
        return min(max(points // 3, 10), points, _MOST_BY_DEFAULT)
    if centers > points:
        raise FitError(
            f"--centers {centers} is more than the {points:,} places that have a value. "
            "Give fewer, or leave --centers out."
        )
    return centers


def least_squares_bytes(points: int, centers: int | None) -> int:
    """The most memory that the solver takes, beyond the points themselves."""
    count = center_count(points, centers)
    rows = min(points, BLOCK_ROWS * MOST_THREADS)
    return 8 * (14 * count**2 + 2 * rows * count + 6 * points)


def starting_models(names: tuple[str, ...], fixed: FixedSettings, degree: int = 1) -> list[Model]:
    """Untuned, for the wished kernel or those of `names` that suit. A free trend has `degree`."""
    if fixed.kernel:
        found = bases(fixed)
    else:
        found = [model for name in names for model in bases(replace(fixed, kernel=name))]
        shaped = fixed.shape or fixed.spread != 0
        found = [model for model in found if model.facts.has_shape or not shaped]
    if fixed.degree is not None:
        return found
    return [replace(model, degree=max(model.degree, degree)) for model in found]


@dataclass(frozen=True)
class Windows:
    """A few parts of the problem, each with its own centres, so that tuning has a fixed cost."""

    parts: tuple[tuple[Samples, Ints], ...]
    spacing: float
    """The median distance between neighbouring centres."""
    tune_smoothing: bool

    @classmethod
    def of(
        cls,
        samples: Samples,
        centers: Ints,
        tune_smoothing: bool,
        rows_each: int = _ROWS_PER_CENTER,
    ) -> Windows:
        tree = search_tree(snapped(samples.xy[centers]))
        rows = spread_sample(len(samples), max(rows_each * len(centers), 1000))
        owners = tree.query(snapped(samples.xy[rows]))[1]
        groups = [np.arange(len(centers))]
        if len(centers) > _WHOLE:
            middles = tree.data[spread_sample(len(centers), _WINDOWS)]
            groups = list(tree.query(middles, _WINDOW_CENTERS)[1])
        parts = []
        for group in groups:
            members = np.union1d(rows[np.isin(owners, group)], centers[group])
            parts.append(
                (samples.take(members).centered(), np.searchsorted(members, centers[group]))
            )
        return cls(tuple(parts), _spacing(tree), tune_smoothing)

    def fits(self, model: Model) -> list[Regression]:
        return [Regression(*part, model, self.tune_smoothing) for part in self.parts]

    def smoothed(self, model: Model) -> Model:
        """`model` with the smoothing that the windows find for it."""
        found = sorted((fit.model for fit in self.fits(model)), key=lambda r: r.smoothing)
        return found[len(found) // 2]

    def rmse(self, model: Model) -> float:
        """Leave-one-out; infinite where the solve is rounding noise."""
        fits = self.fits(model)
        if not all(fit.rounding < MOST_ROUNDING for fit in fits):
            return math.inf
        residuals = [(fit.leave_one_out() - fit.samples.z)[: fit.samples.measured] for fit in fits]
        squares = np.concatenate(residuals) ** 2
        known = squares[np.isfinite(squares)]
        return math.sqrt(known.mean()) if 2 * len(known) > len(squares) else math.inf

    def deviance(self, model: Model) -> float:
        evidence = min(sum(len(samples) for samples, _ in self.parts), _MOST_EVIDENCE)
        return 2 * evidence * math.log(self.rmse(model) + 1e-10)

    def search(self, fixed: FixedSettings) -> Search:
        """Over shape, spread and anisotropy. Each fit finds its own smoothing."""
        extent = max(samples.extent for samples, _ in self.parts)
        # The search goes down to an eighth of this. Narrower kernels leave a bump at each centre.
        spacing = 6 * self.spacing
        return Search(replace(fixed, smoothing=0.0), self.deviance, spacing, extent)


def centers_and_windows(samples: Samples, fixed: FixedSettings) -> tuple[Ints, Windows]:
    """The centres to solve with, and the windows to tune on.

    Where noise leaves most centres idle, a window shows no signal to tune on. The windows then
    take fewer centres, and so does the solve unless their number was given.
    """
    asked = useful = feature_centers(samples, center_count(len(samples), fixed.centers))
    while len(useful) >= 60:
        probes = Windows.of(samples, useful, True, rows_each=300).fits(Model("cubic"))
        if np.mean([fit.busy for fit in probes]) > _LEAST_BUSY:
            break
        useful = feature_centers(samples, len(useful) // 2)
    centers = asked if fixed.centers else useful
    return centers, Windows.of(samples, useful, fixed.smoothing is None)


def _refuse_short_support(samples: Samples, centers: Ints, fixed: FixedSettings) -> None:
    if fixed.kernel and fixed.shape and KERNELS[fixed.kernel].compact:
        apart = _spacing(search_tree(samples.xy[centers]))
        if fixed.shape * math.exp((fixed.spread or 0) / 2) <= apart:
            raise FitError(
                f"{fixed.kernel} reaches only as far as its shape, and most centres have no "
                f"neighbour within {apart / fixed.map_unit:.4g}. Give a --shape several "
                "times that, or more --centers."
            )


def _runs_wild(fit: Regression, centers: Ints) -> bool:
    """Whether it strays far outside the data's range in a void, which no held-out point shows."""
    xy, z = fit.samples.xy[centers], fit.samples.z
    random = np.random.default_rng(0)
    starts, ends = xy[random.integers(len(xy), size=(2, 1000))]
    between = starts + random.random((1000, 1)) * (ends - starts)
    values = fit.field().values(*np.ascontiguousarray(between.T))
    return bool(max(z.min() - values.min(), values.max() - z.max()) > np.ptp(z) / 2 + 1e-6)


def _spacing(tree: KDTree) -> float:
    return max(float(np.median(tree.query(tree.data, 2)[0][:, 1])), 1e-6)


def tune_least_squares(
    samples: Samples, fixed: FixedSettings, threads: int
) -> tuple[Model, int, tuple[tuple[Model, float], ...]]:
    """The best model, the number of centres, and each model tried with its held-out error."""
    centers, windows = centers_and_windows(samples, fixed)
    _refuse_short_support(samples, centers, fixed)
    search = windows.search(fixed)
    tuned = in_parallel(search.best, starting_models(_CANDIDATES, fixed), threads)
    best, cost = min(tuned, key=lambda pair: round(pair[1], 2))
    if fixed.stretch is None and np.ptp(samples.xy[:, 1]) and math.isfinite(cost):
        best = search.stretched(best, cost)[0]

    fit = Regression(samples, centers, best, windows.tune_smoothing)
    # All the centres together are worse conditioned than a window of them.
    for _ in range(8 if fixed.shape is None and best.facts.has_shape else 0):
        if fit.rounding < MOST_ROUNDING:
            break
        best = replace(best, shape=best.shape * 0.7)
        fit = Regression(samples, centers, best, windows.tune_smoothing)
    for steadier in () if fixed.kernel else _STEADY:
        model = next((model for model, _ in tuned if model.kernel == steadier), None)
        if model and _runs_wild(fit, centers):
            best = replace(model, stretch=best.stretch)
            fit = Regression(samples, centers, best, windows.tune_smoothing)
    samples.remembered((fit.model, len(centers)), lambda: fit)
    models = [
        fit.model if (r.kernel, r.exponent) == (best.kernel, best.exponent) else windows.smoothed(r)
        for r, _ in tuned
    ]
    errors = in_parallel(windows.rmse, models, threads)
    return (
        fit.model,
        len(centers),
        tuple((r, e if e < math.inf else math.nan) for r, e in zip(models, errors, strict=True)),
    )


def solve_least_squares(samples: Samples, model: Model, count: int, threads: int) -> Solved:
    def regression() -> Regression:
        return Regression(samples, feature_centers(samples, min(count, len(samples))), model)

    # Tuning ends with this very fit, unless the values have changed since.
    fit = samples.remembered((model, count), regression)
    fit = fit if fit.samples.z is samples.z else regression()
    left_out = fit.leave_one_out(threads)
    return Solved(
        model,
        "least-squares",
        fit.field(),
        fit.condition(),
        fit.rounding,
        left_out,
        min(count, len(samples)),
    )
