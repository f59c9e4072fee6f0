"""Where a planned well meets each horizon along its path."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.core.notices import Notice
from geogrid.jobs.work import Work
from geogrid.options.commands.predict import PredictJob
from geogrid.options.declaring.memory import content
from geogrid.options.reading import ReadOptions
from geogrid.readers.wells.holes import find_holes
from geogrid.readers.wells.keys import key_columns, some
from geogrid.readers.wells.tables import read_joined

if TYPE_CHECKING:
    from geogrid.surface.surface import Surface

_STEPS, _HALVINGS = 200, 20


def along_paths(
    job: PredictJob,
    surfaces: Mapping[str, Surface],
    is_depth: bool,
    x: Floats,
    y: Floats,
    work: Work,
) -> dict[str, dict[str, Floats]]:
    """The `md`, `x` and `y` at which each well first passes down through each horizon.

    x and y are the collars of the rows of --at, in the surfaces' CRS.
    """
    first = next(iter(surfaces.values()))
    table = read_joined(content(job.sites.at), ReadOptions(layer=job.sites.at_layer))
    datum = job.reading.datum if job.reading.datum in (*table.names, "none") else None
    # Picks that were placed with no datum are depths below each collar.
    datum = "none" if is_depth and job.reading.survey else datum
    options = ReadOptions(survey=job.planning.at_survey, datum=datum, on=job.reading.on)
    keys = key_columns(table, ReadOptions())
    holes = find_holes(
        table, (x, y, first.crs), table.labels(keys[0]) if keys else None, [], options
    )
    assert holes is not None
    if not (is_depth or holes.datum):
        raise InputError(
            f"{table.name}: the horizons are elevations, and no column gives the height that the "
            "planned depths start from. Add one called KB or GL."
        )
    start = f"{holes.datum.title}" if holes.datum else "the level that the horizons lie below"
    work.say("Planned", f"measured depths start from {start}")
    unit = first.points.source.z_unit
    rows, ends = np.arange(len(x)), holes.last_stations(unit)

    def clearance(surface: Surface, depths: Floats) -> Floats:
        """How far below the holes the horizon lies, at a row of measured depths for each."""
        east, north, z = holes.locate(rows.repeat(depths.shape[1]), depths.ravel(), unit)
        below = surface.predict(east, north) * (1 if is_depth else -1) - (-z if holes.datum else z)
        return below.reshape(depths.shape)

    found, late, missed = {}, np.zeros(len(x), dtype=bool), []
    for name, surface in surfaces.items():
        reach = 2 * np.fmax(ends, np.abs(clearance(surface, np.zeros((len(x), 1)))[:, 0]))
        depths = reach[:, None] * np.linspace(0, 1, 2 * _STEPS + 1)
        above = clearance(surface, depths)
        passes = (above[:, :-1] >= 0) & (above[:, 1:] < 0)
        low = np.where(passes.any(axis=1), depths[rows, passes.argmax(axis=1)], np.nan)
        step = reach / (2 * _STEPS)
        for _ in range(_HALVINGS):
            step = step / 2
            low += step * (clearance(surface, (low + step)[:, None])[:, 0] >= 0)
        east, north, _ = np.where(np.isnan(low), np.nan, holes.locate(rows, low, unit))
        found[name] = {"md": low, "x": east, "y": north}
        late |= low > ends
        missed += [f"{name} in {holes.names[row]}" for row in rows[np.isnan(low) & np.isfinite(x)]]
    work.warn(*table.warnings)
    doubts = {
        "no-survey": ("wells with no path, taken as vertical", holes.named(np.isnan(ends))),
        "beyond-survey": ("wells continued straight beyond their last station", holes.named(late)),
        "horizon-not-met": ("horizons that a well does not pass down through", some(missed)),
    }
    for code, (what, wells) in doubts.items():
        work.warn(Notice(code, f"{table.name}: {what}: {wells}.") if wells else None)
    return found
