import configparser
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import rasterio

from geogrid.options.commands import COMMANDS, job_class

pytestmark = pytest.mark.slow


def geogrid(*words, **more):
    command = [sys.executable, "-m", "geogrid", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, **more)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """An environment whose QGIS profile is new and holds the plugin."""
    folder = tmp_path_factory.mktemp("home")
    names = ("HOME", "APPDATA", "XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_RUNTIME_DIR")
    environment = os.environ | dict.fromkeys(names, str(folder)) | {"QT_QPA_PLATFORM": "offscreen"}
    # QGIS's own start-up code causes deprecation warnings.
    environment.pop("PYTHONWARNINGS", None)
    installed = geogrid("qgis", "--install", "--json", env=environment)
    return environment, Path(json.loads(installed.stdout)["outputs"][0])


@pytest.fixture(scope="module")
def seen(home, samples, tmp_path_factory):
    """What in_qgis.py saw. QGIS takes seconds to start, so it starts once."""
    environment, plugin = home
    python = "/usr/bin/python3"
    if (
        not shutil.which(python)
        or subprocess.run([python, "-c", "import qgis"], capture_output=True).returncode
    ):
        pytest.skip("QGIS's Python bindings (python3-qgis) are not installed")
    work = tmp_path_factory.mktemp("work")
    script = Path(__file__).with_name("in_qgis.py")
    done = subprocess.run(
        [python, script, plugin.parent, work, samples],
        env=environment,
        cwd=work,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1]) | {"work": work}


def test_zip_holds_one_plugin_folder_with_metadata(tmp_path):
    assert geogrid("qgis", "-o", tmp_path / "plugin.zip").returncode == 0
    with zipfile.ZipFile(tmp_path / "plugin.zip") as archive:
        assert {name.split("/")[0] for name in archive.namelist()} == {"geogrid_qgis"}
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read("geogrid_qgis/metadata.txt").decode())
        described = json.loads(archive.read("geogrid_qgis/description.json"))
    assert metadata["general"].getboolean("hasProcessingProvider")
    flags = {parameter["flag"] for parameter in described["algorithms"][0]["parameters"]}
    assert {"--z", "--kernel", "--faults", "--res", "--map", "--hillshade"} <= flags


def test_install_refuses_an_unknown_profile_and_an_earlier_copy(home):
    environment, _ = home
    assert (
        "no such QGIS profile"
        in geogrid("qgis", "--install", "--profile", "typo", env=environment).stderr
    )
    assert "--overwrite" in geogrid("qgis", "--install", env=environment).stderr


def test_provider_offers_its_algorithms_without_importing_geogrid(seen):
    offered = sorted(f"geogrid:{name}" for name in COMMANDS if job_class(name).form)
    assert seen["algorithms"] == offered and "geogrid:volume" in offered
    assert not seen["imported_geogrid"]


def test_shapefile_is_gridded_with_progress_and_loaded_styled(seen):
    result = seen["shapefile"]
    with rasterio.open(result["OUTPUT"]) as raster:
        assert raster.crs.to_epsg() == 32631
        assert next(raster.sample([(514092.9, 5843790.9)]))[0] == pytest.approx(-753, abs=3)
    assert "Gridding" in result["stages"] and 100 in result["percents"]
    assert any("thin_plate" in note for note in result["notes"])
    assert result["renderer"] == "singlebandpseudocolor" and result["colours"] > 0
    assert result["labelled"]


@pytest.mark.parametrize("name", ["plane.tif", "plane.nc"])
def test_selection_of_a_memory_layer_opens_in_the_right_place(seen, name):
    opened = seen["selection"][name]
    assert opened["crs"] == "EPSG:32633"
    assert opened["edges"] == pytest.approx([500000, 5400000, 500100, 5400060], abs=1e-6)
    assert opened["value"] == pytest.approx(31 + 10 * 29, abs=0.01)


def test_self_crossing_memory_polygon_clips(seen):
    assert seen["selection"]["plane.tif"]["corner"] in ("None", "nan")
    assert float(seen["selection"]["plane.nc"]["corner"]) == pytest.approx(641, abs=0.01)


