"""`fit` behind scikit-learn's estimator contract, which needs nothing of scikit-learn."""

from __future__ import annotations

import sys
from inspect import Parameter, Signature
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geogrid.api.surfaces import MODEL_GROUPS, fit
from geogrid.core.arrays import Floats
from geogrid.core.errors import FitError, InputError
from geogrid.options.declaring.base import refuse_unknown
from geogrid.options.keywords import GridderKeywords

if TYPE_CHECKING:
    from geogrid.surface.surface import Surface

_DEFAULTS = {o.name: o.default for group in MODEL_GROUPS for o in group.declared()}
_DEFAULTS |= {"crs": None, "xy_unit": None}
# scikit-learn takes whatever has an attribute `transform` for a transformer.
_RENAMED = {"transform": "_transform"}


class Gridder:
    """A scikit-learn regressor on places, for `cross_val_score`, `GridSearchCV` and pipelines.

    Parameters
    ----------
    **options
        The model and geology keywords of `geogrid.fit`, and `crs`.

    Attributes
    ----------
    surface_ : Surface
        Set by `fit`, which takes X of shape (n, 2) and y of shape (n,).

    Examples
    --------
    >>> gridder = geogrid.Gridder(kernel="thin_plate", exact=True)
    >>> round(gridder.fit(wells[["x", "y"]], wells.Top).score(wells[["x", "y"]], wells.Top), 6)
    1.0
    """

    surface_: Surface
    n_features_in_: int
    feature_names_in_: NDArray[Any]
    # scikit-learn before 1.6 reads this, and later ones the tags.
    _estimator_type = "regressor"

    def __init__(self, **options: Unpack[GridderKeywords]) -> None:
        self.set_params(**(_DEFAULTS | options))

    # scikit-learn, and help(), read the parameters from the signature.
    __init__.__signature__ = Signature(  # type: ignore[attr-defined]
        [
            Parameter("self", Parameter.POSITIONAL_OR_KEYWORD),
            *(Parameter(k, Parameter.KEYWORD_ONLY, default=v) for k, v in _DEFAULTS.items()),
        ]
    )

    def __repr__(self) -> str:
        return f"Gridder({', '.join(f'{k}={v!r}' for k, v in self._given().items())})"

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, _RENAMED.get(name, name)) for name in _DEFAULTS}

    def set_params(self, **options: Any) -> Self:
        refuse_unknown(options, also=_DEFAULTS)
        vars(self).update({_RENAMED.get(name, name): value for name, value in options.items()})
        return self

    def fit(
        self, X: Any = None, y: Any = None, sigma: ArrayLike | None = None, **aliases: ArrayLike
    ) -> Self:
        """`X` has a row of x and y for each value in `y`. `sigma` is each one's standard error.

        `xy` and `z` are other names for `X` and `y`, here and in the other methods.
        """
        X, y = _arguments(aliases, xy=X, z=y)
        if y is None:
            raise _BadArray("Gridder requires y to be passed, but the target y is None.")
        east, north = _columns(X)
        values = _numbers(y, "y")
        if values.shape not in ((len(east),), (len(east), 1)):
            raise _BadArray(f"y has the shape {values.shape}. Give one value for each row of X.")
        self.surface_ = fit(east, north, values, sigma=sigma, **self._given())
        self.n_features_in_ = 2
        vars(self).pop("feature_names_in_", None)
        if names := _column_names(X):
            self.feature_names_in_ = np.array(names, dtype=object)
        return self

    @overload
    def predict(
        self, X: Any = None, return_std: Literal[False] = False, **aliases: ArrayLike
    ) -> Floats: ...
    @overload
    def predict(
        self, X: Any = None, *, return_std: Literal[True], **aliases: ArrayLike
    ) -> tuple[Floats, Floats]: ...
    def predict(
        self, X: Any = None, return_std: bool = False, **aliases: ArrayLike
    ) -> Floats | tuple[Floats, Floats]:
        """The values at those places and, if asked, their standard errors."""
        if not self.__sklearn_is_fitted__():
            raise _not_fitted()("This Gridder has no surface yet. Call fit(X, y) first.")
        (X,) = _arguments(aliases, xy=X)
        names, fitted = _column_names(X), list(getattr(self, "feature_names_in_", ()))
        if names and fitted and names != fitted:
            raise _BadArray(
                f"X has the columns {names}, but the Gridder was fitted on {fitted}. "
                "Give the same columns, in the same order."
            )
        east, north = _columns(X)
        values = self.surface_.predict(east, north)
        return (values, self.surface_.std(east, north)) if return_std else values

    def score(
        self,
        X: Any = None,
        y: Any = None,
        sample_weight: ArrayLike | None = None,
        **aliases: ArrayLike,
    ) -> float:
        """R²: 1 is perfect, and 0 is no better than the mean of `y`."""
        X, y = _arguments(aliases, xy=X, z=y)
        values = np.ravel(_numbers(y, "y"))
        weights = None if sample_weight is None else np.asarray(sample_weight, dtype=float)
        error = np.average((self.predict(X) - values) ** 2, weights=weights)
        spread = np.average((values - np.average(values, weights=weights)) ** 2, weights=weights)
        return float(1 - error / spread) if spread else float(error == 0)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "surface_")

    def __sklearn_tags__(self) -> Any:
        # Only scikit-learn calls this, so it is installed.
        from sklearn.utils import RegressorTags, Tags, TargetTags

        tags = Tags("regressor", TargetTags(required=True), regressor_tags=RegressorTags())
        # A row with no place is left out of a fit, and counted.
        tags.input_tags.allow_nan = True
        return tags

    def _given(self) -> dict[str, Any]:
        def is_default(value: Any, default: Any) -> bool:
            return type(value) is type(default) and value == default

        return {k: v for k, v in self.get_params().items() if not is_default(v, _DEFAULTS[k])}


class _BadArray(InputError, ValueError):
    """scikit-learn expects a ValueError."""


def _not_fitted() -> type[FitError]:
    """Also scikit-learn's NotFittedError, for a program that has loaded that."""
    theirs = sys.modules.get("sklearn.exceptions")
    return type("NotFittedError", (FitError, theirs.NotFittedError), {}) if theirs else FitError


def _arguments(aliases: dict[str, Any], **given: Any) -> list[Any]:
    refuse_unknown(aliases, also=given)
    return [aliases.get(name, value) for name, value in given.items()]


def _column_names(places: Any) -> list[str]:
    names = list(getattr(places, "columns", ()))
    return names if all(isinstance(name, str) for name in names) else []


def _numbers(values: Any, name: str) -> Floats:
    if hasattr(values, "toarray"):
        raise _BadArray(f"{name} is sparse. Give a dense array.")
    try:
        array = np.asanyarray(values)
        if not np.iscomplexobj(array):
            return np.ma.filled(array.astype(float), np.nan)
    except (TypeError, ValueError) as error:
        raise _BadArray(f"{name} must hold numbers ({error}).") from None
    raise _BadArray(f"Complex data not supported: {name} must hold real numbers.")


def _columns(xy: Any) -> tuple[Floats, Floats]:
    places = np.asarray(_numbers(xy, "X"))
    if places.shape[1:] != (2,) or not len(places):
        raise _BadArray(
            f"X has the shape {places.shape}. Reshape your data to (n, 2): a row of x and y each."
        )
    return places[:, 0], places[:, 1]
