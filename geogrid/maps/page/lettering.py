"""Text for figures: how wide it is, how it wraps, and how numbers are written."""

import math
import re
import unicodedata
from functools import cache
from typing import Any

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator

from geogrid.core.arrays import Floats
from geogrid.maps.page.style import font_families

# A name such as 'A$1$' is text, not a formula, whatever matplotlib's settings say.
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def printable(text: object) -> str:
    """One line as typed, without the control characters that no font draws and SVG forbids."""
    kept = (" " if unicodedata.category(c) in ("Cc", "Cs", "Cn") else c for c in str(text))
    return unicodedata.normalize("NFC", "".join(kept)).strip()


def text_width(text: str, size: float, bold: bool = False) -> float:
    """In points. Summing known advances is a hundred times quicker than laying the text out."""
    return size * sum(_advance(character, bold) for character in text)


@cache
def _advance(character: str, bold: bool) -> float:
    weight = "bold" if bold else "normal"
    font = FontProperties(family=list(font_families()), size=1, weight=weight)
    # Between two bars, a glyph's side bearings count, and so does a space.
    with_it, without = (_extent(text, font) for text in (f"|{character}|", "||"))
    return with_it - without


@cache
def _extent(text: str, font: FontProperties) -> float:
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def wrap(pieces: list[str], joint: str, size: float, width: float, bold: bool = False) -> list[str]:
    """The pieces joined into lines of at most `width`; a piece too long for one is cut short."""
    lines: list[str] = []
    for piece in pieces:
        if lines and text_width(lines[-1] + joint + piece, size, bold) <= width:
            lines[-1] += joint + piece
        else:
            lines.append(shortened(piece, size, width, bold))
    return lines


def shortened(text: str, size: float, width: float, bold: bool = False) -> str:
    """The text, ending in an ellipsis if it is wider than `width`."""
    reach = size * np.cumsum([_advance(character, bold) for character in text])
    if not text or reach[-1] <= width:
        return text
    return text[: int(np.searchsorted(reach, width - size))].rstrip() + "…"


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}".strip()


def caption(name: str, unit: str) -> str:
    """'Depth (m)', unless the name already ends in its unit."""
    if not (name and unit) or name.endswith((f"({unit})", f"[{unit}]")):
        return name or unit
    return f"{name.removesuffix(f'_{unit}') or name} ({unit})"


def number(value: float, decimals: int) -> str:
    """With a true minus sign, and thousands grouped from five digits up."""
    if abs(value) >= 1e12 or decimals > 9 or (decimals > 5 and abs(value) < 1e-4):
        text = re.sub(r"e\+?(-?)0*", r"e\1", f"{value:z.4g}")
    else:
        text = f"{value:z{',' if abs(value) >= 1e4 else ''}.{max(decimals, 0)}f}"
    return text.replace("-", "−")


def significant(value: float, digits: int = 3) -> str:
    """At least `digits` significant figures."""
    if not math.isfinite(value):
        return "–"
    value = float(f"{value:.{digits}g}") if abs(value) < 1 else value
    return number(value, digits - 1 - math.floor(math.log10(abs(value))) if value else 0)


def decimals_of(values: Floats) -> int:
    """The fewest decimals that write all of these round values in full."""
    values = np.asarray(values, dtype=float)
    steps = np.abs(np.concatenate([values, np.diff(values)]))
    tolerance = 1e-4 * steps[steps > 0].min(initial=1.0)
    return next((d for d in range(10) if np.allclose(values.round(d), values, 0, tolerance)), 10)


def decimals_for(values: Floats) -> int:
    """Enough decimals to tell measurements apart: a few hundred steps over most of their range."""
    low, high = np.percentile(values, [10, 90])
    spread = (high - low) or abs(high) or 1.0
    return min(max(0, math.ceil(math.log10(100 / spread))), decimals_of(values[:2000]))


def numbers(values: Floats) -> list[str]:
    """Round values, written alike."""
    decimals = decimals_of(values)
    texts = [number(value, decimals) for value in values]
    if any("," in text for text in texts) and not any("e" in text for text in texts):
        return [f"{value:z,.{decimals}f}".replace("-", "−") for value in values]
    return texts


def exactly(value: float) -> str:
    """A round value in full."""
    return numbers(np.array([value]))[0]


def round_values(low: float, high: float, most: int) -> Floats:
    """Up to about `most` round values from `low` to `high`."""
    locator = MaxNLocator(max(most, 1), steps=[1, 2, 5, 10], min_n_ticks=1)
    values = np.asarray(locator.tick_values(low, high))
    slack = 1e-9 * (high - low)
    return values[(values >= low - slack) & (values <= high + slack)]
