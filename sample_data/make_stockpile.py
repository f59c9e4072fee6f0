"""Writes a synthetic survey of a stockpile on a sloping yard, and the outline of its toe."""

import json
from pathlib import Path

import numpy as np
from pyproj import Transformer

HERE = Path(__file__).parent
EAST, NORTH = 431_000, 5_812_000
LENGTH, RADIUS, HEIGHT = 30, 15, 9
VOLUME = RADIUS * HEIGHT * LENGTH + np.pi * RADIUS**2 * HEIGHT / 3
"""A ridge with half a cone at each end: 6,171 m³."""


def ground(x, y):
    from_ridge = np.hypot(np.maximum(np.abs(x) - LENGTH / 2, 0), y)
    return 42 + 0.03 * x - 0.02 * y + HEIGHT * np.maximum(1 - from_ridge / RADIUS, 0)


def main(folder=HERE):
    random = np.random.default_rng(0)
    x, y = random.uniform((-40, -25), (40, 25), (2000, 2)).round(2).T
    rows = np.column_stack([EAST + x, NORTH + y, ground(x, y) + random.normal(0, 0.02, len(x))])
    header = "Easting,Northing,Elevation (m)"
    np.savetxt(folder / "stockpile.csv", rows, "%.2f", ",", header=header, comments="")
    # Drawn a metre outside the toe, as one would on an orthophoto.
    turn = np.linspace(0, 2 * np.pi, 41)[:-1] + np.pi / 40
    x = np.sign(np.cos(turn)) * LENGTH / 2 + (RADIUS + 1) * np.cos(turn)
    to_degrees = Transformer.from_crs(32631, 4326, always_xy=True).transform
    ring = np.transpose(to_degrees(EAST + x, NORTH + (RADIUS + 1) * np.sin(turn))).round(8).tolist()
    outline = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
    toe = {"type": "Feature", "properties": {"name": "Gravel"}, "geometry": outline}
    text = json.dumps({"type": "FeatureCollection", "features": [toe]})
    (folder / "stockpile_toe.geojson").write_text(text + "\n", "utf-8")


if __name__ == "__main__":
    main()
