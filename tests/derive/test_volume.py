from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod, Transformer

from geogrid.core.errors import InputError, OptionError
from geogrid.core.features import Features
from geogrid.core.grids.grid import Grid
from geogrid.derive.calculation import Calculation
from geogrid.derive.operands import Realizations
from geogrid.derive.volume import measuring
from geogrid.derive.volume.body import Body
from geogrid.derive.volume.curve import curve
from geogrid.derive.volume.toe import ToeSurface

SQUARE = Grid.from_bounds((-100, -100, 100, 100), 1)


@dataclass
class Formula:
    grid: Grid
    z: Any
    unit: str = ""
    support: Any = None
    name = ""
    settings = MappingProxyType({})

    def read(self, window):
        x, y = np.meshgrid(*self.grid.nodes(window))
        return self.z(x, y) + 0.0 * x


def measure(raster, **keywords):
    return measuring.measure(Body(raster, **keywords))


def outline(*shapes):
    return Features(shapes, ("1",) * len(shapes), source="lease.shp")


def codes(volume):
    return [warning.code for warning in volume.warnings]


def one(x, y):
    return 1


@pytest.mark.parametrize("registration", ["cell", "node"])
@pytest.mark.parametrize(("power", "share"), [(1, 1 / 3), (2, 1 / 2)], ids=["cone", "paraboloid"])
def test_cone_and_paraboloid_match_their_formulas(registration, power, share):
    grid = Grid.from_bounds((-100, -100, 110, 100), (0.3, 0.5), registration=registration)
    hill = Formula(grid, lambda x, y: 1050 - 50 * (np.hypot(x, y) / 80) ** power)
    volume = measure(hill, level=1000)
    assert volume.above == pytest.approx(share * np.pi * 80**2 * 50, rel=1e-5)
    assert volume.area_above == pytest.approx(np.pi * 80**2, rel=1e-3)
    assert volume.area == pytest.approx(210 * 200)
    assert volume.area_below == pytest.approx(210 * 200 - np.pi * 80**2, rel=1e-3)


def test_cut_and_fill_against_a_base_on_another_lattice():
    base = Formula(Grid.from_bounds((-100, -130, 170, 100), (7, 11)), lambda x, y: 3 * y + x)
    volume = measure(Formula(SQUARE, lambda x, y: 3 * y + 2 * x - 50), base=base)
    assert (volume.above, volume.below) == pytest.approx((200 * 50**2 / 2, 200 * 150**2 / 2))


def test_base_in_another_crs_is_sampled_in_place():
    grid = Grid.from_bounds((4e5, 5.4e6, 4.1e5, 5.41e6), 500, crs=32611)
    to_degrees = Transformer.from_crs(32611, 4326, always_xy=True).transform
    base = Formula(Grid.from_bounds((240, 48, 244, 50), 0.05, crs=4326), lambda x, y: 99 * x + y)
    top = Formula(
        grid, lambda x, y: 99 * (to_degrees(x, y)[0] + 360) + to_degrees(x, y)[1] + 2, "ft"
    )
    volume = measure(top, base=base)
    assert (volume.above, volume.volume_unit, volume.warnings) == (pytest.approx(2e8), "m²·ft", ())


@pytest.mark.parametrize("registration", ["cell", "node"])
def test_degree_cells_have_their_true_area(registration):
    globe = Grid.from_bounds((0, -90, 360, 90), 5, registration=registration, crs=4326)
    volume = measure(Formula(globe, one, "m"), level=0)
    assert (volume.area, volume.volume_unit) == (pytest.approx(5.10065622e14, rel=1e-8), "m³")
    patch = Grid.from_bounds((10, 60, 12, 61), 0.1, registration=registration, crs=4326)
    true, _ = Geod(ellps="WGS84").geometry_area_perimeter(
        shapely.box(10, 60, 12, 61).segmentize(0.01)
    )
    assert measure(Formula(patch, one), level=-1).above == pytest.approx(2 * true, rel=1e-6)


