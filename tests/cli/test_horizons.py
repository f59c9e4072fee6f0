import csv
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
import rasterio

QUICK = "--kernel thin_plate --exact --res 100"


@pytest.fixture(autouse=True)
def inputs(here, samples):
    for name in ("well_tops.csv", "seismic_time.asc", "seismic_wells.csv"):
        shutil.copy(samples / name, here)


@pytest.fixture
def picks(table):
    """The sample tops as depths, one row a pick, the deepest first."""
    with Path("well_tops.csv").open() as file:
        wells = list(csv.DictReader(file))
    rows = [
        (well["Well"], well["Easting"], well["Northing"], name, -float(well[column]))
        for well in wells
        for name, column in (("Lime", "Top_C"), ("../Sand", "Top_A"), ("Shale", "Top_B"))
        if well[column]
    ]
    return table(rows, "picks.csv", "Well,Easting,Northing,Horizon,Depth")


def read(path):
    with rasterio.open(path) as raster:
        return raster.read(1).astype(float)


def test_seismic_is_tied_to_the_wells_and_gives_the_reefs(facts, samples):
    found = facts(f"grid seismic_wells.csv --guide seismic_time.asc {QUICK} -o top.tif")
    assert found["model"]["max_misfit"] < 1e-6 and not found["warnings"]
    # Half the velocity, in metres for each millisecond.
    assert found["guides"][0]["weight"] == pytest.approx(1.32, abs=0.04)
    assert found["validation"]["rmse"] < 0.2 * found["validation"]["rmse_unguided"]
    with rasterio.open("top.tif") as raster:
        depth = next(raster.sample([(433_350, 6_051_250)]))[0]
        x, y = raster.xy(*raster.index(433_350, 6_051_250))
    reef = runpy.run_path(str(samples / "make.py"))["reef"]
    assert depth == pytest.approx(reef(x - 430_000, y - 6_050_000), abs=2)


def test_validate_and_predict_take_a_guide(facts, table):
    guided = "seismic_wells.csv --guide seismic_time.asc --kernel thin_plate"
    score = facts(f"validate {guided} --method kfold --folds 3")["validation"]
    assert score["rmse"] < 0.2 * score["rmse_unguided"]
    table([(432_000, 6_052_000), (429_000, 6_052_000)], "sites.csv", "x,y")
    warnings = facts(f"predict {guided} --at sites.csv -o found.csv")["warnings"]
    assert any("no value for 1 site where seismic_time.asc is blank" in text for text in warnings)


def test_wide_table_gives_horizons_and_thicknesses_on_one_grid(facts):
    found = facts(
        f"stack well_tops.csv --z Top_A --z Top_B --z Top_C {QUICK} -o out/{{name}}.tif "
        "--thickness out/{name}_iso.tif --contours out/{name}.gpkg --uncertainty out/{name}_se.tif"
    )
    rows = [(horizon["name"], horizon["points"]) for horizon in found["horizons"]]
    assert rows == [("Top_A", 120), ("Top_B", 112), ("Top_C", 79)]
    assert found["horizons"][2]["rmse"] < found["horizons"][2]["rmse_alone"]
    assert len(found["outputs"]) == 11
    difference = read("out/Top_B.tif") - read("out/Top_C.tif")
    assert read("out/Top_B_iso.tif") == pytest.approx(difference, abs=1e-3)
    assert 125 < difference.min() < difference.max() < 195


def test_long_table_of_depths_is_put_in_order_and_names_stay_in_their_folder(facts, picks):
    found = facts(
        f"stack picks.csv --by Horizon --z Depth {QUICK} -o out/{{name}}.tif "
        "--thickness out/{name}_iso.tif"
    )
    assert [horizon["name"] for horizon in found["horizons"]] == ["../Sand", "Shale", "Lime"]
    assert {Path(path).parent.name for path in found["outputs"]} == {"out"}
    difference = read("out/Lime.tif") - read("out/Shale.tif")
    assert read("out/Shale_iso.tif") == pytest.approx(difference, abs=1e-3)


@pytest.mark.slow
def test_job_file_runs_stacks_and_guides_once(facts, picks):
    Path("jobs.toml").write_text(
        'version = 1\n[defaults]\nkernel = "thin_plate"\nres = 200\n'
        '[[jobs]]\ncommand = "stack"\ninput = "picks.csv"\nby = "Horizon"\n'
        'output = "{stem}/{name}.tif"\nthickness = "{stem}/{name}_iso.tif"\n'
        '[[jobs]]\ncommand = "stack"\ninput = "well_tops.csv"\nz = "Top_*"\noutput = "{name}.tif"\n'
        '[[jobs]]\ninput = "seismic_wells.csv"\nguide = "seismic_time.asc"\noutput = "tied.tif"\n'
    )
    jobs = facts("batch jobs.toml --workers 1 --atlas atlas.pdf")["jobs"]
    assert [len(job["outputs"]) for job in jobs] == [5, 3, 1]
    assert jobs[2]["guides"][0]["weight"] > 1 and np.nanmin(read("picks/Shale_iso.tif")) > 100
    assert {job["status"] for job in facts("batch jobs.toml")["jobs"]} == {"skipped"}


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("stack well_tops.csv --z Top_A -o {name}.tif", 2, "--z Top_A --z Top_B"),
        ("stack well_tops.csv --z Top_A --z Top_B -o top.tif", 2, "top_{name}.tif"),
        ("stack well_tops.csv --z Top_A --z Top_C --z Top_B -o {name}.tif", 1, "Top_B, Top_C"),
        ("grid seismic_wells.csv --guide none.tif -o top.tif", 1, "none.tif"),
        ("grid well_tops.csv --z Top_A --guide seismic_time.asc -o top.tif", 1, "at 0 of the 120"),
        ("grid seismic_wells.csv --transform direction --slope s.tif", 2, "--slope has no"),
        ("grid seismic_wells.csv --transform direction -o top.tif", 1, "needs degrees"),
    ],
)
def test_refusal_gives_the_remedy_and_writes_nothing(geogrid, line, status, words):
    assert words in " ".join(geogrid(line, status=status).stderr.split())
    assert not list(Path().glob("*.tif"))
