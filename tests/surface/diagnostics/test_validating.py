import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

import geogrid
from geogrid.options.model import ModelOptions
from geogrid.options.validating import ValidationOptions
from geogrid.surface.diagnostics.validating import validate
from geogrid.surface.settings import FitSettings

THIN_PLATE = FitSettings(
    ModelOptions(kernel="thin_plate", exact=True, trend="linear", anisotropy="none")
)


def held_out(points, folds):
    xy, predicted = np.column_stack([points.x, points.y]), np.empty(len(points))
    for out in (folds == fold for fold in set(folds)):
        predicted[out] = RBFInterpolator(xy[~out], points.z[~out])(xy[out])
    return predicted


def test_leave_one_out_says_that_the_points_tuned_the_model(survey):
    result, _ = validate(survey(30, noise=1), THIN_PLATE, ValidationOptions())
    np.testing.assert_allclose(result.predicted, held_out(result.points, np.arange(30)))
    assert not result.independent


def test_whole_groups_are_left_out(survey):
    points = survey(90, noise=1, groups=np.repeat(["L1", "L2", "L3"], 30))
    result, _ = validate(points, THIN_PLATE, ValidationOptions(method="group"))
    np.testing.assert_allclose(result.predicted, held_out(result.points, result.points.groups))
    assert (result.method, result.independent) == ("3-fold by group", True)


def test_whole_blocks_are_left_out(survey):
    result, _ = validate(survey(90, noise=1), THIN_PLATE, ValidationOptions(block_size=500))
    x, y = result.points.x, result.points.y
    quarters = 2 * (x - x.min() >= 500) + (y - y.min() >= 500)
    np.testing.assert_allclose(result.predicted, held_out(result.points, quarters))


def test_as_many_folds_as_points_is_leave_one_out(survey):
    result, _ = validate(
        survey(12, noise=1), THIN_PLATE, ValidationOptions(method="kfold", folds=12)
    )
    np.testing.assert_allclose(result.predicted, held_out(result.points, np.arange(12)))


def test_check_points_give_rmse_mae_and_bias(survey):
    check = geogrid.Points([100, 200], [100, 200], [100 - 3, 200 + 1])
    result, _ = validate(
        survey(9, truth=lambda x, y: x), THIN_PLATE, ValidationOptions(), check=check
    )
    assert (result.rmse, result.mae, result.bias) == pytest.approx((5**0.5, 2, 1))


def test_groups_need_their_column(survey):
    with pytest.raises(geogrid.GeogridError, match="--group COLUMN"):
        validate(survey(30), THIN_PLATE, ValidationOptions(method="group"))
