"""From collars, surveys and logs to maps, prognoses and sections."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geogrid as api

pytestmark = pytest.mark.slow

PADS = "pad_picks.csv --join pad_collars.csv --survey pad_surveys.csv --z MD"
ERODED = "eroded_tops.csv --z Unconformity --z Lime --z Shale --z Sand --erosion Unconformity"


@pytest.fixture(autouse=True)
def truth(here, samples):
    for start in ("pad_", "planned_", "borehole_", "eroded_"):
        for path in samples.glob(f"{start}*"):
            shutil.copy(path, here)
    return runpy.run_path(str(samples / "wells.py"))


def nodes(path):
    raster = api.read_raster(path)
    return *np.meshgrid(raster.x, raster.y), raster.to_numpy()


def test_deviated_wells_give_the_true_surfaces_and_their_paths_on_a_section(facts, truth):
    facts(f"stack {PADS} --by Surface --res 100 --clip hull -o {{name}}.tif")
    for name in ("TopSand", "BaseSand"):
        x, y, z = nodes(f"{name}.tif")
        assert np.nanmean(np.abs(z - truth["reservoir"](x, y)[name])) < 1.5
    line = "--line 610400,5921300,612400,5921300 --corridor 200"
    found = facts(f"section TopSand.tif BaseSand.tif {line} --points pad_picks.csv -o cut.csv")
    wells = found["section"]["wells"]
    assert len(wells) == len({well["name"] for well in wells}) >= 3
    assert sum(len(well["picks"]) == 2 for well in wells) >= 3


def test_a_section_draws_a_well_along_its_path():
    import xarray as xr
    from matplotlib.figure import Figure

    x = y = np.arange(0.0, 1001, 50)
    top, base = (xr.DataArray(np.full((21, 21), z), {"y": y, "x": x}) for z in (-300.0, -400.0))
    picks = pd.DataFrame({"Well": "A", "x": 100, "y": 500, "KB": 0, "Top": ["top", "base"]})
    picks["MD"] = np.sqrt(2) * np.array([300, 400])
    survey = pd.DataFrame({"Well": "A", "MD": [0, 700], "INC": 45, "AZI": 90})
    ax = Figure().subplots()
    options = {"points": picks, "survey": survey, "by": "Top", "z": "MD"}
    api.plot_section({"top": top, "base": base}, line=(0, 500, 1000, 500), ax=ax, **options)
    (path,) = (line.get_xydata() for line in ax.lines if line.get_zorder() == 2.3)
    marks = [line.get_xydata()[0] for line in ax.lines if line.get_marker() == "o"]
    assert path[:, 0] == pytest.approx(100 - path[:, 1]) and len(path) > 9
    assert np.allclose(marks, [(400, -300), (500, -400)])


def test_a_planned_well_meets_each_horizon_where_drilling_it_would(facts, truth):
    plan = "--at planned_well.csv --at-survey planned_survey.csv --std"
    facts(f"predict {PADS} --by Surface {plan} -o both.csv")
    facts(f"predict {PADS} --where \"Surface = 'TopSand'\" {plan} -o one.csv")
    both, drilled = pd.read_csv("both.csv").iloc[0], truth["_drill"]("A", 12, 35, 62)[2]
    for name, depth in drilled.items():
        assert both[f"{name}_md"] == pytest.approx(depth, abs=2)
        there = truth["reservoir"](both[f"{name}_x"], both[f"{name}_y"])[name]
        assert both[name] == pytest.approx(there, abs=2) and 0 < both[f"{name}_std"] < 4
    assert pd.read_csv("one.csv").predicted_md[0] == pytest.approx(drilled["TopSand"], abs=2)


def test_a_plan_with_no_datum_is_refused(geogrid):
    pd.read_csv("planned_well.csv").drop(columns="KB").to_csv("bare.csv", index=False)
    line = f"predict {PADS} --by Surface --at bare.csv --at-survey planned_survey.csv -o out.csv"
    assert "KB or GL" in " ".join(geogrid(line, status=1).stderr.split())


def test_logs_give_a_rockhead_below_every_hole_that_missed_it(facts, truth):
    logs = "borehole_logs.csv --join borehole_collars.csv --top-of \"Lithology = 'Rock'\""
    facts(f"predict {logs} --at borehole_collars.csv -o rock.csv")
    holes, last = pd.read_csv("rock.csv"), pd.read_csv("borehole_logs.csv").groupby("Hole").last()
    short = (last.Lithology != "Rock").to_numpy()
    ends = holes["GL (m)"] - last["To (m)"].to_numpy()
    assert short.sum() > 5 and (holes.predicted <= ends + 1e-6)[short].all()
    real = truth["rockhead"](holes.Easting, holes.Northing)
    assert np.abs(holes.predicted - real)[short].mean() < 0.6 * np.abs(ends - real)[short].mean()


def test_the_subcrop_is_that_of_the_true_beds(facts, truth):
    import geopandas as gpd

    facts(f"stack {ERODED} --total-depth TD --res 100 --subcrop subcrop.gpkg")
    x, y = np.random.default_rng(0).uniform((702_300, 5_480_300), (706_700, 5_483_700), (500, 2)).T
    beds = truth["tilted_beds"](x, y)
    level, *tops = beds.values()
    found = gpd.GeoDataFrame(geometry=gpd.points_from_xy(x, y)).sjoin(gpd.read_file("subcrop.gpkg"))
    assert len(found) == 500
    assert np.mean(found.bed.sort_index() == np.array(list(beds))[(tops < level).sum(0)]) > 0.98


def test_realizations_of_a_stack_belong_together(facts):
    import xarray as xr

    facts(f"stack {ERODED} --res 250 --realizations {{name}}.nc --simulate 8")
    files = [xr.load_dataset(f"{name}.nc") for name in ("Unconformity", "Lime", "Shale", "Sand")]
    drawn = np.array([next(v for v in file.values() if v.ndim == 3) for file in files])
    assert (np.diff(drawn, axis=0) >= 0).all() and drawn[3].std(axis=0).mean() > 0.1
    assert np.diff(drawn[2:, :, :, -5:], axis=0) == pytest.approx(65, abs=4)


def test_a_job_file_joins_and_splits_by_horizon(facts):
    Path("jobs").mkdir()
    Path("jobs/tops.toml").write_text(
        'version = 1\n[[jobs]]\ninput = "../pad_picks.csv"\njoin = "../pad_collars.csv"\n'
        'survey = "../pad_surveys.csv"\nsplit_by = "Surface"\nres = 200\noutput = "{group}.tif"\n'
    )
    facts("batch jobs/tops.toml --workers 1")
    assert np.median(nodes("jobs/TopSand.tif")[2]) == pytest.approx(-1700, abs=40)


def test_the_troublesome_wells_come_out_right(facts, real_data):
    wells, trouble = real_data / "wells", real_data / "trouble"
    iso = "--thickness {name}.tif --overwrite"
    places = "--join", wells / "collar.csv", "--survey", wells / "survey.csv"
    facts(f"stack --by Surface --z MD --res 50 {iso}", wells / "picks_md.csv", *places)
    assert nodes("TopRes.tif")[2] == pytest.approx(50, abs=1)
    facts(f"stack --z Top --z Base --res 50 {iso}", trouble / "missing_upper_pick.csv")
    assert nodes("Top.tif")[2] == pytest.approx(20, abs=3)

    clay = trouble / "clay_cut_out.csv"
    facts(f"stack --z Ground --z Clay --z Rock {iso}", clay)
    facts("sample Clay.tif -o clay.csv --at", clay)
    absent = pd.read_csv("clay.csv").query("Clay == 'absent'").iloc[:, -1]
    assert len(absent) == 10 and absent.max() < 0.3

    rock = wells / "rockhead.csv"
    facts("predict --z 'Rockhead depth' -o rock.csv", rock, "--at", rock)
    short = pd.read_csv("rock.csv").query("`Rockhead depth`.str.startswith('>')")
    assert len(short) == 8 and (short.predicted >= short.TD - 1e-6).all()

    faults = "--faults", real_data / "faults/reek_faults.shp"
    found = facts(f"stack --z Top --z Base --res 100 {iso}", wells / "reek_wells.csv", *faults)
    top, base = (horizon["faults"] for horizon in found["horizons"])
    assert top == base and 35 < np.nanmin(nodes("Top.tif")[2]) < np.nanmax(nodes("Top.tif")[2]) < 50


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_kibbey_stays_near_what_its_wells_show(real_data):
    tops = pd.read_csv(real_data / "field/williston_tops.csv")[::10]
    surfaces = api.stack(tops, z=["Spearfish", "Kibbey", "Charles"], crs="EPSG:4267")
    top, base = (surfaces[name].to_xarray(size=(150, 80)) for name in ("Kibbey", "Charles"))
    assert (top - base).max() < 1.2 * (tops.Kibbey - tops.Charles).max()
