"""A synthetic dataset for each way of reading, with its expected points worked out by formula."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

WELL_COUNT = 12
WELLS = np.array([f"W{number:02}" for number in range(WELL_COUNT)], dtype=object)
INDEX = np.arange(WELL_COUNT)
_JITTER = np.random.default_rng(7).uniform(0, 90, (2, WELL_COUNT))
X = (6000 + 130 * (INDEX % 4) + _JITTER[0]).round(2)
Y = (9000 + 170 * (INDEX // 4) + _JITTER[1]).round(2)
DEPTH = (40 + (X - 6000) / 25 + 6 * np.sin((Y - 9000) / 150)).round(2)
THICKNESS = (4 + (Y - 9000) / 100).round(2)
KB = 100.0 + INDEX
DATES = ("2021-01-25", "2021-04-25", "2021-07-25")
SAND = "Lith = 'Sand'"


@dataclass(frozen=True)
class Dataset:
    tables: dict
    """DataFrames by option name. 'main' is the input, and 'part' a second input."""
    options: dict
    expected: dict
    """x, y, z and optionally `sides`, `sigma` and `groups`; by horizon or date if several."""
    reader: str = "points"
    decoy_cells: dict = field(default_factory=dict)
    """By column, cells that would alter the result if the rows that hold them had any effect."""
    is_ordered: bool = False
    """Whether the order of the rows is part of the data."""


def make_table(**columns):
    return pd.DataFrame({"Well": WELLS, **columns, "Status": "ok"})


def make_points(z, x=X, y=Y, **attributes):
    return {"x": x, "y": y, "z": z, **attributes}


def concat_tables(*tables):
    return pd.concat(tables, ignore_index=True)


def replace_cells(values, cells):
    """Return `values` as an object array, with `cells` (index to value) in place."""
    return np.array([cells.get(index, value) for index, value in enumerate(values)], dtype=object)


COLLARS = make_table(X=X, Y=Y, KB=KB).drop(columns="Status")
# Straight holes at 60° from the horizontal, so that a position is one line of trigonometry.
AZIMUTH = 30.0 * INDEX
SURVEY = concat_tables(
    *(pd.DataFrame({"Well": WELLS, "MD": md, "Dip": -60.0, "AZI": AZIMUTH}) for md in (0, 50, 200))
)


def follow_hole(measured_depth):
    """Return the points at `measured_depth` along the holes of `SURVEY`."""
    offset, azimuth = measured_depth / 2, np.radians(AZIMUTH)
    elevation = KB - measured_depth * np.sqrt(3) / 2
    return make_points(elevation, X + offset * np.sin(azimuth), Y + offset * np.cos(azimuth))


def make_tables():
    plain = make_table(X=X, Y=Y, Level=DEPTH)
    yield "plain", Dataset({"main": plain}, {}, make_points(DEPTH), decoy_cells={"Level": ["dry"]})
    yield (
        "formula",
        Dataset(
            {"main": make_table(X=X, Y=Y, KB=KB, Top=DEPTH)},
            {"z": "KB - Top"},
            make_points(KB - DEPTH),
            decoy_cells={"Top": ["12 m", "40 ft"]},
        ),
    )
    # -99 is a marker only as long as it lies far from the other values.
    marked = make_table(X=X, Y=Y, Level=np.where(INDEX == 3, -99, DEPTH))
    yield (
        "null marker",
        Dataset(
            {"main": marked},
            {"z": "Level"},
            make_points(*(np.delete(values, 3) for values in (DEPTH, X, Y))),
            decoy_cells={"Level": [-98.0, -120.0]},
        ),
    )
    yield (
        "join",
        Dataset(
            {"main": make_table(Top=DEPTH), "join": COLLARS},
            {"z": "KB - Top"},
            make_points(KB - DEPTH),
        ),
    )
    yield (
        "survey",
        Dataset(
            {"main": make_table(MD=DEPTH), "join": COLLARS, "survey": SURVEY},
            {"z": "MD"},
            follow_hole(DEPTH),
        ),
    )
    is_short = INDEX % 5 == 1
    total_depth = np.where(is_short, DEPTH - 5, DEPTH + 30)
    yield (
        "total depth",
        Dataset(
            {"main": make_table(X=X, Y=Y, Top=np.where(is_short, np.nan, DEPTH), TD=total_depth)},
            {"z": "Top", "total_depth": "TD"},
            make_points(np.where(is_short, total_depth, DEPTH), sides=1 * is_short),
            decoy_cells={"TD": [1.0]},
        ),
    )
    bounds = replace_cells(DEPTH, {2: "<5", 7: "<2", 4: ">70"})
    sides = np.select([np.isin(INDEX, [2, 7]), INDEX == 4], [-1, 1])
    limits = replace_cells(DEPTH, {2: 5, 7: 2, 4: 70}).astype(float)
    yield (
        "bounds",
        Dataset(
            {"main": make_table(X=X, Y=Y, Zinc=bounds)},
            {"z": "Zinc"},
            make_points(limits, sides=sides),
            decoy_cells={"Zinc": ["<9", "ND"]},
        ),
    )
    is_flagged = INDEX % 4 == 2
    yield (
        "qualifier",
        Dataset(
            {"main": make_table(X=X, Y=Y, Result=DEPTH, Flag=np.where(is_flagged, "U", "="))},
            {"z": "Result"},
            make_points(DEPTH, sides=-1 * is_flagged),
            decoy_cells={"Flag": ["spilt"]},
        ),
    )
    # Equally many rows in each unit, and the column of units before that of the values.
    is_micro = INDEX // 2 % 2 == 1
    units = np.where(is_micro, "ug/l", "mg/l")
    yield (
        "units",
        Dataset(
            {"main": make_table(X=X, Y=Y, Units=units, Zinc=(DEPTH * 1000**is_micro).round(2))},
            {"z": "Zinc"},
            make_points(DEPTH),
            decoy_cells={"Units": ["ppm", "ng/l"]},
        ),
    )
    named = make_table(X=X, Y=Y, Zinc=(DEPTH * 1000**is_micro).round(2), Units=units)
    named = named.rename(columns={"Zinc": "Zinc[mg/l]"})
    yield "unit in heading", Dataset({"main": named}, {"z": "Zinc"}, make_points(DEPTH))
    sigma, lines = 0.25 + INDEX / 8, np.array(["1.1", "1.10", "L2"])[INDEX % 3]
    yield (
        "sigma and group",
        Dataset(
            {"main": make_table(X=X, Y=Y, Level=DEPTH, Error=sigma, Line=lines)},
            {"z": "Level", "sigma": "Error", "group": "Line"},
            make_points(DEPTH, sigma=sigma, groups=lines),
            decoy_cells={"Error": [-1.0]},
        ),
    )
    yield (
        "field codes",
        Dataset(
            {"main": make_table(X=X, Y=Y, Level=DEPTH, Code=np.where(INDEX < 4, "TB", "GS"))},
            {"z": "Level", "link": "TB"},
            make_points(DEPTH),
            is_ordered=True,
        ),
    )
    dips = pd.DataFrame(
        {"X": X[:4] + 40, "Y": Y[::3] + 30, "Dip": [3, 5, 4, 6], "Strike": [170, 150, 190, 200]}
    )
    yield (
        "dips",
        Dataset(
            {"main": plain, "dips": dips.assign(Status="ok")}, {"z": "Level"}, make_points(DEPTH)
        ),
    )


def make_logs():
    """Fill, Sand and Rock in each hole, but W01 ends in the fill and W05 has no sand."""
    base = DEPTH + THICKNESS
    logs = concat_tables(
        make_table(From=0.0, To=np.where(INDEX == 5, base, DEPTH), Lith="Fill"),
        make_table(From=DEPTH, To=base.round(2), Lith="Sand").drop(index=[1, 5]),
        make_table(From=base.round(2), To=90.0, Lith="Rock").drop(index=1),
    ).round(2)
    logs = logs.sort_values("Well", kind="stable", ignore_index=True)

    def drop_hole(index, points):
        return {name: np.delete(values, index) for name, values in points.items()}

    for suffix, tables in (("", {}), (" with survey", {"survey": SURVEY})):
        tables = {"main": logs, "join": COLLARS, **tables}
        locate = follow_hole if suffix else lambda depth: make_points(KB - depth)
        sides = {"sides": -1 * (INDEX == 1)}
        top = drop_hole(5, locate(DEPTH) | sides)
        bottom = drop_hole(5, locate(np.where(INDEX == 1, DEPTH, base)) | sides)
        thickness = locate(np.where(INDEX == 5, 90, DEPTH + THICKNESS / 2))
        thickness["z"] = np.where(INDEX == 5, 0, THICKNESS) * (np.sqrt(3) / 2 if suffix else 1)
        expected = {"top_of": top, "base_of": bottom, "thickness_of": drop_hole(1, thickness)}
        for option, points in expected.items():
            decoy_cells = {"Lith": ["Rock", "Sand", "Fill"]}
            yield option + suffix, Dataset(tables, {option: SAND}, points, decoy_cells=decoy_cells)
    # One table with its own collars, and a column of hole names that no vocabulary lists.
    flat = logs.merge(COLLARS).rename(columns={"Well": "Drilling"})
    top = drop_hole(5, make_points(KB - DEPTH, sides=-1 * (INDEX == 1)))
    yield "top_of in one table", Dataset({"main": flat}, {"top_of": SAND}, top)


def make_horizons():
    base = (DEPTH + THICKNESS).round(2)
    wide = make_table(X=X, Y=Y, Top=replace_cells(DEPTH, {9: "absent"}), Base=base)
    top = make_points(*(np.delete(values, 9) for values in (DEPTH, X, Y)))
    expected = {"Top": top, "Base": make_points(base), "absent Top": make_points([0], X[9], Y[9])}
    yield "horizon columns", Dataset({"main": wide}, {"z": ["Top", "Base"]}, expected, "horizons")
    picks = concat_tables(make_table(Surface="Top", MD=DEPTH), make_table(Surface="Base", MD=base))
    yield (
        "horizon rows",
        Dataset(
            {"main": picks, "join": COLLARS, "survey": SURVEY},
            {"z": ["MD"], "by": "Surface"},
            {"Top": follow_hole(DEPTH), "Base": follow_hole(base)},
            "horizons",
            decoy_cells={"Surface": ["Other", "Top"], "MD": [3.0]},
        ),
    )


def make_series():
    heads = {date: (DEPTH - step - step * INDEX / 10).round(2) for step, date in enumerate(DATES)}
    expected = {date: make_points(values) for date, values in heads.items()}
    rows = concat_tables(
        *(make_table(X=X, Y=Y, Date=f"25/{date[5:7]}/2021", Head=z) for date, z in heads.items())
    )
    yield (
        "date rows",
        Dataset(
            {"main": rows}, {"z": "Head"}, expected, "dated", decoy_cells={"Date": ["01/30/2021"]}
        ),
    )
    yield "date columns", Dataset({"main": make_table(X=X, Y=Y, **heads)}, {}, expected, "dated")


def make_profile():
    table = make_table(Chainage=X, Level=DEPTH)
    expected = make_points(DEPTH, y=0 * Y)
    yield "profile", Dataset({"main": table}, {"z": "Level"}, expected, "profile")


DATASETS = dict([*make_tables(), *make_logs(), *make_horizons(), *make_series(), *make_profile()])
SITES = pd.DataFrame(
    {"Well": ["P1", "P2", "P3"], "X": [6110.0, 6250.0, 6370.0], "Y": [9120.0, 9330.0, 9210.0]}
).assign(KB=[104.0, 107.0, 101.0])
SITE_SURVEY = concat_tables(
    *(SITES[["Well"]].assign(MD=md, INC=md / 10, AZI=[20, 140, 260]) for md in (0, 60, 150))
)
