"""A profile's points and curve, with a panel for each derivative."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from geogrid.core.arrays import Floats
from geogrid.core.points import Points
from geogrid.maps.page.lettering import caption, printable
from geogrid.maps.page.style import BLUE, INK, MUTED, house_style

_MOST_POSTED = 20_000
_DERIVATIVES = ("Slope", "Second derivative", "Third derivative", "Fourth derivative")


def profile_figure(points: Points, x: Floats, curves: Sequence[Floats], model: str) -> Figure:
    """`curves` holds the values at x, and then their derivatives. `model` describes the fit."""
    source, every = points.source, 1 + len(points) // _MOST_POSTED
    with house_style():
        figure = Figure((7.2, 2.2 + 1.3 * len(curves)), 200, layout="constrained")
        heights = [2.5] + [1.0] * (len(curves) - 1)
        panels = figure.subplots(len(curves), sharex=True, squeeze=False, height_ratios=heights)
        top, *lower = panels.flat
        (dots,) = top.plot(points.x[::every], points.z[::every], "o", mew=0, color=INK)
        dots.set(
            ms=3 if len(points) < 300 else 1.2,
            alpha=0.7 if len(points) < 3000 else 0.3,
            rasterized=len(points) > 3000,
            label="Measured" + (f" (1 in {every:,} shown)" if every > 1 else ""),
        )
        top.plot(x, curves[0], color=BLUE, lw=1.2, label="Fitted")
        top.set_ylabel(caption(printable(source.columns.get("z", "z")), printable(source.z_unit)))
        top.set_title(printable(model), loc="left", color=MUTED, size=7.5, wrap=True)
        for panel, name, curve in zip(lower, _DERIVATIVES, curves[1:], strict=False):
            panel.plot(x, curve, color=BLUE, lw=1.0)
            panel.set_ylabel(name)
        for panel in panels.flat:
            panel.grid()
            panel.ticklabel_format(useOffset=False, scilimits=(-5, 9))
        panels[-1, 0].set_xlabel(printable(source.columns.get("x", "x")))
        figure.align_ylabels()
        figure.legend(loc="outside lower right", ncols=2)
    return figure
