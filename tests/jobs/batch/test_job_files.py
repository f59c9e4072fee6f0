import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

from geogrid.core.errors import GeogridError
from geogrid.jobs.batch.files import read_job_file
from geogrid.jobs.batch.names import file_name, filled_in, literally
from geogrid.jobs.batch.planning import check_clashes, plan


@pytest.fixture
def jobs(tmp_path):
    """Plans a job file that lies beside a.csv and b[1].csv."""
    for name in ("a.csv", "b[1].csv"):
        (tmp_path / name).write_text("x,y,Top A,Top B,KB\n0,0,1,2,3\n1,0,4,5,6\n0,1,9,8,7\n")

    def planned(text, name="jobs.toml", encoding="utf-8"):
        source = tmp_path / name
        source.write_text(text, encoding=encoding)
        found = plan(read_job_file(source).entries, source)
        check_clashes(found, source, None)
        return [one.job for one in found]

    return planned


def test_files_and_columns_fan_out(jobs, tmp_path):
    found = jobs("""
        version = 1
        [[jobs]]
        input = "*.csv"
        z = ["*", "!kb"]
        faults = 'faults\\{z}.shp'
        title = "{z} of {stem}"
        output = "{stem}/{z}.tif"
    """)
    names = [job.writes[0].relative_to(tmp_path).as_posix() for job in found]
    assert names == ["a/Top_A.tif", "a/Top_B.tif", "b_1_/Top_A.tif", "b_1_/Top_B.tif"]
    assert found[3].mapping.title == "Top B of b[1]"
    assert found[3].structure.faults == tmp_path / "faults" / "Top_B.shp"


def test_a_list_is_read_together_and_an_empty_value_undoes_a_default(jobs, tmp_path):
    (job,) = jobs("""
        version = 1
        [defaults]
        res = 5
        max-distance = 9
        clip = "hull"
        [[jobs]]
        input = ["a.csv", "b[1].csv"]
        res = ""
        size = [4, 3]
        output = "z.tif"
    """)
    assert job.inputs == (tmp_path / "a.csv", tmp_path / "b[1].csv")
    assert (job.gridding.res, job.gridding.size) == (None, (4, 3))
    assert (job.masks.clip, job.masks.max_distance) == ("hull", 9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_table_gives_a_job_per_row(jobs, delimiter, encoding):
    rows = ['a.csv|KB|"é.tif;é.nc"|TRUE|0 0 2 1|', "|||||", "a.csv|Top A|b.tif"]
    text = "\r\n".join(["Input|Z|Output|exact|bounds|", *rows])
    first, second = jobs(text.replace("|", delimiter), "jobs.csv", encoding)
    assert [path.name for path in first.writes] == ["é.tif", "é.nc"]
    assert (first.model.exact, first.gridding.bounds) == (True, (0, 0, 2, 1))
    assert (second.reading.z, second.model.exact) == ("Top A", False)


def qgis_batch(is_old, **parameters):
    if is_old:
        return json.dumps([{"PARAMETERS": parameters, "OUTPUTS": {"OUTPUT": "z.tif", "MAP": ""}}])
    row = {"PARAMETERS": parameters, "OUTPUTS": {"OUTPUT": "z.tif", "MAP": None}}
    return json.dumps({"format": "batch_3.40", "rows": [row]})


@pytest.mark.parametrize("is_old", [True, False])
def test_qgis_batch_is_understood(jobs, tmp_path, is_old):
    values = {
        "INPUT": "a.csv|layername=tops|subset=KB > 3",
        "Z": "Top A",
        "EXACT": True,
        "INTERVAL": 2.5,
        "FAULTS": None,
        "CLIP_LAYER": "field.gpkg|layername=outline",
        "NULL": "-1; -2",
        "CRS": "EPSG:32633",
        "BOUNDS": "14.9,15.1,50.0,50.1 [EPSG:4326]",
    }
    if is_old:
        values = {name: repr(value) for name, value in values.items()}
        values["CRS"] = "QgsCoordinateReferenceSystem('EPSG:32633')"
    (job,) = jobs(qgis_batch(is_old, **values), "q.json" if is_old else "q.batch")
    reading = job.reading
    assert (reading.layer, reading.where, reading.z) == ("tops", "KB > 3", "Top A")
    assert (reading.crs, reading.null) == ("EPSG:32633", ("-1", "-2"))
    assert (job.model.exact, job.contouring.interval) == (True, 2.5)
    assert job.reads == [tmp_path / "a.csv", tmp_path / "field.gpkg"]
    assert job.masks.clip.name == "field.gpkg|layername=outline"
    corner = Transformer.from_crs(4326, 32633, always_xy=True).transform(14.9, 50)
    assert job.gridding.bounds[:2] == pytest.approx(corner, abs=10)


@pytest.mark.parametrize("form", ["{}", "QgsCoordinateReferenceSystem({})"])
def test_qgis_expression_is_never_evaluated(jobs, tmp_path, form):
    witness = tmp_path / "witness"
    with pytest.raises(GeogridError, match=r"row 1: CRS is .* evaluates nothing"):
        jobs(qgis_batch(True, CRS=form.format(f"open({str(witness)!r}, 'w')")), "q.json")
    assert not witness.exists()


JOB = 'version = 1\n[[jobs]]\ninput = "a.csv"\n'


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("j.toml", "[[jobs]]", "version = 1"),
        ("j.toml", "version = 2", "Upgrade"),
        ("j.toml", "version = 1", "no job"),
        ("j.toml", "version = 1\n[[job]]", "Did you mean 'jobs'?"),
        ("j.toml", "version = 1\n[jobs]", "[[jobs]]"),
        ("j.toml", JOB + 'output = "C:\\maps"', "single quotes"),
        ("j.toml", JOB, "nothing to write"),
        ("j.toml", JOB + 'output = "{zz}.tif"', "nothing fills {zz}"),
        ("j.toml", JOB + 'output = "z.bmp"', "z.bmp"),
        ("j.toml", JOB + 'output = "z.tif"\nres = -1', "job 1: res = -1"),
        ("j.toml", JOB + 'output = "z.tif"\nz = "*"', "would both write"),
        ("j.toml", JOB + 'output = "z.tif"\nlike = "x/../z.tif"', "reads"),
        ("j.csv", "input;output;res\na.csv;z.tif;2,5", "two ways"),
        ("j.csv", "input,output\na.csv,z.tif,9", "no heading"),
        ("j.json", '{"type": "FeatureCollection"}', "not a batch file"),
        ("j.batch", qgis_batch(False, INPUT={"source": "memory"}), "only inside QGIS"),
        ("j.yaml", "", ".toml"),
    ],
)
def test_mistake_in_the_file_is_named(jobs, name, text, words):
    with pytest.raises(GeogridError, match=re.escape(words)):
        jobs(text, name)


@given(st.text(min_size=1) | st.text("./\\: a", min_size=1))
@pytest.mark.slow
def test_name_from_data_is_one_part_of_a_path(name):
    part = file_name(name)
    assert Path("out", part).parts == ("out", part)
    assert part.strip(".") and not set(part) & set('/\\:*?"<>|\0')


@given(st.text("{}z "))
def test_literal_text_survives_being_a_template(text):
    assert filled_in(literally(text), {"z": "filled"}) == text
