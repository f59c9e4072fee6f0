"""From points on the map to samples that the solvers can take, or a refusal that says why not."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.errors import FitError, InputError
from geogrid.core.geodesy.plane import Plane
from geogrid.core.notices import Notice
from geogrid.core.points import Points
from geogrid.evaluate.stream import THREAD_BYTES
from geogrid.options.run import RunOptions
from geogrid.rbf.anisotropy import Stretch
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.kernels.catalog import KERNELS
from geogrid.rbf.kernels.shapes import shape_mix
from geogrid.rbf.samples import Frame, Samples
from geogrid.rbf.solvers.choice import solver_for
from geogrid.rbf.tuning.gaps import Gaps
from geogrid.surface.diagnostics import advice
from geogrid.surface.settings import FitSettings

# What a fit holds for each point: its columns, the index and the patches.
_POINT_BYTES = 160


@dataclass(frozen=True)
class Prepared:
    points: Points
    plane: Plane
    frame: Frame
    samples: Samples
    warnings: tuple[str, ...]

    @classmethod
    def of(
        cls,
        points: Points,
        settings: FitSettings,
        plane: Plane | None = None,
        like: Frame | None = None,
    ) -> Prepared:
        """From merged points. With `like`, the frame has its units and its stretch."""
        _refuse_too_few(points)
        plane = plane or Plane.around(points)
        u, v = plane.project(points.x, points.y)
        z, sigma, warnings = _transformed(points, settings)
        frame = Frame.around(u, v, z, trend=settings.model.trend != "none")
        frame = (
            replace(frame, stretch=settings.strong_stretch)
            if like is None
            else replace(like, x=frame.x, y=frame.y)
        )
        samples = frame.samples(u, v, z, sigma)
        if (bounds := _bounds(points, z, settings)) is not None:
            strict = (points.sides > 0) | ((points.sides < 0) & (not has_non_detects(points)))
            samples = replace(samples, bounds=(bounds - frame.z) / frame.height, strict=strict)
        mix = shape_mix(samples, settings.model.shape_strategy, settings.model.seed)
        if settings.values.transform == "none":
            warnings += advice.on_wrapping(points, samples)
        warnings += advice.on_far_points(points, samples.far)
        return cls(points, plane, frame, replace(samples, mix=mix), warnings)

    def stretched(self, stretch: Stretch) -> Prepared:
        """In a frame that stretches out this anisotropy."""
        frame = replace(self.frame, stretch=stretch)
        return replace(self, frame=frame, samples=self.samples.stretched(frame.metric))

    def without(self, index: Ints, reason: str) -> Prepared:
        """With some points dropped, and counted under `reason`."""
        points, samples = self.points, self.samples
        source = points.source.dropping(reason, len(index))
        points = points.take(np.delete(np.arange(len(points)), index)).replace(source=source)
        _refuse_too_few(points)
        return replace(
            self, points=points, samples=samples.take(np.delete(np.arange(len(samples)), index))
        )


def _refuse_too_few(points: Points) -> None:
    if len(points) < 3:
        lost = "".join(f"; {n:,} {why}" for why, n in points.source.dropped.items())
        raise InputError(
            f"{points.source.name}: a surface needs values at three places or more, and there are "
            f"{len(points)}{lost}. `geogrid info` shows what was read."
        )
    x, y = points.x - points.x[0], points.y - points.y[0]
    far = np.argmax(np.abs(x) + np.abs(y))
    if np.abs(x * y[far] - y * x[far]).max() <= 1e-6 * (x[far] ** 2 + y[far] ** 2):
        raise InputError(
            f"{points.source.name}: all {len(points):,} points lie on one line, which fixes no "
            "surface. Check --x and --y, add points off the line, or use `geogrid profile`."
        )


def _transformed(
    points: Points, settings: FitSettings
) -> tuple[Floats, Floats | None, tuple[str, ...]]:
    name, z, sigma, limits = points.source.name, points.z, points.sigma, settings.values
    warnings = []
    if sigma is not None and not (sigma >= 0).all():
        raise InputError(
            f"{name}: the error in row {points.rows[np.argmin(sigma >= 0)]} is missing or "
            "negative. Give every point a --sigma of 0 or more."
        )
    if points.sides.all():
        message = (
            f"{name}: every value is only a bound, so the surface shows little but the limits."
        )
        warnings.append(Notice("only-bounds", message))
    elif not np.ptp(z):
        warnings.append(
            Notice("flat-values", f"{name}: every value is {z[0]:g}, so the surface is flat.")
        )
    for flag, limit, side in (("--min", limits.min, -1), ("--max", limits.max, 1)):
        if limit is not None and (beyond := int((side * (z - limit) > 0).sum())):
            warnings.append(
                Notice(
                    "data-beyond-limit",
                    f"{name}: the data itself breaks {flag} {limit:g} at {beyond:,} of "
                    f"{len(z):,} points (out to {side * (side * z).max():g}). "
                    "The surface is cut there.",
                )
            )
    if limits.transform == "log":
        if z.min() < 0 or not z.max():
            raise InputError(
                f"{name}: --transform log needs positive values, and row "
                f"{points.rows[z.argmin()]} has {z.min():g}. If that marks a missing value, name "
                "it with --null; otherwise leave out --transform."
            )
        if zeros := int((z == 0).sum()):
            floor = z[z > 0].min() / 2
            z = np.maximum(z, floor)
            warnings.append(
                Notice(
                    "zero-in-logarithm",
                    f"{name}: 0 has no logarithm, so it is fitted as {floor:g}, half the least "
                    f"positive value, at {zeros:,} of {len(z):,} points.",
                )
            )
        z, sigma = np.log(z), None if sigma is None else sigma / z
    return z, sigma, tuple(warnings)


def has_non_detects(points: Points) -> bool:
    """Whether the upper bounds are detection limits of an amount, and not the ends of holes."""
    if points.censored is None or not points.censored.any():
        return False
    from geogrid.readers.columns.names import is_height

    name = points.source.columns.get("z", "z")
    return bool(points.z.min() >= 0) and not (len(name) > 1 and is_height(name, exact=False))


def _bounds(points: Points, z: Floats, settings: FitSettings) -> Floats | None:
    """The least and the greatest that each fitted value may be; NaN for a measurement.

    A value that lies on --min or --max, as a dry gauge does, says only that the field is beyond it.
    """
    values, sides = settings.values, points.sides
    is_plain = values.transform == "none"
    for side, limit in ((-1, values.min), (1, values.max)):
        if settings.is_auto and is_plain and limit is not None and np.ptp(z):
            sides[(z == limit) & (sides == 0)] = side
    if not sides.any():
        return None
    low = np.where(sides < 0, -np.inf, np.where(sides > 0, z, np.nan))
    high = np.where(sides > 0, np.inf, np.where(sides < 0, z, np.nan))
    if is_plain and points.censored is not None and has_non_detects(points):
        # A non-detect is an amount, however small.
        low[points.censored & (z > 0)] = 0.0
    return np.column_stack([low, high])


def refuse_short_support(name: str, samples: Samples, fixed: FixedSettings) -> None:
    if fixed.kernel and fixed.shape and KERNELS[fixed.kernel].compact:
        apart = Gaps.of(samples).spacing
        if fixed.shape * math.exp((fixed.spread or 0) / 2) <= apart:
            raise FitError(
                f"{name}: {fixed.kernel} reaches only as far as its shape, "
                f"{fixed.shape / fixed.map_unit:.4g}, and most points have no "
                f"neighbour within {apart / fixed.map_unit:.4g}. "
                "Give a --shape several times that, or auto."
            )


def singular(name: str) -> FitError:
    return FitError(
        f"{name}: with these settings the system is singular. "
        "Give a smaller --shape or some --smoothing, or leave both on auto."
    )


def affordable_threads(points: Points, fixed: FixedSettings, run: RunOptions) -> int:
    """How many solves fit in the memory budget at once. Refuses a job in which none does."""
    count, held = len(points), len(points) * _POINT_BYTES
    solver = solver_for(count, fixed)
    each = 8 * count**2 if solver == "dense" else THREAD_BYTES // 2
    if solver == "least-squares":
        from geogrid.rbf.solvers.least_squares.approximation import least_squares_bytes

        each = least_squares_bytes(count, fixed.centers)
    if held + each > run.memory:
        need = f"{(held + each) / 1e9:,.2f} GB, and --memory allows {run.memory / 1e9:g} GB"
        if solver == "dense":
            raise FitError(
                f"{points.source.name}: a dense solve of {count:,} points needs {need}. "
                "Use --solver patches, which is as accurate, or raise --memory."
            )
        raise FitError(
            f"{points.source.name}: {count:,} points need {need}. "
            f"Raise --memory, {'give fewer --centers, ' if fixed.centers else ''}"
            "or grid the area in parts with --where."
        )
    return min(run.threads, (run.memory - held) // each)