@given(x=st.floats(-40, 40), radius=st.floats(0.1, 55), res=st.sampled_from([0.35, 7, 50]))
def test_outline_with_a_hole_counts_by_its_exact_area(x, radius, res):
    ring = shapely.Point(x, 3).buffer(radius) - shapely.Point(x, 3).buffer(radius / 3)
    flat = Formula(Grid.from_bounds((-100, -100, 100, 100), res), one)
    volume = measure(flat, level=4, outline=outline(ring, ring))
    assert (volume.area, volume.below, volume.above) == pytest.approx((ring.area, 3 * ring.area, 0))


def test_blank_part_of_the_outline_is_reported():
    half = Formula(SQUARE, lambda x, y: np.where(x < 0, np.nan, 1))
    volume = measure(half, level=0, outline=outline(shapely.box(-10, 0, 30, 10)))
    assert volume.above == pytest.approx(300)
    assert volume.warnings[0].startswith("25% of lease.shp is blank")


def test_areas_in_a_stretched_projection_are_those_on_the_ground():
    bounds = 0, 8_399_000, 1000, 8_400_000
    volume = measure(Formula(Grid.from_bounds(bounds, 100, crs=3857), one), level=-1)
    corners = shapely.get_coordinates(shapely.box(*bounds)).T
    in_degrees = Transformer.from_crs(3857, 4326, always_xy=True).transform(*corners)
    true, _ = Geod(ellps="WGS84").polygon_area_perimeter(*in_degrees)
    assert (volume.area, volume.above) == pytest.approx((true, 2 * true), rel=1e-4)
    assert codes(volume) == ["ground-scale"]


def test_thickness_is_blank_outside_the_outline_and_where_the_base_is():
    base = Formula(SQUARE, lambda x, y: np.where(y > 50, np.nan, y))
    (tile,) = Body(
        Formula(SQUARE, np.add), None, base, outline(shapely.box(0, -200, 200, 200))
    ).thickness_tiles()
    x, y = np.meshgrid(SQUARE.x, SQUARE.y)
    np.testing.assert_array_equal(tile.values, np.where((x < 0) | (y > 50), np.nan, x))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "--level Z or --base"),
        ({"level": 0, "outline": outline(shapely.box(500, 0, 600, 9))}, "lease.shp lies outside"),
        ({"level": 0, "outline": outline(shapely.LineString([(0, 0), (5, 5)]))}, "no polygon"),
        ({"base": Formula(Grid.from_bounds((500, 0, 600, 9), 1), one)}, "in the same place"),
        ({"base": Formula(SQUARE, one, "feet")}, "in m and --base in feet"),
        ({"base": Formula(SQUARE, lambda x, y: 3.4e38)}, "null marker"),
        ({"level": 0, "volume_unit": "m3"}, "no CRS.*--xy-unit,"),
        ({"level": 0, "volume_unit": "m3", "xy_unit": "m", "unit": "ms"}, "in ms.*--unit,"),
    ],
)
def test_what_cannot_be_measured_is_refused(keywords, message):
    with pytest.raises((InputError, OptionError), match=message):
        measure(Formula(SQUARE, one, "m"), **keywords)


def dome(up, crest, support=None):
    """A paraboloid that falls by r² / 100. Under a cap of height h lie 50 π h²."""
    grid = Grid.from_bounds((-101, -100, 105, 100), 2)
    return Formula(grid, lambda x, y: crest - up * (x**2 + y**2) / 100, support=support)


def cap(height):
    return 50 * np.pi * np.maximum(height, 0) ** 2


