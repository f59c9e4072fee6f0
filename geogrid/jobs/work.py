"""A job in hand: what it has to tell, the rasters that it holds open, and its unfinished files."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from geogrid.core.errors import InputError
from geogrid.core.messages import counted
from geogrid.jobs.steps.outputs import staged
from geogrid.jobs.summary.outcome import Outcome
from geogrid.jobs.summary.progress import Progress
from geogrid.options.declaring.job import Job
from geogrid.options.declaring.memory import content

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from geogrid.core.grids.raster import Raster
    from geogrid.writers.staging.atomic import Staging


class Work(Outcome):
    """Leaving its `with` block moves the outputs into place, or after an error discards them."""

    def __init__(self, job: Job, progress: Progress | None = None, is_brief: bool = False) -> None:
        super().__init__(is_brief=is_brief)
        self.progress = progress or Progress()
        self.staged: dict[Path, Path] = {}
        """The temporary file of each of the job's outputs, once `staging` has been asked for."""
        self._job, self._held = job, ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._held.__exit__(*error)

    def outcome(self) -> Outcome:
        """What was told, as plain data."""
        return Outcome(**{field.name: getattr(self, field.name) for field in fields(Outcome)})

    def stage(self, name: str, done: float | None = None) -> None:
        self.progress.stage(name, done)

    def hold[Held](self, context: AbstractContextManager[Held]) -> Held:
        """Enter `context` until the work ends."""
        return self._held.enter_context(context)

    @cached_property
    def staging(self) -> Staging:
        """Ask for it as late as can be: until files are on disk, Ctrl-C acts at once."""
        job = self._job
        staging = self.hold(staged(job.get("overwrite")))
        whole = [path for path in job.writes if not any(p in str(path) for p in job.placeholders)]
        self.staged = {path: staging.path(path) for path in whole}
        return staging

    def open_raster(self, source: Any, xy_unit: str | None = None) -> Raster:
        """A file or a DataArray, at the job's --time. `xy_unit` is for one that has no CRS."""
        from geogrid.core.geodesy.crs import with_xy_unit
        from geogrid.core.grids.raster import WindowedRaster
        from geogrid.readers.rasters.opening import as_raster

        source = content(source)
        if hasattr(source, "to_xarray") and hasattr(source, "predict"):
            raise InputError(
                "A Surface is not yet a raster. Grid it first, with surface.to_xarray()."
            )
        slicing = getattr(self._job, "slicing", None)
        raster = self.hold(as_raster(source, slicing and slicing.time))
        self.warn(*getattr(raster, "warnings", ()))
        if xy_unit and isinstance(raster, WindowedRaster):
            name = str(getattr(raster, "path", "The raster"))
            raster.grid = replace(raster.grid, crs=with_xy_unit(raster.grid.crs, xy_unit, name))
        return raster

    def open_named(self, sources: Sequence[Path], taken: Iterable[str] = ()) -> dict[str, Raster]:
        """Each raster under its name, which is numbered where another or `taken` has it."""
        from geogrid.derive.sampling import column_names

        if not sources:
            raise InputError("The list of rasters is empty. Give at least one.")
        rasters = [self.open_raster(source) for source in sources]
        # They are taken for files' names, so a dot or a slash of their own must not cut them.
        names = [name_of(*pair).replace("/", "_") for pair in zip(sources, rasters, strict=True)]
        return dict(zip(column_names([f"{n}.tif" for n in names], taken), rasters, strict=True))

    def write_table(
        self, columns: Mapping[str, Any], path: Path, noun: str = "row", **places: Any
    ) -> None:
        """`places` are the x, y and crs that a point layer needs."""
        from geogrid.writers.vectors.tables import write_table

        write_table(columns, path, self.staging, **places)
        self.outputs[path] = counted(len(next(iter(columns.values()))), noun)

    def write_figure(self, figure: Figure, path: Path) -> None:
        from geogrid.maps.page.saving import save_figure

        self.warn(*save_figure(figure, path, self.staging))
        self.outputs[path] = ""


def name_of(source: Path, raster: Raster) -> str:
    """A raster's key in a dict, else its file's stem, else the name of its values."""
    held = content(source)
    if title := getattr(source, "title", None):
        return title
    if isinstance(held, str | os.PathLike):
        return Path(held).stem
    own = getattr(held, "name", None)
    return str(own) if own not in (None, "z") else raster.name or "z"
