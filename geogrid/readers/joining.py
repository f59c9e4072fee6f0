"""Several inputs as one set of points."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import crs_name, is_local, length_unit
from geogrid.core.geodesy.datums import shift_warning
from geogrid.core.geodesy.plane import check_degrees, transform
from geogrid.core.notices import Notice
from geogrid.core.points import Points, Source
from geogrid.readers.columns.row_units import is_same_unit
from geogrid.readers.table import NoRows, check_count

if TYPE_CHECKING:
    from pyproj import CRS

_ABSENT = {"labels": "", "groups": "", "censored": False, "at_least": False}


def listed(sources: Any) -> list[Any]:
    sources = list(sources) if isinstance(sources, list | tuple) else [sources]
    if not sources:
        raise InputError("There is nothing to read. Give at least one file of points.")
    return sources


def read_inputs(sources: Any, read: Callable[[Any], Any]) -> list[Any]:
    """Return `read(source)` for each input, or its `NoRows`. Raise if no input has a row."""
    results: list[Any] = []
    for source in listed(sources):
        try:
            results.append(read(source))
        except NoRows as error:
            results.append(error)
    if all(isinstance(result, NoRows) for result in results):
        raise results[0]
    return results


def make_placeholder(error: NoRows) -> Points:
    """Return the empty points of an input with no usable row, with its counts and a warning."""
    # Without the error's own message, which quotes --where and would reach a report.
    warning = Notice("input-unused", str(NoRows(error.name, error.dropped)))
    return Points([], [], [], source=Source(error.name, dropped=error.dropped, warnings=(warning,)))


def join(inputs: Sequence[Points | NoRows], crs: CRS | None = None) -> Points:
    """The inputs in `crs`, by default that of the first that has one.

    An input with no points keeps its index in `files`, and adds its counts and warnings.
    """
    parts = [make_placeholder(part) if isinstance(part, NoRows) else part for part in inputs]
    known = [part.crs for part in parts if part.crs is not None]
    crs = crs or min(known, key=is_local, default=None)
    if len(parts) == 1 and parts[0].crs == crs:
        return parts[0]
    sources = [part.source for part in parts]
    name = ", ".join(s.name for s in sources[:3]) + (", ..." if len(parts) > 3 else "")
    check_count(sum(map(len, parts)), name)
    guesses = [f"{s.name}: {guess}" for s in sources for guess in s.guesses]
    warnings = [warning for s in sources for warning in s.warnings]
    moved = []
    for part in filter(len, parts):
        if is_local(part.crs) and not is_local(crs) and length_unit(part.crs) == length_unit(crs):
            part = part.replace(crs=None)
        if crs is not None and part.crs is None:
            check_degrees(part.replace(crs=crs))
            assumed = f"{part.source.name}: has no CRS and was taken to be in {crs_name(crs)}."
            warnings.append(Notice("crs-assumed", assumed))
        elif part.crs != crs:
            guesses.append(
                f"{part.source.name} was moved from {crs_name(part.crs)} to {crs_name(crs)}."
            )
        try:
            if doubt := shift_warning(part.source.name, part.x, part.y, part.crs, crs):
                warnings.append(doubt)
            moved.append(transform(part.x, part.y, part.crs, crs))
        except InputError as error:
            raise InputError(f"{part.source.name}: {error}") from None
    units = {s.z_unit: s.name for s in sources if s.z_unit}
    if not all(is_same_unit(*pair) for pair in pairwise(units)):
        stated = " and ".join(f"{file} in {unit}" for unit, file in units.items())
        raise InputError(f"The values differ in unit: {stated}. Convert them to one unit.")
    used_sources = [part.source for part in parts if len(part)]
    values = list(dict.fromkeys(s.columns["z"] for s in used_sources))
    if len({value.casefold() for value in values}) > 1:
        guesses.append(f"The values of {', '.join(values)} were taken as one quantity.")

    def joined(attribute: str) -> Any:
        arrays = [getattr(part, attribute) for part in parts]
        if all(array is None for array in arrays):
            return None
        pairs = zip(arrays, parts, strict=True)
        absent = _ABSENT.get(attribute)
        kind = bool if absent is False else object
        return np.concatenate([np.full(len(p), absent, kind) if a is None else a for a, p in pairs])

    source = Source(
        name,
        ", ".join(dict.fromkeys(s.format for s in used_sources)),
        used_sources[0].columns,
        next(iter(units), ""),
        dict(sum((Counter(s.dropped) for s in sources), Counter())),
        guesses=tuple(guesses),
        warnings=tuple(warnings),
        crs=next((s.crs for s in sources if s.crs is not None), None),
        files=tuple(s.name for s in sources),
    )
    x, y = (np.concatenate(axis) for axis in zip(*moved, strict=True))
    extras = {name: joined(name) for name in ("sigma", "rows", *_ABSENT)}
    numbers = np.arange(len(parts), dtype=np.min_scalar_type(len(parts)))
    files = np.repeat(numbers, [len(part) for part in parts])
    return Points(x, y, joined("z"), crs, source=source, files=files, **extras)
