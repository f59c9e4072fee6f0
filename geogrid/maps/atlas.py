"""Many maps in one PDF, a page and a bookmark each."""

import io
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from geogrid.core.errors import OptionError, OutputError
from geogrid.core.version import __version__
from geogrid.maps.content import MapContent
from geogrid.maps.page.saving import about_file, drawing, rendered
from geogrid.maps.sheet import check_look, draw_map
from geogrid.options.mapping import MapOptions
from geogrid.writers.staging.atomic import Staging


def check_atlas(path: Path) -> None:
    if path.suffix.lower() != ".pdf":
        raise OptionError(f"{path}: an atlas is a .pdf file. Change the extension.")


def write_atlas(
    pages: Iterable[tuple[MapContent, MapOptions]], path: Path, staging: Staging
) -> tuple[str, ...]:
    """Each page is finished before the next is asked for, so its raster may then be closed."""
    from pypdf import PdfWriter

    check_atlas(path)
    target = staging.path(path)
    # matplotlib's own PdfPages would hold every page's picture, uncompressed, until the end.
    book = PdfWriter()
    with drawing("pdf") as found:
        for number, (content, options) in enumerate(pages, 1):
            if options.page == "auto" and not options.scale:
                options = replace(options, page="a4")
            check_look(options, content.raster.grid)
            canvas = draw_map(content, options, f"Map {number}")
            margins = canvas.layout.margins
            canvas.text(margins.right, margins.bottom - 5, str(number), 7, "right")
            title = str(canvas.figure.get_label() or f"Map {number}")
            book.append(io.BytesIO(rendered(canvas.figure, "pdf")), outline_item=title)
            canvas.figure.clear()
    if not len(book.pages):
        raise OutputError(f"{path}: there is no map to put in the atlas. Mend the jobs first.")
    book.add_metadata({"/Title": path.stem, "/Creator": f"geogrid {__version__}"})
    book.page_mode = "/UseOutlines"
    book.write(target)
    return about_file(path, found)
