"""Tables that keep each row's place in one column, as well-known text: POINT (391277 5820572)."""

import re
from contextlib import suppress

import numpy as np

from geogrid.core.errors import OptionError
from geogrid.core.geodesy.crs import as_crs
from geogrid.readers.columns import names
from geogrid.readers.formats.vectors import VectorLayer
from geogrid.readers.table import Table
from geogrid.readers.text.cells import is_wkt

_SRID = re.compile(r"^SRID=(\d+);", re.IGNORECASE)


def layer_of_table(table: Table) -> VectorLayer:
    """The table with the geometries of such a column, unless other columns give x and y."""
    placed = "x" in table.roles or names.names_both_axes(table.names)
    for index in range(0 if placed else len(table.names)):
        cells = table.sample(index)
        if 2 * sum(map(is_wkt, cells)) > len(cells):
            return _layer(table, index)
    return VectorLayer(table, None)


def _layer(table: Table, index: int) -> VectorLayer:
    import shapely

    cells = table.texts(index)
    texts = np.array([_SRID.sub("", " ".join(cell.split())) for cell in cells], dtype=object)
    with np.errstate(invalid="ignore"):
        geometries = shapely.from_wkt(texts, on_invalid="ignore")
    geometries[~table.usable()] = None
    if (bad := shapely.is_missing(geometries) & (texts != "") & table.usable()).any():
        table.warn(
            f"rows whose {table.title(index)} cannot be read: {bad.sum():,}, such as row "
            f"{table.rows[bad.argmax()]}. Correct them.",
            code="bad-geometry",
        )
    codes = {match[1] for match in map(_SRID.match, cells) if match}
    if len(codes) > 1:
        raise table.error(f"mixes SRIDs {', '.join(sorted(codes))}. Export it in one CRS.")
    with suppress(OptionError):
        table.crs = as_crs(f"EPSG:{codes.pop()}") if codes else table.crs
    columns = [table.column(i) for i in range(len(table.names))]
    plain = Table(table.name, table.format, table.names, columns, table.rows, units=table.units)
    plain.crs, plain.guesses, plain.warnings = table.crs, table.guesses, table.warnings
    return VectorLayer(plain, geometries)
