import re
from itertools import combinations

import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from geogrid.core.points import Points
from geogrid.core.results import Fault, Outlier
from geogrid.maps.content import reprojected
from geogrid.maps.layers.colours import colour_ramp

EARTH = pyproj.Geod(ellps="WGS84")
# Each example draws a map, so shrinking a failure would take minutes.
NO_SHRINKING = [Phase.generate]


def value(text):
    return float(text.replace("−", "-").replace(",", ""))


def scale_bar(sheet):
    """Its unit, and the page's points in one of those."""
    unit = next(t for t in sheet.texts if t.get_text() in ("m", "km", "ft", "miles", "map units"))
    row = [t for t in sheet.texts if t.get_position()[1] == unit.get_position()[1]]
    first, *_, last = (t for t in row if re.fullmatch(r"[\d.,]+", t.get_text()))
    return unit.get_text(), (last.get_position()[0] - first.get_position()[0]) / value(
        last.get_text()
    )


def test_default_ramp_brightens_in_even_steps():
    linear = ((colour_ramp(None)(np.linspace(0, 1, 11))[:, :3] + 0.055) / 1.055) ** 2.4
    steps = np.diff(116 * np.cbrt(linear @ [0.2126, 0.7152, 0.0722]))
    assert steps.min() > 0.5 * steps.mean() > 0


@pytest.mark.parametrize(
    ("name", "sign", "options", "greater_is_higher"),
    [
        ("Top_A", 1, {}, True),
        ("TVDSS", 1, {}, False),
        ("topDepth_m", 1, {}, False),
        ("depth", -1, {}, True),
        ("MDDY", 1, {}, True),
        ("Top_A", 1, {"depth": True}, False),
        ("Depth", 1, {"elevation": True}, True),
    ],
)
def test_high_ground_is_pale_and_tops_the_colour_bar(
    content, drawn, name, sign, options, greater_is_higher
):
    sheet = drawn(content(lambda x, y: sign * 9000 + x, name=name, interval=1e6), **options)
    assert (sheet.colour_at(3900, 100).sum() > sheet.colour_at(100, 100).sum()) == greater_is_higher
    bar = [
        t
        for t in sheet.texts
        if t.get_ha() == "right" and t.get_position()[0] > sheet.layout.frame.right
    ]
    bottom, *_, top = sorted(bar, key=lambda t: t.get_position()[1])
    assert (value(top.get_text()) > value(bottom.get_text())) == greater_is_higher


@pytest.mark.parametrize("depth", [False, True])
def test_hillshade_lights_the_north_west_flank(content, drawn, depth):
    sheet = drawn(content(interval=1e6), hillshade=True, depth=depth)
    assert (sheet.colour_at(1400, 2100).sum() > sheet.colour_at(2600, 900).sum()) != depth


def test_one_spike_does_not_take_up_the_ramp(content, drawn):
    sheet = drawn(
        content(lambda x, y: np.where(np.hypot(x - 50, y - 50) < 30, 1e6, x), interval=1e7)
    )
    assert sheet.colour_at(3900, 2000).sum() - sheet.colour_at(100, 2000).sum() > 150


def test_blank_cells_are_bare_paper(content, drawn):
    sheet = drawn(
        content(lambda x, y: np.where(np.hypot(x - 2000, y - 1500) < 600, np.nan, x), interval=1e6)
    )
    assert (sheet.colour_at([2000, 2560], 1500) == 255).all()
    assert (sheet.colour_at(2640, 1500) < 250).any()


def test_contour_labels_stand_upright_on_their_own_level(content, drawn):
    def cone(x, y):
        return np.hypot(x - 2000, y - 1500)

    labels = list(drawn(content(cone, interval=100)).on_map())
    assert {value(text.get_text()) for text, _ in labels} == {500, 1000, 1500, 2000}
    for text, place in labels:
        assert cone(*place) == pytest.approx(value(text.get_text()), abs=35)
        assert not 90 < text.get_rotation() < 270


@settings(max_examples=3, phases=NO_SHRINKING)
@given(
    wells=st.integers(20, 1500), length=st.integers(1, 14), post=st.sampled_from(["auto", "all"])
)
@pytest.mark.slow
def test_posted_names_never_touch_and_cover_few_points(content, drawn, wells, length, post):
    shown = content(wells=wells, labels=[f"{'W' * length}{n}" for n in range(wells)])
    sheet = drawn(shown, post=post)
    boxes = [box for box, word in zip(sheet.boxes, sheet.words, strict=True) if word[0] == "W"]
    boxes = [box.padded(-0.7) for box in boxes]
    places = sheet.canvas.axes.transData.transform(
        sheet.layout.place(shown.points.x, shown.points.y)
    )
    assert len(boxes) >= 8
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert sum(box.count_contains(places) for box in boxes) <= (0.06 * wells if wells > 200 else 0)


def test_each_posted_value_is_beside_its_own_well(content, drawn):
    x, y = (v.ravel() for v in np.meshgrid(np.arange(300, 4000, 480), np.arange(300, 3000, 480)))
    points = Points(x, y, 7000 + np.arange(len(x)))
    labels = list(drawn(content(points=points, interval=1e6)).on_map())
    assert len(labels) == len(points)
    for text, (u, v) in labels:
        assert value(text.get_text()) == points.z[np.hypot(x - u, y - v).argmin()]


def test_a_million_points_are_thinned_and_the_map_says_so(content, drawn):
    sheet = drawn(content(wells=1_000_000))
    assert any("5,000 of 1,000,000 points shown" in word for word in sheet.words)


