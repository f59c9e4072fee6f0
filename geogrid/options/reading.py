"""How points are read."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geogrid.core.errors import OptionError
from geogrid.core.geodesy.crs import XY_UNITS
from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.kinds import Choice, Custom, File, Many, Text

_COLUMN = Text("COLUMN")


def _encoding(value: Any) -> str:
    try:
        b"x,y,z ".decode(str(value), errors="replace")
    except LookupError, ValueError:
        raise ValueError("give an encoding such as utf-8, cp1250 or cp1251") from None
    return str(value)


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Options):
    panel = "Input"

    z: str | None = option(
        None,
        _COLUMN,
        'Column of the values: its name, its number from 1, or a sum like "KB - Top".',
    )
    x: str | None = option(None, _COLUMN, "Column of the easting or longitude.")
    y: str | None = option(None, _COLUMN, "Column of the northing or latitude.")
    crs: str | None = option(None, Text("CRS"), "CRS of the input; overrides the file's.")
    xy_unit: str | None = option(
        None, Choice(tuple(XY_UNITS)), "Unit of x and y, for a local grid that has no CRS."
    )
    layer: str | None = option(None, Text("NAME"), "Layer or sheet to read.")
    where: str | None = option(None, Text("SQL"), "Keep only the rows that meet this condition.")
    null: tuple[str, ...] = option((), Many(Text("VALUE")), "A value that means 'not measured'.")
    label: str | None = option(None, _COLUMN, "Column of well or point names.")
    sigma: str | None = option(None, _COLUMN, "Column of each point's standard error.")
    group: str | None = option(None, _COLUMN, "Column of each point's line or survey.")
    non_detects: str = option(
        "censored",
        Choice(("censored", "half", "limit", "drop")),
        "Take <0.5 and ND as below the limit, as half of it, as the limit, or not at all.",
    )
    angles: str = option(
        "auto",
        Choice(("auto", "decimal", "dms")),
        "Whether a latitude of 41.3919 is decimal degrees or packed DD.MMSS.",
    )
    decimal: str = option(
        "auto", Choice(("auto", "point", "comma")), "Decimal mark, where 1,234 could be either."
    )
    encoding: str | None = option(
        None, Custom(_encoding, "NAME"), "Code page of text that is not UTF-8, such as cp1250."
    )
    join: tuple[Path, ...] = option(
        (), Many(File("input")), "A table whose columns are added by well name. Repeatable."
    )
    on: tuple[str, ...] = option(
        (), Many(_COLUMN), "Column of the well names to join by; repeat it if the tables differ."
    )
    survey: Path | None = option(
        None, File("input"), "Deviation surveys: well, measured depth, inclination or dip, azimuth."
    )
    datum: str | None = option(
        None,
        _COLUMN,
        "Column of the height that depths start from, such as KB; none keeps them as depths.",
    )
    top_of: str | None = option(
        None, Text("SQL"), "In from-to logs, take the top of the intervals that meet this."
    )
    base_of: str | None = option(
        None, Text("SQL"), "In from-to logs, take the base of the intervals that meet this."
    )
    thickness_of: str | None = option(
        None, Text("SQL"), "In from-to logs, add up the intervals that meet this."
    )
    total_depth: str | None = option(
        None, _COLUMN, "Column of where each well ends. A blank pick under the last lies beyond it."
    )

    def check(self) -> None:
        self.exclusive("z", "top_of", "base_of", "thickness_of")
        if self.total_depth and self.log_condition:
            raise OptionError("A log ends with its last interval. Leave out --total-depth.")

    @property
    def log_condition(self) -> str | None:
        """What marks the bed in a table of from-to intervals."""
        return self.top_of or self.base_of or self.thickness_of
