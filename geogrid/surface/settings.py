"""The user's settings for a fit, and their translation to and from the solvers' frame."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from geogrid.core.arrays import Floats
from geogrid.core.errors import OptionError
from geogrid.core.results import ModelSummary
from geogrid.options.geology import ValueOptions
from geogrid.options.model import TRENDS, CleaningOptions, ModelOptions, ratio_and_azimuth
from geogrid.rbf.anisotropy import STRONG, Stretch, followed_by, ratio_and_azimuth_of, stretch_of
from geogrid.rbf.fixed import FixedSettings
from geogrid.rbf.kernels.catalog import KERNELS, Kernel, kernel_named
from geogrid.rbf.kernels.shapes import SHAPE_RULES
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Frame, Samples


@dataclass(frozen=True)
class FitSettings:
    model: ModelOptions = field(default_factory=ModelOptions)
    cleaning: CleaningOptions = field(default_factory=CleaningOptions)
    values: ValueOptions = field(default_factory=ValueOptions)

    def __post_init__(self) -> None:
        model = self.model
        kernel = None if model.kernel == "auto" else kernel_named(model.kernel)
        if model.exponent is not None:
            _check_exponent(kernel, model.exponent)
        if model.shape_strategy != "constant" and kernel and not kernel.has_shape:
            raise OptionError(
                f"--shape-strategy {model.shape_strategy}: {kernel.name} has no shape to vary. "
                "Choose a kernel that has one, such as multiquadric."
            )
        if model.anisotropy == "local" and (
            model.solver not in ("auto", "patches") or model.centers
        ):
            remedy = "Leave out --centers" if model.centers else "Leave --solver on auto"
            raise OptionError(f"--anisotropy local works in patches. {remedy}.")

    @property
    def is_auto(self) -> bool:
        """Whether the kind of model is left to us."""
        model = self.model
        is_approximate = model.solver == "least-squares" or model.centers is not None
        return model.algorithm == "rbf" and model.kernel == "auto" and not is_approximate

    @property
    def strong_stretch(self) -> Stretch:
        """An anisotropy that the user gave, if it is strong enough to go into the frame."""
        model = self.model
        if "@" not in model.anisotropy or model.solver == "least-squares" or model.centers:
            return 0.0, 0.0
        stretch = stretch_of(*ratio_and_azimuth(model.anisotropy))
        return stretch if math.hypot(*stretch) > STRONG else (0.0, 0.0)


def _check_exponent(kernel: Kernel | None, exponent: float) -> None:
    if kernel is None or not kernel.exponents:
        takers = ", ".join(k.name for k in KERNELS.values() if k.exponents)
        raise OptionError(f"--exponent needs a --kernel that has one: {takers}.")
    growth = kernel.growth(exponent)
    problem = ""
    if growth >= 0 and growth % 2 == 0:
        problem = "is then a polynomial, and its matrix is singular"
    elif growth > 6:
        problem = "then grows too fast for a quadratic trend to hold it"
    elif growth < 0 and kernel.name != "generalized_multiquadric":
        problem = "is then infinite at its centre"
    if problem:
        raise OptionError(
            f"--exponent {exponent:g}: {kernel.name}, {kernel.formula}, {problem}. "
            f"Try {kernel.exponent:g}, or leave it out to have it tuned."
        )


def fixed_settings(options: ModelOptions, frame: Frame, samples: Samples) -> FixedSettings:
    shape: float | None = None
    spread: float | None = 0.0 if options.shape_strategy == "constant" else None
    if options.shape_range:
        low, high = options.shape_range
        shape, spread = math.sqrt(low * high) / frame.length, math.log(high / low)
    elif options.epsilon:
        shape = 1 / options.epsilon / frame.length
    elif not isinstance(options.shape, str):
        shape = options.shape / frame.length
    elif options.shape in SHAPE_RULES:
        shape = SHAPE_RULES[options.shape](samples)
    stretch = None
    if options.anisotropy == "none" or any(frame.stretch):
        stretch = (0.0, 0.0)
    elif "@" in options.anisotropy:
        stretch = stretch_of(*ratio_and_azimuth(options.anisotropy))
    smoothing = None if isinstance(options.smoothing, str) else options.smoothing
    return FixedSettings(
        kernel=None if options.kernel == "auto" else kernel_named(options.kernel).name,
        shape=shape,
        smoothing=0.0 if options.exact else smoothing,
        degree=None if options.trend == "auto" else TRENDS.index(options.trend) - 1,
        exponent=options.exponent,
        stretch=stretch,
        local=None
        if options.anisotropy == "auto" and not any(frame.stretch)
        else options.anisotropy == "local",
        spread=spread,
        geometric=options.shape_strategy == "exponential",
        solver=options.solver,
        centers=options.centers,
        by_holdout=options.shape == "loo",
        map_unit=1 / frame.length,
        frame_stretch=frame.stretch,
    )


def own_shapes(shape: ArrayLike, count: int) -> Floats:
    """One length for each of `count` points, checked."""
    lengths = np.asarray(shape, dtype=float)
    if lengths.shape != (count,) or not (np.isfinite(lengths) & (lengths > 0)).all():
        raise OptionError(
            f"shape: give one length above 0 for each of the {count:,} points "
            f"(this has {lengths.size:,} values, the least {lengths.min(initial=np.inf):g})."
        )
    return lengths


def with_own_shapes(
    samples: Samples, fixed: FixedSettings, lengths: Floats
) -> tuple[Samples, FixedSettings]:
    """One length for each centre, put as a variable shape whose range is fixed."""
    low, high = lengths.min(), lengths.max()
    spread, shape = math.log(high / low), math.sqrt(low * high) * fixed.map_unit
    samples = replace(samples, mix=np.log(high / lengths) / (spread or 1.0))
    return samples, replace(fixed, shape=shape, spread=spread, geometric=True)


def describe(model: Model, fixed: FixedSettings, strategy: str, solver: str) -> ModelSummary:
    """The model in map units, as the flags that would give it."""
    kernel, shape = model.facts, model.shape / fixed.map_unit
    ratio, azimuth = ratio_and_azimuth_of(followed_by(fixed.frame_stretch, model.stretch))
    anisotropy = f"{ratio:.4g}@{azimuth:.1f}" if ratio > 1 else "none"
    half = math.exp(model.spread / 2)
    return ModelSummary(
        kernel=kernel.name,
        shape=shape if kernel.has_shape or fixed.shape is not None else None,
        smoothing=model.smoothing / fixed.smoothing_unit(kernel, model.exponent),
        trend=TRENDS[model.degree + 1],
        anisotropy="local" if model.local else anisotropy,
        solver=solver,
        exponent=model.exponent if kernel.exponents else None,
        shape_strategy=strategy,
        shape_range=(shape / half, shape * half) if model.spread else None,
    )
