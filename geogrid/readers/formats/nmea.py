"""Read an NMEA 0183 log: an echo sounder's depths at the GPS fixes, or else the fixes' heights."""

import math
import re
from collections import Counter
from functools import reduce
from operator import xor

import numpy as np

from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import as_crs
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns.names import names_both_axes
from geogrid.readers.formats.unpack import Input
from geogrid.readers.table import Table, check_count
from geogrid.readers.text.decoding import read_utf8

# Loggers put a time stamp before the $. Then come the talker, the kind, the fields and a checksum.
_SENTENCE = re.compile(rb"\$([A-Z]{2}([A-Z]{3}),[^*$\n]*)(?:\*([0-9A-Fa-f]{2}))?")
# The field of the latitude; and that which says whether there is a fix, with its marks for none.
_FIXES = {"GGA": (2, 6, ("", "0")), "RMC": (3, 2, ("V",)), "GLL": (1, 6, ("V",))}
# The field of the metres, best first: below the surface, with an offset, and below the transducer.
_DEPTHS = {"DBS": 3, "DPT": 1, "DBT": 3}
_OFFSET, _ALTITUDE = 2, 9


def is_nmea(file: Input) -> bool:
    """A table that has its own coordinates, and a sentence in one column, is no log."""
    head = file.head_text()
    fixes = sum(kind.decode() in _FIXES for _, kind, _ in _SENTENCE.findall(head))
    first = head.partition(b"\n")[0].decode(errors="replace")
    return fixes > 1 and (
        bool(re.search(r"\d\d", first)) or not names_both_axes(re.split(r"[\s,;]+", first))
    )


def read_nmea(file: Input, options: ReadOptions) -> Table:
    sentences, dropped = [], Counter[str]()
    for number, line in enumerate(read_utf8(file, options.encoding)[0].split(b"\n"), 1):
        for text, kind, checksum in _SENTENCE.findall(line):
            if checksum and int(checksum, 16) != reduce(xor, text):
                dropped["fail their checksum"] += 1
            else:
                sentences.append((number, kind.decode(), text.decode().split(",") + [""] * 9))
    kinds = {kind for _, kind, _ in sentences}
    wanted = next((kind for kind in (*_DEPTHS, "GGA") if kind in kinds), None)
    rows, place = [], None
    for number, kind, fields in sentences:
        if kind in _FIXES:
            place = _place(kind, fields)
        if kind == wanted and place is None:
            dropped["have no fix of their own"] += 1
        elif kind == wanted and place is not None:
            rows.append((number, *place, _value(kind, fields)))
            # The boat moves on, so a fix places one sounding only.
            place = None
    if not rows:
        raise InputError(
            f"{file.name}: is an NMEA log with no depth (DPT, DBT, DBS) or height (GGA) at a valid "
            "fix. Set the instrument to log one of those sentences."
        )
    check_count(len(rows), file.name)
    numbers, *columns = np.array(rows).T
    return Table(
        file.name,
        f"NMEA log ({wanted})",
        ["Longitude", "Latitude", "Altitude" if wanted == "GGA" else "Depth"],
        list(columns),
        numbers.astype(int),
        roles={"x": 0, "y": 1, "z": 2},
        units={2: "m"},
        crs=as_crs("EPSG:4326"),
        dropped=dict(dropped),
    )


def _place(kind: str, fields: list[str]) -> tuple[float, float] | None:
    """Angles are written as degrees and minutes run together, such as 5606.6,N."""
    at, status, void = _FIXES[kind]
    lat, lon = (_number(fields[i]) // 100 + _number(fields[i]) % 100 / 60 for i in (at, at + 2))
    sides = fields[at + 1] + fields[at + 3]
    if fields[status] in void or sides not in ("NE", "NW", "SE", "SW") or math.isnan(lat + lon):
        return None
    return -lon if "W" in sides else lon, -lat if "S" in sides else lat


def _value(kind: str, fields: list[str]) -> float:
    if kind == "GGA":
        return _number(fields[_ALTITUDE])
    # A sounder that has lost the bottom says 0.
    depth = _number(fields[_DEPTHS[kind]]) or math.nan
    # A positive offset is up to the waterline, and a negative one down to the keel.
    offset = _number(fields[_OFFSET]) if kind == "DPT" else 0
    return depth + offset if offset > 0 else depth


def _number(field: str) -> float:
    return float(field) if re.fullmatch(r"-?[0-9]+\.?[0-9]*", field) else math.nan
