"""What `grid` stores, read back with GDAL."""

import ezdxf
import numpy as np
import pyogrio
import pytest
import rasterio

QUICK = "--kernel thin_plate --exact --size 30 30"


@pytest.fixture
def slope(table):
    """Writes points.csv in Colorado's state plane, with z rising eastward from `low` to `high`."""

    def write(low, high, header="x,y,z"):
        u, v = np.random.default_rng(0).uniform(0, 1, (2, 30))
        table(
            zip(2.2e6 + 1000 * u, 7e5 + 1000 * v, low + (high - low) * u, strict=True),
            header=header,
        )

    return write


def stored(name="a.tif"):
    with rasterio.open(name) as file:
        return file.read(1), file.units[0]


@pytest.mark.parametrize(("crs", "header"), [("2232+6360", "x,y,z"), ("2232", "x,y,z (ft)")])
def test_feet_become_metres_in_rasters_and_contours(slope, geogrid, crs, header):
    slope(5000, 5020, header)
    geogrid(
        f"grid points.csv --crs EPSG:{crs} --to-crs EPSG:26913+5703 {QUICK} -o a.tif --contours",
        "a.gpkg",
    )
    values, unit = stored()
    assert (values.mean(), unit) == (pytest.approx(5010 * 0.3048, abs=0.5), "m")
    assert pyogrio.read_dataframe("a.gpkg").level.between(1523, 1531).all()


def test_change_of_vertical_datum_that_cannot_be_made_is_refused(slope, facts, here):
    slope(5000, 5020)
    line = f"grid points.csv --crs EPSG:2232+6360 --to-crs EPSG:26913+5701 {QUICK} -o a.tif"
    assert "cannot be converted to ODN" in facts(line, status=1)["error"]
    assert not (here / "a.tif").exists()


def test_ballpark_shift_is_warned_of(slope, facts):
    slope(0, 1)
    source = "+proj=tmerc +lon_0=3 +x_0=2200000 +ellps=intl"
    found = facts(f"grid points.csv --to-crs EPSG:32631 {QUICK} -o a.tif --crs", source)
    assert any("ballpark" in warning for warning in found["warnings"])


def test_float64_is_stored_only_where_float32_would_terrace(slope, facts):
    line = f"grid points.csv {QUICK} -o a.tif --overwrite"
    slope(979_812.2, 979_812.8)
    assert not facts(line)["warnings"]
    assert len(np.unique(stored()[0][0])) == 30
    assert "terraced" in facts(line, "--dtype", "float32")["warnings"][0]
    assert stored()[0].dtype == np.float32
    slope(5000, 5020)
    assert not facts(line)["warnings"]
    assert stored()[0].dtype == np.float32


def test_full_disk_names_the_output_not_a_working_file(slope, facts, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    slope(0, 1)
    monkeypatch.setattr("geogrid.writers.rasters.geotiff.GeotiffSink.write", full)
    error = facts(f"grid points.csv {QUICK} --contours a.gpkg", status=1)["error"]
    assert error.startswith("a.gpkg cannot be written")


def test_dxf_has_the_unit_and_the_spot_heights_of_a_local_survey(slope, geogrid):
    slope(100, 120)
    geogrid(f"grid points.csv {QUICK} -o a.tif --xy-unit ft --contours a.dxf --post all")
    geogrid("contour a.tif --points points.csv -o b.dxf")
    for name in ("a.dxf", "b.dxf"):
        found = pyogrio.read_dataframe(name)
        assert (found.SubClasses == "AcDbEntity:AcDbPoint").sum() == 30
        assert ezdxf.readfile(name).units == ezdxf.units.FT


def test_values_that_are_not_the_stated_heights_are_not_scaled(slope, facts):
    line = f"grid points.csv --crs EPSG:2232+6360 --to-crs EPSG:26913+5703 {QUICK} -o a.tif"
    slope(1500, 1520, "x,y,z (m)")
    assert "the values are in m" in facts(line, status=1)["error"]
    slope(1500, 1520, "x,y,zinc (ppm)")
    assert "not converted" in facts(line)["warnings"][0]
    assert stored()[0].mean() == pytest.approx(1510, abs=2)
