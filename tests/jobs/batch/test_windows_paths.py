import pytest

from geogrid.core.errors import OptionError
from geogrid.jobs.batch.files import read_job_file


@pytest.mark.parametrize(
    "line", [r'input = "data\top.csv"', r'output = ["out\new.tif"]', r'faults = "gis\faults.shp"']
)
def test_backslash_that_toml_takes_for_an_escape_is_refused(tmp_path, line):
    (tmp_path / "job.toml").write_text(f"version = 1\n[[jobs]]\n{line}\n")
    with pytest.raises(OptionError, match="single quotes") as caught:
        read_job_file(tmp_path / "job.toml")
    assert "'{}'".format(line.split('"')[1]) in str(caught.value)


def test_title_may_break_its_line(tmp_path):
    (tmp_path / "job.toml").write_text('version = 1\n[[jobs]]\ntitle = "Top\\nSand"\n')
    assert read_job_file(tmp_path / "job.toml").entries["job 1"] == {"title": "Top\nSand"}
