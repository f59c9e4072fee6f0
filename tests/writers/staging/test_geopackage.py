import sqlite3
from contextlib import closing

import geopandas
import pyogrio
import pytest

from geogrid.core.errors import OutputError
from geogrid.writers.staging.atomic import Staging


def add_layer(path, name):
    geopandas.GeoSeries.from_xy([0], [0], crs=4326).to_file(path, layer=name)


@pytest.fixture
def project(tmp_path):
    path = tmp_path / "100% #1 project.gpkg"
    add_layer(path, "wells")
    return path


def replace(path):
    with Staging(overwrite=True) as staging:
        staging.path(path).write_text("new")


def test_one_layer_is_replaced(project):
    replace(project)
    assert project.read_text() == "new"


def test_several_layers_are_kept(project):
    add_layer(project, "leases")
    with pytest.raises(OutputError, match="leases, wells"):
        replace(project)


@pytest.mark.parametrize(
    ("edit", "message", "layers"),
    [
        ("CREATE TABLE my_faults (fid INTEGER PRIMARY KEY)", "my_faults, wells", 2),
        ("UPDATE gpkg_contents SET description = 'mine'", "being edited", 1),
    ],
)
def test_edits_that_are_still_in_the_write_ahead_log_are_kept(project, edit, message, layers):
    with closing(sqlite3.connect(project, isolation_level=None)) as qgis:
        qgis.execute("PRAGMA journal_mode=WAL")
        qgis.execute(edit)
        with pytest.raises(OutputError, match=message):
            replace(project)
    assert len(pyogrio.list_layers(project)) == layers


@pytest.mark.slow
def test_database_that_cannot_be_read_is_kept(project):
    with closing(sqlite3.connect(project, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(OutputError, match="cannot be looked into"):
            replace(project)
    assert pyogrio.read_info(project)["features"] == 1
