"""`geogrid section`."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.job import Argument, Form, Job
from geogrid.options.declaring.kinds import Custom, File, Many, Number, Numbers, Text
from geogrid.options.declaring.memory import as_input
from geogrid.options.mapping import SheetOptions
from geogrid.options.output import WriteOptions
from geogrid.options.products import SliceOptions
from geogrid.options.reading import ReadOptions


def _line(value: Any) -> tuple[float, ...] | Path:
    if isinstance(value, str):
        is_numbers = bool(re.fullmatch(r"[-+.,;/\s\deE]*", value))
    else:
        is_numbers = isinstance(value, list | tuple) and all(
            isinstance(item, int | float | str) for item in value
        )
    if not is_numbers:
        return as_input(value)
    text = value.replace("/", ",") if isinstance(value, str) else value
    numbers = Numbers(Number(), "X1,Y1,X2,Y2").parse(text)
    if len(numbers) < 4 or len(numbers) % 2:
        raise ValueError("give x and y of two or more vertices, as X1,Y1,X2,Y2, or a vector file")
    return numbers


@dataclass(frozen=True, kw_only=True)
class SectionOptions(Options):
    panel = "Section"

    line: tuple[float, ...] | Path | None = option(
        None,
        Custom(_line, "X,Y,X,Y...|FILE", "input"),
        "The line's vertices in the first raster's CRS, or a vector file that holds it.",
    )
    output: tuple[Path, ...] = option(
        (),
        Many(File("output", "FILE")),
        "A figure (.png, .pdf, .svg), a table (.csv, .tsv) or a point layer. Repeatable.",
        "-o",
    )
    points: Path | None = option(None, File("input"), "Wells to project onto the section.")
    corridor: float | None = option(
        None,
        Number("LENGTH", above=0),
        "Take the wells this near the line; a twentieth of its length when left out.",
    )
    faults: Path | None = option(
        None, File("input"), "Faults besides those that the first raster was fitted with."
    )
    error: Path | None = option(
        None, File("input", "RASTER"), "Standard errors of the first raster, drawn as a 95 % band."
    )
    step: float | None = option(
        None, Number("LENGTH", above=0), "The most between rows; one cell when left out."
    )


@dataclass(frozen=True, kw_only=True)
class SectionSheetOptions(SheetOptions):
    panel = "Figure"

    exaggeration: float | None = option(
        None, Number("TIMES", above=0), "Vertical exaggeration; a round one when left out."
    )


@dataclass(frozen=True, kw_only=True)
class PickOptions(ReadOptions):
    z: tuple[str, ...] = option(  # type: ignore[assignment]
        (),
        Many(Text("COLUMN")),
        "Column of picks, once for each raster; by default the one that it was gridded from.",
    )
    by: str | None = option(
        None, Text("COLUMN"), "Column that names each row's horizon, in a table of one row a pick."
    )


@dataclass(frozen=True, kw_only=True)
class SectionJob(Job):
    """Cut a cross-section through rasters, as a figure and as a table.

    The figure shows the layers, the faults and the wells beside the line, with a small plan.
    """

    argument = Argument("RASTER...", "The horizons, in any formats, lattices and CRSs.", "raster")
    everyday = ("line", "output", "points", "z", "title", "overwrite")
    without = ("sigma", "group")
    examples = (
        "geogrid section top.tif base.tif --line 0,0,5000,2000 -o section.pdf -o section.csv",
        "geogrid section top.tif base.tif --line line.shp --points tops.csv -o section.png",
    )
    form = Form("Draw a cross-section", "Section")

    section: SectionOptions
    picking: PickOptions
    slicing: SliceOptions
    sheet: SectionSheetOptions
    writing: WriteOptions
