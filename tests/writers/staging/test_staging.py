import errno
import os
import subprocess
import sys
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest
from pyproj import CRS

from geogrid.core.errors import OutputError
from geogrid.writers.staging.atomic import Staging, name_fault


def contents(folder):
    return {str(p.relative_to(folder)): p.is_file() and p.read_text() for p in folder.rglob("*")}


def put(folder, text, *names):
    for name in names:
        (folder / name).write_text(text)


def test_outputs_and_their_sidecars_appear_only_at_the_end(tmp_path):
    with Staging() as staging:
        put(staging.path(tmp_path / "a.shp").parent, "new", "a.shp", "a.dbf")
        staging.scratch("work").write_text("scratch")
        assert not list(tmp_path.glob("a.*"))
    assert contents(tmp_path) == {"a.shp": "new", "a.dbf": "new"}


def test_failed_job_takes_back_only_the_folders_it_made(tmp_path):
    (tmp_path / "old").mkdir()
    with pytest.raises(ZeroDivisionError), Staging() as staging:
        staging.path(tmp_path / "old" / "new" / "newer" / "a.tif").write_text(str(1 / 0))
    assert contents(tmp_path) == {"old": False}


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["old.tif"], "exists. Add --overwrite"),
        (["folder"], "is a folder"),
        (["old.tif/a.tif"], "is not a folder"),
        (["new/a.tif", "new/../new/a.tif"], "two outputs"),
        (["wells.csv"], "also an input"),
        (["n" * 300], "too long"),
        (["new/" + "n" * 300], "too long"),
    ],
)
def test_check_refuses_a_clash_and_creates_nothing(tmp_path, names, message):
    put(tmp_path, "old", "old.tif", "wells.csv")
    (tmp_path / "folder").mkdir()
    before = contents(tmp_path)
    with pytest.raises(OutputError, match=message):
        Staging().check(*(tmp_path / name for name in names), inputs=[tmp_path / "wells.csv"])
    assert contents(tmp_path) == before


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_special_file_is_never_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(OutputError, match="not an ordinary file"):
        Staging(overwrite=True).path(tmp_path / "pipe")


def test_path_that_was_written_is_not_handed_out_again(tmp_path):
    with pytest.raises(OutputError, match="two outputs"), Staging() as staging:
        staging.path(tmp_path / "a.gpkg").write_text("contours")
        staging.path(tmp_path / "a.gpkg")


def test_file_that_appears_during_the_job_is_not_replaced(tmp_path):
    with pytest.raises(OutputError, match="exists"), Staging() as staging:
        staging.path(tmp_path / "a.tif").write_text("ours")
        put(tmp_path, "theirs", "a.tif")
    assert contents(tmp_path) == {"a.tif": "theirs"}


def test_sidecars_of_a_replaced_output_go_with_it(tmp_path):
    put(tmp_path, "old", "a.asc", "a.prj", "a.asc.aux.xml", "a.asc.ovr", "a.qml", "b.prj")
    with Staging(overwrite=True) as staging:
        staging.path(tmp_path / "a.asc").write_text("new")
    assert contents(tmp_path) == {"a.asc": "new", "a.qml": "old", "b.prj": "old"}


def test_sidecars_of_a_deleted_output_neither_block_nor_misdescribe_a_new_one(tmp_path):
    put(tmp_path, "same", "a.prj", "a.asc.aux.xml")
    with Staging() as staging:
        put(staging.path(tmp_path / "a.asc").parent, "same", "a.asc", "a.prj")
    assert contents(tmp_path) == {"a.asc": "same", "a.prj": "same"}


def test_table_with_the_stem_of_a_new_shapefile_is_not_replaced(tmp_path):
    put(tmp_path, "wells", "a.dbf")
    with pytest.raises(OutputError, match=r"a\.dbf exists"), Staging() as staging:
        put(staging.path(tmp_path / "a.shp").parent, "new", "a.shp", "a.dbf")
    assert contents(tmp_path) == {"a.dbf": "wells"}


def test_prj_of_a_shapefile_with_the_same_stem_is_left_alone(tmp_path):
    theirs = CRS(28992).to_wkt("WKT1_ESRI", pretty=True)
    put(tmp_path, theirs, "a.shp", "a.prj")

    def write_grid(code):
        with Staging(overwrite=True) as staging:
            path = staging.path(tmp_path / "a.asc")
            path.write_text(str(code))
            if code:
                path.with_suffix(".prj").write_text(CRS(code).to_wkt("WKT1_ESRI"))

    write_grid(28992)
    write_grid(None)
    with pytest.raises(OutputError, match=r"belongs to a\.shp"):
        write_grid(32633)
    assert contents(tmp_path) == {"a.shp": theirs, "a.prj": theirs, "a.asc": "None"}


def test_output_held_by_another_program_undoes_the_others(tmp_path, monkeypatch):
    put(tmp_path, "old", "a.tif", "a.tif.ovr", "c.tif")
    before, replace = contents(tmp_path), Path.replace

    def locked(source, target):
        if target == tmp_path / "c.tif":
            raise PermissionError(errno.EACCES, "in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(OutputError, match=r"c\.tif.*Close it"), Staging(overwrite=True) as staging:
        for name in ("a.tif", "b.tif", "c.tif"):
            staging.path(tmp_path / name).write_text("new")
    assert contents(tmp_path) == before


def test_full_disk_in_any_writer_becomes_an_output_error(tmp_path, size_limit):
    with pytest.raises(OutputError, match=r"a\.png"), Staging() as staging, size_limit(10):
        staging.path(tmp_path / "a.png").write_bytes(bytes(100))
    assert contents(tmp_path) == {}


def test_leftovers_of_a_killed_run_are_swept_but_a_live_run_is_not(tmp_path):
    code = (
        "import sys, pathlib; from geogrid.writers.staging.atomic import Staging;"
        "s = Staging();"
        "s.path(pathlib.Path(sys.argv[1])).write_text('half'); print(flush=True); input()"
    )
    command = [sys.executable, "-c", code, tmp_path / "a.tif"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        with Staging() as staging:
            staging.path(tmp_path / "b.tif").write_text("b")
        assert "half" in contents(tmp_path).values()
        other.kill()
    with Staging() as staging:
        staging.path(tmp_path / "c.tif").write_text("c")
    assert contents(tmp_path) == {"b.tif": "b", "c.tif": "c"}


@pytest.mark.parametrize("name", ["a?b.tif", r"C:\out\12:30.tif", r"a*\b.tif", "aux.tif"])
def test_names_that_only_windows_forbids(name):
    assert "Windows" in name_fault(PureWindowsPath(name))
    assert name_fault(PurePosixPath(name)) is None
    assert name_fault(PureWindowsPath(r"\\?\C:\out\auxiliary.tif")) is None


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks an open file")
def test_output_that_is_open_on_windows_leaves_nothing_behind(tmp_path):
    put(tmp_path, "old", "a.tif")
    with (tmp_path / "a.tif").open(), pytest.raises(OutputError, match="Close it"):  # noqa: SIM117
        with Staging(overwrite=True) as staging:
            staging.path(tmp_path / "a.tif").write_text("new")
    assert contents(tmp_path) == {"a.tif": "old"}


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks an open file")
def test_working_file_that_is_still_open_is_swept_by_the_next_run(tmp_path):
    with Staging() as staging:
        staging.path(tmp_path / "a.tif").write_text("a")
        held = staging.scratch("work").open("w")
    held.close()
    with Staging() as staging:
        staging.path(tmp_path / "b.tif").write_text("b")
    assert contents(tmp_path) == {"a.tif": "a", "b.tif": "b"}
