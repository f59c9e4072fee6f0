"""Recognise an input and hand it to its reader. A new format is one entry in `_READERS`."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from geogrid.core.errors import InputError, OptionError
from geogrid.core.geodesy.crs import as_crs
from geogrid.options.reading import ReadOptions
from geogrid.readers.formats.ags import is_ags, read_ags, read_groups
from geogrid.readers.formats.field_books import field_book_kind, read_field_book
from geogrid.readers.formats.landxml import is_landxml, read_landxml
from geogrid.readers.formats.leica import is_gsi, read_gsi
from geogrid.readers.formats.lidar import read_lidar
from geogrid.readers.formats.nmea import is_nmea, read_nmea
from geogrid.readers.formats.sheets import read_sheet, sheet_names
from geogrid.readers.formats.unpack import Input, unpacked
from geogrid.readers.formats.vectors import (
    layer_of_frame,
    read_vector,
    table_of_layer,
    vector_layers,
)
from geogrid.readers.formats.wkt import layer_of_table
from geogrid.readers.table import Table
from geogrid.readers.text.decoding import is_binary
from geogrid.readers.text.tables import read_text
from geogrid.readers.where import apply_where

_WORKBOOKS = {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
_LAYERS_AS_TEXT = {".dxf", ".mif", ".gmt", ".geojson", ".geojsonl", ".kml", ".gml", ".gpx"}


def read_table(source: Any, options: ReadOptions, *, filtered: bool = True) -> Table:
    """The table in a file or a frame, without the rows that fail --where if `filtered`."""
    if isinstance(source, str | os.PathLike):
        with unpacked(os.fspath(source), options.layer) as file:
            table = read_file(file, options)
    elif hasattr(source, "iloc") and hasattr(source, "columns"):
        table = table_of_layer(layer_of_frame(source, "the data frame", type(source).__name__))
    else:
        raise InputError(
            f"Cannot read points from a {type(source).__name__}. Give a path or a DataFrame, "
            "or pass arrays to geogrid.Points(x, y, z)."
        )
    table = table_of_layer(layer_of_table(table))
    return apply_where(table, options) if filtered else table


def layer_names(source: Any) -> list[str]:
    """What --layer can choose in a file: a workbook's sheets, AGS groups or GIS layers."""
    if not isinstance(source, str | os.PathLike) or not Path(source).is_file():
        return []
    # Whatever is wrong with the file, `read_table` will name it.
    with suppress(InputError), unpacked(os.fspath(source)) as file:
        if is_ags(file):
            return list(read_groups(file))
        if _is_workbook(file):
            return sheet_names(file)
        if is_layer(file) and not (is_landxml(file) or _is_point_cloud(file)):
            return vector_layers(file)
    return []


def groups_of(source: Any) -> dict[str, list[str]]:
    """The headings of each group of an AGS file, by its name for --layer; none for other input."""
    if not isinstance(source, str | os.PathLike) or not Path(source).is_file():
        return {}
    try:
        with unpacked(os.fspath(source)) as file:
            groups = read_groups(file) if is_ags(file) else {}
    except InputError:
        # An archive of several files, or one whose fault `read_table` will name.
        return {}
    return {name: group.headings for name, group in groups.items()}


def read_file(file: Input, options: ReadOptions) -> Table:
    for recognises, read in _READERS:
        if recognises(file):
            return read(file, options)
    table = read_text(file, options)
    if file.layer:
        table.warn(
            f"a text file has no layers, so --layer {file.layer} was ignored.", code="layer-ignored"
        )
    if not options.crs:
        _read_projection_file(table, file)
    return table


def has_own_reader(file: Input) -> bool:
    """Whether the file is anything but a plain table of text."""
    return any(recognises(file) for recognises, _ in _READERS)


def is_layer(file: Input) -> bool:
    """Whether the file is one for GDAL's vector drivers."""
    head, suffix = file.head(), file.path.suffix.lower()
    if _is_workbook(file):
        return False
    return bool(
        file.path.is_dir()
        or (head and suffix in _LAYERS_AS_TEXT)
        or is_binary(head)
        or re.match(rb"(\xef\xbb\xbf)?\s*(\{|<[?A-Za-z]{3}(?![^\n]*[,;\t][^\n>]*\n)|!table)", head)
        or (
            suffix == ".csv"
            and re.search(rb"(POINT|LINESTRING|POLYGON) ?Z? ?\(", head)
            and re.match(rb'(?i)(.*[,;\t])?"?wkt"?\s*[,;\t\n]', head)
        )
    )


def _is_workbook(file: Input) -> bool:
    # Many web sites export plain text under the name .xls.
    return file.path.suffix.lower() in _WORKBOOKS and is_binary(file.head())


def _is_point_cloud(file: Input) -> bool:
    return file.head().startswith(b"LASF")


def _read_projection_file(table: Table, file: Input) -> None:
    projection = file.path.with_suffix(".prj")
    if projection.is_file() and projection != file.path:
        # Beside wells.csv, wells.prj may belong to wells.shp, whose CRS need not be the same.
        if any(projection.with_suffix(other).exists() for other in (".shp", ".SHP")):
            return
        try:
            table.crs = as_crs(projection.read_text(errors="replace"))
            table.guesses.append("The CRS was taken from the .prj file beside it.")
        except OptionError:
            table.warn(
                "the .prj file beside it holds no known CRS. Give one with --crs.",
                code="unknown-prj",
            )


_READERS: tuple[tuple[Callable[[Input], object], Callable[[Input, ReadOptions], Table]], ...] = (
    (_is_point_cloud, read_lidar),
    (_is_workbook, read_sheet),
    (is_landxml, read_landxml),
    (is_gsi, read_gsi),
    (is_ags, read_ags),
    (is_nmea, read_nmea),
    (field_book_kind, read_field_book),
    (is_layer, read_vector),
)