@pytest.mark.parametrize(("up", "crest"), [(1, -1800), (1, 300), (-1, 1800)])
@pytest.mark.parametrize("column", [12, 50])
def test_gross_volume_of_a_dome_is_the_same_in_depths_and_elevations(up, crest, column):
    body = Body(dome(up, crest), crest - up * column, dome(up, crest - up * 20))
    volume = measuring.measure(body)
    assert volume.gross == pytest.approx(cap(column) - cap(column - 20), rel=1e-3)
    assert volume.area_gross == pytest.approx(100 * np.pi * column, rel=0.01)
    assert (volume.depths, volume.warnings) == (up < 0, ())
    (tile,) = body.thickness_tiles(volume.depths)
    assert 4 * tile.values.sum() == pytest.approx(volume.gross)

    found = curve(body, volume.depths)
    columns = up * (crest - found.level)
    closed = columns < 95
    assert closed.sum() > 15
    expected = (cap(columns) - cap(columns - 20))[closed]
    np.testing.assert_allclose(found.volume[closed], expected, rtol=5e-3, atol=20)
    assert found.volume[found.level == body.level] == pytest.approx([volume.gross])


@pytest.mark.parametrize(
    ("top", "base", "level", "message"),
    [(-1820, -1800, -1850, "swapped"), (-1800, -1820, 1850, "Check its sign")],
)
def test_likely_slips_in_a_gross_volume_are_warned_of(top, base, level, message):
    assert message in measure(dome(1, top), base=dome(1, base), level=level).warnings[0]


def test_no_rock_is_counted_where_the_base_crosses_the_top():
    volume = measure(
        Formula(SQUARE, lambda x, y: x + 50), base=Formula(SQUARE, lambda x, y: 0), level=-999
    )
    assert volume.gross == pytest.approx(200 * 150**2 / 2)
    assert "25% of the area" in volume.warnings[0]


def test_curve_of_a_lake_gives_its_storage_at_each_stage():
    found = curve(Body(dome(-1, 200)))
    full = found.level < 295
    np.testing.assert_allclose(
        found.volume_below[full], cap(found.level - 200)[full], rtol=5e-3, atol=20
    )
    np.testing.assert_allclose(found.area + found.area_below, 206 * 200, rtol=1e-3)
    assert found.volume[-1] == found.volume_below[0] == 0


@pytest.mark.parametrize(
    ("wanted", "size"),
    [("ft3", 43_560), ("acre-ft", 1), ("yd3", 1613.3333), ("m3", 1233.4818), ("bbl", 7758.367)],
)
def test_an_acre_foot_in_each_unit(wanted, size):
    acre = Formula(Grid.from_bounds((0, 0, 660, 66), 33), lambda x, y: 0.3048)
    volume = measure(acre, level=0, unit="metres", xy_unit="ft", volume_unit=wanted)
    assert (volume.above, volume.area, volume.area_unit) == (pytest.approx(size), 43_560, "ft²")


@given(split=st.floats(-90, 90), res=st.sampled_from([0.3, 7, 50]))
@pytest.mark.slow
def test_each_polygon_has_its_row_and_the_rows_add_up(split, res):
    west, east = shapely.box(-95, 0, split, 10), shapely.box(split, 0, 95, 10)
    shapes = west, east, shapely.box(-95, 50, -85, 60), shapely.box(500, 0, 600, 1)
    leases = Features(shapes, ("A", "B", "A", "far"))
    volume = measure(
        Formula(Grid.from_bounds((-100, -100, 100, 100), res), one), level=-1, outline=leases
    )
    rows = {parcel.name: parcel.above for parcel in volume.polygons}
    assert rows == pytest.approx({"A": 2 * west.area + 200, "B": 2 * east.area, "far": 0})
    assert volume.above == pytest.approx(sum(rows.values()))


def test_supported_part_is_that_of_both_surfaces_and_a_large_rest_is_warned_of():
    top = dome(1, 0, support=shapely.box(-200, 0, 200, 200))
    volume = measure(top, level=-50)
    assert volume.supported.above == pytest.approx(cap(50) / 2, rel=1e-3)
    assert volume.supported.area == pytest.approx(206 * 100)
    assert "50% of the volume above" in volume.warnings[0]
    base = dome(1, -99, support=shapely.box(0, -200, 200, 200))
    assert measure(top, level=-50, base=base).supported.gross == pytest.approx(
        cap(50) / 4, rel=1e-3
    )
    assert measure(top, level=-50, outline=outline(shapely.box(0, 0, 50, 50))).warnings == ()
    assert measure(dome(1, 0), level=-50).supported is None


