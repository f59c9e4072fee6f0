"""Running the geogrid executable, with its progress shown and a way to cancel."""

from __future__ import annotations

import json
import os
import queue
import re
import shutil
import subprocess
import tempfile
import threading
from typing import IO, Any

from qgis.core import QgsProcessingException

# These would point geogrid's Python, GDAL and PROJ at QGIS's own copies.
_OF_QGIS = ("PYTHONHOME", "PYTHONPATH", "GDAL_DATA", "GDAL_DRIVER_PATH", "PROJ_LIB", "PROJ_DATA")
_STAGE = re.compile(r"\[ *[\d.]+ s\] (.*?)(?: (\d+)%)?")


def run(executable: str, words: list[str], feedback: Any) -> dict[str, Any] | None:
    """The command's JSON object, or None when the user cancelled it."""
    command = [_found(executable), *words]
    feedback.pushCommandInfo(subprocess.list2cmdline(command))
    environment = {name: value for name, value in os.environ.items() if name not in _OF_QGIS}
    with tempfile.TemporaryFile() as stdout:
        with subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=subprocess.PIPE,
            env=environment | {"PYTHONIOENCODING": "utf-8", "GEOGRID_FRONT_END": "qgis"},
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as process:
            said = _follow(process, feedback)
        if feedback.isCanceled():
            return None
        stdout.seek(0)
        try:
            result = json.load(stdout)
        except ValueError:
            result = {}
    if process.returncode or not result:
        ended = f"{command[0]} ended with status {process.returncode}."
        raise QgsProcessingException(result.get("error") or "\n".join([ended, *said]))
    for line in said:
        (feedback.pushWarning if line.startswith("Warning:") else feedback.pushInfo)(line)
    return result


def _found(executable: str) -> str:
    path = shutil.which(executable)
    # Windows hands a batch file to its shell, which would act on & or % in a column's name.
    if path is None or path.lower().endswith((".bat", ".cmd")):
        raise QgsProcessingException(
            f"{executable} is not a program that can be run. Choose the geogrid executable under "
            "Settings > Options > Processing > Providers > geogrid."
        )
    return path


def _follow(process: subprocess.Popen[str], feedback: Any) -> list[str]:
    """Show progress until the process ends. Returns whatever else it printed."""
    lines: queue.Queue[str | None] = queue.Queue()

    def read(stream: IO[str]) -> None:
        for line in stream:
            lines.put(line.rstrip())
        lines.put(None)

    threading.Thread(target=read, args=(process.stderr,), daemon=True).start()
    said: list[str] = []
    shown = None
    while True:
        if feedback.isCanceled():
            process.terminate()
        try:
            line = lines.get(timeout=0.1)
        except queue.Empty:
            continue
        if line is None:
            return said
        stage = _STAGE.fullmatch(line)
        if stage is None:
            said.append(line)
            continue
        if stage[1] != shown:
            shown = stage[1]
            feedback.setProgressText(shown)
        if stage[2]:
            feedback.setProgress(float(stage[2]))
