import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")]

# Minutes of work. A stop is given far longer than it needs, so that a busy machine passes.
ENDLESS = "grid plane.csv -o out/top.tif --overwrite --res 0.002 -v"
PATIENCE = 10


@pytest.fixture
def earlier(plane):
    Path("out").mkdir()
    Path("out/top.tif").write_text("earlier")


def is_as_before():
    return [(p.name, p.read_text()) for p in Path("out").iterdir()] == [("top.tif", "earlier")]


def is_writing():
    return any(path.stat().st_size for path in Path("out").glob(".*/**/top.tif"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signal_while_writing_cleans_up(earlier, start, wait_for, number):
    process = start(ENDLESS)
    wait_for(is_writing)
    process.send_signal(number)
    _, log = process.communicate(timeout=PATIENCE)
    assert process.returncode in (-number, 128 + number)
    assert "Traceback" not in log
    assert is_as_before()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_ctrl_c_during_the_fit_does_not_wait_for_python(table, start, here):
    table(np.random.default_rng(0).uniform(0, 1, (9000, 3)).tolist())
    process = start("grid points.csv -o out/top.tif --solver dense --kernel thin_plate --exact -v")
    next(line for line in process.stderr if "Fitting" in line)
    # A Python handler would have to wait for LAPACK to return.
    status = Path(f"/proc/{process.pid}/status").read_text()
    caught = int(status.split("SigCgt:")[1].split()[0], 16)
    assert not caught & (1 << signal.SIGINT - 1 | 1 << signal.SIGTERM - 1)
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) == -signal.SIGINT
    assert [path.name for path in here.iterdir()] == ["points.csv"]


def test_signal_cleans_up_when_a_library_call_is_stuck(earlier):
    script = """
import hashlib, pathlib
from geogrid.jobs.steps.outputs import staged
from geogrid.jobs.steps.process import own_process
own_process()
with staged(overwrite=True) as staging:
    staging.path(pathlib.Path("out/top.tif")).write_text("half")
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    hashlib.pbkdf2_hmac("sha256", b"a long", b"call", 2**31 - 1)
"""
    done = subprocess.run(
        [sys.executable, "-c", "import os, signal, threading" + script], timeout=PATIENCE
    )
    assert done.returncode == 128 + signal.SIGINT
    assert is_as_before()


def test_kill_leaves_the_earlier_output_and_the_next_run_tidies(earlier, start, wait_for, geogrid):
    process = start(ENDLESS)
    wait_for(is_writing)
    process.kill()
    process.wait()
    assert Path("out/top.tif").read_text() == "earlier"
    geogrid("grid plane.csv -o out/top.tif --overwrite --res 5")
    assert [path.name for path in Path("out").iterdir()] == ["top.tif"]


@pytest.mark.parametrize("other", ["top.nc", "top.asc"])
def test_full_disk_leaves_the_earlier_output(earlier, start, geogrid, samples, other):
    import resource

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    job = f"grid '{samples / 'normal_fault.txt'}' --kernel linear --exact --res 5 --overwrite"
    geogrid(f"{job} -o compiled.tif")
    line = f"{job} -o out/top.tif -o out/{other}"
    process = start(line, preexec_fn=little_room, env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"})
    _, log = process.communicate()
    assert process.returncode == 1
    assert log.startswith("Error: ") and "cannot be written" in log and log.count("\n") == 1
    assert is_as_before()
