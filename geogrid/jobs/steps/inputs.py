"""The first half of every job that fits a surface: read all that the fit takes, then fit."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geogrid.core.errors import OptionError
from geogrid.core.features import Features
from geogrid.core.frames import with_index
from geogrid.core.grids.raster import Raster
from geogrid.core.messages import counted
from geogrid.core.notices import Notice
from geogrid.core.paths import is_saved_model
from geogrid.core.points import Points
from geogrid.jobs.steps.process import share_first_compile
from geogrid.jobs.summary.messages import tell_fit, tell_points
from geogrid.jobs.work import Work
from geogrid.options.declaring.memory import content
from geogrid.options.jobs import FitJob
from geogrid.options.model import WITH_ERRORS
from geogrid.options.reading import ReadOptions
from geogrid.readers.beside import read_beside
from geogrid.readers.points import read_points
from geogrid.readers.provenance import (
    check_excluded_rows,
    find_other_value_column,
)
from geogrid.surface.places import merge_places

if TYPE_CHECKING:
    from geogrid.surface.guides.sources import Guide
    from geogrid.surface.settings import FitSettings
    from geogrid.surface.surface import Surface


@dataclass(frozen=True)
class FitData:
    """What a job's inputs hold, all in the points' CRS."""

    points: Points
    faults: Features | None = None
    breaklines: Features | None = None
    z_range: tuple[float, float] | None = None
    """Of the values as read, before any were merged."""
    guides: tuple[Guide, ...] = ()
    outline: Features | None = None
    """The polygons that the grid is clipped to."""
    more: Mapping[str, Any] = field(default_factory=dict)
    """Further keywords of `fit_surface`."""
    fitted: Surface | None = None
    """Where the input is a saved model, and nothing is left to fit."""

    @property
    def extras(self) -> dict[str, Any]:
        """All that `fit_surface` takes besides the points and the settings."""
        lines = {"faults": self.faults, "breaklines": self.breaklines}
        return {**lines, "guides": self.guides, **self.more}


def read_data(job: FitJob, work: Work) -> FitData:
    """The job's points, one for each place, and all that goes with them."""
    work.stage("Reading")
    if job.command_name() in ("grid", "predict") and any(map(_is_model, content(job.inputs))):
        return _saved(job, work)
    data = read_extras(job, points_from(job.inputs, job.reading), work)
    z_range = float(data.points.z.min()), float(data.points.z.max())
    return replace(data, points=merge_places(data.points, job), z_range=z_range)


def _is_model(source: Any) -> bool:
    return is_saved_model(source) or hasattr(source, "tuned")


def _saved(job: FitJob, work: Work) -> FitData:
    """Options of the fit may repeat the saved ones, and no more."""
    from geogrid.surface.saved import load

    if len(job.inputs) > 1:
        raise OptionError("A saved model is the only input. For more points, name it with --model.")
    source = content(job.inputs[0])
    surface = load(source, job.run) if is_saved_model(source) else source
    for key in FitJob.groups():
        given, saved = getattr(job, key), getattr(surface.settings, key, None)
        same = [
            name for name, value in given.changed().items() if getattr(saved, name, None) == value
        ]
        if given.is_decisive:
            why = "cannot change a saved model. Leave it out, or give the points and --model."
            given.refuse_changed(why, but=[*same, "seed"])
    outline = read_beside(job.get("clip"), surface.points, work)
    return FitData(
        surface.points, outline=outline, more={"terrain": surface.terrain}, fitted=surface
    )


def read_extras(job: FitJob, points: Points, work: Work) -> FitData:
    """The points, which are still in the order read, and all that goes with them."""
    data = FitData(points)
    for step in _STEPS:
        data = step(job, data, work)
    return data


def _lines(job: FitJob, data: FitData, work: Work) -> FitData:
    return replace(
        data,
        faults=read_beside(job.structure.faults, data.points, work),
        breaklines=read_beside(job.structure.breaklines, data.points, work, need_z=True),
        outline=read_beside(job.get("clip"), data.points, work),
    )


