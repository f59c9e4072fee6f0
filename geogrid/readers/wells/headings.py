"""What the headings of collars, surveys and logs say."""

from collections.abc import Sequence

from geogrid.readers.columns import names
from geogrid.readers.columns.vocabulary import UNITS

# In each list the surest phrase comes first.
DATUMS = (
    "kb", "rkb", "kelly bushing", "ekb", "df", "derrick floor", "rt", "rte", "rotary table",
    "datum", "reference", "ref", "rl", "collar rl", "collar", "collar z", "zcollar", "gl",
    "loca gl", "hole gl", "ground", "ground surface", "land surface", "gok", "", "z",
)  # fmt: skip
"""The heights that depths start from. '' is a column called only Elevation, Level or Height."""
_HEIGHT_WORDS = {"elevation", "elev", "level", "height", "altitude", "aod", "od", "asl", "msl"}

_FROM = ("from", "top", "start", "von", "desde", "de", "от", "mfrom", "upper")
_TO = ("to", "base", "bottom", "bot", "btm", "end", "bis", "hasta", "a", "до", "mto", "lower")
_STATION = ("md", "measured", "mdepth", "", "dept", "at", "distance", "dist", "teufe")
_INCLINATION = ("inc", "incl", "inclination", "deviation", "devi", "dev", "drift", "angle")
_DIP = ("dip", "plunge")
_AZIMUTH = ("azimuth", "azi", "azim", "azimut", "azm", "az", "hazi", "bearing", "brg", "direction")
_UNIT_WORDS = set().union(*UNITS.values())


def datum_rank(name: str) -> int | None:
    """How surely the column is the height that depths start from: 0 is surest."""
    words = [word for word in names.words(name) if word not in _UNIT_WORDS]
    phrase = " ".join(word for word in words if word not in _HEIGHT_WORDS)
    return DATUMS.index(phrase) if words and phrase in DATUMS else None


def is_measured_depth(name: str) -> bool:
    words = set(names.words(name))
    # After a permeability, mD is millidarcies.
    is_short = bool(words & {"md", "mdepth", "mdkb", "mdrt"}) and not words & {"perm", "k", "kh"}
    return (is_short and "permeability" not in words) or {"measured", "depth"} <= words


def is_vertical_depth(name: str) -> bool:
    words = names.words(name)
    return "subsea" in words or "vertical" in words or any("tvd" in word for word in words)


def interval_columns(headings: Sequence[str]) -> tuple[int, int] | None:
    """The columns of a log's from and to."""
    top, base = _first(headings, _FROM), _first(headings, _TO)
    return None if top is None or base is None or top == base else (top, base)


def survey_columns(headings: Sequence[str]) -> dict[str, int | None]:
    """The columns of a deviation survey, by what a message would call them."""
    tilt = _first(headings, _INCLINATION + _DIP)
    return {
        "measured depth (MD)": _first(headings, _STATION),
        "inclination (INC) or dip (DIP)": tilt,
        "azimuth (AZI)": _first(headings, _AZIMUTH),
    }


def is_dip(name: str) -> bool:
    return not set(names.words(name)).isdisjoint(_DIP)


def _first(headings: Sequence[str], wanted: Sequence[str]) -> int | None:
    """The depth or angle that has the surest of the words, and the fewest others.

    '' stands for a column called only Depth.
    """
    found = []
    for index, name in enumerate(headings):
        words = set(names.words(name)) - _UNIT_WORDS
        if not words or words & _HEIGHT_WORDS or is_vertical_depth(name):
            continue
        words = words - {"depth"} or {""}
        ranks = [rank for rank, word in enumerate(wanted) if word in words]
        found += [(len(words), min(ranks), index)] if ranks else []
    return min(found)[2] if found else None
