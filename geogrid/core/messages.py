"""Who hears a step's facts and warnings, and how figures are worded in them."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol


class Listener(Protocol):
    """A command's summary, or a Python `Caller`."""

    def say(self, heading: str, *texts: str) -> None:
        """Facts for the summary."""

    def warn(self, *texts: str | None) -> None:
        """None stands for nothing to warn of."""


def plain(value: Any) -> Any:
    """The value in JSON's types. JSON has no NaN or infinity, so these become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def figure(value: float, unit: str = "", digits: int = 3) -> str:
    """A measurement as a person writes it: '2,140 ft', '17.6', '2e-04'."""
    if value and math.isfinite(value) and 1e-3 <= abs(value) < 1e15:
        text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
        text = text.rstrip("0").rstrip(".") if "." in text else text
    else:
        text = f"{value + 0.0:.{digits}g}"
    return f"{text} {unit}".strip()


def counted(number: int, noun: str) -> str:
    """'1 row', '1,031 rows'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def point_name(label: object, row: int) -> str:
    return f"{label} (row {row})" if label else f"row {row}"
