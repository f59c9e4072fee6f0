"""Read a table with the others that belong to it: by --join, or as sheets or groups of its file."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from geogrid.core.errors import InputError
from geogrid.options.declaring.memory import content
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns import names
from geogrid.readers.columns.values import find_column
from geogrid.readers.formats.catalog import groups_of, layer_names, read_table
from geogrid.readers.formats.layers import LAYER_MARK
from geogrid.readers.table import Table
from geogrid.readers.wells.headings import interval_columns
from geogrid.readers.wells.joins import has_places, join_tables
from geogrid.readers.where import apply_where, columns_named

Suits = Callable[[list[str]], bool]
"""Whether a sheet with these headings is the one that is wanted."""


def read_joined(source: Any, options: ReadOptions) -> Table:
    """As `read_table`, with the columns of --join, which --where may name too."""
    layer = options.layer
    if options.log_condition and not layer:
        layer = _only_layer(source, options, lambda headings: _is_log(headings, options))
    table = read_table(source, replace(options, layer=layer), filtered=False)
    joins = []
    for other in options.join:
        companion = read_companion(other, options, names.names_both_axes)
        table, mismatches = join_tables(table, companion, options)
        joins.append(mismatches)
    is_unplaced = table.has_header and not (has_places(table) or _has_column(table, options.x))
    if is_unplaced and (collars := _only_layer(source, options, names.names_both_axes)):
        # The sheet may have coordinates under odd names, and nothing to do with the other.
        with suppress(InputError):
            table, mismatches = join_tables(table, _read_layer(source, collars, options), options)
            joins.append(mismatches)
            table.guesses.append(f"The wells' places were taken from {collars} in the same file.")
    table = apply_where(table, options)
    for mismatches in joins:
        mismatches.report(table, bool(columns_named(table, options.where) & table.added))
    return table


def read_companion(source: Any, options: ReadOptions, suits: Suits) -> Table:
    """A further table. Of several sheets, the one named after the file, or the one that suits."""
    if not isinstance(source := content(source), str | PurePath):
        return _read_layer(source, None, options)
    path, _, named = str(source).partition(LAYER_MARK)
    layer = named or _only_layer(path, options, suits)
    if not layer and len(layers := layer_names(path)) > 1:
        raise InputError(
            f"{PurePath(path).name}: holds several tables: {', '.join(layers)}. Choose one after "
            f'the file\'s name, for example "{path}{LAYER_MARK}{layers[0]}".'
        )
    return _read_layer(path, layer, options)


def _read_layer(source: Any, layer: str | None, options: ReadOptions) -> Table:
    table = read_table(source, replace(options, where=None, layer=layer))
    table = table.take(np.flatnonzero(table.usable()))
    table.name += f" ({layer})" if layer else ""
    return table


def _only_layer(source: Any, options: ReadOptions, suits: Suits) -> str | None:
    """The one sheet, group or layer that suits, in a file that has several."""
    layers = layer_names(source)
    if len(layers) < 2:
        return None
    headings = groups_of(source)
    for layer in () if headings else layers:
        with suppress(InputError):
            headings[layer] = _read_layer(source, layer, options).names
    found = [layer for layer in headings if layer in ("LOCA", "HOLE")]
    if not (found and suits is names.names_both_axes):
        found = [layer for layer, own in headings.items() if suits(own)]
    return found[0] if len(found) == 1 else None


def _has_column(table: Table, name: str | None) -> bool:
    if name is None:
        return False
    try:
        find_column(table, "x", name)
    except InputError:
        return False
    return True


def _is_log(headings: list[str], options: ReadOptions) -> bool:
    bare = Table("", "", headings, [], np.zeros(0, np.int64))
    return bool(interval_columns(headings) and columns_named(bare, options.log_condition))
