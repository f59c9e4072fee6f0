"""Write the synthetic surveys: a coded site, a map sheet, a sounded lake and a river's sections."""

import csv
import json
from pathlib import Path

import numpy as np
import shapely
from contourpy import contour_generator

ORIGIN = np.array([431_000.0, 5_702_000.0])
"""In EPSG:32631. The functions below take metres east and north of it."""
DITCH_DEPTH = 1.5
SHEET_LAKE = shapely.Point(1500, 900).buffer(170, quad_segs=6)
SHEET_LEVEL = 209


def ground(east, north):
    """The site before its ditch was dug and its pad built."""
    return 50 + 0.02 * east + 0.01 * north + 0.3 * np.sin(east / 25) * np.cos(north / 30)


def ditch(east):
    """The northing of the ditch's invert."""
    return 30 + 8 * np.sin(east / 30)


def write_coded_survey(folder: Path) -> None:
    shots = []
    # The surveyor walks along the ditch once, and shoots all three strings at each stop.
    for east in np.arange(0.0, 101, 10):
        north, level = ditch(east), ground(east, ditch(east))
        shots += [(east, north - 2, level, "TB1"), (east, north, level - DITCH_DEPTH, "INV")]
        shots += [(east, north + 2, level, "TB2")]
    for code, half in (("TOP", 8), ("TOE", 12)):
        corners = (60, 72) + half * np.array([(-1.5, -1), (1.5, -1), (1.5, 1), (-1.5, 1)])
        for mark, (east, north) in zip((" B", "", "", " CLS"), corners, strict=True):
            shots.append((east, north, 54.0 if code == "TOP" else ground(east, north), code + mark))
    lattice = np.mgrid[0:101:10, 0:101:10].reshape(2, -1).T
    for east, north in (lattice + np.random.default_rng(4).uniform(-3, 3, (121, 2))).clip(0, 100):
        if abs(north - ditch(east)) > 3 and (abs(east - 60) > 19 or abs(north - 72) > 13):
            shots.append((east, north, ground(east, north), "GS"))
    rows = [
        (number, *np.round([north + ORIGIN[1], east + ORIGIN[0], level], 3), code)
        for number, (east, north, level, code) in enumerate(shots, 1)
    ]
    _table(folder / "coded_survey.csv", ["Point", "Northing", "Easting", "Elevation", "Code"], rows)


def river_of_sheet(north):
    return 1500 + 260 * np.sin((north - 900) / 420)


def tributary(east, junction):
    """The northing of the stream that joins the river at the northing `junction`."""
    away = np.abs(east - river_of_sheet(junction))
    return junction + 0.45 * away + 60 * np.sin(away / 170)


def sheet_streams():
    north = np.arange(3000.0, -1, -50)
    streams = [np.column_stack([river_of_sheet(north), north])]
    for junction, side in ((400.0, 1), (1400.0, -1), (2000.0, 1)):
        east = river_of_sheet(junction) + side * np.arange(0.0, 1101, 50)
        streams.append(np.column_stack([east, tributary(east, junction)]))
    return streams


def sheet_terrain(east, north):
    """Hills that rise away from the streams, which fall to the south."""
    apart = shapely.distance(shapely.MultiLineString(sheet_streams()), shapely.points(east, north))
    floor = 200 + 0.008 * north + 0.03 * np.hypot(east - river_of_sheet(north), 50)
    hills = floor + 110 * (1 - np.exp(-((apart / 380) ** 2)))
    inland = shapely.distance(SHEET_LAKE, shapely.points(east, north))
    return hills + (SHEET_LEVEL - hills) * np.exp(-inland / 120)


def write_sheet(folder: Path) -> None:
    from scipy.ndimage import gaussian_filter

    east, north = np.meshgrid(*[np.arange(0.0, 3001, 25)] * 2)
    tracer = contour_generator(east, north, gaussian_filter(sheet_terrain(east, north), 2))
    contours = [
        (shapely.segmentize(shapely.LineString(line).simplify(3), 90), {"elevation": level})
        for level in range(220, 400, 20)
        for line in tracer.lines(level)
    ]
    _layer(folder / "sheet_contours.geojson", contours)
    # The river is drawn downstream, and its tributaries upstream.
    streams = [(shapely.LineString(line), {}) for line in sheet_streams()]
    _layer(folder / "sheet_streams.geojson", streams)
    _layer(
        folder / "sheet_lakes.geojson", [(SHEET_LAKE, {"name": "Mill Pond", "level": SHEET_LEVEL})]
    )


def lake_depth(east, north):
    """A paraboloid in an ellipse of 400 by 250, which holds π · 400 · 250 · 12 / 2."""
    return 12 * (1 - (east / 400) ** 2 - (north / 250) ** 2)


def write_lake(folder: Path) -> None:
    """The boat kept to the middle half."""
    east, north = np.mgrid[-200:201:50, -125:126:10].reshape(2, -1)
    east, north = (axis[np.hypot(east / 200, north / 125) <= 1] for axis in (east, north))
    rng = np.random.default_rng(5)
    east = east + rng.normal(0, 3, len(east))
    depth = lake_depth(east, north) + rng.normal(0, 0.05, len(east))
    rows = np.column_stack([east + ORIGIN[0], north + ORIGIN[1], depth]).round(2)
    _table(folder / "lake_soundings.csv", ["Easting", "Northing", "Depth (m)"], rows)
    turn = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    shore = shapely.Polygon(np.column_stack([400 * np.cos(turn), 250 * np.sin(turn)]))
    _layer(folder / "lake_shore.geojson", [(shore, {})])


def river(along, across):
    """East, north and the bed's height, at whole metres along a meandering channel 5 m deep."""
    heading = np.sin(2 * np.pi * np.arange(3001) / 1100)
    east = np.cumsum(np.cos(heading))[along] + across * np.sin(heading[along])
    north = np.cumsum(np.sin(heading))[along] - across * np.cos(heading[along])
    return east, north, 50 - 0.001 * along - 5 * np.exp(-((across / 15) ** 2))


def write_river(folder: Path) -> None:
    along, across = np.mgrid[0:3001:200, -40:41:4].reshape(2, -1)
    rows = np.column_stack(river(along, across)) + np.append(ORIGIN, 0)
    rows += np.random.default_rng(6).normal(0, (0.1, 0.1, 0.02), rows.shape)
    _table(folder / "river_sections.csv", ["Easting", "Northing", "Elevation"], rows.round(2))
    axis = shapely.LineString(np.column_stack(river(np.arange(0, 3001, 25), 0)[:2]))
    _layer(folder / "river_axis.geojson", [(axis, {})])


def _table(path: Path, header, rows) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def _layer(path: Path, shapes) -> None:
    features = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": shapely.transform(s, lambda xy: (xy + ORIGIN).round(1)).__geo_interface__,
        }
        for s, properties in shapes
    ]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32631"}}
    layer = {"type": "FeatureCollection", "crs": crs, "features": features}
    path.write_text(json.dumps(layer, separators=(",", ":")) + "\n")


def write_all(folder: Path) -> None:
    write_coded_survey(folder)
    write_sheet(folder)
    write_lake(folder)
    write_river(folder)


if __name__ == "__main__":
    write_all(Path(__file__).parent)
