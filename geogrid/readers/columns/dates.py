"""Dates as people and spreadsheets write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.readers.columns import names
from geogrid.readers.table import Table

Dates = NDArray[np.datetime64]

# How the months' names start in English, German, French and Spanish.
_MONTHS = (
    *("jan|ene", "feb|f[ée]v", "m[aä]r|mrz", "a[pvb]r", "ma[yi]", "jui?n"),
    *("jui?l", "aug|ao[ûu]|ago", "sep", "o[ck]t", "nov", "d[eéi]c|dez"),
)
_CLOCK = re.compile(
    r"(?:[ t]|^)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(?:z|utc|gmt|[+-]\d\d:?\d\d)?$"
)
_FILLER = re.compile(r"(?<=\d)(st|nd|rd|th)\b|\b(de|of|(mon|tue|wed|thu|fri|sat|sun)[a-z]*)\b")
_QUARTER = re.compile(r"(?:(\d{4})\W?)?q([1-4])(?:\W?(\d{4}))?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d{4}|\d\d)(?![\d:])")
_SERIAL_ZERO = datetime(1899, 12, 30)
# Smaller numbers are years or counts of days, rather than days since 1900.
_SERIALS = 3_000, 80_000
_SAMPLED_PLACES = 200
YEARS = range(1700, 2200)
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_TIME_WORDS = {"time", "datum", "period", "quarter", "sampled", "zeit"}


def is_date(cell: str) -> bool:
    return any(_parsed(cell, order) for order in ("dmy", "mdy"))


def date_columns(table: Table) -> list[int]:
    """The columns that hold dates, by their names or else by their cells."""

    def holds_dates(index: int) -> bool:
        cells = table.sample(index)
        return 2 * sum(map(is_date, cells)) > len(cells)

    # A joined table dates the drilling of the wells, not their readings.
    columns = [i for i in range(len(table.names)) if i not in table.added]
    dated = [i for i in columns if names.is_date(table.names[i])]
    timed = [i for i in columns if _TIME_WORDS.intersection(names.words(table.names[i]))]
    texts = [i for i in columns if i not in table.numeric]
    # Numbers pass for dates too easily to be taken without a name.
    return next(filter(None, (list(filter(holds_dates, c)) for c in (dated, timed, texts))), [])


def warn_of_dates(table: Table, x: Floats, y: Floats, z: Floats) -> None:
    """Name `geogrid series` where most places were read on several dates."""
    found = date_columns(table)
    if not found:
        return
    rows = np.flatnonzero(table.usable() & np.isfinite(z))
    places = x[rows] + 1j * y[rows]
    some = np.unique(places[:: 1 + len(places) // _SAMPLED_PLACES])
    at, cells = np.isin(places, some), table.column(found[0])
    visits = {(place, cells[row]) for place, row in zip(places[at], rows[at], strict=True)}
    if len(visits) >= 2 * len(some) > 0:
        table.warn(
            f"most places have several dates in {table.title(found[0])}, and their values are "
            "merged. `geogrid series` gives a surface for each date, and --where picks one.",
            code="several-dates",
        )


def read_dates(table: Table, title: str, cells: Sequence[str], order: str) -> Dates:
    """The cells as times, NaT where one is no date. `order` is auto, dmy, mdy or ymd."""
    distinct, index = np.unique(np.array(cells, dtype=str), return_inverse=True)
    texts = distinct.tolist()
    if order == "auto":
        order = _infer_order(table, title, texts)
    times = np.array([_parsed(text, order) for text in texts], "M8[s]")
    serials = [i for i, text in enumerate(texts) if _serial(text)]
    if serials:
        example = f"{texts[serials[0]]} is {times[serials[0]].astype('M8[D]')}"
        table.guesses.append(f"The numbers in {title} were read as spreadsheet dates: {example}.")
    return times[index]


def _infer_order(table: Table, title: str, texts: Sequence[str]) -> str:
    """Return the order that `texts` show, or else the one that the column shows before --where."""
    try:
        return _order_of(table, title, texts)
    except InputError:
        if table.unfiltered is None or title not in table.titles:
            raise
        column = table.unfiltered.texts(table.titles.index(title))
        return _order_of(table, title, sorted(set(column)))


def _order_of(table: Table, title: str, texts: Sequence[str]) -> str:
    """Whether 03/04/2021 starts with the day or the month, as the other dates show."""
    found = {t: (int(m[1]), int(m[2])) for t in texts if (m := _YEAR_LAST.match(t.strip()))}
    day_first = [text for text, (one, other) in found.items() if one > 12 >= other]
    month_first = [text for text, (one, other) in found.items() if other > 12 >= one]
    if day_first and month_first:
        raise table.error(
            f"{title} has dates with the day first ({day_first[0]}) and with the month first "
            f"({month_first[0]}). Write them all one way, best as 2021-03-25."
        )
    if day_first or month_first:
        order, shown = ("dmy", day_first[0]) if day_first else ("mdy", month_first[0])
        table.guesses.append(f"The dates in {title} were read {_ORDERS[order]}, as {shown} shows.")
        return order
    if unclear := [text for text, (one, other) in found.items() if one != other]:
        raise table.error(
            f"cannot tell the day from the month in {title}, as in {unclear[0]}. "
            "Give --date-order dmy if the day comes first, or --date-order mdy."
        )
    return "dmy"


def _serial(text: str) -> float | None:
    number = float(text.replace(",", ".")) if re.fullmatch(r"\d{4,5}([.,]\d+)?", text) else 0
    return number if _SERIALS[0] < number < _SERIALS[1] else None


def _parsed(cell: str, order: str) -> datetime | None:
    """A time zone is passed over: a reading belongs to the day on which it was written down."""
    text = cell.strip().lower()
    if days := _serial(text):
        return _SERIAL_ZERO + timedelta(seconds=round(days * 86_400))
    hour = minute = second = 0
    if clock := _CLOCK.search(text):
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
        hour = hour % 12 + 12 * (clock[4] == "pm") if clock[4] else hour
        text = text[: clock.start()]
    with suppress(ValueError, OverflowError):
        year, month, day = _year_month_day(text, order)
        if year in YEARS and hour <= 24 and minute < 60:
            return datetime(year, month, day) + timedelta(0, 3600 * hour + 60 * minute + second)
    return None


def _year_month_day(text: str, order: str) -> tuple[int, int, int]:
    """Raises ValueError for what is no date. A month, a quarter or a year gives its first day."""
    if quarter := _QUARTER.fullmatch(text):
        return int(quarter[1] or quarter[3] or 0), 3 * int(quarter[2]) - 2, 1
    if re.fullmatch(r"\d{4}(\d\d){0,2}", text):
        return int(text[:4]), int(text[4:6] or 1), int(text[6:] or 1)
    text = _FILLER.sub(" ", text)
    numbers, words = re.findall(r"\d+", text), re.findall(r"[^\W\d_]+", text)
    if words:
        (word,) = words
        (month,) = (n for n, starts in enumerate(_MONTHS, 1) if re.match(starts, word))
        rest = ["1", *numbers] if len(numbers) == 1 else numbers
        day, year = rest[::-1] if rest and len(rest[0]) == 4 else rest
        return _year(year), month, int(day)
    if len(numbers) == 2 and "." not in text and max(map(len, numbers)) == 4:
        numbers = [*sorted(numbers, key=len, reverse=True), "1"]
    order = "ymd" if numbers and len(numbers[0]) == 4 else order
    parts = dict(zip(order, numbers, strict=True))
    return _year(parts["y"]), int(parts["m"]), int(parts["d"])


def _year(digits: str) -> int:
    year = int(digits)
    return year + (2000 if year < 50 else 1900) if len(digits) == 2 else year
