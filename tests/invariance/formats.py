"""Write a dataset's tables in each file format."""

import csv
from pathlib import Path

import pandas as pd

from .changes import INPUTS


def format_cells(table, blank=""):
    rows = table.to_numpy(dtype=object).tolist()
    return [[blank if pd.isna(cell) else str(cell) for cell in row] for row in rows]


def write_rows(rows, path, **dialect):
    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream, lineterminator="\n", **dialect).writerows(rows)
    return path


def write_csv(table, stem):
    return write_rows([table.columns, *format_cells(table)], stem.with_suffix(".csv"))


def write_whitespace(table, stem):
    cells = [[cell.replace(" ", "") for cell in row] for row in format_cells(table, "NA")]
    return write_rows([table.columns, *cells], stem.with_suffix(".txt"), delimiter=" ")


def write_ags(table, stem):
    rows = [["GROUP", "DATA"], ["HEADING", *table.columns]]
    rows += [["DATA", *row] for row in format_cells(table)]
    return write_rows(rows, stem.with_suffix(".ags"), quoting=csv.QUOTE_ALL)


def write_xlsx(table, stem):
    import openpyxl

    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet()
    for row in [list(table.columns), *table.to_numpy(dtype=object).tolist()]:
        sheet.append([None if pd.isna(cell) else cell for cell in row])
    workbook.save(stem.with_suffix(".xlsx"))
    return stem.with_suffix(".xlsx")


def write_layer(table, path):
    """Write a point layer, or CSV for a table without coordinates."""
    import geopandas as gpd

    if "X" not in table:
        return write_csv(table, path)
    table = table.reset_index(drop=True)
    table = table.astype({name: str for name in table if table[name].dtype == object})
    gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.X, table.Y)).to_file(path)
    return path


WRITERS = {
    "csv": write_csv,
    "whitespace": write_whitespace,
    "bulk": write_csv,
    "stdin": write_csv,
    "chunks": write_csv,
    "ags": write_ags,
    "frame": lambda table, stem: table,
    "xlsx": write_xlsx,
    "gpkg": lambda table, stem: write_layer(table, stem.with_suffix(".gpkg")),
    "shp": lambda table, stem: write_layer(table, stem.with_suffix(".shp")),
}


def write_dataset(dataset, directory, format="csv"):
    """Return the list of inputs and the keyword options. `directory` must not exist."""
    Path(directory).mkdir()
    sources = {
        name: WRITERS[format](table, Path(directory, name))
        for name, table in dataset.tables.items()
    }
    inputs = [sources.pop(name) for name in INPUTS if name in sources]
    joins = [sources.pop(name) for name in ("join", "second_join") if name in sources]
    return inputs, dataset.options | sources | ({"join": joins} if joins else {})
