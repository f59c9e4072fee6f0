"""Thin Typer commands, and the process that runs one."""

import atexit
import contextlib
import io
import os
import sys
from itertools import takewhile

from geogrid.jobs.steps.process import own_process


def main() -> None:
    """The `geogrid` program."""
    own_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")

    status = [1]
    # Registered first, so that it runs after every library's own exit handler.
    atexit.register(_leave, status)
    try:
        sys.exit(run(sys.argv[1:]))
    except SystemExit as stop:
        status[0] = int(stop.code or 0)
        raise


def run(words: list[str]) -> int:
    """Run a command line and give its exit status."""
    from typer import TyperException

    from geogrid.cli.app import build_app
    from geogrid.cli.printing import print_usage_error

    try:
        # On Windows Typer would expand *, % and $ in every word, titles and null markers too.
        status = build_app(words)(
            words, prog_name="geogrid", standalone_mode=False, windows_expand_args=False
        )
    except TyperException as error:
        return print_usage_error(error, "--json" in takewhile("--".__ne__, words))
    return status or 0


def _leave(status: list[int]) -> None:
    """Skip taking the interpreter apart, which with numba and GDAL loaded is a felt delay."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError, AttributeError):
            stream.flush()
    os._exit(status[0])
