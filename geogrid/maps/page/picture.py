"""An image stretched over part of the page.

imshow resamples in floats at the page's resolution, which takes gigabytes on A0.
"""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray
from PIL import Image

from geogrid.maps.page.layout import Box

# PDF and SVG readers stretch the image themselves, but some show its pixels as squares.
_LEAST_EMBEDDED_SIDE = 1200


class Picture(Artist):
    def __init__(self, rgba: NDArray[np.uint8], box: Box) -> None:
        super().__init__()
        # Renderers take the bottom row first.
        self._image, self._box = Image.fromarray(rgba[::-1]), box

    def draw(self, renderer: RendererBase) -> None:
        low, high = self.get_transform().transform(self._box.corners[::2])
        context = renderer.new_gc()
        context.set_clip_path(self.get_clip_path())  # type: ignore[arg-type]
        if renderer.option_scale_image():
            zoom = -(-_LEAST_EMBEDDED_SIDE // max(self._image.size))
            pixels = self._resized(self._image.width * zoom, self._image.height * zoom)
            renderer.draw_image(context, low[0], low[1], pixels, Affine2D().scale(*(high - low)))
        else:
            width, height = np.maximum(high.round() - low.round(), 1).astype(int).tolist()
            renderer.draw_image(context, round(low[0]), round(low[1]), self._resized(width, height))
        context.restore()

    def _resized(self, width: int, height: int) -> NDArray[np.uint8]:
        return np.array(self._image.resize((width, height), Image.Resampling.BILINEAR))
