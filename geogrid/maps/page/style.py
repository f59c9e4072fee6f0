"""The look that all figures share, applied only while one is drawn."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

INK = "#1c2024"
MUTED = "#565e66"
RULE = "#d5d9dd"
BLUE = "#2166ac"
ALERT = "#c81e2b"

# DejaVu Sans ships with matplotlib. These fill in the scripts it lacks, where they are installed.
_FALLBACK_FONTS = (
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Nirmala UI",
    "Arial Unicode MS",
)

# matplotlib's settings are global, so two threads must not set and restore them at once.
_SETTINGS_LOCK = threading.RLock()


@cache
def font_families() -> tuple[str, ...]:
    from matplotlib.font_manager import fontManager

    installed = {font.name for font in fontManager.ttflist}
    return ("sans-serif", *(name for name in _FALLBACK_FONTS if name in installed))


@contextmanager
def house_style() -> Iterator[None]:
    """Shut out the user's matplotlibrc, and leave it as it was afterwards."""
    from matplotlib import style

    settings = {
        "font.family": list(font_families()),
        "font.size": 8,
        # A name such as 'A$1$' is text, not a formula.
        "text.parse_math": False,
        "text.color": INK,
        "text.hinting": "no_hinting",
        "pdf.fonttype": 42,
        "svg.fonttype": "none",
        "svg.hashsalt": "geogrid",
        "agg.path.chunksize": 20_000,
        "axes.edgecolor": MUTED,
        "axes.labelcolor": INK,
        "axes.linewidth": 0.6,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.axisbelow": True,
        "grid.color": RULE,
        "grid.linewidth": 0.5,
        "xtick.color": MUTED,
        "ytick.color": MUTED,
        "legend.frameon": False,
    }
    with _SETTINGS_LOCK, style.context(["default", settings]):
        yield
