import os
import shlex

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from geogrid.cli.app import build_app
from geogrid.core.messages import figure
from geogrid.jobs.summary.outcome import Outcome
from geogrid.maps.gathering import faults_over
from geogrid.options.commands.grid import GridJob
from geogrid.readers.rasters.opening import open_raster


@pytest.mark.skipif(os.name == "nt", reason="splits the command as a POSIX shell does")
def test_command_builds_the_same_job(monkeypatch):
    values = {
        "output": ["a b.tif", "c.nc"],
        "where": "\"Well type\" = 'oil; $gas'",
        "null": ["-999.25", "n/a"],
        "region": "-10/10/-5/5",
        "res": (0.1, 1 / 3),
        "levels": (-5, 1e-7),
        "shape_strategy": "linear",
        "shape_range": (1, 2e20),
        "exact": True,
        "clip": "hull",
    }
    job, built = GridJob.build(["my wells.csv", "-"], values), []
    monkeypatch.setattr("geogrid.jobs.grid.run", lambda job, _: built.append(job))
    CliRunner().invoke(build_app(), shlex.split(job.command())[1:])
    assert built == [job]


@given(st.floats(allow_nan=False, allow_infinity=False, min_value=-1e300, max_value=1e300))
def test_figure_keeps_three_digits(value):
    assert float(figure(value).replace(",", "")) == pytest.approx(value, rel=5.01e-3, abs=0)


def test_step_across_a_trace_is_read_off_a_sloping_raster(tmp_path):
    x, _ = np.meshgrid(np.arange(100) + 0.5, np.arange(100))
    profile = {"width": 100, "height": 100, "count": 1, "dtype": "float64"}
    with rasterio.open(
        tmp_path / "z.tif", "w", transform=rasterio.Affine(1, 0, 0, 0, -1, 100), **profile
    ) as file:
        file.write(9 * x - 7 * (x > 50), 1)
    (tmp_path / "northward.bln").write_text("2,0\n50,10\n50,90\n")
    with open_raster(tmp_path / "z.tif") as raster:
        (fault,) = faults_over(raster, tmp_path / "northward.bln", Outcome())
    np.testing.assert_allclose(fault.offsets, 7)
