"""The one shape that every input takes before its columns are given roles."""

from __future__ import annotations

import copy
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from geogrid.core import limits
from geogrid.core.arrays import Flags, Ints
from geogrid.core.errors import InputError
from geogrid.core.notices import Notice
from geogrid.readers.columns import names
from geogrid.readers.text.cells import is_blank, is_result, is_value, read_number

if TYPE_CHECKING:
    from pyproj import CRS

Column = list[str] | NDArray[Any]
"""Cells as they were typed, or numbers where the format stores numbers."""

_SAMPLE = 60
_WHOLE = re.compile(r"\d+\.0+")


class NoRows(InputError):
    """Every row is left out, for the reasons that `dropped` counts."""

    def __init__(self, name: str, dropped: dict[str, int], message: str = "") -> None:
        super().__init__(name, dropped, message)
        self.name, self.dropped, self.message = name, dropped, message

    def __str__(self) -> str:
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in self.dropped.items())
        default = f"no row can be used ({reasons}). Check the columns that were chosen."
        return f"{self.name}: {self.message or default}"


@dataclass
class Table:
    """Columns of equal length, with the notes that reading them gathers."""

    name: str
    format: str
    names: list[str]
    """An empty name where the file gives none."""
    columns: list[Column]
    rows: Ints
    """Each row's number in the file."""
    roles: dict[str, int] = field(default_factory=dict)
    """Columns whose role the format settles."""
    units: dict[int, str] = field(default_factory=dict)
    crs: CRS | None = None
    xy_unit: str | None = None
    """As --xy-unit takes it, where the format knows more than `units` says: which foot."""
    nulls: tuple[str, ...] = ()
    """Markers that the format declares for a missing value."""
    added: set[int] = field(default_factory=set)
    """Columns that the file does not have as such, like the line that a row stands under."""
    counters: set[int] = field(default_factory=set)
    """Columns that were found to number the rows rather than to place them."""
    stray_header: str = ""
    """A header that could not be matched to the columns, so that their order is in doubt."""
    unusable: dict[str, Flags] = field(default_factory=dict)
    """Rows to leave out, by a reason that completes '115 ...'."""
    dropped: dict[str, int] = field(default_factory=dict)
    """Rows that are already left out."""
    guesses: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unfiltered: Table | None = None
    """The table before --where, if that removed rows."""

    def __len__(self) -> int:
        return len(self.rows)

    def title(self, index: int) -> str:
        """What messages call a column."""
        return self.names[index] or f"column {index + 1}"

    @property
    def titles(self) -> list[str]:
        return [self.title(index) for index in range(len(self.names))]

    @property
    def has_header(self) -> bool:
        return any(name for index, name in enumerate(self.names) if index not in self.added)

    def fork(self) -> Table:
        """The same cells, with notes of its own from here on."""
        other = copy.copy(self)
        other.unusable, other.units = dict(self.unusable), dict(self.units)
        other.guesses, other.warnings = list(self.guesses), list(self.warnings)
        return other

    def take(self, rows: Ints) -> Table:
        """Return a table of the rows at these indices, which shares no mutable state."""
        return replace(
            self,
            names=list(self.names),
            columns=[self._take_column(index, rows) for index in range(len(self.names))],
            rows=self.rows[rows],
            roles=dict(self.roles),
            units=dict(self.units),
            added=set(self.added),
            counters=set(self.counters),
            unusable={reason: mask[rows] for reason, mask in self.unusable.items()},
            dropped=dict(self.dropped),
            guesses=list(self.guesses),
            warnings=list(self.warnings),
        )

    def _take_column(self, index: int, rows: Ints) -> Column:
        column = self.columns[index]
        return [column[row] for row in rows.tolist()] if isinstance(column, list) else column[rows]

    def is_typed(self, index: int) -> bool:
        """Whether the file holds the column as text, in which 1.1 and 1.10 differ."""
        return isinstance(self.columns[index], list)

    def unit(self, index: int) -> str:
        return self.units.get(index) or names.unit_of(self.names[index])

    def column(self, index: int) -> Column:
        return self.columns[index]

    def texts(self, index: int) -> list[str]:
        """A column as text, with leading zeros where the file has them."""
        column = self.columns[index]
        return column if isinstance(column, list) else [as_text(v) for v in column.tolist()]

    def labels(self, index: int) -> NDArray[Any]:
        """A column as names. Well numbers lose the '.0' that a program gave every one of them."""
        cells = self.texts(index)
        if all(_WHOLE.fullmatch(cell) for cell in cells if cell):
            cells = [cell.partition(".")[0] for cell in cells]
        return np.array(cells, dtype=object)

    def as_stored(self, index: int) -> list[Any]:
        """A column as typed text or, where the format stores numbers, as numbers."""
        column = self.columns[index]
        return column if isinstance(column, list) else list(column.tolist())

    def sample(self, index: int) -> list[str]:
        """Some of a column's cells that are not blank."""
        column = self.columns[index]
        if isinstance(column, list):
            spread = column[:: max(len(column) // _SAMPLE, 1)]
            filled = [cell for cell in spread if not is_blank(cell)]
            if len(filled) < _SAMPLE // 4:
                filled = list(islice((c for c in column if c and not is_blank(c)), _SAMPLE))
            return filled
        head = column[:_SAMPLE]
        if not np.isfinite(head).any():
            head = column[np.isfinite(column)][:_SAMPLE]
        return [as_text(value) for value in head[np.isfinite(head)].tolist()]

    def holds_numbers(self, index: int, *, angles: bool = False) -> bool:
        cells = self.sample(index)
        return 2 * sum(map(is_value if angles else is_result, cells)) > len(cells)

    @cached_property
    def numeric(self) -> list[int]:
        return [index for index in range(len(self.names)) if self.holds_numbers(index)]

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The marks, 'point' and 'comma', that typed numbers in this table are seen to use."""
        typed = [index for index in self.numeric if isinstance(self.columns[index], list)]
        cells = [cell for index in typed for cell in self.sample(index)]
        readings = [read_number(cell.lstrip("<>")) for cell in cells if "," in cell or "." in cell]
        sure = (r for r in readings if r and None in (r.point, r.comma))
        return {"comma" if reading.point is None else "point" for reading in sure}

    def leave_out(self, reason: str, rows: Flags) -> None:
        if rows.any():
            self.unusable[reason] = rows | self.unusable.get(reason, False)

    def usable(self) -> Flags:
        keep = np.ones(len(self), dtype=bool)
        for rows in self.unusable.values():
            keep &= ~rows
        return keep

    def error(self, message: str) -> InputError:
        return InputError(f"{self.name}: {message}")

    def warn(self, message: str, code: str) -> None:
        self.warnings.append(Notice(code, f"{self.name}: {message}"))


def as_text(value: object) -> str:
    """A cell as a person would type it: 7 rather than 7.0, and nothing for a missing value."""
    if isinstance(value, float | np.floating):
        if 1e16 <= abs(float(value)) < 1e20:
            return f"{value:.0f}"
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    return "" if value is None else str(value).strip()


def check_count(count: int, name: str) -> None:
    if count > limits.MAX_POINTS:
        raise InputError(
            f"{name}: has {count:,} rows, more than the limit of {limits.MAX_POINTS:,}. "
            "Split it into regions."
        )
