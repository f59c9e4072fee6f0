"""A saved model: the tuned settings and all that they were conditioned on, in one file.

The file is a NumPy archive (a zip) of plain arrays, one of which holds JSON. Nothing in it is
pickled. `schemas/saved_model.json` specifies the JSON, and only a new `FORMAT` may change it. Each
key is a literal, so that renaming a field cannot change the file.
"""

from __future__ import annotations

import io
import json
import os
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from geogrid.core.dips import Dips
from geogrid.core.errors import OutputError
from geogrid.core.features import Features
from geogrid.core.grids.grid import Grid, Window
from geogrid.core.messages import plain
from geogrid.core.paths import make_relative, map_file_path
from geogrid.core.points import Points, Source
from geogrid.core.version import __version__

if TYPE_CHECKING:
    from pyproj import CRS

    from geogrid.rbf.tuned import Member
    from geogrid.surface.settings import FitSettings
    from geogrid.surface.surface import Surface
    from geogrid.surface.tuned import TunedField
    from geogrid.topography.terrain import Terrain

FORMAT = 1


@cache
def load_schema() -> dict[str, Any]:
    """Return the JSON Schema of the current `FORMAT`."""
    return json.loads((resources.files("geogrid") / "schemas/saved_model.json").read_bytes())


def serialize_surface(surface: Surface, directory: Path) -> bytes:
    """Return the contents of a model file that is to be stored in `directory`."""
    serializer = _Serializer(directory)
    record = {"geogrid_model": FORMAT, "version": __version__}
    text = json.dumps(plain(record | serializer.serialize_record(surface)))
    arrays = serializer.arrays | {"model": np.frombuffer(text.encode(), np.uint8)}
    np.savez_compressed(buffer := io.BytesIO(), **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def save(surface: Surface, path: str | os.PathLike[str], overwrite: bool = False) -> None:
    path = Path(path)
    data = serialize_surface(surface, path.parent)
    if path.exists() and not overwrite:
        raise OutputError(f"{path} exists. Give overwrite=True to replace it.")
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        if partial.exists():
            partial.unlink()
        raise OutputError(
            f"{path} cannot be written: {error.strerror}. Choose another path."
        ) from None


@dataclass
class _Serializer:
    """Builds the JSON record, and collects the `arrays` that it refers to by name."""

    directory: Path
    arrays: dict[str, np.ndarray] = field(default_factory=dict)

    def serialize_record(self, surface: Surface) -> dict[str, Any]:
        inputs, tuned = surface.inputs, surface.tuned
        if inputs is None or tuned is None or inputs.points is None:
            raise OutputError(
                "This surface is part of a stack, a series or a job in blocks, and has no model of "
                "its own to save. Write it as a raster."
            )
        return {
            "settings": _serialize_settings(tuned.settings),
            "fields": [_serialize_field(tuned_field) for tuned_field in tuned.fields],
            "length_unit": tuned.length_unit,
            "followed": tuned.followed,
            "evidence": tuned.evidence,
            "crs": _serialize_crs(inputs.points.crs),
            "source": _serialize_source(inputs.points.source),
            "points": self._serialize_points(inputs.points),
            "shapes": self._add_array(inputs.shapes),
            "faults": _serialize_features(inputs.faults),
            "breaklines": _serialize_features(inputs.breaklines),
            "terrain": surface.terrain and _serialize_terrain(surface.terrain),
            "dips": inputs.dips and self._serialize_dips(inputs.dips),
            "guides": [self._serialize_guide(guide) for guide in inputs.guides],
        }

    def _add_array(self, values: np.ndarray | None) -> str | None:
        if values is None:
            return None
        name = f"a{len(self.arrays)}"
        self.arrays[name] = values.astype(str) if values.dtype == object else values
        return name

    def _serialize_points(self, points: Points) -> dict[str, Any]:
        return {
            "x": self._add_array(points.x),
            "y": self._add_array(points.y),
            "z": self._add_array(points.z),
            "labels": self._add_array(points.labels),
            "sigma": self._add_array(points.sigma),
            "groups": self._add_array(points.groups),
            "rows": self._add_array(points.rows),
            "censored": self._add_array(points.censored),
            "at_least": self._add_array(points.at_least),
            "files": self._add_array(points.files),
        }

    def _serialize_dips(self, dips: Dips) -> list[str | None]:
        return [self._add_array(np.array([dips.x, dips.y, dips.dip, dips.direction])), dips.source]

    def _serialize_guide(self, guide: Any) -> dict[str, Any]:
        record = {"name": guide.name, "unit": guide.unit}
        if hasattr(guide, "surface"):
            return record | {"surface": self.serialize_record(guide.surface)}
        if guide.path is not None:
            relative_path = map_file_path(guide.path, lambda p: make_relative(p, self.directory))
            return record | {"path": relative_path}
        cells = guide.cells.read(Window(0, 0, guide.grid.height, guide.grid.width))
        return record | {"grid": _serialize_grid(guide.grid), "cells": self._add_array(cells)}


def _serialize_settings(settings: FitSettings) -> dict[str, Any]:
    """Every option is stored, so that a later change of a default cannot alter the surface."""
    schemas = load_schema()["definitions"]["surface"]["properties"]["settings"]["properties"]
    groups = {"model": settings.model, "cleaning": settings.cleaning, "values": settings.values}
    return {
        key: {keyword: getattr(options, keyword) for keyword in schemas[key]["properties"]}
        for key, options in groups.items()
    }


def _serialize_field(tuned: TunedField) -> dict[str, Any]:
    frame = tuned.frame
    return {
        "frame": {
            "x": frame.x,
            "y": frame.y,
            "length": frame.length,
            "z": frame.z,
            "height": frame.height,
            "stretch": frame.stretch,
        },
        "members": [_serialize_component(component) for component in tuned.members],
        "sill": tuned.sill,
        "zone": tuned.zone,
    }


def _serialize_component(component: Member) -> dict[str, Any]:
    model, warp = component.model, component.warp
    return {
        "model": {
            "kernel": model.kernel,
            "shape": model.shape,
            "smoothing": model.smoothing,
            "degree": model.degree,
            "exponent": model.exponent,
            "stretch": model.stretch,
            "local": model.local,
            "spread": model.spread,
            "geometric": model.geometric,
        },
        "weight": component.weight,
        "warp": {"rate": warp.rate, "edge": warp.edge, "end": warp.end, "scale": warp.scale},
        "log_sizes": component.log_sizes,
        "centers": component.centers,
    }


def _serialize_source(source: Source) -> dict[str, Any]:
    return {
        "name": source.name,
        "format": source.format,
        "columns": source.columns,
        "z_unit": source.z_unit,
        "dropped": source.dropped,
        "merged": source.merged,
        "guesses": source.guesses,
        "warnings": [],
        "crs": _serialize_crs(source.crs),
        "files": source.files,
        "thinned_from": source.thinned_from,
    }


def _serialize_terrain(terrain: Terrain) -> dict[str, Any]:
    return {
        "streams": _serialize_features(terrain.streams),
        "lakes": _serialize_features(terrain.lakes),
        "shore": _serialize_features(terrain.shore),
        "centerline": _serialize_features(terrain.centerline),
        "boundary": _serialize_features(terrain.boundary),
        "edges": _serialize_features(terrain.edges),
        "lines": _serialize_features(terrain.lines),
    }


def _serialize_grid(grid: Grid) -> dict[str, Any]:
    return {
        "west": grid.west,
        "north": grid.north,
        "dx": grid.dx,
        "dy": grid.dy,
        "width": grid.width,
        "height": grid.height,
        "registration": grid.registration,
        "crs": _serialize_crs(grid.crs),
        "rotated": None,
    }


def _serialize_features(features: Features | None) -> dict[str, Any] | None:
    if features is None:
        return None
    wkb = [geometry.wkb_hex for geometry in features.geometries]
    return {"wkb": wkb, "names": features.names, "source": features.source}


def _serialize_crs(crs: CRS | None) -> str | None:
    return None if crs is None else str(crs.to_wkt())
