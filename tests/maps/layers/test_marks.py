from dataclasses import replace

import geopandas
import numpy as np
import pytest
import shapely
from matplotlib.collections import PolyCollection

from geogrid.core.points import Points
from geogrid.core.results import Fault
from geogrid.derive.exceedance import Exceedance
from geogrid.readers.overlays import read_overlay

UTM = {"bounds": (500_000, 5_800_000, 504_000, 5_803_000), "crs": "EPSG:32631"}


def level(x, y):
    return 0 * x + 5


def cone(x, y):
    return np.hypot(x - 2000, y - 1500)


def is_inked(sheet, x, y):
    return bool((sheet.colour_at(x, y).sum(axis=-1) < 400).any())


def arrows(sheet):
    """The middle and the azimuth of each arrow on the map."""
    shapes = [p.vertices for c in sheet.canvas.axes.findobj(PolyCollection) for p in c.get_paths()]
    shapes = np.array([v for v in shapes if len(v) == 8 and sheet.layout.frame.holds(v).all()])
    tails, tips = (shapes[:, 0] + shapes[:, 6]) / 2, shapes[:, 3]
    return sheet.layout.on_ground((tails + tips) / 2), np.degrees(np.arctan2(*(tips - tails).T))


@pytest.mark.parametrize(("sign", "depth"), [(1, False), (-1, False), (1, True), (-1, True)])
def test_only_closed_lows_are_hachured_and_on_their_inside(content, drawn, sign, depth):
    shown = content(lambda x, y: 3000 + sign * cone(x, y), interval=1000)
    sheet = drawn(shown, depth=depth, colors="none", dpi=200)
    turns = np.linspace(0.3, 1.0, 400)
    inside, outside = (
        is_inked(sheet, 2000 + r * np.cos(turns), 1500 + r * np.sin(turns)) for r in (985, 1015)
    )
    is_low = (sign > 0) != depth
    assert (inside, outside, "Closed low" in sheet.words) == (is_low, False, is_low)


@pytest.mark.parametrize("depth", [False, True])
def test_arrows_run_down_the_dip_and_not_over_a_faults_step(content, drawn, depth):
    fault = Fault("1", np.array([(2000.0, -10), (2000, 3010)]), np.ones(2))
    shown = content(lambda x, y: 900 + y / 100 + 400 * (x > 2000), faults=(fault,))
    _, azimuths = arrows(drawn(shown, arrows=True, depth=depth))
    assert len(azimuths) > 30 and np.abs(azimuths) == pytest.approx(0 if depth else 180, abs=0.5)


def test_arrows_in_degrees_cross_the_contours_at_right_angles_on_the_ground(content, drawn):
    shown = content(lambda x, y: x * 0.5 + y, (10, 59.5, 12, 60.5), 0.01, "EPSG:4326")
    assert arrows(drawn(shown, arrows=True))[1] == pytest.approx(-135, abs=1)


def test_overlays_are_reprojected_labelled_and_named_in_the_key(content, drawn, tmp_path):
    lease = shapely.box(501_000, 5_801_000, 502_000, 5_802_000)
    shapes = {
        "name": ["Lease <1> & $2$", "Pump 100%"],
        "geometry": [lease, shapely.Point(503_000, 5_800_500)],
    }
    geopandas.GeoDataFrame(shapes, crs=32631).to_crs(4326).to_file(tmp_path / "the_site.gpkg")
    shown = content(level, **UTM)
    overlay = read_overlay(tmp_path / "the_site.gpkg", shown.raster.grid)
    sheet = drawn(replace(shown, overlays=(overlay,)), dpi=200)
    assert {"The site", *shapes["name"]} <= set(sheet.words) and not overlay.warnings
    along = np.linspace(5_801_100, 5_801_400, 50)
    assert [is_inked(sheet, x, along) for x in (500_970, 501_000, 501_030)] == [False, True, False]
    assert is_inked(sheet, np.linspace(502_970, 503_030, 30), 5_800_500)


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("well,x,y\n007,1,1\nB,5,1\nC,5,5\nD,2,7\n", ["Point"] * 4),
        ("x,y\n1,1\n5,1\n5,5\n1,1\n", ["Polygon"]),
    ],
)
def test_a_table_is_wells_unless_it_closes_an_outline(content, tmp_path, text, kinds):
    (tmp_path / "more.csv").write_text(text)
    overlay = read_overlay(tmp_path / "more.csv", content().raster.grid)
    assert [shape.geom_type for shape in overlay.geometries] == kinds
    assert overlay.labels[0] == ("007" if len(kinds) > 1 else "")


def test_an_overlay_that_misses_the_map_is_warned_of(content):
    overlay = read_overlay(shapely.box(9000, 0, 9500, 500), content().raster.grid)
    assert "nothing in it lies on the map" in overlay.warnings[0]


@pytest.mark.parametrize("page", ["auto", "a5"])
@pytest.mark.slow
def test_a_long_key_and_a_title_block_stay_apart_and_on_the_page(content, drawn, page):
    shown = content(bounds=(0, 0, 2000, 3000), wells=30)
    lines = [shapely.LineString([(0, 300 * n), (2000, 300 * n)]) for n in range(1, 8)]
    overlays = [
        read_overlay(line, shown.raster.grid, f"A rather long name, {n}")
        for n, line in enumerate(lines)
    ]
    texts = {"subtitle": "Site $A$ & <B>", "credit": "Drawn for a client. " * 8}
    sheet = drawn(replace(shown, overlays=tuple(overlays)), page=page, **texts)
    pairs = zip(sheet.texts, sheet.boxes, strict=True)
    boxes = [b for t, b in pairs if not sheet.layout.frame.holds(np.array(t.get_position()))]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert min(box.y0 for box in boxes) > 0 and max(box.y1 for box in boxes) < len(sheet.pixels)
    assert {t.get_size() for t in sheet.texts if "rather" in t.get_text()} == {
        6.5 * sheet.layout.zoom
    }
    assert texts["subtitle"] in sheet.words and " ".join(sheet.words).count("client") == 8


def test_samples_above_a_limit_are_marked_only_where_the_surface_is_not(content, drawn):
    points = Points(
        [500, 3500, 900, 700], [500, 500, 2000, 1200], [30, 35, 9, 50], censored=[0, 0, 0, 1]
    )
    found = Exceedance.of(points, 20, lambda x, y: x / 100)
    assert (found.above.tolist(), found.hidden.tolist()) == ([1, 1, 0, 0], [1, 0, 0, 0])
    sheet = drawn(content(lambda x, y: x / 100, points=points, exceedance=found), dpi=200)
    redness = sheet.colour_at([*points.x, 2000], [*points.y, 1700]) @ (1, -1, 0)
    assert (redness > 80).tolist() == [True, False, False, False, True]
    assert {"Sample above 20, surface below", "Limit of 20", "<50"} <= set(sheet.words)


def test_digitised_contours_are_lines_and_not_wells(content, drawn):
    turns, radii = np.meshgrid(np.linspace(0, 6.2, 60), [400, 800, 1200])
    points = Points(2000 + radii * np.cos(turns), 1500 + radii * np.sin(turns), radii)
    words = drawn(content(cone, points=points)).words
    assert "Digitised contour" in words and not any("oint" in word for word in words)
