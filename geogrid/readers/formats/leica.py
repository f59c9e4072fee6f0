"""Read the coordinates in a Leica GSI-8 or GSI-16 file."""

import re

import numpy as np

from geogrid.core.errors import InputError
from geogrid.options.reading import ReadOptions
from geogrid.readers.formats.unpack import Input
from geogrid.readers.table import Column, Table
from geogrid.readers.text.decoding import read_utf8

# A word is its index, three letters of settings, one for the unit, a sign and the data.
_WORD = re.compile(r"(?:^\*?| )(\d\d)[\d.]{3}([\d.])([-+])(\S+)")
_LINE = re.compile(rb"(?m)^\*?\d\d[\d.]{4}[-+]\S{8}(\S{8})? \d\d[\d.]{4}[-+]\S{8}")
_AXES = ("81", "82", "83")
_NAME, _CODE = "11", "71"
# The unit, and the steps that the data counts in each.
_UNITS = {".": ("m", 1e3), "0": ("m", 1e3), "6": ("m", 1e4), "8": ("m", 1e5)}
_UNITS |= {"1": ("ft", 1e3), "7": ("ft", 1e4)}


def is_gsi(file: Input) -> bool:
    return bool(_LINE.search(file.head_text()))


def read_gsi(file: Input, options: ReadOptions) -> Table:
    """Words 81, 82 and 83 are a target's easting, northing and height."""
    lines = read_utf8(file, options.encoding)[0].decode().split("\n")
    blocks = {
        n: {w[0]: w[1:] for w in _WORD.findall(s)} for n, s in enumerate(lines, 1) if s.strip()
    }
    shots = {number: words for number, words in blocks.items() if "81" in words or "82" in words}
    if not shots:
        raise InputError(
            f"{file.name}: holds no coordinates (GSI words 81 to 83), only observations. "
            "Export it again with easting, northing and height."
        )
    units = set()

    def length(word: tuple[str, ...] | None) -> float:
        if word is None or word[0] not in _UNITS or not re.fullmatch(r"[0-9]+", word[2]):
            return np.nan
        unit, steps = _UNITS[word[0]]
        units.add(unit)
        return float(word[1] + word[2]) / steps

    def text(word: tuple[str, ...] | None) -> str:
        return "" if word is None else word[2].lstrip("0") or "0"

    columns: list[Column] = [np.array([length(w.get(i)) for w in shots.values()]) for i in _AXES]
    columns += [[text(words.get(index)) for words in shots.values()] for index in (_NAME, _CODE)]
    names = ["Easting", "Northing", "Height", "Point", "Code"]
    roles = {"x": 0, "y": 1, "z": 2}
    table = Table(file.name, "Leica GSI", names, columns, np.array(list(shots)), roles)
    if len(units) > 1:
        raise table.error("mixes metres and feet. Export it again in one unit.")
    table.units = dict.fromkeys(range(3), "".join(units))
    # An instrument that got no return stores a slope distance (word 31) and coordinates of 0.
    distances = np.array([length(words.get("31")) for words in shots.values()])
    table.leave_out("are failed shots", (np.array([distances, *columns[:3]]) == 0).all(axis=0))
    table.dropped = {"are set-ups, codes or bare observations": len(blocks) - len(shots)}
    return table
