import numpy as np
import pandas as pd
import pytest

import geogrid


def folds(x, y):
    return 60 * np.sin(x / 130) + 25 * np.cos(y / 170)


def dips_of(function, x, y):
    east = (function(x + 0.5, y) - function(x - 0.5, y)) / 1
    north = (function(x, y + 0.5) - function(x, y - 0.5)) / 1
    dip, direction = np.arctan(np.hypot(east, north)), np.arctan2(-east, -north)
    return pd.DataFrame(
        {"x": x, "y": y, "dip": np.degrees(dip), "dip_direction": np.degrees(direction) % 360}
    )


def degrees_between(one, other):
    def poles(table):
        dip, direction = np.radians(table.dip), np.radians(table.dip_direction)
        return np.array(
            [np.sin(dip) * np.sin(direction), np.sin(dip) * np.cos(direction), np.cos(dip)]
        )

    return np.degrees(np.arccos((poles(one) * poles(other)).sum(axis=0).clip(max=1)))


@pytest.mark.slow
def test_dips_are_honoured_and_improve_the_surface_between_the_wells():
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, 18))
    dips, nodes = dips_of(folds, x, y), np.meshgrid(*[np.linspace(100, 900, 15)] * 2)
    surface, plain = geogrid.fit(x, y, folds(x, y), dips=dips), geogrid.fit(x, y, folds(x, y))
    assert degrees_between(dips_of(surface.predict, x, y), dips).max() < 3
    errors = [np.std(s.predict(*nodes) - folds(*nodes)) for s in (surface, plain)]
    assert errors[0] < 0.7 * errors[1]
    # A well's own dip must not give its height away.
    assert surface.validation.rmse > 0.3 * errors[0]


def test_a_strike_follows_the_right_hand_rule():
    dips = pd.DataFrame({"x": [0, 90], "y": [500, 900], "Dip (deg)": 45, "Strike": 0})
    surface = geogrid.fit([1, -1, 2, 0], [0, 300, 700, 1000], [-1, 1, -2, 0], dips=dips)
    assert surface.predict(100, 500) == pytest.approx(-100, abs=3)


def test_depths_that_fall_against_their_dips_are_warned_of():
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, 30))
    surface = geogrid.fit(x, y, -folds(x, y), dips=dips_of(folds, x[:8], y[:8]), kernel="cubic")
    assert "dips-against-points" in [warning.code for warning in surface.warnings]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"dip": [95], "strike": [0]}, "row 1 has a dip of 95"),
        ({"dip": [5], "plunge": [0]}, "dip_direction or strike"),
        ({"dip": [None], "strike": [0]}, "no row has"),
    ],
)
def test_a_bad_table_of_dips_is_refused(survey, columns, message):
    with pytest.raises(geogrid.GeogridError, match=message):
        geogrid.fit(survey(10), dips=pd.DataFrame({"x": [500], "y": [500], **columns}))


@pytest.mark.parametrize("formation", "AB")
@pytest.mark.slow
def test_the_dips_of_a_mapped_fold_are_honoured(real_data, formation):
    folder, where = real_data / "wells", f"formation = '{formation}'"
    surface = geogrid.fit(folder / "fold_contacts.csv", where=where, dips=folder / "fold_dips.csv")
    dips = pd.read_csv(folder / "fold_dips.csv").query(f"formation == '{formation}'")
    found = dips_of(surface.predict, dips.X.to_numpy(), dips.Y.to_numpy())
    assert degrees_between(found, dips).max() < 3


@pytest.mark.parametrize("count", [41, 201])
@pytest.mark.slow
def test_random_shifts_of_crossing_lines_are_found_and_taken_off(hills, count):
    rng, along = np.random.default_rng(1), np.linspace(0, 1000, count)
    lines = [np.column_stack([np.full(count, at), along]) for at in np.linspace(0, 1000, 11)]
    lines += [np.column_stack([along, np.full(count, at)]) for at in (250, 750)]
    (x, y), names = np.vstack(lines).T, np.repeat(np.arange(13), count)
    shifts = rng.normal(0, 5, 13)
    shifts -= shifts.mean()
    z = hills(x, y) + shifts[names] + rng.normal(0, 0.1, len(x))
    surface = geogrid.fit(x, y, z, group=names, level_lines=True)
    left = [line.shift - shifts[int(line.name)] for line in surface.lines]
    assert np.std(left) < 0.15 * shifts.std()
    assert np.std(surface.predict(x, y) - hills(x, y)) < 0.15 * shifts.std()
    assert surface.max_misfit < 1


def test_levelling_needs_the_lines_names(survey):
    with pytest.raises(geogrid.GeogridError, match="Name their column with group"):
        geogrid.fit(survey(20), level_lines=True)