def test_stack_fills_a_folder_and_loads_it_and_grid_takes_a_guide(seen):
    result = seen["horizons"]
    names = ("Top_A.tif", "Top_B.tif", "Top_A_thickness.tif")
    assert result["layers"] == dict.fromkeys(names, "singlebandpseudocolor")
    with rasterio.open(Path(result["OUTPUT"], names[2])) as raster:
        assert 50 < raster.read(1).mean() < 130
    assert any("with no guide" in note for note in result["notes"])


def test_validate_contour_and_map_run(seen):
    others = seen["others"]
    assert 0 < others["validate"]["MAE"] <= others["validate"]["RMSE"] < 20
    assert others["validate"]["renderer"] == "categorizedSymbol"
    assert len(others["levels"]) > 3 and all(level % 12.5 == 0 for level in others["levels"])
    assert "touch gone" in Path(others["map"]["OUTPUT"]).read_text(encoding="utf-8")
    assert not (seen["work"] / "gone").exists()


def test_volume_section_and_several_overlays_run(seen):
    volume, section, sheet = (seen["derived"][name] for name in ("volume", "section", "map"))
    assert volume["ABOVE"] == pytest.approx(100 * 60 * 350, rel=1e-3)
    assert Path(volume["CURVE"]).read_text().startswith("level,area,volume")
    first = Path(section["OUTPUT"]).read_text().splitlines()[1]
    assert float(first.split(",")[-1]) == pytest.approx(110, abs=0.1)
    drawn = Path(sheet["OUTPUT"]).read_text(encoding="utf-8")
    assert "Old road" in drawn and "Pipeline" in drawn


def test_rasters_are_combined_and_joined_wells_give_a_prognosis(seen):
    derived = seen["derived"]
    assert not any(result["errors"] for result in derived.values())
    # The plane stands three times its height above -2 times itself.
    assert derived["layer"]["ABOVE"] == pytest.approx(3 * 100 * 60 * 350, rel=1e-3)
    row = Path(derived["predict"]["OUTPUT"]).read_text().splitlines()[1]
    assert float(row.split(",")[-1]) == pytest.approx(350, abs=0.1)


def test_batch_saved_by_qgis_gives_the_raster_that_qgis_did(seen):
    assert not seen["batch_row"]["errors"] and "CONTOURS" not in seen["batch_row"]
    assert geogrid("batch", seen["work"] / "saved.json").returncode == 0
    with (
        rasterio.open(seen["work"] / "row.tif") as row,
        rasterio.open(seen["work"] / "saved.tif") as saved,
    ):
        assert row.read().tobytes() == saved.read().tobytes() and row.bounds == saved.bounds


def test_cancelling_stops_the_run_and_leaves_nothing(seen):
    assert seen["cancelled"] == {"was_running": True, "left": []}


def test_refusals_reach_the_dialog_as_one_message(seen):
    assert "“Cell size” = 0: give a number above 0" in seen["refusals"]["option"][0]
    assert "Settings > Options" in seen["refusals"]["executable"][0]


def test_qgis_process_grids_a_shapefile(home, samples, tmp_path):
    def qgis_process(*words):
        # QGIS takes its Python from the first python3 on PATH.
        environment = home[0] | {"PATH": os.defpath}
        return subprocess.run([program, *words], env=environment, capture_output=True, text=True)

    # Debian 12's launcher script adds a desktop option that the program behind it rejects.
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    if program is None:
        pytest.skip("qgis_process is not installed")
    qgis_process("plugins", "enable", "geogrid_qgis")
    wells, top = samples / "well_tops.shp", tmp_path / "top.tif"
    done = qgis_process("run", "geogrid:grid", "--", f"INPUT={wells}", "Z=Top_A", f"OUTPUT={top}")
    assert done.returncode == 0, done.stderr
    with rasterio.open(top) as raster:
        assert next(raster.sample([(514092.9, 5843790.9)]))[0] == pytest.approx(-753, abs=3)


@pytest.mark.skipif(sys.platform != "linux", reason="the profiles are elsewhere")
def test_plugin_goes_into_qgis_4_too_and_declares_that_it_may(tmp_path):
    for version in ("QGIS3", "QGIS4"):
        (tmp_path / "QGIS" / version / "profiles" / "default").mkdir(parents=True)
    geogrid("qgis", "--install", env=os.environ | {"XDG_DATA_HOME": str(tmp_path)})
    found = list(tmp_path.glob("QGIS/*/profiles/default/python/plugins/*/metadata.txt"))
    assert len(found) == 2 and "qgisMaximumVersion=4.99" in found[0].read_text()
