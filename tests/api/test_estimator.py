import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import RBFInterpolator
from sklearn.base import clone, is_regressor
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import check_estimator

import geogrid
from geogrid.api import estimator

PLAIN = {"kernel": "thin_plate", "trend": "linear", "anisotropy": "none"}


@pytest.fixture(scope="module")
def data(survey):
    points = survey(60)
    return np.column_stack([points.x, points.y]), points.z


def test_cross_validation_scores_are_those_of_scipys_spline(data):
    xy, z = data
    expected = [
        r2_score(z[test], RBFInterpolator(xy[train], z[train])(xy[test]))
        for train, test in KFold(3).split(xy)
    ]
    found = cross_val_score(geogrid.Gridder(exact=True, **PLAIN), xy, z, cv=3)
    np.testing.assert_allclose(found, expected)


def test_a_search_through_a_pipeline_finds_that_exact_data_wants_no_smoothing(data):
    xy, z = data
    pipeline = make_pipeline(FunctionTransformer(lambda xy: xy + 1000), geogrid.Gridder(**PLAIN))
    search = GridSearchCV(pipeline, {"gridder__smoothing": [1e7, 0]}, cv=3)
    search.fit(pd.DataFrame(xy, columns=["E", "N"]), pd.Series(z))
    assert search.best_params_ == {"gridder__smoothing": 0}
    assert search.best_estimator_[-1].surface_.predict(*(xy[0] + 1000)) == pytest.approx(z[0])


def test_a_clone_has_the_keywords_and_no_surface(data):
    fitted = geogrid.Gridder(crs=32631, exact=True, **PLAIN).fit(*data)
    copy = clone(fitted)
    assert is_regressor(copy) and copy.get_params() == fitted.get_params()
    assert repr(geogrid.Gridder(kernel="cubic")) == "Gridder(kernel='cubic')"
    with pytest.raises(geogrid.GeogridError, match="Call fit"):
        copy.predict(data[0])


def test_a_fitted_one_gives_errors_and_survives_the_trip_to_another_process(data):
    fitted = pickle.loads(pickle.dumps(geogrid.Gridder(exact=True, **PLAIN).fit(*data)))
    values, errors = fitted.predict([data[0][0], (3000, 3000)], return_std=True)
    assert values[0] == pytest.approx(data[1][0]) and errors[0] < errors[1]


def test_a_wrong_shape_or_keyword_is_refused(data):
    with pytest.raises(geogrid.GeogridError, match=r"\(n, 2\)"):
        geogrid.Gridder().fit(data[0].T, data[1])
    with pytest.raises(geogrid.GeogridError, match="Did you mean 'kernel'"):
        geogrid.Gridder(kernal="cubic")


def test_geogrid_loads_nothing_heavy_and_a_gridder_no_scikit_learn():
    code = (
        "import sys, geogrid\n"
        "assert not {'numpy', 'pandas', 'matplotlib', 'numba'} & set(sys.modules)\n"
        "geogrid.Gridder()\n"
        "assert 'sklearn' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


EXCUSED = {
    "check_n_features_in_after_fitting": "it fits on four features, and a place has two",
    "check_fit2d_1feature": "the refusal asks for two columns, in other words than it expects",
    "check_estimators_empty_data_messages": "likewise",
    "check_fit2d_1sample": "too few points are an InputError, as in geogrid.fit",
    "check_supervised_y_no_nan": "so are values that are all missing",
    "check_dtype_object": "what is no number is a ValueError, where it expects a TypeError",
    "check_supervised_y_2d": "a column of values is taken with no warning",
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_scikit_learns_own_checks(monkeypatch):
    """Most checks make up three to ten features, so the first two are taken for the place."""
    columns = estimator._columns

    def first_two(places):
        places = estimator._numbers(places, "X")
        return columns(places[:, :2] if places.ndim == 2 else places)

    monkeypatch.setattr(estimator, "_columns", first_two)
    results = check_estimator(geogrid.Gridder(algorithm="idw"), on_fail=None)
    assert len(results) > 40
    assert {r["check_name"] for r in results if r["status"] == "failed"} <= EXCUSED.keys()


def test_keywords_and_column_names(data):
    frame = pd.DataFrame(data[0], columns=["E", "N"])
    one = geogrid.Gridder(exact=True, **PLAIN).fit(X=frame, y=data[1])
    other = geogrid.Gridder(exact=True, **PLAIN).fit(xy=data[0], z=data[1])
    assert one.predict(X=frame) == pytest.approx(other.predict(xy=data[0]))
    assert one.feature_names_in_.tolist() == ["E", "N"]
    with pytest.raises(ValueError, match="same order"):
        one.predict(frame[["N", "E"]])


def test_keyword_transform_does_not_make_it_a_transformer():
    gridder = clone(geogrid.Gridder(transform="log"))
    assert gridder.get_params()["transform"] == "log" and not hasattr(gridder, "transform")
