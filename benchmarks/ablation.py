"""What each rule of the default earns: the hold-out error without it, over that with it.

    python benchmarks/ablation.py FOLDER [RULE ...] [--cases PATTERN]

FOLDER is as for accuracy.py. Only the first fold of each case is fitted.
"""

import argparse
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np
from accuracy import rms, splits
from scipy.stats import gmean

import geogrid
from geogrid.rbf.cleaning.outliers import Outliers
from geogrid.rbf.warp import Warp

CONTEST = "geogrid.rbf.tuning.contest"
RULES = {
    "blend": (f"{CONTEST}.affordable", lambda weights, _: 1.0 * (weights == weights.max())),
    "warp": ("geogrid.rbf.tuning.selection.likely_warp", lambda *_: (Warp(), 0.0)),
    "local anisotropy": (f"{CONTEST}._LOCAL", ()),
    "prior odds": (f"{CONTEST}.prior_odds", lambda models, *_: np.ones(len(models))),
    "strong anisotropy": ("geogrid.surface.solving.strong_anisotropy", lambda _: (0.0, 0.0)),
    "blunders": ("geogrid.surface.design.find_outliers", lambda _: Outliers.none()),
    "walls": ("geogrid.surface.algorithms.rbf.find_walls", lambda _: None),
    "anchors": ("geogrid.rbf.solvers.choice.anchored", lambda samples, _: samples),
}


def errors(folds: list[tuple[np.ndarray, np.ndarray]], rule: str | None) -> np.ndarray:
    with ExitStack() as stack:
        if rule:
            stack.enter_context(patch(*RULES[rule]))
        surfaces = (geogrid.fit(train["x"], train["y"], train["z"]) for train, _ in folds)
        pairs = zip(surfaces, folds, strict=True)
        return np.array([rms([s.predict(t["x"], t["y"]) - t["z"]]) for s, (_, t) in pairs])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("rules", nargs="*", metavar="RULE", help=", ".join(RULES))
    parser.add_argument("--cases", default="*", metavar="PATTERN")
    arguments = parser.parse_args()
    tables = {
        path.stem: np.genfromtxt(path, delimiter=",", names=True)
        for folder in ("accuracy", "trouble")
        for path in sorted((arguments.folder / folder).glob(f"{arguments.cases}.csv"))
        if path.read_text()[:11] == "x,y,z,fold\n"
    }
    folds = [splits(table)[0] for table in tables.values()]
    whole = errors(folds, None)
    print(f"{len(folds)} cases\n{'without':20} {'mean':>6} {'median':>6} {'worst':>6}")
    for rule in arguments.rules or RULES:
        ratios = errors(folds, rule) / whole
        figures = f"{gmean(ratios):6.3f} {np.median(ratios):6.3f} {ratios.max():6.2f}"
        print(f"{rule:20} {figures}  {list(tables)[ratios.argmax()]}", flush=True)


if __name__ == "__main__":
    main()
