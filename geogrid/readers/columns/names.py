"""What a column's name says about its role and its unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from geogrid.readers.columns import vocabulary
from geogrid.readers.columns.vocabulary import FILLERS, HEIGHTS, LABELS, UNITS, split_words

_NUMERO = ("№", "N°", "n°", "Nº")
_HEMISPHERES = {"n", "s", "e", "w", "north", "south", "east", "west"}
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_WIDE_BRACKETS = str.maketrans("（）【】", "()[]")


class Axis(NamedTuple):
    role: str
    degrees: bool
    exact: bool
    """False for 'Bottom hole X', where other words qualify the axis."""


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The lower-case words of a name, without accents, digits or anything in brackets."""
    bare = _BRACKETS.sub(" ", name[:200].translate(_WIDE_BRACKETS))
    return tuple(split_words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare)))


@lru_cache(maxsize=4096)
def axis_of(name: str) -> Axis | None:
    """The coordinate that a column of this name holds."""
    if name.startswith(_NUMERO):
        return None
    found = set(words(name)) - FILLERS
    letters = vocabulary.LETTERS["x"] | vocabulary.LETTERS["y"]
    for role in "yx":
        if found & vocabulary.DEGREES[role]:
            return Axis(role, True, found <= vocabulary.DEGREES[role] | _HEMISPHERES | letters)
    # 'X (north)' and 'Y Rechtswert' go by the compass, whichever letter they carry.
    said = set(split_words(name[:200])) if found and found <= letters else found
    for role in "yx":
        known = vocabulary.COMPASS[role] | vocabulary.INITIALS[role]
        if said & (known if found <= known | letters else vocabulary.COMPASS[role]):
            return Axis(role, False, found <= known | letters)
    for role in "yx":
        if found & vocabulary.LETTERS[role]:
            return Axis(role, False, found <= vocabulary.LETTERS[role])
    return None


def is_bare_letter(name: str) -> bool:
    """Whether the name is X or Y, with no word on which way that points."""
    return set(split_words(name[:200])) - FILLERS in ({"x"}, {"y"}, {"х"}, {"у"})


def is_eastern_script(name: str) -> bool:
    """Cyrillic, Chinese, Japanese or Korean, in whose surveys X is the northing."""
    return bool(re.search("[\u0400-\u04ff\u3040-\u9fff\uac00-\ud7af]", name))


def names_both_axes(names: list[str]) -> bool:
    return {axis.role for axis in map(axis_of, names) if axis} == {"x", "y"}


def is_z(name: str) -> bool:
    return set(words(name)) - FILLERS == {"z"}


def is_height(name: str, *, exact: bool = True) -> bool:
    found = set(words(name)) - FILLERS
    return bool(found & HEIGHTS) and (found <= HEIGHTS or not exact)


def is_length(name: str) -> bool:
    """Whether the name is that of a height, a depth or a thickness."""
    return not vocabulary.LENGTHS.isdisjoint(words(name))


def is_detection_limit(name: str) -> bool:
    return " ".join(words(name)) in vocabulary.LIMITS


def is_date(name: str) -> bool:
    found = words(name)
    return "date" in found or " ".join(found) in vocabulary.DATES


def is_id(name: str) -> bool:
    """Whether a column of numbers under this name counts things rather than measures them."""
    found = words(name)
    if not found:
        return name.strip() in ("", "#")
    if found[-1] in vocabulary.IDS or found[0] in ("номер", "numero") or name.startswith(_NUMERO):
        return True
    return " ".join(found) in vocabulary.COUNTERS or label_rank(name) is not None


def label_rank(name: str) -> int | None:
    """How surely the column names the points: 0 is surest, None not at all."""
    phrase = " ".join(words(name))
    return LABELS.index(phrase) if phrase in LABELS else None


def unit_word(text: str) -> str:
    """The short form of a unit, or the text itself when it is not a known one."""
    bare = text.strip(" ()[]")
    return next((unit for unit, known in UNITS.items() if bare.lower() in known), bare)


def is_unit(text: str) -> bool:
    return unit_word(text) in UNITS or bool(_BRACKETS.fullmatch(text.strip()))


def unit_of(name: str) -> str:
    """The unit in 'Top (ft)', 'Zn [mg/kg]' or 'elevation_m'."""
    for inner in ("".join(groups) for groups in _BRACKETS.findall(name.translate(_WIDE_BRACKETS))):
        first = unit_word(inner.split()[0]) if inner.split() else ""
        if first in UNITS:
            return first
        if re.fullmatch(r"%|pp[mb]|nT|mGal|[mc]m|°[CF]|\S{1,4}/\S{1,4}", inner.strip()):
            return inner.strip()
    last = re.split(r"[_. ]", name)
    # A capital M ends 'Top_M', the name of a horizon.
    known = len(last) > 1 and last[-1] != "M" and unit_word(last[-1]) in UNITS
    return unit_word(last[-1]) if known else ""


def same_name(typed: str, name: str, *, loosely: bool) -> bool:
    """Whether `typed` means this column, ignoring case and, if loosely, punctuation and units."""
    if not loosely:
        return typed.strip().casefold() == name.casefold()
    one, other = (re.sub(r"[\W_]", "", _BRACKETS.sub("", s).casefold()) for s in (typed, name))
    return bool(one) and one == other
