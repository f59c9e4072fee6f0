"""What the surveyor knows besides the points, and what goes back to CAD."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geogrid.core.errors import OptionError
from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.kinds import Custom, File, Number, Text


def _patterns(value: Any) -> str:
    parts = value if isinstance(value, list | tuple) else re.split("[,;]", str(value))
    if not (codes := [str(part).strip() for part in parts if str(part).strip()]):
        raise ValueError('give field codes, such as "TB,TOE*"')
    return ",".join(codes)


@dataclass(frozen=True, kw_only=True)
class TerrainOptions(Options):
    panel = "Topography"

    code: str | None = option(None, Text("COLUMN"), "Column of the field codes, for --link.")
    link: str | None = option(
        None,
        Custom(_patterns, "CODES"),
        'Join the shots with these codes into breaklines, in the order shot, as in "TB,TOE*".',
    )
    streams: Path | None = option(
        None, File("input"), "Lines along which the surface must fall, drawn either way."
    )
    lakes: Path | None = option(
        None, File("input"), "Polygons that are level, at their own height or their shore's."
    )
    shore: Path | None = option(
        None, File("input"), "A polygon that gives the edge's value, the clip and a barrier."
    )
    shore_value: float | None = option(
        None, Number("Z"), "The value along --shore; its own heights, or else 0, when left out."
    )
    centerline: Path | None = option(
        None, File("input"), "Fit along and across this line: a river, a road or a levee."
    )

    def check(self) -> None:
        if self.code is not None and self.link is None:
            raise OptionError('--code needs --link, the codes to join, as in --link "TB,TOE*".')
        if self.shore_value is not None and self.shore is None:
            raise OptionError("--shore-value needs --shore, the polygon that has that value.")


@dataclass(frozen=True, kw_only=True)
class LineworkOptions(Options):
    panel = "Topography"

    triangles: Path | None = option(
        None,
        File("output", "FILE.xml"),
        "The surface as triangles: LandXML (.xml), .dxf, .gpkg or .shp.",
    )
    strings: Path | None = option(
        None,
        File("output", "FILE.dxf"),
        "The linked strings and breaklines in 3-D: .dxf, .gpkg or .shp.",
    )
