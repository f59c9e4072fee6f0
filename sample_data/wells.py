"""Write the synthetic deviated wells, borehole logs and eroded tops beside this script."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

PADS = {"A": (611_200.0, 5_921_300.0, 38.0), "B": (613_000.0, 5_921_900.0, 44.5)}
SITE = (385_000.0, 5_712_000.0)
BASIN = (702_000.0, 5_480_000.0)


def reservoir(x: ArrayLike, y: ArrayLike) -> dict[str, Floats]:
    """The true elevations of a domed reservoir's top and base, in metres."""
    east, north = np.subtract(x, 612_000), np.subtract(y, 5_921_600)
    top = -1750 + 130 * np.exp(-((east / 1700) ** 2) - (north / 1100) ** 2) - 0.01 * east
    return {"TopSand": top, "BaseSand": top - 60 - 0.008 * east}


def ground(x: ArrayLike, y: ArrayLike) -> Floats:
    return 52 + 0.012 * np.subtract(x, SITE[0]) + np.sin(np.subtract(y, SITE[1]) / 70)


def rockhead(x: ArrayLike, y: ArrayLike) -> Floats:
    """The true elevation of rock, which a buried channel cuts."""
    east, north = np.subtract(x, SITE[0]), np.subtract(y, SITE[1])
    across = east - 200 - 50 * np.sin(north / 90)
    return ground(x, y) - 6 - 13 * np.exp(-((across / 65) ** 2))


def tilted_beds(x: ArrayLike, y: ArrayLike) -> dict[str, Floats]:
    """The true depths of an unconformity, and of three tops as they were before it cut them."""
    east, north = np.subtract(x, BASIN[0]), np.subtract(y, BASIN[1])
    lime = 330 + 0.045 * east + 25 * np.sin(north / 900)
    level = 455 + 0.003 * north + 6 * np.sin(east / 600)
    return {"Unconformity": level, "Lime": lime, "Shale": lime + 55, "Sand": lime + 120}


def _write(path: Path, header: str, rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def _drill(pad: str, slot: int, hold: float, azimuth: float) -> tuple[list, list, dict[str, float]]:
    """The collar, the stations and the picks of a well that builds 3° in 30 m from 450 m down."""
    x, y, kb = PADS[pad]
    x += 3 * slot
    depths = np.arange(0, 3200, 0.1)
    tilts, bearings = np.clip((depths - 450) / 10, 0, hold), (azimuth + depths / 300) % 360
    level, turn = 0.1 * np.sin(np.radians(tilts)), np.radians(bearings)
    east, north = x + np.cumsum(level * np.sin(turn)), y + np.cumsum(level * np.cos(turn))
    z = kb - np.cumsum(0.1 * np.cos(np.radians(tilts)))
    picks = {name: depths[np.argmax(z < top)] + 0.1 for name, top in reservoir(east, north).items()}
    last = np.searchsorted(depths, picks["BaseSand"] + 90)
    stations = np.column_stack([depths, tilts, bearings])[:last:600].round(2).tolist()
    return [x, y, kb], stations, picks


def write_deviated(folder: Path) -> None:
    rng = np.random.default_rng(11)
    collars, surveys, picks = [], [], []
    for pad in PADS:
        for slot in range(12):
            name, hold = f"{pad}-{slot + 1}", (12, 45, 28)[slot % 3] + rng.uniform(-4, 4)
            collar, stations, met = _drill(pad, slot, hold, 30 * slot + rng.uniform(-8, 8))
            collars.append([name, *collar])
            surveys += [[name, *station] for station in stations]
            picks += [[name, surface, round(depth, 1)] for surface, depth in met.items()]
    _write(folder / "pad_collars.csv", "Well,Easting,Northing,KB", collars)
    _write(folder / "pad_surveys.csv", "Well,MD,INC,AZI", surveys)
    _write(folder / "pad_picks.csv", "Well,Surface,MD", picks)
    collar, stations, _ = _drill("A", 12, 35, 62)
    _write(folder / "planned_well.csv", "Well,Easting,Northing,KB", [["A-13", *collar]])
    _write(folder / "planned_survey.csv", "Well,MD,INC,AZI", (["A-13", *s] for s in stations))


def write_boreholes(folder: Path) -> None:
    rng = np.random.default_rng(12)
    collars, logs = [], []
    for number, cell in enumerate(np.ndindex(9, 6), 1):
        x, y = (SITE + 50 * (cell + rng.uniform(-0.35, 0.35, 2))).round(1)
        name, level, end = f"BH{number:02}", round(float(ground(x, y)), 2), rng.choice([10, 15, 25])
        rock, top = level - float(rockhead(x, y)), 0.0
        # Gravel fills the channel under the clay.
        bases = {"Fill": rng.uniform(0.5, 1.5), "Clay": min(rock, 8), "Gravel": rock, "Rock": end}
        for lithology, base in bases.items():
            if (base := round(float(min(base, end)), 1)) > top:
                logs.append([name, top, base, lithology])
                top = base
        collars.append([name, x, y, level])
    _write(folder / "borehole_collars.csv", "Hole,Easting,Northing,GL (m)", collars)
    _write(folder / "borehole_logs.csv", "Hole,From (m),To (m),Lithology", logs)


def write_eroded(folder: Path) -> None:
    rng = np.random.default_rng(13)
    rows = []
    for number in range(1, 91):
        x, y = (BASIN + rng.uniform(0, 1, 2) * (5000, 4000)).round()
        level, *tops = (float(z) + rng.normal(0, 0.3) for z in tilted_beds(x, y).values())
        end = round(level + rng.uniform(40, 260))
        cells = ["eroded" if z < level else "" if z > end else round(z, 1) for z in tops]
        rows.append([f"U-{number}", x, y, round(level, 1), *cells, end])
    _write(
        folder / "eroded_tops.csv", "Well,Easting,Northing,Unconformity,Lime,Shale,Sand,TD", rows
    )


if __name__ == "__main__":
    for write in (write_deviated, write_boreholes, write_eroded):
        write(Path(__file__).parent)
