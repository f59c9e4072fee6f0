from dataclasses import dataclass, field, replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from geogrid.core.grids.grid import Grid
from geogrid.core.points import Points
from geogrid.derive.contours.levels import choose_levels
from geogrid.maps.content import MapContent
from geogrid.maps.page.saving import drawing
from geogrid.maps.sheet import draw_map, write_map
from geogrid.options.contouring import ContourOptions
from geogrid.options.mapping import MapOptions
from geogrid.writers.staging.atomic import Staging


@dataclass
class Formula:
    """A raster of any size that holds no values and can be read only as an overview."""

    grid: Grid
    height: object
    name: str = ""
    unit: str = ""
    most_read: int = 0
    settings: dict = field(default_factory=dict)
    support: object = None

    def overview(self, side, directions=False):
        grid = self.grid
        shrink = max(1, max(grid.width, grid.height) / side)
        width, height = (max(1, int(n / shrink)) for n in (grid.width, grid.height))
        dx, dy = grid.dx * grid.width / width, grid.dy * grid.height / height
        grid = replace(grid, width=width, height=height, dx=dx, dy=dy)
        self.most_read = max(self.most_read, width * height)
        return grid, self.height(*np.meshgrid(grid.x, grid.y))

    def value_range(self):
        values = self.overview(300)[1]
        return float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None))


def dome(x, y):
    return 500 + 200 * np.exp(-((x - 2000) ** 2 + (y - 1500) ** 2) / 1200**2)


@pytest.fixture(scope="session")
def content():
    """Builds what a map shows: by default a dome, with `wells` random points on it."""

    def build(height=dome, bounds=(0, 0, 4000, 3000), res=20, crs=None, name="", unit="", **extras):
        raster = Formula(Grid.from_bounds(bounds, res, crs=crs), height, name, unit)
        raster.settings, raster.support = extras.pop("settings", {}), extras.pop("support", None)
        contouring = ContourOptions(interval=extras.pop("interval", None))
        if wells := extras.pop("wells", 0):
            x, y = np.random.default_rng(1).uniform(bounds[:2], bounds[2:], (wells, 2)).T
            extras["points"] = Points(x, y, height(x, y), crs, labels=extras.pop("labels", None))
        return MapContent(raster, choose_levels(*raster.value_range(), contouring), **extras)

    return build


class Drawn:
    """A map as matplotlib rendered it."""

    def __init__(self, content, **options):
        with drawing("png"):
            self.canvas = draw_map(content, MapOptions(**{"dpi": 100, **options}), "map")
            screen = FigureCanvasAgg(self.canvas.figure)
            screen.draw()
            self.texts = [t for t in self.canvas.axes.findobj(Text) if t.get_text()]
            self.texts = [t for t in self.texts if t in self.canvas.axes.get_children()]
            self.boxes = [t.get_window_extent(screen.get_renderer()) for t in self.texts]
        self.pixels = np.array(screen.buffer_rgba())[..., :3].astype(int)
        self.words = [text.get_text() for text in self.texts]
        self.layout = self.canvas.layout

    def colour_at(self, x, y):
        across, up = self.canvas.axes.transData.transform(self.layout.place(x, y)).T
        return self.pixels[(len(self.pixels) - up).astype(int), across.astype(int)].squeeze()

    def on_map(self):
        """The texts inside the frame, each with its place in map coordinates."""
        frame, edges = self.layout.frame, self.layout.grid.edges
        for text in self.texts:
            if frame.holds(place := np.array(text.get_position())):
                yield text, [np.interp(place[i], frame[i::2], edges[i::2]) for i in (0, 1)]


@pytest.fixture(scope="session")
def drawn():
    return Drawn


@pytest.fixture
def written(tmp_path):
    def write(content, name="map.png", **options):
        with Staging() as staging:
            path = tmp_path / name
            return path, write_map(content, path, MapOptions(**{"dpi": 60, **options}), staging)

    return write
