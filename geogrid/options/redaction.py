"""Option values as rasters and reports record them: no directories, and no excluded rows."""

import re
from pathlib import Path
from typing import Any

from geogrid.core.paths import strip_directory
from geogrid.options.conditions import split_condition

WITHHELD = "<withheld>"
"""Replaces the terms of --where that are not recorded. It is not valid SQL, so a command that is
copied from a report fails until the user restores them."""

_EQUALITY = re.compile(
    r"""(?:"(?:[^"]|"")*"|\[[^\]]*\]|`[^`]*`|[^\W\d]\w*)\s*==?\s*(?:'(?:[^']|'')*'|[-+]?[\d.]+)"""
)


def redact_value(name: str, value: Any) -> Any:
    """Return the value to record for the option `name`."""
    if isinstance(value, tuple):
        return tuple(redact_value(name, item) for item in value)
    if isinstance(value, Path):
        return strip_directory(value)
    return redact_condition(value) if name == "where" and value else value


def redact_condition(condition: str) -> str:
    """Return the `column = value` terms of an SQL conjunction, and `WITHHELD` for all others.

    Such a term holds for every row that was used, so it describes the surface. Any other term can
    name an excluded row or its value.
    """
    terms = split_condition(condition)
    equalities = [term for term in terms if _EQUALITY.fullmatch(term)]
    return " AND ".join(equalities + [WITHHELD] * (len(equalities) < len(terms)))