def test_tonnes_above_a_cutoff_count_each_cell_in_full():
    seam = Formula(SQUARE, lambda x, y: 8 - (x**2 + y**2) / 1000)
    volume = measure(seam, level=0, cutoff=3.5, factors=(1.4,))
    area = np.pi * 4500
    assert volume.area_above == pytest.approx(area, rel=2e-3)
    assert volume.scaled == pytest.approx(1.4 * area * (8 + 3.5) / 2, rel=2e-3)
    assert (volume.below, volume.area) == (0, 200**2)
    roof = Formula(SQUARE, lambda x, y: 2 * x + np.maximum(seam.z(x, y), 0))
    between = measure(roof, base=Formula(SQUARE, lambda x, y: 2 * x), cutoff=3.5)
    assert between.above == pytest.approx(volume.above)


def test_factors_multiply_cell_by_cell_and_their_blanks_are_reported():
    wedge = Formula(SQUARE, lambda x, y: x)
    grade = Formula(Grid.from_bounds((-110, -100, 130, 50), 10), lambda x, y: 200 + x)
    volume = measure(wedge, level=0, factors=(grade, 0.5))
    assert volume.scaled == pytest.approx(0.5 * 150 * (100 * 100**2 + 100**3 / 3), rel=1e-4)
    assert volume.scaled_below == pytest.approx(0.5 * 150 * (100 * 100**2 - 100**3 / 3), rel=1e-4)
    assert codes(volume) == ["factor-blank"] and "25.0%" in volume.warnings[0]


@pytest.mark.parametrize(("up", "crest"), [(1, -1800), (-1, 1800)])
def test_a_tilted_contact_cuts_a_cap_of_its_own(up, crest):
    contact = Formula(
        Grid.from_bounds((-150, -150, 150, 150), 25), lambda x, y: crest - up * (30 + x / 5)
    )
    volume = measure(dome(up, crest), base=dome(up, crest - up * 20), level=contact, factors=(2,))
    # Completing the square: the tilt raises the cap by 1.
    assert volume.gross == pytest.approx(cap(31) - cap(11), rel=1e-3)
    assert (volume.scaled, volume.warnings) == (pytest.approx(2 * volume.gross), ())


@pytest.mark.parametrize("up", [1, -1], ids=["pile", "pit"])
@pytest.mark.parametrize("toe", [shapely.Point(9, 0).buffer(50), shapely.box(-50, -55, 70, 60)])
def test_cone_on_a_slope_is_measured_from_its_outline(up, toe):
    ground = Formula(
        SQUARE, lambda x, y: 90 + x / 5 - y / 9 + up * np.maximum(20 - np.hypot(x - 9, y) * 0.4, 0)
    )
    volume = measure(ground, base=ToeSurface(ground, toe), outline=outline(toe), on_toe=True)
    size, rest = (volume.above, volume.below)[::up]
    assert size == pytest.approx(np.pi * 50**2 * 20 / 3, rel=0.01)
    assert rest < 1e-3 * size and volume.warnings == ()


def test_a_toe_in_blank_ground_is_warned_of_or_refused():
    half = Formula(SQUARE, lambda x, y: np.where(x < 0, np.nan, y))
    assert ToeSurface(half, shapely.Point(0, 0).buffer(50)).warnings[0].code == "toe-incomplete"
    with pytest.raises(InputError, match="no heights around the outline"):
        ToeSurface(half, shapely.Point(-60, 0).buffer(20))


