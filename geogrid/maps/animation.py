"""A run of maps as one animated picture."""

import io
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from PIL import GifImagePlugin, Image

from geogrid.core.errors import OptionError
from geogrid.core.notices import Notice
from geogrid.maps.content import MapContent
from geogrid.maps.page.saving import drawing, rendered
from geogrid.maps.sheet import draw_map
from geogrid.options.mapping import MapOptions
from geogrid.writers.staging.atomic import Staging, writing

_SECONDS = 12
_FRAME_MS = 80, 700


def check_animation(path: Path) -> None:
    if path.suffix.lower() != ".gif":
        raise OptionError(f"{path}: an animation is a .gif file. Change the extension.")


def write_animation(
    frames: Iterable[tuple[MapContent, MapOptions]], count: int, path: Path, staging: Staging
) -> tuple[str, ...]:
    """Each of the `count` frames is written before the next is drawn, so memory stays flat."""
    duration = min(max(1000 * _SECONDS // count, _FRAME_MS[0]), _FRAME_MS[1])
    with drawing("png") as found, writing(path), staging.path(path).open("wb") as file:
        for number, (content, options) in enumerate(frames):
            figure = draw_map(content, options, path.stem).figure
            picture = Image.open(io.BytesIO(rendered(figure, "png"))).convert("RGB")
            figure.clear()
            if not number:
                size = picture.size
            # A key with one more line makes a taller page.
            page = Image.new("RGB", size, "white")
            picture.thumbnail(size)
            page.paste(picture)
            page = _in_256_colours(page)
            if not number:
                file.writelines(GifImagePlugin.getheader(page, info={"loop": 0})[0])
            # The last date stays longer, so that the eye finds the start again.
            shown = duration * (3 if number == count - 1 else 1)
            file.writelines(GifImagePlugin.getdata(page, duration=shown, include_color_table=True))
        file.write(b";")
    return tuple(Notice("missing-glyphs", f"{path.name}: {text}") for text in found)


def _in_256_colours(page: Image.Image) -> Image.Image:
    """The commonest colours keep the map smooth, and the most unlike ones its colour bar."""
    small, palette = page.resize((400, 400), Image.Resampling.NEAREST), Image.new("P", (1, 1))
    shares = (Image.Quantize.MEDIANCUT, 150), (Image.Quantize.MAXCOVERAGE, 106)
    found = (small.quantize(count, method).getpalette() or [] for method, count in shares)
    colours = np.concatenate(list(found)).reshape(-1, 3)
    # Else the paper takes whichever near-white comes up, and flickers.
    colours[colours.min(axis=1) > 246] = 255
    palette.putpalette(colours.ravel().tolist())
    return page.quantize(palette=palette, dither=Image.Dither.NONE)
