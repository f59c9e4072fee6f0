"""The neutral changes. Each takes a `Dataset` and returns one that must give the same result."""

from dataclasses import replace
from itertools import cycle, islice

import numpy as np
import pandas as pd

from .datasets import concat_tables

INPUTS = ("main", "part")


def set_options(dataset, **options):
    return replace(dataset, options=dataset.options | options)


def set_tables(dataset, **tables):
    return replace(dataset, tables=dataset.tables | tables)


def map_tables(dataset, function):
    return set_tables(dataset, **{name: function(t) for name, t in dataset.tables.items()})


def add_condition(dataset, condition):
    previous = dataset.options.get("where")
    return set_options(dataset, where=f"{previous} AND {condition}" if previous else condition)


def filter_by_constant(dataset):
    return add_condition(dataset, "1 = 1")


def filter_by_column(dataset):
    return add_condition(dataset, "Status <> 'never'")


def copy_wells(table, prefix):
    """Return the rows of `table` for other wells at other coordinates."""
    key = "Well" if "Well" in table else table.columns[0]
    if pd.api.types.is_string_dtype(table[key]):
        table = table.assign(**{key: prefix + table[key]})
    return table.assign(X=(table.X + 11.5 * len(prefix)).round(2)) if "X" in table else table


def make_decoys(dataset):
    """Return twice as many rows as the main table has, so that they would win any vote."""
    decoys = concat_tables(*(copy_wells(dataset.tables["main"], p) for p in ("D", "DD")))
    cells = {name: list(islice(cycle(c), len(decoys))) for name, c in dataset.decoy_cells.items()}
    return decoys.assign(**cells, Status="void")


def add_decoy_rows(dataset):
    main, decoys = dataset.tables["main"], make_decoys(dataset)
    tables = {"main": concat_tables(decoys[:-5], main[:2], decoys[-5:], main[2:])}
    if "dips" in dataset.tables:
        dips = dataset.tables["dips"]
        tables["dips"] = concat_tables(dips.assign(Dip=60, Status="void"), dips)
    # The dips have no column Well, which must not keep the other term from filtering them.
    condition = "Status = 'ok'" + " AND Well <> ''" * ("dips" in tables)
    return add_condition(add_unused_wells(set_tables(dataset, **tables)), condition)


def add_decoy_file(dataset):
    """Put before the input another one, of which --where leaves no row."""
    dataset = set_tables(dataset, main=make_decoys(dataset), part=dataset.tables["main"])
    return add_condition(add_unused_wells(dataset), "Status = 'ok'")


def add_unused_wells(dataset):
    """Add wells to the joined table and the surveys. Those of the surveys have invalid angles."""
    tables = {}
    for name in {"join", "survey", "at_survey"} & set(dataset.tables):
        table = dataset.tables[name]
        copies = concat_tables(*(copy_wells(table, prefix) for prefix in ("D", "DD")))
        tables[name] = concat_tables(copies if name == "join" else copies.assign(AZI=400), table)
    return set_tables(dataset, **tables)


def reorder_rows(dataset, function):
    fixed = {name: t for name, t in dataset.tables.items() if name in INPUTS and dataset.is_ordered}
    return set_tables(map_tables(dataset, function), **fixed)


def shuffle_rows(dataset):
    return reorder_rows(dataset, lambda table: table.sample(frac=1, random_state=3))


def reverse_rows(dataset):
    return reorder_rows(dataset, lambda table: table[::-1])


def add_column(dataset, name, is_first, make_values):
    def add(table):
        table = table.copy()
        table.insert(0 if is_first else table.shape[1], name, make_values(len(table)))
        return table

    return map_tables(dataset, add)


def make_words(count):
    return np.random.default_rng(1).choice(["alpha", "beta", "gamma"], count)


def make_numbers(count):
    return np.random.default_rng(2).uniform(1, 50, count).round(1)


def name_value_column(dataset):
    """A further numeric column is neutral only with --z: see `test_sensitivity`."""
    is_guessed = "Level" in dataset.tables["main"] and "z" not in dataset.options
    return set_options(dataset, z="Level") if is_guessed else dataset


def prepend_text_column(dataset):
    return add_column(dataset, "Remarks", True, make_words)


def append_text_column(dataset):
    return add_column(dataset, "Crew", False, make_words)


def prepend_numeric_column(dataset):
    return add_column(name_value_column(dataset), "Cost", True, make_numbers)


def append_numeric_column(dataset):
    return add_column(name_value_column(dataset), "Weight", False, make_numbers)


def make_key_table(dataset):
    inputs = concat_tables(*(dataset.tables[name] for name in INPUTS if name in dataset.tables))
    return inputs[["Well" if "Well" in inputs else "Drilling"]].drop_duplicates()


def join_key_only(dataset):
    return set_tables(dataset, second_join=make_key_table(dataset))


def join_unused_columns(dataset):
    """Join two columns and further wells, and filter by a joined column that is always true."""
    keys = make_key_table(dataset)
    table = concat_tables(copy_wells(keys, "E"), keys)
    table = table.assign(Owner=make_words(len(table)), Rent=make_numbers(len(table)))
    return add_condition(set_tables(name_value_column(dataset), second_join=table), "Rent > 0")


def add_unused_null(dataset):
    return set_options(dataset, null=["-12345", "unread"])


def name_coordinates(dataset):
    if dataset.reader == "profile":
        return set_options(dataset, x="Chainage")
    return set_options(dataset, x="X", y="Y")


def split_input(dataset):
    """Move wells to a second input. A hole's log and a coded string stay whole."""
    main = dataset.tables["main"]
    numbers = main["Well" if "Well" in main else "Drilling"].str[-2:].astype(int)
    # In the logs, holes 1 and 5 lack the bed, so only the first input shows where it lies.
    is_moved = numbers.isin([1, 5]) if "Lith" in main else numbers >= 4
    return set_tables(dataset, main=main[~is_moved], part=main[is_moved])


JOINS = (join_key_only, join_unused_columns)
SPLITS = (add_decoy_file, split_input)
CHANGES = (
    *(filter_by_constant, filter_by_column, add_decoy_rows, add_unused_wells),
    *(shuffle_rows, reverse_rows, prepend_text_column, append_text_column),
    *(prepend_numeric_column, append_numeric_column, add_unused_null, name_coordinates),
    *JOINS,
    *SPLITS,
)
# Every change is in one of these sequences, for the tests in which each run is costly.
SEQUENCES = (
    (add_decoy_rows, filter_by_constant, shuffle_rows, prepend_text_column, append_numeric_column),
    (
        split_input,
        add_unused_wells,
        reverse_rows,
        join_unused_columns,
        prepend_numeric_column,
        name_coordinates,
    ),
    (add_decoy_file, filter_by_column, join_key_only, append_text_column, add_unused_null),
)


def make_variants(dataset, sequences, excluded=()):
    """Return the changed datasets by name, without those that a sequence leaves as they were."""
    variants = {}
    for sequence in sequences:
        changes = [change for change in sequence if change not in excluded]
        variant = dataset
        for change in changes:
            variant = change(variant)
        same_tables = all(t is dataset.tables.get(name) for name, t in variant.tables.items())
        if not same_tables or variant.options != dataset.options:
            variants[", ".join(change.__name__ for change in changes)] = variant
    return variants
