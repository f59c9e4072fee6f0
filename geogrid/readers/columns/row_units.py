"""A column that gives each row's unit, as laboratories' tables have."""

import re
from collections import Counter
from itertools import compress

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.geodesy.units import METRES, length_name
from geogrid.readers.columns import names, vocabulary
from geogrid.readers.table import Table
from geogrid.readers.text.cells import is_blank
from geogrid.readers.where import equals

_PREFIXES = {"k": 1e3, "": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_PARTS = {"%": 1e-2, "ppm": 1e-6, "ppb": 1e-9, "g/t": 1e-6}
_PER = {"l": ("volume", 1.0), "ml": ("volume", 1e-3), "m3": ("volume", 1e3)}
_PER |= {"kg": ("mass", 1e3), "g": ("mass", 1.0)}


def in_one_unit(table: Table, index: int, values: Floats) -> Floats:
    """The values in their column's own unit, or else in that of most rows."""
    column = _unit_column(table, index)
    if column is None:
        return values
    cells = np.array([_spelling(cell) for cell in table.texts(column)], dtype=object)
    used = table.usable() & np.isfinite(values)
    counts = Counter(filter(None, cells[used]))
    if not counts:
        return values
    title, about = table.title(index), table.title(column)
    spellings = Counter(compress(table.texts(column), used))
    typed = {_spelling(cell): cell for cell, _ in reversed(spellings.most_common())}
    # Sorted, so that the order of the rows does not decide a tie between units.
    target = _spelling(table.unit(index)) or max(sorted(counts), key=counts.__getitem__)
    table.units[index] = table.unit(index) or length_name(target) or typed[target]
    others = {unit: _factor(unit, target) for unit in counts if unit != target}
    if None in others.values():
        listed = ", ".join(f"{typed[unit]} ({count:,})" for unit, count in counts.most_common())
        condition = equals(about, typed[counts.most_common(1)[0][0]]).replace('"', '\\"')
        raise table.error(
            f"{about} lists {listed}, which cannot all be converted to {table.units[index]}. "
            f'Choose the rows of one quantity, for example with --where "{condition}".'
        )
    if others := {unit: factor for unit, factor in others.items() if factor != 1}:
        table.leave_out(f"have no {about}", used & (cells == ""))
        table.warn(
            f"rows of {title} converted to {table.units[index]}: "
            f"{sum(counts[unit] for unit in others):,}, which {about} gives in "
            f"{' or '.join(typed[unit] for unit in others)}.",
            code="units-converted",
        )
        return values * np.array([others.get(cell, 1.0) for cell in cells], dtype=float)
    return values


def _unit_column(table: Table, index: int) -> int | None:
    """'Depth unit' belongs to Depth, and a plain 'Units' to the result, or the number before it."""
    own = set(names.words(table.names[index]))
    for column, name in enumerate(table.names):
        words = set(names.words(name))
        if column == index or column in table.numeric or words.isdisjoint(vocabulary.UNIT_NAMES):
            continue
        rest = words - vocabulary.UNIT_NAMES - {"of", "measure"}
        numbers = [i for i in table.numeric if not names.is_detection_limit(table.names[i])]
        results = [
            i for i in numbers if vocabulary.RESULTS.intersection(names.words(table.names[i]))
        ]
        # A number on the other side of the coordinates is too far away to own the units.
        before = [i for i in numbers if i < column][-1:]
        before = [i for i in before if not names.axis_of(table.names[i])]
        is_plain = rest <= vocabulary.RESULTS and index in (results or before or numbers)
        # In a table of geology, Unit is the name of a bed.
        known = any("/" in cell or _size(_spelling(cell)) for cell in table.sample(column))
        if (is_plain or (rest and rest <= own)) and known:
            return column
    return None


def is_same_unit(one: str, other: str) -> bool:
    """Return whether two spellings, such as mg/l and mg/L, name one unit."""
    return _spelling(one) == _spelling(other)


def _spelling(cell: str) -> str:
    plain = re.sub("[µμ]|mc(?=g)", "u", cell.lower()).replace("³", "3")
    return "" if is_blank(cell) else length_name(cell) or re.sub(r"\s", "", plain)


def _size(unit: str) -> tuple[str, float] | None:
    """What a unit measures, and its size among the units of that."""
    if unit in METRES:
        return "length", METRES[unit]
    if unit in _PARTS:
        return "mass", _PARTS[unit]
    match = re.fullmatch(r"([kmunp]?)g/(\w+)", unit)
    if not match or match[2] not in _PER:
        return None
    kind, size = _PER[match[2]]
    return kind, _PREFIXES[match[1]] / size


def _factor(unit: str, target: str) -> float | None:
    one, other = _size(unit), _size(target)
    return float(f"{one[1] / other[1]:.12g}") if one and other and one[0] == other[0] else None
