"""Write a synthetic monitoring record beside this script. Seeded: every run gives the same."""

import csv
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

WEST, SOUTH = 524_000, 5_612_000
START = np.datetime64("2019-01-01")


def water_table(east: Floats, north: Floats, years: Floats) -> Floats:
    """In metres. It falls eastward, swings with the seasons, and sinks about a pump."""
    season = 0.35 * np.cos(2 * np.pi * (years - 0.2)) * (1.3 - east / 600)
    cone = 0.2 * years * np.exp(-np.hypot(east - 480, north - 120) / 120)
    return 42 - 0.006 * east + 0.001 * north + season - cone


def benzene(east: Floats, north: Floats, years: Floats) -> Floats:
    """In ug/l. A spill that drifts east at 45 m a year, spreads and decays."""
    length, width = 45 + 9 * years, 28 + 3 * years
    along, across = (east - 150 - 45 * years) / length, (north - 220 + 6 * years) / width
    return 4000 * np.exp(-0.3 * years - (along**2 + across**2) / 2)


def write_monitoring(folder: Path) -> None:
    rng = np.random.default_rng(11)
    near = rng.normal((270, 205), (110, 45), (20, 2))
    east, north = np.vstack([near, rng.uniform((0, 0), (600, 400), (16, 2))]).round(1).T
    names = [f"MW-{number:02}" for number in range(1, len(east) + 1)]
    with (folder / "monitoring_wells.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["Well", "Easting", "Northing"])
        writer.writerows(zip(names, east + WEST, north + SOUTH, strict=True))
    with (folder / "monitoring_results.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["Well", "Date", "Head (m)", "Benzene (ug/l)"])
        for quarter in range(20):
            is_visited = rng.random(len(east)) < 0.8
            # Every sixth well is drilled in the third year.
            is_visited[::6] &= quarter >= 8
            for well in np.flatnonzero(is_visited):
                day = round(91.3 * quarter) + 35 + rng.integers(12)
                place = east[well], north[well], day / 365.25
                head = water_table(*place) + rng.normal(0, 0.02)
                result, limit = benzene(*place) * rng.lognormal(0, 0.25), 5 if quarter < 10 else 1
                text = f"<{limit}" if result < limit else f"{float(f'{result:.3g}'):g}"
                writer.writerow([names[well], START + day, f"{head:.2f}", text])


if __name__ == "__main__":
    write_monitoring(Path(__file__).parent)
