"""Batch files that QGIS saves for the grid algorithm. Values are parsed, never evaluated."""

import ast
import json
import re
from pathlib import Path
from typing import Any

from geogrid.core.errors import InputError, OptionError
from geogrid.core.geodesy.crs import as_crs
from geogrid.jobs.batch.names import LETTERING, literally
from geogrid.options.commands.grid import GridJob
from geogrid.options.declaring.kinds import Many
from geogrid.options.reading import ReadOptions

# The one call that the old format writes in place of a literal.
_CRS_CALL = re.compile(r"QgsCoordinateReferenceSystem\((.*)\)", re.DOTALL)
_EXTENT = re.compile(r"([^,]+),([^,]+),([^,]+),([^,\[]+?)\s*(?:\[(.*)\])?", re.DOTALL)


def qgis_entries(path: Path, text: str) -> dict[str, dict[str, Any]]:
    try:
        document = json.loads(text)
        is_old = isinstance(document, list)
        if not is_old and document["format"] != "batch_3.40":
            raise InputError(f"{path} has the format {document['format']}. Upgrade geogrid.")
        rows = [
            ({**row["PARAMETERS"]}, {**row.get("OUTPUTS", {})})
            for row in (document if is_old else document["rows"])
        ]
    except ValueError, KeyError, TypeError, RecursionError:
        raise InputError(
            f"{path} is not a batch file saved by QGIS. Save one from the batch dialog of "
            "geogrid's Grid points, or write a .toml job file."
        ) from None
    entries = {}
    for number, (parameters, outputs) in enumerate(rows, 1):
        try:
            if is_old:
                parameters = {name: _literal(name, value) for name, value in parameters.items()}
            entries[f"row {number}"] = _entry(parameters | outputs, path.parent)
        except OptionError as error:
            raise OptionError(f"{path}, row {number}: {error}") from None
    return entries


def _literal(name: str, source: object) -> Any:
    if not isinstance(source, str):
        return source
    if call := _CRS_CALL.fullmatch(source):
        source = call[1]
    try:
        return None if source in ("", "NULL") else ast.literal_eval(source)
    except ValueError, SyntaxError, TypeError, MemoryError, RecursionError:
        raise OptionError(
            f"{name} is {source[:80]}, which is not a plain value, and geogrid evaluates nothing. "
            "Give a file's path, a number or text, and save the batch again."
        ) from None


def _entry(parameters: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The plugin's parameters are the options in capitals, with NAME_LAYER for a word or a file."""
    entry: dict[str, Any] = {}
    for name, value in parameters.items():
        if value is None or value == "":
            continue
        key = name.lower().removesuffix("_layer")
        option = GridJob.declared().get(key)
        role = "input" if key == "input" else option and option.role
        if value == "TEMPORARY_OUTPUT" or isinstance(value, dict):
            raise OptionError(f"{name} exists only inside QGIS. Choose a file for it.")
        if role == "input" and isinstance(value, list) and key != "input":
            entry[key] = [literally(_source(name, str(item), False)[0]) for item in value]
            continue
        if role == "input":
            value, about = _source(name, str(value), is_points=key == "input")
            entry = about | entry
        elif option and isinstance(option.kind, Many) and not role:
            value = [part.strip() for part in str(value).split(";")]
        is_template = key in LETTERING or (role and key != "input")
        entry[key] = literally(str(value)) if is_template else value
    if "bounds" in entry:
        entry["bounds"] = _bounds(str(entry["bounds"]), entry, folder)
    return entry


def _source(name: str, source: str, is_points: bool) -> tuple[str, dict[str, str]]:
    """The path of 'wells.gpkg|layername=tops|subset=...', and the options for the rest."""
    if source.startswith("file:"):
        return _delimited_text(source)
    path, *parts = source.split("|")
    keys = {"layername": "layer", "subset": "where"}
    about = dict(part.partition("=")[::2] for part in parts)
    if not is_points and "subset" in about:
        raise OptionError(f"{name} is a filtered layer. Export it to a file of its own.")
    if not is_points:
        return path + (f"|layername={about['layername']}" if "layername" in about else ""), {}
    return path, {keys[key]: value for key, value in about.items() if key in keys}


def _delimited_text(source: str) -> tuple[str, dict[str, str]]:
    from urllib.parse import parse_qsl, urlsplit
    from urllib.request import url2pathname

    url = urlsplit(source)
    keys = {"xField": "x", "yField": "y", "zField": "z", "crs": "crs", "subset": "where"}
    return url2pathname(url.path), {keys[k]: v for k, v in parse_qsl(url.query) if k in keys}


def _bounds(extent: str, entry: dict[str, Any], folder: Path) -> tuple[float, ...]:
    """QGIS's 'xmin,xmax,ymin,ymax [CRS]' as bounds in the grid's CRS."""
    found = _EXTENT.fullmatch(extent.strip())
    try:
        west, east, south, north = map(float, found.groups()[:4] if found else ())
    except ValueError:
        raise OptionError(f"BOUNDS {extent}: give XMIN,XMAX,YMIN,YMAX, as QGIS does.") from None
    if not (found and found[5]):
        return west, south, east, north
    from pyproj import Transformer

    from geogrid.readers.points import read_sites

    target = as_crs(entry.get("to_crs") or entry.get("crs"))
    if target is None and (points := folder / entry.get("input", "")).is_file():
        target = read_sites(points, ReadOptions.pick(entry)).crs
    source = as_crs(found[5])
    if target is None or target.equals(source, ignore_axis_order=True):
        return west, south, east, north
    return Transformer.from_crs(source, target, always_xy=True).transform_bounds(
        west, south, east, north
    )
