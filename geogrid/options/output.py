"""Where results go, and how rasters are stored."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.kinds import Choice, Custom, File, Many, Number, Switch, Text


def _nodata(value: Any) -> float | str:
    """NaN is kept as a word: as a number it would equal nothing and not survive JSON."""
    is_nan = isinstance(value, float) and math.isnan(value)
    return Number(words=("nan",)).parse("nan" if is_nan else value)


def _creation_option(value: Any) -> str:
    match = re.fullmatch(r"\s*(\w+)\s*=\s*(\S.*?)\s*", str(value))
    if not match:
        raise ValueError("give NAME=VALUE, such as COMPRESS=LZW")
    return f"{match[1].upper()}={match[2]}"


@dataclass(frozen=True, kw_only=True)
class RasterOptions(Options):
    panel = "Output"

    output: tuple[Path, ...] = option(
        (),
        Many(File("output", "RASTER")),
        "Raster to write: .tif, .nc, .asc, .grd, .zmap, .irap, .gri or .xyz. Repeatable.",
        short="-o",
    )
    format: str | None = option(
        None, Text("NAME"), "Raster format where the extension does not say, such as cog, surfer6."
    )
    dtype: str = option(
        "auto",
        Choice(("auto", "float32", "float64")),
        "Precision of stored values; float32 unless that would terrace the surface.",
    )
    nodata: float | str | None = option(
        None, Custom(_nodata, "VALUE"), "Value of blank cells; NaN where the format allows it."
    )
    co: tuple[str, ...] = option(
        (), Many(Custom(_creation_option, "NAME=VALUE")), "GDAL creation option. Repeatable."
    )


@dataclass(frozen=True, kw_only=True)
class WriteOptions(Options):
    panel = "Output"
    is_decisive = False

    overwrite: bool = option(False, Switch(), "Replace outputs that exist.")
