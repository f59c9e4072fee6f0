"""Opening a saved model, which `saving.py` wrote.

The JSON is validated against `schemas/saved_model.json`, which also supplies absent options.
"""

import json
import math
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from geogrid.core.dips import Dips
from geogrid.core.errors import GeogridError, InputError
from geogrid.core.features import Features
from geogrid.core.geodesy.crs import as_crs
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.memory import ArrayRaster
from geogrid.core.paths import map_file_path
from geogrid.core.points import Points, Source
from geogrid.options.geology import ValueOptions
from geogrid.options.model import WITH_ERRORS, CleaningOptions, ModelOptions
from geogrid.options.run import RunOptions
from geogrid.rbf.kernels.catalog import kernel_named
from geogrid.rbf.model import Model
from geogrid.rbf.samples import Frame
from geogrid.rbf.tuned import Member
from geogrid.rbf.warp import Warp
from geogrid.surface.fitting import fit_surface
from geogrid.surface.guides.sources import Guide, RasterGuide, open_guides
from geogrid.surface.saving import FORMAT, load_schema
from geogrid.surface.settings import FitSettings
from geogrid.surface.surface import Surface
from geogrid.surface.tuned import TunedField, TunedSettings

type Record = dict[str, Any]
type Arrays = Mapping[str, np.ndarray]

_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    zipfile.BadZipFile,
    zlib.error,
)


class _MissingGuideError(Exception):
    """The guide raster that a model refers to by path cannot be opened."""


def load(path: str | os.PathLike[str], run: RunOptions | None = None) -> Surface:
    """The surface, conditioned again and not tuned."""
    with _open_model(path) as (record, arrays):
        arguments = _parse_fit_arguments(record, arrays, Path(path).parent)
    return fit_surface(**arguments, run=run)


def tuned_of(source: Any) -> TunedSettings:
    """The settings of a saved model's path, or of a `Surface`."""
    if isinstance(source, str | os.PathLike):
        with _open_model(source) as (record, _):
            return _parse_tuned_settings(record)
    if getattr(source, "tuned", None) is None:
        raise InputError("--model takes a saved model's file, or a Surface that `fit` returned.")
    return source.tuned