def test_a_blunder_is_named_in_a_crowd_only_when_all_is_posted(content, drawn):
    x, y = np.random.default_rng(0).normal((2000, 1500), 150, (800, 2)).T
    shown = content(points=Points(x, y, x), outliers=(Outlier(1, "Bad 7", 2000, 1500, 3, 700),))
    assert {"Bad 7", "Possible blunder"} <= set(drawn(shown, post="all").words)
    assert not {"Bad 7", "Possible blunder"} & set(drawn(shown).words)


@pytest.mark.parametrize(
    ("crs", "bounds"),
    [("EPSG:4326", (10, 59, 14, 61)), ("EPSG:3857", (1e6, 8.4e6, 1.2e6, 8.5e6))],
)
def test_scale_bar_measures_the_ground_both_ways(content, drawn, crs, bounds):
    sheet = drawn(content(np.add, bounds, (bounds[2] - bounds[0]) / 100, crs))
    unit, per_km = scale_bar(sheet)
    degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform
    west, south, east, north = bounds
    x, y = (west + east) / 2, (south + north) / 2
    across = EARTH.inv(*degrees(west, y), *degrees(east, y))[2] / 1000
    up = EARTH.inv(*degrees(x, south), *degrees(x, north))[2] / 1000
    frame = sheet.layout.frame
    assert unit == "km"
    assert (frame.width / per_km, frame.height / per_km) == pytest.approx((across, up), rel=0.004)


def test_degrees_run_on_across_the_dateline(content, drawn):
    words = drawn(content(np.add, (179, -18, 181, -16.5), 0.02, "EPSG:4326")).words
    assert {"179°30′E", "180°00′", "179°30′W", "17°30′S"} <= set(words)


def test_north_arrow_points_to_the_pole_and_is_left_off_around_it(content, drawn):
    beside = drawn(content(np.add, (1e6, -5e5, 2e6, 5e5), 2e4, "EPSG:3413"))
    assert beside.layout.ground.bearing == pytest.approx(-90, abs=0.01)
    assert "N" in beside.words
    assert "N" not in drawn(content(np.add, (-5e5, -5e5, 5e5, 5e5), 2e4, "EPSG:3413")).words


@settings(max_examples=8, phases=NO_SHRINKING)
@given(
    size=st.tuples(st.integers(1, 200), st.integers(1, 200)),
    cell=st.sampled_from([0.01, 1, 2500]),
    relief=st.sampled_from([0, 1e-9, 1, 1e8]),
    page=st.sampled_from(["auto", "100x100", "a5", "legal"]),
    view=st.sampled_from(["plan", "plan", 90, 333]),
)
@pytest.mark.slow
def test_all_lettering_stays_on_the_page(content, drawn, size, cell, relief, page, view):
    bounds = (5e5, 6e6, 5e5 + cell * size[0], 6e6 + cell * size[1])
    shown = content(
        lambda x, y: relief * np.sin((x + y) / cell / 30),
        bounds,
        cell,
        "EPSG:32633",
        "Long name " * 15,
        wells=20,
    )
    sheet = drawn(shown, page=page, view=view, dpi=72)
    height, width, _ = sheet.pixels.shape
    assert all(b.x0 >= 0 and b.y0 >= 0 and b.x1 <= width and b.y1 <= height for b in sheet.boxes)


def test_points_and_faults_follow_the_raster_into_its_crs(content):
    trace = np.array([(15.0, 54.0), (15.0, 54.1)])
    shown = content(
        bounds=(49e4, 598e4, 51e4, 6e6),
        res=500,
        crs="EPSG:32633",
        points=Points([15], [54], [1], "EPSG:4326"),
        faults=(Fault("1", trace, np.zeros(2), shapely.LineString(trace).buffer(0.01)),),
        outliers=(Outlier(1, None, 15, 54, 1, 2),),
    )
    moved = reprojected(shown, shown.points.crs)
    fault = moved.faults[0]
    eastings = [
        moved.points.x[0],
        *fault.trace[:, 0],
        fault.polygon.centroid.x,
        moved.outliers[0].x,
    ]
    # 15° east is the zone's central meridian.
    assert eastings == pytest.approx([5e5] * 5, abs=0.1)


def test_three_d_view_hides_what_is_behind_a_ridge(content, drawn):
    def ridge(x, y):
        return np.exp(-(((y - 1500) / 200) ** 2))

    def marks(view, post):
        points = Points([1000, 3000], [1900, 1900], [0, 0])
        return drawn(content(ridge, points=points, interval=10), view=view, post=post).pixels

    assert (marks(180, "points") == marks(180, "none")).all()
    assert (marks(0, "points") != marks(0, "none")).any()


def test_three_d_view_states_its_exaggeration(content, drawn):
    sheet = drawn(
        content(lambda x, y: np.clip(x - 1000, 0, 100), crs="EPSG:32633", unit="m"), view=180
    )
    heights = {
        t.get_text(): t.get_position()[1]
        for t in sheet.texts
        if t.get_ha() == "right" and t.get_position()[0] < 150
    }
    across = {t.get_text(): t.get_position()[0] for t in sheet.texts if t.get_ha() == "center"}
    # Seen from 32° above the horizon, heights are foreshortened and eastings are not.
    up = (heights["100"] - heights["0"]) / 100 / np.cos(np.radians(32))
    stated = re.search(r"exaggeration ([\d.]+)×$", sheet.words[-1])[1]
    assert float(stated) == pytest.approx(up / ((across["3000"] - across["1000"]) / 2000), rel=0.02)
