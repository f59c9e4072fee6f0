"""A well's readings through time, with the fitted line and its band."""

from dataclasses import dataclass

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from geogrid.core.arrays import Floats, Ints
from geogrid.core.points import Points
from geogrid.maps.page.lettering import caption, exactly, printable
from geogrid.maps.page.style import BLUE, INK, house_style
from geogrid.readers.columns.dates import Dates

# How each side of a bound is drawn.
_MARKS = {0: ("o", INK, "Reading"), -1: ("v", "white", "Less than"), 1: ("^", "white", "More than")}


@dataclass(frozen=True)
class WellHistory:
    """`fitted`, `low` and `high` have a value for each of `times`; `dates` place the readings."""

    name: str
    times: Dates
    fitted: Floats
    low: Floats
    high: Floats
    readings: Points
    dates: Ints


def history_figure(
    well: WellHistory, quantity: str, unit: str, is_log: bool, limit: float | None
) -> Figure:
    readings, times = well.readings, well.times
    with house_style():
        figure = Figure((7.2, 3.4), 150, layout="constrained")
        axes = figure.subplots()
        axes.fill_between(
            times, well.low, well.high, color=BLUE, alpha=0.2, lw=0, label="95 % band"
        )
        axes.plot(times, well.fitted, color=BLUE, lw=1.2, label="Fitted")
        for side, (marker, face, label) in _MARKS.items():
            if (at := readings.sides == side).any():
                when, z = times[well.dates[at]], readings.z[at]
                axes.plot(when, z, marker, ms=4, color=INK, mfc=face, mew=0.8, label=label)
        if limit is not None:
            axes.axhline(limit, color="#8f0d2c", lw=0.9, ls="--", label=f"Limit, {exactly(limit)}")
        if is_log and (readings.z > 0).any():
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:,.9g}")
            axes.yaxis.set_minor_formatter(NullFormatter())
            least = min(readings.z[readings.z > 0].min(), limit or np.inf)
            axes.set_ylim(least / 5, 5 * max(well.fitted.max(), readings.z.max(), limit or 0))
        else:
            axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-5, 9))
        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        axes.set_ylabel(caption(printable(quantity), printable(unit)))
        axes.set_title(printable(well.name), loc="left")
        axes.grid()
        figure.legend(loc="outside lower right", ncols=5)
    return figure