def _guides(job: FitJob, data: FitData, work: Work) -> FitData:
    if not job.structure.guide:
        return data
    from geogrid.surface.guides.sources import open_guides

    return replace(data, guides=open_guides(content(job.structure.guide)))


def _dips(job: FitJob, data: FitData, work: Work) -> FitData:
    if not job.structure.dips:
        return data
    from geogrid.readers.dips import read_dips

    dips = read_dips(content(job.structure.dips), data.points, job.reading)
    work.warn(*dips.warnings)
    if not len(dips.x):
        return data
    work.say("Dips", f"{len(dips.x):,} from {dips.source}")
    return replace(data, more={**data.more, "dips": dips})


def _model(job: FitJob, data: FitData, work: Work) -> FitData:
    if not job.structure.model:
        return data
    from geogrid.surface.saved import tuned_of

    return replace(data, more={**data.more, "model": tuned_of(content(job.structure.model))})


def _terrain(job: FitJob, data: FitData, work: Work) -> FitData:
    is_cad = "LandXML" in data.points.source.format
    if not (is_cad or data.breaklines or job.terrain.changed() or job.get("strings")):
        return data
    from geogrid.jobs.steps.terrain import step

    return step(job, data, work)


# Each kind of input to the fit has a step here, which sees what the steps before it have read.
_STEPS: tuple[Callable[[FitJob, FitData, Work], FitData], ...] = (
    _model,
    _lines,
    _terrain,
    _dips,
    _guides,
)


def points_from(sources: Sequence[Path], reading: ReadOptions) -> Points:
    """`Points` as they are; files and frames are read. A frame's index is remembered."""
    given = content(tuple(sources))
    if any(map(_is_model, given)):
        raise OptionError(
            "Only `grid` and `predict` take a saved model for their input. Give its points, and "
            "name it with --model."
        )
    only: Any = given[0] if len(given) == 1 else None
    if isinstance(only, Points):
        if name := next(iter(reading.changed()), None):
            raise OptionError(
                f"{name!r} says how to read a table, and these are Points already. "
                "Give it to read_points or Points."
            )
        return only
    points = read_points(only if isinstance(only, list | tuple) else given, reading)
    return with_index(points, only.index) if hasattr(only, "iloc") else points


def posted_points(
    source: Path | None, reading: ReadOptions, raster: Raster, work: Work
) -> Points | None:
    """The points of --points, to be drawn on `raster`. --xy-unit is the raster's too."""
    if source is None:
        return None
    if isinstance(content(source), Points):
        reading = replace(reading, xy_unit=None)
    points = points_from([source], reading)
    tell_points(points, work)
    work.warn(check_excluded_rows(raster, points.source))
    gridded_column = find_other_value_column(raster, points.source)
    if gridded_column and not (reading.z or reading.log_condition):
        message = (
            f"{points.source.name}: the posted values are {points.source.columns.get('z')}, but "
            f"the raster was gridded from {gridded_column}. Choose them with --z, or with --top-of "
            "or the like."
        )
        work.warn(Notice("other-values-posted", message))
    return points


def fit_settings(job: FitJob) -> FitSettings:
    from geogrid.surface.settings import FitSettings

    return FitSettings(model=job.model, cleaning=job.cleaning, values=job.values)


def surface_of(job: FitJob, data: FitData) -> Surface:
    # Loading the solvers takes a second, which a refusal should not wait for.
    from geogrid.surface.fitting import fit_surface

    return data.fitted or fit_surface(data.points, fit_settings(job), run=job.run, **data.extras)


def prepare_compiling(job: FitJob, work: Work) -> None:
    """On a first run, a second core helps to compile what the fit will need."""
    if job.run.threads > 1:
        share_first_compile(work.progress, solves=job.model.algorithm in WITH_ERRORS)


def fit_data(job: FitJob, data: FitData, work: Work) -> Surface:
    """The surface, with what was read and what was chosen told to `work`."""
    work.stage(f"Fitting {counted(len(data.points), 'point')}")
    prepare_compiling(job, work)
    surface = surface_of(job, data)
    tell_points(surface.points, work, data.z_range)
    tell_fit(surface, work)
    return surface
