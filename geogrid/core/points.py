"""Scattered measurements, and the record of where they came from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geogrid.core.arrays import Flags, Floats, Ints
from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import as_crs

if TYPE_CHECKING:
    from pyproj import CRS

_EXTRAS = ("labels", "sigma", "groups", "rows", "censored", "at_least", "files")


@dataclass(frozen=True)
class Source:
    """What was read and how. Rows read = points kept + dropped + merged."""

    name: str = "points"
    format: str = "arrays"
    columns: Mapping[str, str] = field(default_factory=dict)
    """The column that fills each role: x, y, z, label, sigma, group."""
    z_unit: str = ""
    dropped: Mapping[str, int] = field(default_factory=dict)
    """Rows left out, by a reason that completes '115 ...', such as 'have no SHNNu'."""
    merged: int = 0
    guesses: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    crs: CRS | None = None
    """The CRS as it was stated, with any part for heights."""
    files: tuple[str, ...] = ()
    """The name of each input, where several were joined."""
    thinned_from: int = 0
    """How many points there are, where these are only a sample."""

    def dropping(self, reason: str, count: int) -> Source:
        """This record with `count` more rows left out."""
        if not count:
            return self
        return replace(self, dropped={**self.dropped, reason: self.dropped.get(reason, 0) + count})


class Points:
    """Measurements z at places (x, y). x is easting or longitude, whatever the CRS's axis order.

    Rows whose x, y or z is not finite are dropped and counted in `source`. `labels` name the
    points, `sigma` is each one's standard error, `groups` says which line or survey it belongs
    to, and `rows` is its row in the file, counted from 1. Where `censored` is true, z is a
    detection limit and the value lies somewhere below it; where `at_least` is true, the value
    lies somewhere above z. Where several inputs were joined, `files` says which of `source.files`
    each point came from.

    Examples
    --------
    >>> points = geogrid.Points([0, 10, 0, 5], [0, 0, 10, 5], [1, 2, 3, float("nan")])
    >>> len(points), points.source.dropped
    (3, {'have no z': 1})
    """

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        crs: object = None,
        *,
        labels: ArrayLike | None = None,
        sigma: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        rows: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        at_least: ArrayLike | None = None,
        files: ArrayLike | None = None,
        source: Source | None = None,
    ) -> None:
        source = source or Source()
        given = {"x": x, "y": y, "z": z, "sigma": sigma}
        columns = {k: _numbers(v, k, source) for k, v in given.items() if v is not None}
        others = {
            "labels": labels,
            "groups": groups,
            "rows": rows,
            "censored": censored,
            "at_least": at_least,
            "files": files,
        }
        columns |= {k: np.ravel(v) for k, v in others.items() if v is not None}
        columns.setdefault("rows", np.arange(1, len(columns["x"]) + 1))
        if len({len(v) for v in columns.values()}) > 1:
            sizes = ", ".join(f"{k} has {len(v):,}" for k, v in columns.items() if k != "rows")
            raise InputError(f"{source.name}: give one value per point in each array ({sizes}).")

        placed = np.isfinite(columns["x"]) & np.isfinite(columns["y"])
        keep = placed & np.isfinite(columns["z"])
        if not keep.all():
            source = source.dropping("have no coordinates", int((~placed).sum()))
            z_name = source.columns.get("z", "z")
            source = source.dropping(f"have no {z_name}", int((placed & ~keep).sum()))
            columns = {k: v[keep] for k, v in columns.items()}

        self.x: Floats = columns["x"]
        self.y: Floats = columns["y"]
        self.z: Floats = columns["z"]
        self.crs: CRS | None = as_crs(crs)
        self.labels: NDArray[Any] | None = columns.get("labels")
        self.sigma: Floats | None = columns.get("sigma")
        self.groups: NDArray[Any] | None = columns.get("groups")
        self.rows: Ints = columns["rows"]
        self.censored: Flags | None = None if censored is None else columns["censored"].astype(bool)
        self.at_least: Flags | None = None if at_least is None else columns["at_least"].astype(bool)
        self.files: Ints | None = columns.get("files")
        self.source: Source = source

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        return f"<Points: {len(self):,} from {self.source.name}>"

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """(xmin, ymin, xmax, ymax)."""
        return float(self.x.min()), float(self.y.min()), float(self.x.max()), float(self.y.max())

    @property
    def sides(self) -> Ints:
        """Where each true value lies: 0 at z, −1 somewhere below it, 1 somewhere above it."""
        sides = np.zeros(len(self), np.int8)
        for side, flags in ((-1, self.censored), (1, self.at_least)):
            if flags is not None:
                sides[flags] = side
        return sides

    def replace(self, **changes: Any) -> Points:
        """A copy with some of the constructor's arguments changed."""
        names = ("x", "y", "z", "crs", "source", *_EXTRAS)
        return Points(**({name: getattr(self, name) for name in names} | changes))

    def take(self, index: Ints | Flags) -> Points:
        """The points that an index array or a mask selects."""
        columns = {name: getattr(self, name) for name in ("x", "y", "z", *_EXTRAS)}
        return self.replace(**{k: v[index] for k, v in columns.items() if v is not None})


def _numbers(values: ArrayLike, name: str, source: Source) -> NDArray[Any]:
    try:
        # A masked value is a missing one, not the number that lies under the mask.
        if hasattr(values, "mask") and isinstance(values, np.ndarray):
            values = np.ma.filled(values.astype(float), np.nan)
        return np.ravel(np.asarray(values, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"{source.name}: {name} must hold numbers ({error}).") from None
