"""Area and volume against level, and how a volume varies between realizations."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from geogrid.core.messages import figure as rounded
from geogrid.derive.volume.amounts import Volume
from geogrid.derive.volume.body import Body
from geogrid.derive.volume.curve import VolumeCurve
from geogrid.derive.volume.products import main_volume
from geogrid.maps.page.lettering import caption, printable
from geogrid.maps.page.style import ALERT, BLUE, INK, MUTED, RULE, house_style

_MULTIPLES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
_TITLES = {
    "above": "Volume above",
    "below": "Volume below",
    "gross": "Gross volume",
    "scaled": "Volume times the factors",
}


def curve_figure(curve: VolumeCurve, body: Body, volume: Volume) -> Figure:
    """Level runs up the page, or down it for depths, as it does in the ground."""
    is_gross = curve.volume_below is None and not body.on_toe
    with house_style():
        figure = Figure((7.2, 6.6 if volume.range else 4.2), 200, layout="constrained")
        layout, heights = ("AV;HH", (3, 2)) if volume.range else ("AV", None)
        panels = figure.subplot_mosaic(layout, height_ratios=heights)
        left, right = panels["A"], panels["V"]
        right.sharey(left)
        right.tick_params(labelleft=False)
        sides = {"": ("Gross, over the contact" if is_gross else "Above the level", ALERT)}
        if curve.volume_below is not None:
            sides["_below"] = "Below the level", BLUE
        for panel, name in ((left, "area"), (right, "volume")):
            size, word = _multiple(max(getattr(curve, name + side).max() for side in sides))
            for side, (label, colour) in sides.items():
                values = getattr(curve, name + side) / size
                panel.plot(values, curve.level, color=colour, lw=1.3, label=label)
                if band := curve.bands.get(name + side):
                    low, high = np.divide(band, size)
                    shade = panel.fill_betweenx(
                        curve.level, low, high, color=colour, alpha=0.2, lw=0
                    )
                    shade.set_label("" if side else "Low to high")
            if isinstance(body.level, int | float):
                panel.axhline(body.level, color=INK, lw=0.7, ls="--", label=f"{body.level:,.10g}")
            unit = getattr(volume, f"{name}_unit")
            panel.set_xlabel(caption(name.title(), printable(f"{word} {unit}".strip())))
            panel.set_xlim(left=0)
            panel.locator_params("x", nbins=5)
            for axis in (panel.xaxis, panel.yaxis):
                axis.set_major_formatter(FuncFormatter(_number))
            panel.grid()
        name = ("Contact depth" if volume.depths else "Contact elevation") if is_gross else "Level"
        left.set_ylabel(caption(name, printable(body.value_unit)))
        left.yaxis.set_inverted(bool(volume.depths))
        left.set_title(printable(body.raster.name or body.name), loc="left", color=MUTED, size=9)
        figure.legend(*left.get_legend_handles_labels(), loc="outside lower right", ncols=4)
        if volume.range:
            _histogram(panels["H"], volume, main_volume(body, volume))
    return figure


def _histogram(panel: Axes, volume: Volume, key: str) -> None:
    assert volume.realizations is not None
    found = getattr(volume.range, key)
    size, word = _multiple(found.high)
    values = np.divide(volume.realizations[key], size)
    # About eight bars from low to high, however long the tails.
    bars = 8 * np.ptp(values) * size / (found.high - found.low or np.inf)
    panel.hist(values, int(np.clip(bars, 5, 80)), color=RULE, edgecolor="white")
    marks = (
        (found.low, "Low {}: 90 % chance of more (P90 in oil and gas)", "--"),
        (found.median, "Median {} (P50)", "-"),
        (found.high, "High {}: 10 % chance of more (P10 in oil and gas)", ":"),
    )
    for value, label, dashes in marks:
        text = label.format(rounded(value / size))
        panel.axvline(value / size, color=INK, lw=1, ls=dashes, label=text)
    unit = "" if key == "scaled" else volume.volume_unit
    panel.set_xlabel(caption(_TITLES[key], printable(f"{word} {unit}".strip())))
    panel.set_ylabel(f"Realizations, of {len(values):,}")
    panel.xaxis.set_major_formatter(FuncFormatter(_number))
    panel.locator_params("y", integer=True)
    panel.legend(loc="lower left", bbox_to_anchor=(0, 1))


def _multiple(most: float) -> tuple[float, str]:
    return next((pair for pair in _MULTIPLES if most >= pair[0]), (1, ""))


def _number(value: float, position: object) -> str:
    return f"{value + 0.0:,.10g}".replace("-", "−")
