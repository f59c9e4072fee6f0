"""Vector layers, streamed to any format that GDAL writes."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.geodesy.crs import as_crs, is_local
from geogrid.core.geodesy.plane import transform
from geogrid.writers.staging.atomic import Staging, writing
from geogrid.writers.vectors import shapefile
from geogrid.writers.vectors.arrow import arrow_column, import_pyogrio

if TYPE_CHECKING:
    from pyproj import CRS

DRIVERS = {
    ".gpkg": "GPKG",
    ".shp": "ESRI Shapefile",
    ".geojson": "GeoJSON",
    ".json": "GeoJSON",
}

# Shapely geometries, and a column of values for each field.
Batch = tuple[Any, Mapping[str, Any]]


def write_layer(
    batches: Iterable[Batch],
    fields: Mapping[str, str],
    kind: str,
    crs: CRS | None,
    path: Path,
    staging: Staging,
) -> int:
    """Write geometries of one `kind`, with `fields` of the named Arrow types. Returns the count."""
    errors = import_pyogrio().errors
    driver, target = DRIVERS[path.suffix.lower()], staging.path(path)
    numbers = shapefile.NumberFields(fields)
    if driver == "ESRI Shapefile":
        batches = numbers.noting(batches)
    if driver == "GeoJSON" and is_local(crs):
        crs = None
    if driver == "GeoJSON" and crs is not None:
        # GeoJSON names a CRS only by its code; without one, readers take it for WGS 84.
        if not (code := crs.to_epsg()):
            batches = in_degrees(batches, crs)
        crs = as_crs(code or 4326)
    # pyogrio warns of a missing CRS and of what a format cannot keep, such as long field names.
    failures = errors.DataLayerError, errors.DataSourceError
    with writing(path, *failures), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("ignore", RuntimeWarning)
        count = _stream(batches, fields, kind, crs, target, driver)
        if not target.exists():
            # GDAL gives a shapefile a lower-case extension, whatever it was asked for.
            target.with_suffix(".shp").rename(target)
        _verify(target, driver, count)
        numbers.restore(target)
    return count


def in_degrees(batches: Iterable[Batch], crs: CRS) -> Iterator[Batch]:
    import shapely

    move = partial(transform, source_crs=crs, target_crs=as_crs(4326))
    for shapes, columns in batches:
        yield shapely.transform(shapes, lambda xy: np.column_stack(move(*xy.T))), columns


def _stream(
    batches: Iterable[Batch],
    fields: Mapping[str, str],
    kind: str,
    crs: CRS | None,
    path: Path,
    driver: str,
) -> int:
    import pyarrow
    import pyogrio
    import shapely

    taken = {name.lower() for name in fields}
    geometry = _unused("geom", taken)
    types = [(name, pyarrow.type_for_alias(alias)) for name, alias in fields.items()]
    schema = pyarrow.schema([*types, (geometry, pyarrow.binary())])
    count = 0
    stopped: list[BaseException] = []

    def records() -> Iterator[Any]:
        nonlocal count
        try:
            for shapes, columns in batches:
                count += len(shapes)
                values = {**columns, geometry: shapely.to_wkb(shapes)}
                arrays = [arrow_column(values[field.name], field.type) for field in schema]
                yield pyarrow.RecordBatch.from_arrays(arrays, schema=schema)
        except GeneratorExit:
            raise
        except BaseException as error:
            # GDAL drives this loop, and would turn Ctrl-C or a damaged input into its own error.
            stopped.append(error)

    dataset_options, layer_options = _options(driver, geometry, taken)
    pyogrio.write_arrow(
        pyarrow.RecordBatchReader.from_batches(schema, records()),
        str(path),
        layer=_layer_name(path),
        driver=driver,
        geometry_name=geometry,
        geometry_type=kind,
        crs=None if crs is None else crs.to_wkt(),
        dataset_options=dataset_options,
        layer_options=layer_options,
    )
    if stopped:
        raise stopped[0]
    return count


def _options(driver: str, geometry: str, taken: set[str]) -> tuple[dict, dict]:
    if driver == "GPKG":
        # Older GDAL and QGIS warn about versions past 1.2.
        return {"VERSION": "1.2"}, {"GEOMETRY_NAME": geometry, "FID": _unused("fid", taken)}
    return {}, {"ENCODING": "UTF-8"} if driver == "ESRI Shapefile" else {}


def _layer_name(path: Path) -> str:
    is_reserved = path.suffix.lower() == ".gpkg" and path.stem.startswith(("gpkg", "sqlite_"))
    return f"_{path.stem}" if is_reserved else path.stem


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _verify(path: Path, driver: str, count: int) -> None:
    """GDAL lets a failed write pass in silence in several formats."""
    import pyogrio

    if driver == "GeoJSON":
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - 16))
            is_whole = file.read().replace(b"\r", b"").rstrip().endswith(b"]\n}")
    elif driver == "GPKG":
        info = pyogrio.read_info(path)
        # The spatial index is written last.
        is_whole = info["features"] == count and info["capabilities"]["fast_spatial_filter"]
    else:
        is_whole = pyogrio.read_info(path)["features"] == count and shapefile.is_whole(path)
    if not is_whole:
        raise OSError("the file was cut short")
