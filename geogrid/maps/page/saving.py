"""Figures to PNG, PDF and SVG."""

from __future__ import annotations

import gc
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geogrid.core.allocator import release_freed_memory
from geogrid.core.errors import OptionError
from geogrid.core.notices import Notice, reworded
from geogrid.core.version import __version__
from geogrid.maps.page.style import house_style
from geogrid.writers.staging.atomic import Staging

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAKER = f"geogrid {__version__}"
# No dates, so that the same job writes the same bytes.
_FORMATS: dict[str, dict[str, Any]] = {
    "png": {"metadata": {"Software": _MAKER}, "pil_kwargs": {"compress_level": 2}},
    "pdf": {"metadata": {"Creator": _MAKER, "CreationDate": None}},
    "svg": {"metadata": {"Creator": _MAKER, "Date": None}},
}


def check_figure(path: Path) -> str:
    """The format that the extension picks."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise OptionError(f"{path}: a figure is a .png, .pdf or .svg file. Change the extension.")
    return kind


@contextmanager
def drawing(kind: str) -> Iterator[list[str]]:
    """Draw in the house style. On leaving, the list holds what the user should be warned of."""
    found: list[str] = []
    free_figures()
    release_freed_memory()
    with house_style(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield found
    glyphs = (re.match(r"Glyph (\d+) ", str(warning.message)) for warning in caught)
    missing = sorted({chr(int(glyph[1])) for glyph in glyphs if glyph})
    if missing and kind != "svg":
        text = (
            f"No font here has {' '.join(missing[:8])}{' …' if len(missing) > 8 else ''}, so the "
            "figure shows boxes there. Write it as .svg, which uses the reader's own fonts."
        )
        found.append(Notice("missing-glyphs", text))


def free_figures() -> None:
    """A figure is a cycle that holds its pixels, and the program runs the collector seldom."""
    gc.collect(1)


def about_file(path: Path, notices: Iterable[str]) -> tuple[str, ...]:
    """Each warning, headed by the name of the file that it is about."""
    return tuple(reworded(text, f"{path.name}: {text}") for text in notices)


def rendered(figure: Figure, kind: str) -> bytes:
    """The figure's file. Call it while `drawing`."""
    file = io.BytesIO()
    figure.savefig(file, format=kind, **_FORMATS[kind])
    return file.getvalue()


def save_figure(figure: Figure, path: Path, staging: Staging) -> tuple[str, ...]:
    """Write the figure in the format of the path's extension, and return warnings."""
    kind = check_figure(path)
    target = staging.path(path)
    with drawing(kind) as found:
        target.write_bytes(rendered(figure, kind))
    return about_file(path, found)
