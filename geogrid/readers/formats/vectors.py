"""Read a GIS layer, or a pandas or GeoPandas frame."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geogrid.core.errors import InputError
from geogrid.options.reading import ReadOptions
from geogrid.readers.formats.layers import choose_layer
from geogrid.readers.formats.unpack import Input
from geogrid.readers.formats.vertices import vertices
from geogrid.readers.table import Column, Table, as_text, check_count
from geogrid.readers.text.decoding import is_binary

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_UNKNOWN = (
    "is neither a text table nor a GIS layer, workbook or point cloud that can be read. "
    "Export the points as CSV or GeoPackage."
)

# GDAL lists a track twice: as a line without its heights, and as its points.
_GPX_POINTS = {"tracks": "track_points", "routes": "route_points"}


class VectorLayer(NamedTuple):
    """A row of attributes for each geometry. A plain table has no geometries."""

    table: Table
    geometries: NDArray[Any] | None


def read_vector(file: Input, options: ReadOptions) -> Table:
    return table_of_layer(read_layer(file, options.encoding))


def vector_layers(file: Input) -> list[str]:
    import pyogrio

    try:
        return [str(name) for name, _ in pyogrio.list_layers(file.path)]
    except RuntimeError, ValueError:
        return []


def read_layer(file: Input, encoding: str | None = None, *, lines: bool = False) -> VectorLayer:
    """A layer of anything that GDAL opens. With `lines`, layers of points are passed over."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError
    from shapely.errors import ShapelyError

    # GDAL takes whatever is called .csv for a table.
    if file.path.suffix.lower() in (".csv", ".tsv") and is_binary(file.head()):
        raise InputError(f"{file.name}: {_UNKNOWN}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            warnings.simplefilter("ignore", RuntimeWarning)
            kinds = dict(pyogrio.list_layers(file.path).tolist())

            if _GPX_POINTS.keys() <= kinds.keys() and not lines:
                kinds = {name: kind for name, kind in kinds.items() if name not in _GPX_POINTS}
                file = file._replace(layer=_GPX_POINTS.get(file.layer or "", file.layer))

            def suits(layer: str) -> bool:
                if kinds[layer] is None or (lines and "Point" in kinds[layer]):
                    return False
                return bool(
                    pyogrio.read_info(file.path, layer, force_feature_count=True)["features"]
                )

            layer = choose_layer(file, "layer", list(kinds), suits, by_flag=not lines)
            info = pyogrio.read_info(file.path, layer)
            check_count(info["features"], file.name)
            frame = pyogrio.read_dataframe(
                file.path, layer, encoding=encoding, on_invalid="fix", datetime_as_string=True
            )
    except (DataLayerError, DataSourceError, ShapelyError, RuntimeError, ValueError) as error:
        raise InputError(f"{file.name}: {_explain(file, error)}") from None
    found = layer_of_frame(frame, file.name, str(info["driver"]))
    if len(kinds) > 1:
        found.table.format += f" (layer {layer})"
    if info["driver"] == "GPX" and "ele" in found.table.names:
        heights = found.table.names.index("ele")
        if found.table.sample(heights):
            found.table.roles["z"], found.table.units[heights] = heights, "m"
    if info["driver"].startswith("GeoJSON"):
        _doubt_default_crs(found)
    return found


def layer_of_frame(frame: DataFrame, name: str, format: str) -> VectorLayer:
    shapes = [key for key, kind in frame.dtypes.items() if kind.name == "geometry"]
    plain = frame.drop(columns=shapes)
    names = ["" if isinstance(key, int) and key < 100 else str(key).strip() for key in plain]
    columns = [_column(plain.iloc[:, index]) for index in range(len(names))]
    table = Table(name, format, names, columns, np.arange(1, len(frame) + 1))
    if not len(frame):
        raise table.error("has no rows. Check that it was exported in full.")
    if not shapes:
        return VectorLayer(table, None)
    geometry = frame[getattr(frame, "active_geometry_name", None) or shapes[0]].array
    # A GeoPackage without a CRS names a placeholder instead.
    if geometry.crs is not None and not geometry.crs.name.lower().startswith("undefined"):
        table.crs = geometry.crs
    return VectorLayer(table, np.asarray(geometry))


def table_of_layer(layer: VectorLayer) -> Table:
    """A row for each point, and for each place sampled along a line."""
    table = layer.table
    if layer.geometries is None:
        return table
    xyz, owners, note = vertices(layer.geometries)
    check_count(len(xyz), table.name)
    table.guesses += [note] if note else []
    table.rows = table.rows[owners]
    table.columns = [
        [column[i] for i in owners] if isinstance(column, list) else column[owners]
        for column in table.columns
    ]
    # Many programs write z = 0 into every geometry and keep the real value in a field.
    has_z = np.nan_to_num(xyz[:, 2]).any() or (np.isfinite(xyz[:, 2]).any() and not table.numeric)
    for role, values in zip("xyz" if has_z else "xy", xyz.T, strict=False):
        table.roles[role] = len(table.names)
        table.names.append(f"geometry {role}")
        table.columns.append(np.ascontiguousarray(values))
    return table


def _column(series: Series) -> Column:
    if series.dtype.kind in "iu" and not series.hasnans:
        return np.asarray(series.to_numpy(dtype=np.int64))
    if series.dtype.kind in "iuf":
        return np.asarray(series.to_numpy(dtype=float, na_value=np.nan))
    pairs = zip(series.tolist(), series.isna().tolist(), strict=True)
    return ["" if missing else as_text(value) for value, missing in pairs]


def _doubt_default_crs(layer: VectorLayer) -> None:
    """GeoJSON has no way to say 'no CRS', so GDAL calls any coordinates longitude and latitude."""
    import shapely

    crs = layer.table.crs
    if crs is not None and crs.is_geographic and layer.geometries is not None:
        reach = np.abs(shapely.get_coordinates(layer.geometries)).max(axis=0, initial=0)
        if reach[0] > 360 or reach[1] > 90:
            layer.table.crs = None
            layer.table.guesses.append("The coordinates are not degrees, so no CRS was assumed.")


def _explain(file: Input, error: Exception) -> str:
    if isinstance(error, UnicodeError):
        return (
            "its text is not in the encoding that it declares. Give the true one with --encoding."
        )
    if file.path.suffix.lower() == ".shp" and ".shx" in str(error).lower():
        return "its .shx file is missing. Copy the .shp, .shx, .dbf and .prj files together."
    if file.path.is_dir():
        return "is a folder with no GIS layers in it. Give the path of a file."
    if "json" in file.path.suffix.lower():
        return "is not valid GeoJSON, which is UTF-8 with no comments. Export it again."
    if "not recognized" in str(error):
        return _UNKNOWN
    return f"cannot be read ({str(error).strip('. ')}). Export it again."
