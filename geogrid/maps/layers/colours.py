"""From values to colours: the ramp, which way up it runs, and shaded relief."""

import difflib
import math
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, LinearSegmentedColormap
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from geogrid.core.arrays import Floats
from geogrid.core.errors import OptionError
from geogrid.derive.suited_levels import without_spikes

# Equal steps of Oklab lightness, from 0.62 to 0.97. It reads in order in grey and to the
# colour-blind, and unlike viridis its dark end is light enough for black contours and lettering.
_RAMP = "#8878c5 #7b8bd4 #6e9edb #61b1d9 #63c1d1 #70d0c5 #87dcb5 #ace5a0 #d6e992 #f9ec9c #fff4d0"


@dataclass(frozen=True)
class Colours:
    """`ramp` runs from `low` to `high`. Values may lie `under` or `over` those."""

    ramp: Colormap
    low: float
    high: float
    downward: bool = False
    under: bool = False
    over: bool = False
    logarithmic: bool = False
    classes: tuple[float, ...] = ()
    """The values at which the colour changes, where the ramp is a list of one more than these."""

    def share(self, values: ArrayLike) -> Floats:
        """How far along the ramp each value lies: 0 at `low` and 1 at `high`."""
        scale = np.log if self.logarithmic else np.asarray
        low, high = scale([self.low, self.high])
        return (scale(np.clip(np.asarray(values, float), self.low, self.high)) - low) / (high - low)

    def of(self, values: ArrayLike) -> NDArray[np.uint8]:
        """RGBA, clear where a value is NaN."""
        if not self.classes:
            return np.asarray(self.ramp(self.share(values), bytes=True))
        index = np.searchsorted(self.classes, np.asarray(values, dtype=float))
        rgba = np.asarray(self.ramp(index, bytes=True))
        rgba[np.isnan(values)] = 0
        return rgba

    def is_dark(self, values: ArrayLike) -> NDArray[np.bool_]:
        """Whether white lettering reads better than black on these values' colours."""
        rgba = self.of(values) / 255
        return (rgba[..., :3] ** 2.2 @ [0.2126, 0.7152, 0.0722] < 0.16) & (rgba[..., 3] > 0)


def colour_ramp(name: str | None) -> Colormap:
    if name is None:
        return LinearSegmentedColormap.from_list("geogrid", _RAMP.split(), 1024)
    known = {known.lower(): known for known in colormaps}
    if name not in colormaps and name.lower() not in known:
        close = difflib.get_close_matches(name.lower(), known, n=1)
        hint = f"Did you mean {known[close[0]]}?" if close else "Try viridis, cividis or terrain."
        raise OptionError(f"--cmap {name}: matplotlib has no such colour map. {hint}")
    return colormaps[name if name in colormaps else known[name.lower()]]


def choose_colours(
    values: Floats,
    extremes: tuple[float, float],
    ramp: Colormap,
    downward: bool = False,
    measured: Floats | None = None,
) -> Colours:
    """Over the whole range, unless spikes or overshoot of what was `measured` would take it up."""
    least, most = extremes
    if not most - least > 1e-9 * max(abs(least), abs(most)):
        middle = float(np.nan_to_num(least))
        return Colours(ramp, middle - max(1, abs(middle) / 1e6), middle + max(1, abs(middle) / 1e6))
    sample = values[:: 1 + len(values) // 400, :: 1 + values.shape[1] // 400]
    ranges = [without_spikes(sample, least, most)]
    if measured is not None and len(measured):
        ranges.append((measured.min(), measured.max()))
    low, high = max(r[0] for r in ranges), min(r[1] for r in ranges)
    if not low < high:
        low, high = extremes
    under, over = least < low - (high - low) / 5, most > high + (high - low) / 5
    low, high = float(low if under else least), float(high if over else most)
    return Colours(ramp.reversed() if downward else ramp, low, high, downward, under, over)


def shaded(
    rgba: NDArray[np.uint8], heights: Floats, cell: tuple[float, float], sun: float = 315.0
) -> NDArray[np.uint8]:
    """Lit from the azimuth `sun`. Level ground keeps its colour, so that the colour bar holds."""
    if min(heights.shape) < 2:
        return rgba
    heights = (heights - np.nanmean(heights)).astype(np.float32)
    east, south = _slope(heights) / cell[0], _slope(heights.T).T / cell[1]
    steepness = np.hypot(east, south)
    sample = steepness.ravel()[:: 1 + steepness.size // 100_000]
    if not (sample > 0).any():
        return rgba
    # Values need not be lengths at all, so the relief is scaled to show whatever its units.
    stretch = 0.55 / float(np.percentile(sample[sample > 0], 85))
    rise = south * math.cos(math.radians(sun)) - east * math.sin(math.radians(sun))
    facing = (1 + stretch * rise) / np.hypot(1, stretch * steepness)
    light = np.clip(facing - 1, -1, 1).astype(np.float32)
    if light.shape != rgba.shape[:2]:
        image = Image.fromarray(light)
        light = np.asarray(image.resize(rgba.shape[1::-1], Image.Resampling.BILINEAR))
    light = light[..., None]
    rgb = rgba[..., :3].astype(np.float32)
    rgb += np.where(light < 0, 0.45 * rgb, 0.9 * (255 - rgb)) * light
    return np.dstack([rgb.round().astype(np.uint8), rgba[..., 3]])


def _slope(heights: Floats) -> Floats:
    """The rise per column, one-sided beside a blank so that no unshaded rim is left."""
    steps = np.pad(np.diff(heights, axis=1), ((0, 0), (1, 1)), constant_values=np.nan)
    before, after = steps[:, :-1], steps[:, 1:]
    return np.nan_to_num((np.fmin(before, after) + np.fmax(before, after)) / 2)
