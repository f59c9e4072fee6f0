"""Comparing the points that are posted on a raster with those that it was gridded from."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from geogrid.core.grids.raster import Raster
from geogrid.core.notices import Notice
from geogrid.core.points import Source
from geogrid.readers.where import WHERE_REASON


def serialize_provenance(source: Source) -> dict[str, Any]:
    """Return `source` in a raster's record. Unlike `inputs`, it survives a saved model."""
    return {"name": source.name, "excluded_rows": source.dropped.get(WHERE_REASON, 0)}


def find_other_value_column(raster: Raster, source: Source) -> str | None:
    """Return the values that `raster` took from the file of `source`, if they are other ones."""
    columns = raster.settings.get("columns")
    if _get_provenance(raster, source) and isinstance(columns, Mapping):
        return None if columns.get("z") == source.columns.get("z") else columns.get("z")
    return None


def check_excluded_rows(raster: Raster, source: Source) -> Notice | None:
    """Return a warning if `raster` excluded more rows of the file than `source` does."""
    expected = _get_provenance(raster, source).get("excluded_rows")
    actual = source.dropped.get(WHERE_REASON, 0)
    if not isinstance(expected, int) or actual >= expected:
        return None
    return Notice(
        "excluded-rows-posted",
        f"{source.name}: --where excluded {expected:,} of its rows from the raster and excludes "
        f"{actual:,} here, so excluded wells may be posted. Give the same --where.",
    )


def _get_provenance(raster: Raster, source: Source) -> Mapping[str, Any]:
    """Return the recorded provenance if it names the file of `source`, else an empty mapping."""
    # Frames and arrays share generic names, which have no extension.
    record = raster.settings.get("source") if PurePath(source.name).suffix else None
    return record if isinstance(record, Mapping) and record.get("name") == source.name else {}
