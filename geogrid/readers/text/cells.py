"""What one cell of a table says: a number in any common spelling, an angle, or nothing."""

import re
import unicodedata
from typing import NamedTuple

BLANKS = frozenset(
    {"", "-", "--", "---", ".", "?", "*", "—", "–", "na", "n/a", "n.a.", "#n/a", "<na>", "nan"}
    | {"-nan", "null", "<null>", "\\n", "none", "nil", "undef", "nd", "n.d.", "nodata", "missing"}
)

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_SPELT = re.compile(
    r"(?P<sign>[-+(]?) ?(?P<digits>\.?\d[\d.,' ]*?)(?:[eEdD](?P<power>[-+]?\d+))?"
    r"(?P<after>[-)]?) ?(?P<unit>m|ft|%|')?",
    re.ASCII,
)
# The last pattern of each pair is India's 12,34,567.
_WITH_POINT = re.compile(r"(\d*|[1-9]\d{0,2}([,' ])\d{3}(\2\d{3})*|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?")
_WITH_COMMA = re.compile(r"(\d+|[1-9]\d{0,2}([.' ])\d{3}(\2\d{3})*)(,\d+)?")
_STATION = re.compile(r"\d+\+\d\d\d?(\.\d+)?", re.ASCII)
_PART = r"\d{1,2}(?:[.,]\d+)?"
_ANGLE = re.compile(
    r"(?P<before>[-+NSEW]?) ?(?P<degrees>\d{1,3}(?:[.,]\d+)?)"
    rf"(?:(?: ?[°d:] ?|[- ])(?P<minutes>{_PART})"
    rf"(?:(?: ?['m:] ?|[- ])(?P<seconds>{_PART}) ?(?:\"|''|s)?| ?['m])?| ?[°d])?"
    r" ?(?P<after>[NSEWnew]?)",
    re.ASCII,
)
_LIMIT_WORDS = r"[mr]?dl|lo[dqr]|p?ql|rl|l[dqc]|lmd|[bn]g|nwg|по|нпо|检出限"
_NOT_DETECTED = re.compile(
    rf"n\.? ?d\.?|n\. ?[nw]\.|b\.?d\.?(l\.?)?|b(ql|lq|ld|rl|mdl)|< ?({_LIMIT_WORDS})"
    r"|(not|non)[- ]?detect(ed)?|below (detection( limit)?|dl|lo[dq])"
    r"|no detectado|non d[ée]tect[ée]|未检出|н/о|не обн(\.|аружено)?",
    re.IGNORECASE,
)
_BOUND = r"-?[\d.,](?:[\d.,e+-]| (?=\d{3}))*"
_UNIT = r"%|pp[mbt]|[mµμunp]?g/\w+|m|ft"
_ABOVE_LIMIT = re.compile(
    rf"(?:>=?|≥|gt ) ?({_BOUND})(?: ?(?:{_UNIT}))?|(\d[\d.,]*) ?\+", re.IGNORECASE
)
_BELOW_LIMIT = re.compile(
    rf"(?:(?:nd|bdl) ?)?(?:<=?|≤|lt ) ?(?P<a>{_BOUND})(?: ?(?:uj?|{_UNIT}))?"
    r"|(?:nd|bdl) ?[(\[] ?<? ?(?P<b>[\d.,]+) ?[)\]]|(?P<c>[\d.,]+) ?uj?",
    re.IGNORECASE,
)
WKT = re.compile(
    r"(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON) ?(Z|M|ZM)? ?\([ (]*[-+.\d]", re.IGNORECASE
)
_LOOKALIKES = str.maketrans("−–‐’′´‘″”“º˚", "---''''\"\"\"°°")


class Reading(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. One may be None."""

    point: float | None
    comma: float | None
    unit: str = ""


def is_blank(cell: str) -> bool:
    return cell.strip().lower() in BLANKS


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell)) or read_number(cell) is not None


def is_coordinate(cell: str) -> bool:
    return is_number(cell) or read_angle(cell) is not None


def is_result(cell: str) -> bool:
    """Whether a cell is a number, a non-detect or a lower bound."""
    if is_number(cell) or read_lower_bound(cell):
        return True
    # ND alone may be 'no data', and 32U a UTM zone.
    doubtful = is_blank(cell) or re.fullmatch(r"\d\d? ?U", cell)
    return not doubtful and read_non_detect(cell) is not None


def read_estimate(cell: str) -> str | None:
    """The number in '0.42 J', as laboratories mark a result that was detected but is rough."""
    match = re.fullmatch(r"([\d.,]+) ?J[-+B]?", cell)
    return match[1] if match else None


def is_wkt(cell: str) -> bool:
    return bool(WKT.match(_tidy(cell[:60])))


def is_value(cell: str) -> bool:
    """Whether a cell belongs in a column of measurements of any kind."""
    return is_result(cell) or read_angle(cell) is not None


def read_non_detect(cell: str) -> str | None:
    """The limit in <0.5, ND(0.5) or 0.5 U; '' for ND or BDL; None for any other cell."""
    cell = _tidy(cell)
    if match := _BELOW_LIMIT.fullmatch(cell):
        limit = "".join(match.groups(""))
        return limit if is_number(limit) else None
    return "" if _NOT_DETECTED.fullmatch(cell) else None


def read_lower_bound(cell: str) -> str | None:
    """The number in >15, ≥15 or 15+; None for any other cell."""
    match = _ABOVE_LIMIT.fullmatch(_tidy(cell))
    return limit if match and is_number(limit := "".join(match.groups(""))) else None


def read_number(cell: str) -> Reading | None:
    """Takes 1,234.5, 1.234,5, 1 234, 1'234, 1D3, (12), 12-, 12 m and the station 12+34.5."""
    cell = _tidy(cell)
    match = _SPELT.fullmatch(cell.replace("+", "") if _STATION.fullmatch(cell) else cell)
    if not match or (match["sign"] == "(") != (match["after"] == ")"):
        return None
    if match["after"] == "-" and match["sign"]:
        return None
    sign = "-" if match["sign"] == "-" or match["after"] else ""
    digits, power = match["digits"], match["power"] or "0"
    bare = digits.replace(" ", "").replace("'", "")
    point = comma = None
    if _WITH_POINT.fullmatch(digits):
        point = float(f"{sign}{bare.replace(',', '')}e{power}")
    if _WITH_COMMA.fullmatch(digits):
        comma = float(f"{sign}{bare.replace('.', '').replace(',', '.')}e{power}")
    if point is None and comma is None:
        return None
    return Reading(point, comma, "ft" if match["unit"] == "'" else match["unit"] or "")


def read_angle(cell: str) -> tuple[float, str] | None:
    """Decimal degrees and the hemisphere's letter, from 41°39'23.9"N, 41 39 23.9 or W71.5."""
    match = _ANGLE.fullmatch(_tidy(cell))
    if not match or (match["before"].isalpha() and match["after"]):
        return None
    parts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    values = [float(part.replace(",", ".")) for part in parts]
    if not all(part.isdigit() for part in parts[:-1]) or values[0] > 360:
        return None
    # Rounded seconds can come to exactly 60.
    if any(value > 60 for value in values[1:]):
        return None
    letter = (match["after"] or match["before"].strip("+-")).upper()
    degrees = sum(value / 60**i for i, value in enumerate(values))
    return -degrees if match["before"] == "-" or letter in ("S", "W") else degrees, letter


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.translate(_LOOKALIKES))
    if len(cell) > 60 or "#" in cell:
        cell = cell.partition(" #")[0][:400]
    return " ".join(cell.split())
