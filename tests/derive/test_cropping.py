import numpy as np
import pytest
import shapely

from geogrid.core.results import Fault
from geogrid.derive.cropping import crop_faults

REGION = shapely.box(0, 0, 10, 10)


@pytest.mark.parametrize("seed", range(10))
def test_cropped_traces_keep_their_direction_and_offsets(seed):
    """The sign of an offset depends on the direction. Here the offset is linear along the trace."""
    rng = np.random.default_rng(seed)
    x, y = np.linspace(-2, 12, 15), rng.uniform(-5, 15, 15)
    order = slice(None, None, rng.choice([-1, 1]))
    trace = np.column_stack([x, y])[order]
    parts = crop_faults([Fault("F", trace, 3 * trace[:, 0])], REGION)
    lines = [shapely.LineString(part.trace) for part in parts]
    expected_length = shapely.clip_by_rect(shapely.LineString(trace), *REGION.bounds).length
    assert shapely.length(lines).sum() == pytest.approx(expected_length)
    for part in parts:
        assert (np.sign(np.diff(part.trace[:, 0])) == order.step).all()
        np.testing.assert_allclose(part.offsets, 3 * part.trace[:, 0], atol=1e-9)


@pytest.mark.parametrize(("south", "area", "throw"), [(4, 20, 7), (9.5, 5, 0)])
def test_a_fault_polygon_is_cropped_with_its_centerline(south, area, throw):
    trace = np.array([(-5, south + 1), (15, south + 1)])
    fault = Fault("F", trace, np.full(2, 7.0), shapely.box(-5, south, 15, south + 2))
    (part,) = crop_faults([fault], REGION)
    assert (part.polygon.area, part.throw) == (area, throw)


def test_a_fault_outside_the_region_is_dropped():
    assert crop_faults([Fault("F", np.array([(11, 0), (12, 9)]), np.ones(2))], REGION) == ()
