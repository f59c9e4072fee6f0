"""`geogrid info`."""

from dataclasses import dataclass

from geogrid.options.declaring.job import POINTS, Job
from geogrid.options.reading import ReadOptions


@dataclass(frozen=True, kw_only=True)
class InfoJob(Job):
    """Show what is read from a file and how: columns, CRS, extent, dropped rows, every guess."""

    argument = POINTS
    everyday = ("z", "crs", "layer")
    examples = ("geogrid info wells.csv", "geogrid info tops.xlsx --layer Picks --z Top_A --json")

    reading: ReadOptions
