"""Paths of data sets, and the forms in which outputs store them."""

import os
import re
from collections.abc import Callable
from pathlib import Path

# GDAL's syntax for one variable of a NetCDF file.
NETCDF_VARIABLE = re.compile(r'NETCDF:"?(.+?)"?:([^:\\]+)')


def map_file_path(dataset: str | os.PathLike[str], convert: Callable[[Path], object]) -> str:
    """Return `dataset`, a path or `NETCDF:path:variable`, with `convert` applied to the path."""
    if match := NETCDF_VARIABLE.fullmatch(os.fspath(dataset)):
        return f'NETCDF:"{convert(Path(match[1]))}":{match[2]}'
    return str(convert(Path(dataset)))


def strip_directory(dataset: str | os.PathLike[str]) -> str:
    """Return `dataset` with only the name of its file."""
    return map_file_path(dataset, lambda path: path.name)


def make_relative(path: Path, directory: Path) -> str:
    """Return `path` relative to `directory` in POSIX form; absolute if they share no drive."""
    try:
        return Path(os.path.relpath(path.resolve(), directory.resolve())).as_posix()
    except ValueError:
        return path.resolve().as_posix()


def is_saved_model(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == ".geogrid"
