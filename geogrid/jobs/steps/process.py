"""A process of geogrid's own."""

import atexit
import gc
import os
import sys
import threading
import warnings
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from geogrid.core.allocator import reuse_freed_arrays
from geogrid.core.signals import leave_signals_to_system
from geogrid.jobs.summary.progress import Progress
from geogrid.options.run import RunOptions

_LARGE_BYTES = 10_000_000


def own_process() -> None:
    """For the start of the program and of a batch's workers; never for a library call."""
    leave_signals_to_system()
    # Imports make a million long-lived objects, which the collector would walk again and again.
    gc.set_threshold(50_000)
    # geogrid runs its own threads. Those of BLAS would only spin while the libraries load.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # macOS wheels use Accelerate, which threadpoolctl cannot limit later.
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")
    reuse_freed_arrays()
    if not sys.warnoptions:
        warnings.simplefilter("ignore")


def share_first_compile(progress: Progress, solves: bool = True) -> None:
    """If loops prove to need compiling, say so, and share them among the cores.

    A job that `solves` loads the solver first, so that the others' parts are ready after it.
    """
    from geogrid.rbf.compiled.jit import before_compiling
    from geogrid.rbf.precompile import PARTS, solver

    def start() -> None:
        import subprocess

        progress.stage("Compiling for this computer, the first time only")
        # The last part needs the solver at once, so it gets no process of its own.
        count = min(RunOptions().threads, len(PARTS)) - 1
        with suppress(OSError):
            for first in range(count):
                helper = subprocess.Popen(
                    [sys.executable, "-P", "-m", "geogrid.rbf.precompile", str(first), str(count)],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
                atexit.register(helper.kill)

    before_compiling[:] = [start]
    if solves:
        solver()


def load_solvers_beside(inputs: Iterable[Path]) -> None:
    """Import numba while large files are parsed, which is done without the GIL."""
    with suppress(OSError):
        if sum(path.stat().st_size for path in inputs) > _LARGE_BYTES:
            # Both sides need it, and two threads must not start on one package together.
            import_module("numpy.ma")
            threading.Thread(target=_load_numba, daemon=True).start()


def _load_numba() -> None:
    # A failure comes again, and is reported, where the job imports it.
    with suppress(Exception):
        import_module("numba")
