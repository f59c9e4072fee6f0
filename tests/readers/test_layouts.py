"""Synthetic files in the layouts of instruments and other programs, against their known points."""

import csv
import shlex

import pytest

import geogrid
from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import length_unit
from geogrid.readers.rasters.opening import open_raster

RANGES = ("xmin", "xmax", "ymin", "ymax", "zmin", "zmax")


def verdict(read, folder, case):
    """What is wrong with the reading of one file; '' if nothing is."""
    flags = shlex.split(case["flags"])
    options = {flag[2:]: value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    try:
        points = read(folder / case["file"], **options)
    except InputError as error:
        points, said = None, str(error)
    else:
        said = " ".join(points.source.warnings)
    mentioned = any(word in said.lower() for word in case["mention"].split("|") if word)
    if mentioned and case["outcome"] != "read":
        return ""
    if points is None or case["outcome"] == "ask" or (case["quiet"] and said):
        return said or "no warning"
    found = [
        len(points),
        *(end(axis) for axis in (points.x, points.y, points.z) for end in (min, max)),
    ]
    expected = [float(case[key]) for key in ("points", *RANGES)]
    return "" if found == pytest.approx(expected, abs=1e-4, rel=0) else f"read {found}"


def test_every_layout_is_read_or_asked_about(read, real_data):
    folder = real_data / "reading"
    with (folder / "expected.csv").open(encoding="utf-8") as file:
        verdicts = {case["file"]: verdict(read, folder, case) for case in csv.DictReader(file)}
    assert len(verdicts) >= 32
    assert {name: fault for name, fault in verdicts.items() if fault} == {}


def test_hillside_keeps_its_slope_in_web_mercator(real_data, tmp_path):
    source, slope = real_data / "trouble" / "hillside.csv", tmp_path / "slope.tif"
    with pytest.warns(UserWarning, match="on the ground"):
        geogrid.run("grid", source, to_crs="EPSG:3857", res=20, slope=slope)
    assert float(geogrid.read_raster(slope).median()) == pytest.approx(10, abs=0.05)


def test_unit_of_a_landxml_file_reaches_the_raster(real_data, tmp_path):
    geogrid.run("grid", real_data / "trouble" / "lot_feet.xml", res=10, output=tmp_path / "lot.nc")
    with open_raster(tmp_path / "lot.nc") as raster:
        assert (length_unit(raster.grid.crs), raster.unit) == ("ft", "ft")