@contextmanager
def _open_model(path: str | os.PathLike[str]) -> Iterator[tuple[Record, Arrays]]:
    """Yield the validated record and the arrays. An error within the block counts as damage."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file. --save-model writes one.")
    try:
        with np.load(path, allow_pickle=False) as arrays:
            text = arrays["model"].tobytes()
            record = json.loads(text, parse_float=_parse_finite, parse_constant=_parse_finite)
            if record["geogrid_model"] <= FORMAT:
                yield _compile_validator()(record), arrays
                return
    except _MissingGuideError as error:
        raise InputError(
            f"{path} refers to its guide by path, as the raster is too large to embed. {error} "
            "Restore the raster there, or save the model again."
        ) from None
    except (*_DAMAGE, GeogridError) as error:
        cause = f" ({error})" if isinstance(error, GeogridError) else ""
        raise InputError(
            f"{path} is damaged, or is no saved model{cause}. Save it again with --save-model."
        ) from None
    raise InputError(
        f"{path} was saved by a newer geogrid (format {record['geogrid_model']}), and this one "
        f"reads up to format {FORMAT}. Upgrade geogrid."
    )


@cache
def _compile_validator() -> Callable[[Record], Record]:
    import fastjsonschema

    return fastjsonschema.compile(load_schema(), detailed_exceptions=False)


def _parse_finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def _parse_fit_arguments(record: Record, arrays: Arrays, directory: Path) -> dict[str, Any]:
    """Return the keywords of `fit_surface`. `directory` is that of the model file."""
    tuned, crs = _parse_tuned_settings(record), as_crs(record["crs"])
    return {
        "points": _parse_points(record, arrays),
        "settings": tuned.settings,
        "model": tuned,
        "shapes": record["shapes"] and arrays[record["shapes"]],
        "faults": _parse_features(record["faults"], crs),
        "breaklines": _parse_features(record["breaklines"], crs),
        "terrain": record["terrain"] and _parse_terrain(record["terrain"], crs),
        "dips": record["dips"] and _parse_dips(record["dips"], arrays),
        "guides": [_parse_guide(guide, arrays, directory) for guide in record["guides"]],
    }


def _parse_tuned_settings(record: Record) -> TunedSettings:
    groups = record["settings"]
    settings = FitSettings(
        model=ModelOptions(**groups["model"]),
        cleaning=CleaningOptions(**groups["cleaning"]),
        values=ValueOptions(**groups["values"]),
    )
    fields = tuple(map(_parse_field, record["fields"]))
    needs_components = settings.model.algorithm in WITH_ERRORS
    if len(fields) != 1 + (settings.values.transform == "direction") or (
        needs_components and not all(field.members for field in fields)
    ):
        raise ValueError(fields)
    return TunedSettings(
        settings=settings,
        fields=fields,
        length_unit=record["length_unit"],
        followed=tuple(record["followed"]),
        evidence=tuple(record["evidence"]),
    )


def _parse_field(record: Record) -> TunedField:
    frame = record["frame"]
    return TunedField(
        frame=Frame(
            x=frame["x"],
            y=frame["y"],
            length=frame["length"],
            z=frame["z"],
            height=frame["height"],
            stretch=tuple(frame["stretch"]),
        ),
        members=tuple(map(_parse_component, record["members"])),
        sill=record["sill"],
        zone=record["zone"] and tuple(record["zone"]),
    )


def _parse_component(record: Record) -> Member:
    model, warp = record["model"], record["warp"]
    return Member(
        model=Model(
            kernel=kernel_named(model["kernel"]).name,
            shape=model["shape"],
            smoothing=model["smoothing"],
            degree=model["degree"],
            exponent=model["exponent"],
            stretch=tuple(model["stretch"]),
            local=model["local"],
            spread=model["spread"],
            geometric=model["geometric"],
        ),
        weight=record["weight"],
        warp=Warp(rate=warp["rate"], edge=warp["edge"], end=warp["end"], scale=warp["scale"]),
        log_sizes=record["log_sizes"],
        centers=record["centers"],
    )


def _parse_points(record: Record, arrays: Arrays) -> Points:
    columns = {key: name and arrays[name] for key, name in record["points"].items()}
    source = record["source"]
    return Points(
        x=columns["x"],
        y=columns["y"],
        z=columns["z"],
        crs=record["crs"],
        labels=columns["labels"],
        sigma=columns["sigma"],
        groups=columns["groups"],
        rows=columns["rows"],
        censored=columns["censored"],
        at_least=columns["at_least"],
        files=columns["files"],
        source=Source(
            name=source["name"],
            format=source["format"],
            columns=source["columns"],
            z_unit=source["z_unit"],
            dropped=source["dropped"],
            merged=source["merged"],
            guesses=tuple(source["guesses"]),
            crs=as_crs(source["crs"]),
            files=tuple(source["files"]),
            thinned_from=source["thinned_from"],
        ),
    )


def _parse_terrain(record: Record, crs: Any) -> Any:
    from geogrid.topography.terrain import Terrain

    return Terrain(
        streams=_parse_features(record["streams"], crs),
        lakes=_parse_features(record["lakes"], crs),
        shore=_parse_features(record["shore"], crs),
        centerline=_parse_features(record["centerline"], crs),
        boundary=_parse_features(record["boundary"], crs),
        edges=_parse_features(record["edges"], crs),
        lines=_parse_features(record["lines"], crs),
    )


def _parse_guide(record: Record, arrays: Arrays, directory: Path) -> Guide:
    if "cells" in record:
        grid = _parse_grid(record["grid"])
        cells = ArrayRaster(arrays[record["cells"]], grid)
        return RasterGuide(name=record["name"], unit=record["unit"], grid=grid, cells=cells)
    if "path" in record:
        try:
            (guide,) = open_guides(map_file_path(record["path"], directory.joinpath))
        except InputError as error:
            raise _MissingGuideError(error) from None
    else:
        (guide,) = open_guides(
            fit_surface(**_parse_fit_arguments(record["surface"], arrays, directory))
        )
    return replace(guide, name=record["name"])  # type: ignore[type-var]


def _parse_grid(record: Record) -> Grid:
    return Grid(
        west=record["west"],
        north=record["north"],
        dx=record["dx"],
        dy=record["dy"],
        width=record["width"],
        height=record["height"],
        registration=record["registration"],
        crs=as_crs(record["crs"]),
    )


def _parse_dips(record: list[str], arrays: Arrays) -> Dips:
    array_name, source = record
    x, y, dip, direction = arrays[array_name]
    return Dips(x=x, y=y, dip=dip, direction=direction, source=source)


def _parse_features(record: Record | None, crs: Any) -> Features | None:
    if record is None:
        return None
    import shapely

    shapes = shapely.from_wkb(record["wkb"], on_invalid="ignore")
    if not shapely.is_geometry(shapes).all():
        raise ValueError(record["source"])
    return Features(
        geometries=tuple(shapes), names=tuple(record["names"]), crs=crs, source=record["source"]
    )
