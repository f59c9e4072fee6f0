import contourpy
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from geogrid.core.grids.grid import Grid
from geogrid.derive.contours import tracing


def traced(values, levels, threads=1):
    height, width = values.shape
    grid = Grid.from_bounds((0, 1 - height, width - 1, 0), 1, registration="node")
    found = [[] for _ in levels]
    for n, lines in tracing.lines(lambda w: values[w.slices], grid, levels, (), threads):
        found[n].extend(lines)
    return found


@settings(max_examples=25)
@given(
    seed=st.integers(0, 999),
    shape=st.tuples(st.integers(2, 14), st.integers(2, 14)),
    blank=st.sampled_from([0, 0.1]),
)
def test_lines_through_noise_with_saddles_and_blanks_are_contourpys(seed, shape, blank):
    random = np.random.default_rng(seed)
    values = np.where(random.random(shape) < blank, np.nan, random.normal(size=shape))
    levels = [-1, -0.2, 0, 0.1, 1.5]
    peer = contourpy.contour_generator(np.arange(shape[1]), -np.arange(shape[0]), values)
    for level, ours in zip(levels, traced(values, levels), strict=True):
        theirs = [shapely.LineString(xy) for xy in peer.lines(level)]
        assert sorted(shapely.length(ours)) == pytest.approx(
            sorted(shapely.length(theirs)), abs=1e-4
        )
        if ours:
            apart = shapely.hausdorff_distance(*map(shapely.MultiLineString, (ours, theirs)))
            assert apart < 1e-5


def test_levels_through_nodes_of_whole_numbers_keep_their_length():
    values = np.random.default_rng(0).integers(0, 4, (20, 20)).astype(float)
    peer = contourpy.contour_generator(z=values)
    for level, ours in enumerate(traced(values, [0, 1, 2])):
        expected = sum(shapely.LineString(xy).length for xy in peer.lines(level))
        assert shapely.length(ours).sum() == pytest.approx(expected)
        assert shapely.length(ours).min() > 0


def test_threads_change_neither_the_lines_nor_their_order():
    y, x = np.mgrid[:530, :600]
    values = np.sin(x / 40) * np.cos(y / 55)
    assert traced(values, [-0.5, 0.3], threads=3) == traced(values, [-0.5, 0.3])