@pytest.mark.parametrize(
    ("crest", "base", "level", "expected"),
    [
        (-1800, dome(-1, 1820), None, "sign-mismatch"),
        (-1800, Formula(SQUARE, lambda x, y: (-1820 - (x**2 + y**2) / 100) / 0.3048), None, "unit"),
        (-1800, None, 1850, "sign-mismatch"),
        (-1800, None, -6070, "unit-mismatch"),
        (-1800, dome(1, -1820), -6070, "unit-mismatch"),
        # Ground above the sea, and rock as far below it.
        (300, dome(1, -160), None, None),
        (-1800, dome(1, -3500), -3000, None),
        (1800, None, 0, None),
        (1800, None, 1000, None),
    ],
)
def test_signs_and_units_that_seem_to_differ_are_warned_of(crest, base, level, expected):
    found = [c for c in codes(measure(dome(1, crest), base=base, level=level)) if "mismatch" in c]
    assert [code.startswith(expected) for code in found] == [True] * bool(expected)


def test_realizations_give_percentiles_of_volumes_taken_in_pairs():
    crests = np.random.default_rng(0).permutation(np.arange(21.0, 40))
    tops, bases = (Realizations(dome(1, crest - down) for crest in crests) for down in (0, 20))
    halves = Features((shapely.box(-99, 0, 99, 99), shapely.box(-99, -99, 99, 0)), ("N", "S"))
    body = Body(tops, 0.0, bases, halves, factors=(0.25,))
    volume = measuring.measure(body)
    # Of 19 values, the 2nd, the 10th and the 18th.
    expected = cap(np.array([22, 30, 38])) - cap(np.array([2, 10, 18]))
    assert list(vars(volume.range.gross).values()) == pytest.approx(expected, rel=2e-3)
    assert volume.gross == volume.range.gross.median
    assert volume.range.scaled.high == pytest.approx(expected[2] / 4, rel=2e-3)
    assert volume.polygons[0].range.gross.low == pytest.approx(expected[0] / 2, rel=2e-3)
    assert volume.realizations["gross"] == pytest.approx(cap(crests) - cap(crests - 20), rel=2e-3)
    columns = curve(body, volume.depths).columns
    band = [columns[f"volume{end}"][columns["level"] == 0][0] for end in ("_low", "", "_high")]
    assert band == pytest.approx(expected, rel=2e-3)
    with pytest.raises(InputError, match=r"has 19 and .* has 2"):
        measure(tops, base=Realizations(bases.members[:2]))


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("(ground - top) / seam", lambda x, y: (x - 2 * y) / 4),
        ("max(ground - top, 0, -seam)", lambda x, y: np.maximum(x - 2 * y, 0)),
        ("-sqrt(abs(min(top, ground)))*2", lambda x, y: -2 * np.abs(np.minimum(x, 2 * y)) ** 0.5),
        ("ln(exp(seam)) + log10(100)", lambda x, y: 6 + 0 * x),
    ],
)
def test_calculation_works_across_lattices(expression, expected):
    other = Grid.from_bounds((-120, -130, 170, 110), (7, 11))
    rasters = {
        "ground": Formula(SQUARE, lambda x, y: x),
        "top": Formula(other, lambda x, y: 2 * y),
        "seam": Formula(other, lambda x, y: 4),
    }
    ((_, tile),) = Calculation(expression, rasters, None).tiles()
    np.testing.assert_allclose(tile.values, expected(*np.meshgrid(SQUARE.x, SQUARE.y)), atol=1e-9)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("a - bb", "no raster 'bb'"),
        ("__import__('os')", "no raster"),
        ("max(a)", "two values"),
        ("abs(a, b)", "not closed"),
        ("a - b", "mixes a in m and b in ft"),
    ],
)
def test_calculation_that_cannot_be_done_is_refused(expression, message):
    rasters = {"a": Formula(SQUARE, one, "m"), "b": Formula(SQUARE, one, "feet")}
    with pytest.raises((InputError, OptionError), match=message):
        Calculation(expression, rasters, None)
