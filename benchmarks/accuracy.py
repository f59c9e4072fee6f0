"""Hold-out accuracy of the default fit, against the best peer on each case, by family.

    python benchmarks/accuracy.py FOLDER [FAMILY ...] [--resplit SEED] [--set NAME=VALUE ...]

FOLDER holds accuracy/*.csv and trouble/*.csv (x, y, z, fold, and any guides) and peer_rmse.csv.
The peers' scores belong to those folds, so with --resplit, which takes the scattered cases alone,
the yardstick is the better of SciPy's thin plate and linear kernels.
"""

import argparse
import csv
import time
from pathlib import Path

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.stats import gmean

import geogrid

FAMILIES = ("scattered", "wide", "gaps", "guided", "synthetic", "trouble")
TROUBLE = ("lake_casts", "river_sections", "retaining_wall")
SPLIT_BY_PLACE = ("baja_ship_tracks", "rio_flight_lines")


def family_of(case: str) -> str:
    first = case.split("_")[0]
    return first if first in FAMILIES else "synthetic" if first == "franke" else "scattered"


def rms(errors: list[np.ndarray]) -> float:
    return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))


def splits(table: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    fold = table["fold"]
    return [(table[fold != k], table[fold == k]) for k in range(1, int(fold.max()) + 1)]


def scipy_rmse(table: np.ndarray, kernel: str) -> float:
    errors = []
    for train, test in splits(table):
        neighbors = 64 if len(train) > 5000 else None
        known, wanted = (np.column_stack([rows["x"], rows["y"]]) for rows in (train, test))
        fitted = RBFInterpolator(known, train["z"], neighbors, kernel=kernel)
        errors.append(fitted(wanted) - test["z"])
    return rms(errors)


def score(table: np.ndarray, options: dict) -> tuple[float, float, float, str]:
    """RMSE, the share within ±1.96 standard errors, seconds per fit, and the last model."""
    guides = [
        geogrid.fit(table["x"], table["y"], table[name], kernel="linear", exact=True)
        for name in table.dtype.names
        if name.startswith("guide")
    ]
    options = options | ({"guide": guides} if guides else {})
    errors, covered, seconds = [], [], []
    for train, test in splits(table):
        start = time.perf_counter()
        surface = geogrid.fit(train["x"], train["y"], train["z"], **options)
        seconds.append(time.perf_counter() - start)
        errors.append(surface.predict(test["x"], test["y"]) - test["z"])
        covered.append(np.abs(errors[-1]) <= 1.96 * surface.std(test["x"], test["y"]))
    models = ", ".join(f"{m.weight:.2g} {m.kernel} {m.anisotropy}" for m in surface.models)
    return rms(errors), float(np.concatenate(covered).mean()), float(np.mean(seconds)), models


def cases_of(folder: Path, family: str) -> list[tuple[Path, float]]:
    """Each case's file, and the best peer's RMSE where there are peers."""
    if family == "trouble":
        return [(folder / f"trouble/{case}.csv", np.nan) for case in TROUBLE]
    with (folder / "peer_rmse.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    return [
        (folder / f"accuracy/{case}.csv", min(float(value) for value in peers if value))
        for case, *peers in sorted(rows)
        if family_of(case) == family
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=", ".join(FAMILIES))
    parser.add_argument("--resplit", type=int, metavar="SEED", help="deal the folds anew")
    parser.add_argument("--set", nargs="*", default=[], metavar="NAME=VALUE", help="fit options")
    arguments = parser.parse_args()
    options, seed = dict(item.split("=") for item in arguments.set), arguments.resplit

    print(f"{'case':28} {'RMSE':>10} {'ratio':>6} {'cover':>6} {'fit, s':>6}  model")
    for family in arguments.families or (FAMILIES if seed is None else FAMILIES[:1]):
        ratios, calibrated = [], 0
        for path, best in cases_of(arguments.folder, family):
            table = np.genfromtxt(path, delimiter=",", names=True)
            if seed is not None:
                if path.stem in SPLIT_BY_PLACE:
                    continue
                table["fold"] = np.random.default_rng(seed).permutation(table["fold"])
                best = min(scipy_rmse(table, kernel) for kernel in ("thin_plate_spline", "linear"))
            rmse, cover, seconds, models = score(table, options)
            figures = f"{rmse:10.5g} {rmse / best:6.3f} {cover:6.1%} {seconds:6.2f}"
            print(f"{path.stem:28} {figures}  {models}", flush=True)
            ratios.append(rmse / best)
            calibrated += 0.90 <= cover <= 0.98
        if family != "trouble":
            if family == "wide":
                halves = (f"{gmean(ratios[first::2]):.3f}" for first in (0, 1))
                print("wide, in alphabetical order: odd cases {}, even cases {}".format(*halves))
            print(
                f"{family}: geometric mean {gmean(ratios):.3f}, worst {max(ratios):.3f}; "
                f"{calibrated} of {len(ratios)} with 90 to 98 % cover\n"
            )


if __name__ == "__main__":
    main()
