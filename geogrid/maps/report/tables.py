"""The report's figures in words and tables. All of it is plain text, which the page escapes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.geodesy.crs import crs_name, is_geographic, length_unit
from geogrid.core.results import ModelSummary, Trial
from geogrid.maps.layers.faults import fault_name
from geogrid.maps.page.ground import crs_note
from geogrid.maps.page.lettering import caption, decimals_for, number, significant, with_unit
from geogrid.maps.subject import Subject

if TYPE_CHECKING:
    from geogrid.surface.surface import Surface

Facts = list[tuple[str, str]]

_MOST_ROWS = 50
_ALGORITHMS = {
    "rbf": "Radial basis functions",
    "kriging": "Kriging",
    "tin": "TIN",
    "idw": "Inverse distance",
    "nearest": "Nearest point",
}


class ReportTable(NamedTuple):
    headers: list[str]
    rows: list[list[str]]
    words: int = 1
    """How many of the first columns hold words; the rest hold numbers."""
    left_out: int = 0


@dataclass(frozen=True)
class Tables:
    surface: Surface
    subject: Subject

    def value(self, z: float, decimals: int | None = None) -> str:
        text = significant(z) if decimals is None else number(z, decimals)
        return with_unit(text, self.subject.unit)

    @property
    def _decimals(self) -> int:
        return decimals_for(self.surface.points.z)

    @property
    def _read(self) -> int:
        points = self.surface.points
        return len(points) + sum(points.source.dropped.values()) + points.source.merged

    def _span(self, low: float, high: float) -> str:
        return f"{number(low, self._decimals)} to {self.value(high, self._decimals)}"

    def _place(self, x: float, y: float) -> list[str]:
        west, south, east, north = self.surface.points.bounds
        decimals = int(np.clip(4.5 - np.log10(max(east - west, north - south, 1e-9)), 0, 8))
        return [number(x, decimals), number(y, decimals)]

    @property
    def _place_headers(self) -> list[str]:
        return ["Longitude", "Latitude"] if is_geographic(self.surface.crs) else ["x", "y"]

    def headline(self) -> Facts:
        surface = self.surface
        facts = [(f"points, from {self._read:,} rows", f"{len(surface.points):,}")]
        if surface.validation is not None:
            facts.append(("cross-validated RMSE", self.value(surface.validation.rmse)))
        if (expected := self._of_grid("expected_rmse")) is not None:
            facts.append(("RMSE to expect over the grid", self.value(expected)))
        facts.append(("largest misfit at a point", self._misfit))
        facts.append(
            (f"possible blunder{'s' * (len(surface.outliers) != 1)}", f"{len(surface.outliers):,}")
        )
        return facts

    def _of_grid(self, key: str) -> float | None:
        """As it was recorded for the cells that were written."""
        return (self.subject.content.raster.settings.get("grid") or {}).get(key)

    @property
    def _misfit(self) -> str:
        """Rounding noise is no misfit."""
        misfit = self.surface.max_misfit
        return self.value(misfit if misfit > 1e-6 * np.ptp(self.surface.points.z) else 0)

    def reading(self) -> Facts:
        points = self.surface.points
        source, (west, south, east, north) = points.source, points.bounds
        low, high = self._place(west, south), self._place(east, north)
        dropped = "; ".join(f"{count:,} {reason}" for reason, count in source.dropped.items())
        facts = [
            ("File", f"{self.subject.source or source.name}"),
            ("Format", source.format),
            ("Columns", ", ".join(f"{role} = {name}" for role, name in source.columns.items())),
            ("Rows read", f"{self._read:,}"),
            ("Dropped", dropped or "none"),
            ("Merged", f"{source.merged:,} that repeat a place" if source.merged else "none"),
            ("Points used", f"{len(points):,}"),
            *(
                (name, f"{a} to {b}")
                for name, a, b in zip(self._place_headers, low, high, strict=True)
            ),
            ("Values", self._span(points.z.min(), points.z.max())),
            ("CRS", crs_name(points.crs) or "not stated"),
            *(("Assumed", guess) for guess in source.guesses),
        ]
        return [fact for fact in facts if fact[1]]

    def grid(self) -> Facts:
        grid, (low, high) = self.subject.content.raster.grid, self.subject.extremes
        unit = "degrees" if is_geographic(grid.crs) else length_unit(grid.crs)
        west, south, east, north = (f"{edge:,.10g}".replace("-", "−") for edge in grid.bounds)
        beyond = self._of_grid("extrapolated")
        return [
            ("Size", f"{grid.width:,} columns × {grid.height:,} rows"),
            ("Cells", with_unit(f"{grid.dx:g} × {grid.dy:g}", unit)),
            ("West to east", f"{west} to {east}"),
            ("South to north", f"{south} to {north}"),
            ("Registration", grid.registration),
            ("Values", "all blank" if np.isnan(low) else self._span(low, high)),
            *([] if beyond is None else [("Not supported by the data", f"{beyond:.0%} of cells")]),
            ("CRS", crs_note(grid) if grid.crs else "not stated"),
        ]

    def models(self) -> ReportTable:
        shape = caption("Shape", length_unit(self.surface.crs))
        headers = ["Kernel", "Trend", "Anisotropy", "Solver", shape, "Smoothing"]
        headers += ["Weight near points", "Weight in gaps"]
        return ReportTable(headers, [_model_row(model) for model in self.surface.models], words=4)

    def settings(self) -> Facts:
        """Of an algorithm other than radial basis functions."""
        model = self.surface.model
        return [("Algorithm", _ALGORITHMS[model.algorithm]), *self._settings(model)]

    def _settings(self, model: ModelSummary) -> Facts:
        if model.algorithm == "idw":
            return [("Power", f"{model.power:g}"), ("Neighbours", f"{model.neighbors:,}")]
        if model.algorithm == "rbf":
            return [("Kernel", model.kernel)]
        if not model.variogram:
            return []
        reach = with_unit(significant(model.variogram_range or 0), length_unit(self.surface.crs))
        return [
            ("Variogram", model.variogram),
            ("Range", reach),
            ("Partial sill", significant(model.sill or 0)),
            ("Nugget", significant(model.nugget or 0)),
            *[("Trend", model.trend)] * (model.trend != "constant"),
            *[("Anisotropy", model.anisotropy)] * (model.anisotropy != "none"),
        ]

    def algorithms(self, trials: tuple[Trial, ...]) -> ReportTable:
        rows = [
            [
                _ALGORITHMS[t.model.algorithm]
                + " (this surface)" * (t.model.algorithm == self.surface.model.algorithm),
                ", ".join(f"{name.lower()} {value}" for name, value in self._settings(t.model)),
                significant(t.rmse),
            ]
            for t in trials
        ]
        return ReportTable(
            ["Algorithm", "Settings", caption("RMSE", self.subject.unit)], rows, words=2
        )

    def scores(self) -> Facts:
        validation = self.surface.validation
        assert validation is not None
        return [
            ("Method", validation.method),
            ("Points held out", f"{len(validation.points):,}"),
            ("RMSE", self.value(validation.rmse)),
            ("Mean absolute error", self.value(validation.mae)),
            ("Bias", self.value(validation.bias)),
            ("RMSE of the plain mean", self.value(float(validation.points.z.std()))),
        ]

    def by_distance(self) -> ReportTable:
        validation = self.surface.validation
        assert validation is not None
        distance = caption("Distance from the data", length_unit(self.surface.crs))
        rows = [
            [significant(score.distance), significant(score.rmse), f"{score.count:,}"]
            for score in validation.by_distance
        ]
        return ReportTable(
            [distance, caption("RMSE", self.subject.unit), "Predictions"], rows, words=0
        )

    def worst(self, index: Ints) -> ReportTable | None:
        validation = self.surface.validation
        if validation is None:
            return None
        points = validation.points
        found = [
            (
                None if points.labels is None else points.labels[i],
                points.rows[i],
                points.x[i],
                points.y[i],
                points.z[i],
                validation.predicted[i],
            )
            for i in index
        ]
        table = self._points(found, "Predicted")
        rows = [[str(rank), *row] for rank, row in enumerate(table.rows, 1)]
        return ReportTable(["Rank", *table.headers], rows, table.words + 1)

    def outliers(self) -> ReportTable:
        found = [(o.label, o.row, o.x, o.y, o.z, o.expected) for o in self.surface.outliers]
        table = self._points(found[:_MOST_ROWS], "Expected")
        return table._replace(left_out=len(found) - len(table.rows))

    def _points(self, found: list, estimate: str) -> ReportTable:
        named = any(label is not None for label, *_ in found)
        residuals = np.array([abs(guess - z) for *_, z, guess in found])
        least = residuals[residuals > 0].min(initial=np.inf)
        decimals = int(np.clip(np.ceil(1 - np.log10(least)), self._decimals, 9))
        rows = [
            [str(label or "")] * named
            + [str(row), *self._place(x, y)]
            + [number(value, decimals) for value in (z, guess, guess - z)]
            for label, row, x, y, z, guess in found
        ]
        values = [caption(word, self.subject.unit) for word in ("Observed", estimate, "Difference")]
        return ReportTable(
            ["Name"] * named + ["Row", *self._place_headers, *values], rows, int(named)
        )

    def faults(self) -> ReportTable:
        rows = [
            [fault_name(f), significant(f.throw) if f.throw else "unknown"]
            for f in self.surface.faults
        ]
        return ReportTable(["Fault", caption("Greatest throw", self.subject.unit)], rows)

    def errors(self, errors: Floats) -> Facts:
        errors = errors[np.isfinite(errors)]
        if not errors.size:
            return []
        words = ("Least", "Median", "Nine tenths of the map under", "Greatest")
        values = np.percentile(errors, [0, 50, 90, 100])
        return [(word, self.value(value)) for word, value in zip(words, values, strict=True)]


def _model_row(model: ModelSummary) -> list[str]:
    kernel = model.kernel + (
        f", exponent {model.exponent:.3g}" if model.exponent is not None else ""
    )
    shape = significant(model.shape) if model.shape else "none"
    if model.shape_range:
        shape = " to ".join(map(significant, model.shape_range)) + f", {model.shape_strategy}"
    solver = model.solver + (f", {model.centers:,} centres" if model.centers else "")
    smoothing = significant(model.smoothing, 2)
    weights = f"{model.near:.0%}", f"{model.far:.0%}"
    return [kernel, model.trend, model.anisotropy, solver, shape, smoothing, *weights]
