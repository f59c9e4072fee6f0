"""Paths and name templates in job files."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from geogrid.core.errors import OptionError

_FIELD = re.compile(r"\{\{|\}\}|\{([^{}]*)\}")
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)

LETTERING = ("title", "subtitle", "credit")
"""The texts on a map in which names are filled in."""


def located(text: str, folder: Path) -> Path:
    """Job files travel between systems, so either slash separates folders."""
    return folder / Path(os.path.expanduser(text.replace("\\", "/")))  # noqa: PTH111 (never raises)


def filled_in(template: str, names: Mapping[str, str]) -> str:
    def fill(field: re.Match[str]) -> str:
        if field[1] is None:
            return field[0][0]
        if field[1] not in names:
            raise OptionError(
                f"{template}: nothing fills {field[0]}. There are {{stem}}, {{z}} where z is "
                "given, and {group} where split_by is; write {{ and }} for plain braces."
            )
        return names[field[1]]

    return _FIELD.sub(fill, template)


def file_name(name: str) -> str:
    """A name from the data as one harmless part of a path, on any system."""
    part = re.sub(r"[^\w.+\-]|^\.|\.$", "_", name)
    part = part.encode()[:100].decode(errors="ignore")
    return f"_{part}" if _DEVICES.match(part) else part


def literally(text: str) -> str:
    """The template that gives `text`."""
    return text.replace("{", "{{").replace("}", "}}")
