"""One self-contained HTML page on a run: the map, the data, the model and how far to trust it."""

from __future__ import annotations

import base64
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.core.errors import OptionError
from geogrid.core.geodesy.crs import length_unit
from geogrid.core.geodesy.plane import transform
from geogrid.core.grids.grid import Grid
from geogrid.core.notices import as_written
from geogrid.core.paths import strip_directory
from geogrid.core.results import ModelSummary, Trial
from geogrid.core.version import __version__
from geogrid.maps.content import MapContent
from geogrid.maps.page.saving import about_file, drawing, free_figures, rendered
from geogrid.maps.sheet import check_look, draw_map
from geogrid.options.mapping import MapOptions
from geogrid.options.redaction import WITHHELD
from geogrid.writers.staging.atomic import Staging

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from geogrid.surface.surface import Surface

_WORST = 10
_SIDE = 500
# Standard errors vary slowly and cost far more than values, so they are sampled more coarsely.
_ERROR_SIDE = 200


@dataclass(frozen=True)
class ReportContent:
    surface: Surface
    map: MapContent
    options: MapOptions
    command: str
    """The redacted command line of the run."""
    warnings: tuple[str, ...] = ()
    paths: tuple[Path, ...] = ()
    """The files of the run. Warnings are shown without their directories."""


def check_report(path: Path, options: MapOptions) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise OptionError(f"{path}: a report is a .html file. Change the extension.")
    check_look(options)


def write_report(content: ReportContent, path: Path, staging: Staging) -> tuple[str, ...]:
    """Write the page and return warnings."""
    import jinja2

    from geogrid.maps.charts import diagnostics
    from geogrid.maps.charts.tuning import tuning_figure
    from geogrid.maps.charts.variogram import variogram_figure
    from geogrid.maps.report import tables as report_tables
    from geogrid.maps.subject import Subject
    from geogrid.surface.algorithms.comparing import compare
    from geogrid.surface.algorithms.variography import variography

    check_report(path, content.options)
    target, surface, validation = staging.path(path), content.surface, content.surface.validation
    # The page is read on screens of any size, so what belongs to paper does not apply.
    options = replace(content.options, page="auto", scale=None, dpi=200, world_file=False)
    plain = replace(
        options, post="points", hillshade=False, colors=None, subtitle=None, credit=None
    )
    subject = Subject(content.map, plain, _SIDE)
    worst = np.empty(0, dtype=int)
    coarse = Subject(content.map, plain, _ERROR_SIDE)

    with drawing("png") as found, ThreadPoolExecutor(1) as pool:
        figures = {
            "map": _embedded(draw_map(content.map, options, path.stem, rings_blunders=True).figure)
        }
        # After the map, whose cells serve for the coarser figures too; beside the charts.
        solving = pool.submit(_standard_errors, surface, coarse.grid, np.isfinite(coarse.values))
        is_plain = not (surface.faults or surface.guides or (validation and validation.circular))
        if surface.model.variogram and is_plain:
            found_in = variography(surface.points, surface.settings, surface.model)
            chart = variogram_figure(found_in, length_unit(surface.crs), subject.unit)
            figures["variogram"] = _embedded(chart)
        elif surface.trials and not surface.model.variogram:
            is_log = surface.settings.values.transform == "log"
            units = length_unit(surface.crs), "of the logarithm" if is_log else subject.unit
            trials = _one_family_each(surface.trials)
            figures["tuning"] = _embedded(tuning_figure(trials, surface.model, *units))
        if validation is not None:
            worst = np.argsort(-np.abs(validation.residuals), kind="stable")[:_WORST]
            figures["agreement"] = _embedded(diagnostics.agreement_figure(validation, subject.unit))
            figures["residuals"] = _embedded(diagnostics.residual_map(subject, validation, worst))
        errors = solving.result()
        if np.isfinite(errors).any():
            figures["uncertainty"] = _embedded(diagnostics.uncertainty_map(coarse, errors))

    source = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    warnings = dict.fromkeys([*content.warnings, *map(as_written, surface.warnings)])
    tables = report_tables.Tables(surface, subject)
    page = environment.from_string(source).render(
        title=subject.title(path.stem),
        version=__version__,
        surface=surface,
        tables=tables,
        worst=tables.worst(worst),
        errors=tables.errors(errors),
        algorithms=tables.algorithms(compare(surface)),
        figures=figures,
        notes=map(as_written, surface.notes),
        warnings=[_strip_directories(warning, content.paths) for warning in warnings],
        command=content.command,
        is_redacted=WITHHELD in content.command,
    )
    target.write_text(page, encoding="utf-8", errors="replace")
    return about_file(path, found)


def _strip_directories(text: str, paths: tuple[Path, ...]) -> str:
    # Longest first, since one path can be the end of another.
    for path in sorted(map(str, paths), key=len, reverse=True):
        text = text.replace(path, strip_directory(path))
    return text


def _one_family_each(trials: tuple[Trial, ...]) -> list[Trial]:
    """A kernel's curve may join only trials that differ in shape alone: the most, or the best."""
    families: dict[ModelSummary, list[Trial]] = {}
    for trial in sorted(trials, key=lambda trial: np.nan_to_num(trial.rmse, nan=np.inf)):
        families.setdefault(replace(trial.model, shape=None, shape_range=None), []).append(trial)
    largest: dict[str, list[Trial]] = {}
    for family in sorted(families.values(), key=len, reverse=True):
        largest.setdefault(family[0].model.kernel, family)
    return [trial for family in largest.values() for trial in family]


def _standard_errors(surface: Surface, grid: Grid, filled: Flags) -> Floats:
    """At the `filled` nodes, and blank at the rest."""
    x, y = np.meshgrid(grid.x, grid.y)
    errors = np.full(filled.shape, np.nan)
    if filled.any() and surface.has_std:
        errors[filled] = surface.std(*transform(x[filled], y[filled], grid.crs, surface.crs))
    return errors


def _embedded(figure: Figure) -> str:
    png = rendered(figure, "png")
    del figure
    free_figures()
    return "data:image/png;base64," + base64.b64encode(png).decode("ascii")
