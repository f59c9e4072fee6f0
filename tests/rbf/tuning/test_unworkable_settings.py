"""A setting that cannot work is answered with what to change, on a surface and on a profile."""

import numpy as np
import pytest

import geogrid

X, Y = np.random.default_rng(0).uniform(0, 1000, (2, 80))
Z = np.sin(X / 200) + np.random.default_rng(1).normal(0, 0.1, 80)


@pytest.fixture(params=["surface", "profile"])
def fit(request):
    if request.param == "profile":
        return lambda **options: geogrid.fit_profile(X, Z, **options)
    return lambda **options: geogrid.fit(geogrid.Points(X, Y, Z), **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kernel": "variable_exponent", "exponent": 2}, "singular. Try 0.5"),
        ({"kernel": "variable_exponent", "exponent": 0}, "singular. Try 0.5"),
        ({"kernel": "generalized_multiquadric", "exponent": 1}, "singular. Try"),
        ({"kernel": "monomial", "exponent": 1.5}, "singular. Try"),
        ({"kernel": "gaussian", "exponent": 1}, "needs a kernel= that has one"),
        ({"kernel": "wendland", "shape": 0.5}, "no neighbour within .* Give a shape="),
        ({"kernel": "askey", "shape": 0.5}, "no neighbour within .* Give a shape="),
        (
            {"kernel": "wendland", "shape": 60, "centers": 6},
            "no neighbour within .* more centers=",
        ),
        ({"shape": -5}, "shape=-5: give .*above 0"),
        ({"epsilon": 0}, "epsilon=0: give .*above 0"),
        ({"shape": -np.ones(80)}, "one length above 0 for each"),
        ({"shape": np.ones(3)}, "one length above 0 for each"),
        ({"shape_strategy": "random", "shape_range": (-1, 2)}, "above 0"),
        ({"shape_strategy": "random", "shape_range": (9, 2)}, "least length first"),
        ({"shape_strategy": "random", "kernel": "cubic"}, "no shape to vary"),
        ({"shape_range": (1, 2)}, "Add shape_strategy="),
        ({"kernel": "gausian"}, "Did you mean gaussian"),
        ({"centers": 81}, "more than the 80 places .* Give fewer"),
        ({"centers": 20, "exact": True}, "Drop exact=True"),
        ({"centers": 20, "solver": "dense"}, "belongs to solver=.least-squares"),
    ],
)
def test_it_is_refused_with_a_remedy(fit, options, message):
    with pytest.raises(geogrid.GeogridError, match=message):
        fit(**options)


def test_a_shape_too_flat_is_obeyed_with_a_warning(fit):
    result = fit(kernel="gaussian", shape=3000, exact=True)
    assert result.model.shape == pytest.approx(3000)
    assert any("rounding noise" in w and "smaller shape=" in w for w in result.warnings)


def test_a_sound_shape_gives_no_warning(fit):
    assert fit(kernel="exponential", shape=300, exact=True).warnings == ()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kernel": "thin_plate", "continuity": 2}, "Give continuity=1, or a smoother"),
        ({"piece_size": 1}, "piece_size=1"),
        ({"piece_size": 50}, "Give 20 or fewer"),
        ({"continuity": 9}, "Give 4 or fewer"),
        ({"piece_size": 4, "solver": "dense"}, "belong to solver=.pieces"),
        ({"piecesize": 4}, "Did you mean 'piece_size'"),
        ({"anisotropy": "2@30"}, "no option 'anisotropy'"),
    ],
)
def test_pieces_that_cannot_work_are_refused(options, message):
    with pytest.raises(geogrid.GeogridError, match=message):
        geogrid.fit_profile(X, Z, **options)
