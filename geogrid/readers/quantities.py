"""The values to grid: one column of a table, or a formula over several."""

from typing import NamedTuple

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns.formulas import Formula, find_formula
from geogrid.readers.columns.non_detects import results
from geogrid.readers.columns.values import doubt_choice, find_column
from geogrid.readers.table import Table


class Quantity(NamedTuple):
    """A value for each row, NaN where it has none."""

    title: str
    unit: str
    values: Floats
    censored: Flags | None = None
    """Where the true value lies somewhere below this one."""
    at_least: Flags | None = None
    """Where it lies somewhere above."""


def find_quantity(table: Table, typed: str) -> int | Formula:
    return find_formula(table, typed) or find_column(table, "z", typed)


def columns_of(chosen: int | Formula) -> list[int]:
    return chosen.columns if isinstance(chosen, Formula) else [chosen]


def read_quantity(table: Table, chosen: int | Formula, options: ReadOptions) -> Quantity:
    if isinstance(chosen, Formula):
        return _worked_out(table, chosen, options)
    quantity = _of_column(table, chosen, options)
    doubt_choice(table, chosen)
    return quantity


def _of_column(table: Table, index: int, options: ReadOptions) -> Quantity:
    values, censored, at_least = results(table, index, options)
    return Quantity(table.title(index), table.unit(index), values, censored, at_least)


def _worked_out(table: Table, formula: Formula, options: ReadOptions) -> Quantity:
    operands = {index: _of_column(table, index, options) for index in formula.columns}
    for operand in operands.values():
        table.leave_out(f"have no {operand.title}", ~np.isfinite(operand.values))
    units = {operand.unit: operand.title for operand in operands.values() if operand.unit}
    if formula.only_adds and len(units) > 1:
        stated = " and ".join(f"{title} in {unit}" for unit, title in units.items())
        raise table.error(f'--z "{formula.text}" mixes {stated}. Multiply one by its factor.')
    columns = {index: operand.values for index, operand in operands.items()}
    values = formula.evaluate(columns)
    table.leave_out("have no result (as with a divisor of zero)", np.isnan(values))

    unit = next(iter(units), "") if formula.only_adds else ""
    return Quantity(formula.text, unit, values, *_bounds(table, formula, operands, values))


def _bounds(
    table: Table, formula: Formula, operands: dict[int, Quantity], values: Floats
) -> tuple[Flags | None, Flags | None]:
    """The rows where a formula gives an upper and a lower bound: 'GL - Depth' turns >15 over."""
    columns = {index: operand.values for index, operand in operands.items()}
    below, above = np.zeros((2, len(values)), dtype=bool)
    for index, operand in operands.items():
        for side, bounded in ((-1, operand.censored), (1, operand.at_least)):
            if bounded is not None:
                step = np.where(operand.values == 0, 1, np.abs(operand.values)) / 1000
                moved = formula.evaluate(columns | {index: operand.values + side * bounded * step})
                below |= moved < values
                above |= moved > values
    table.leave_out("have bounds that leave the result open both ways", below & above)
    return below if below.any() else None, above if above.any() else None
