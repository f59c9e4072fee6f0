"""The plugin's files, as a zip or in a QGIS profile."""

import json
import os
import shutil
import sys
import sysconfig
import zipfile
from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

from geogrid.core.errors import OutputError
from geogrid.core.version import __version__
from geogrid.writers.staging.atomic import Staging

PLUGIN = "geogrid_qgis"

_METADATA = f"""\
[general]
name=geogrid
description=Grid scattered points with self-tuning radial basis functions.
about=Adds geogrid's commands to the Processing toolbox.
version={__version__}
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
supportsQt6=True
author=The geogrid project
email=
category=Analysis
tags=interpolation,gridding,contours,geology
hasProcessingProvider=yes
"""


def find_executable() -> str:
    """Return the path of the geogrid program, or '' if it is not installed as one."""
    scripts_directory = sysconfig.get_path("scripts")
    return shutil.which("geogrid", path=scripts_directory) or shutil.which("geogrid") or ""


def plugin_files(algorithms: Sequence[Mapping[str, Any]], executable: str = "") -> dict[str, bytes]:
    """The contents of the plugin's folder, by file name. With no `executable`, it searches PATH."""
    source = resources.files("geogrid.qgis_plugin") / PLUGIN
    files = {file.name: file.read_bytes() for file in source.iterdir() if file.name.endswith(".py")}
    description = {"version": 1, "executable": executable, "algorithms": algorithms}
    files["description.json"] = json.dumps(description, indent=1).encode()
    files["metadata.txt"] = _METADATA.encode()
    return dict(sorted(files.items()))


def write_zip(files: Mapping[str, bytes], path: Path, staging: Staging) -> None:
    with zipfile.ZipFile(staging.path(path), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(f"{PLUGIN}/{name}", content)


def install(files: Mapping[str, bytes], profile: str, staging: Staging) -> list[Path]:
    """Write the plugin into a profile's folder, or into the profile of that name of each QGIS."""
    is_name = Path(profile).name == profile and not Path(profile).is_dir()
    places = [folder / profile for folder in _profiles()] if is_name else [Path(profile)]
    homes = [home for home in places if home.is_dir()]
    if profile != "default" and not homes:
        raise OutputError(
            f"{places[0]}: there is no such QGIS profile. Give --profile the folder that QGIS "
            "shows under Settings > User Profiles > Open Active Profile Folder."
        )
    folders = [home / "python" / "plugins" / PLUGIN for home in homes or places[:1]]
    for folder in folders:
        for name, content in files.items():
            staging.path(folder / name).write_bytes(content)
    return folders


def _profiles() -> list[Path]:
    """Those of the QGISes that have run here; QGIS 3's where none has."""
    if sys.platform == "win32":
        data = Path(os.environ["APPDATA"])
    elif sys.platform == "darwin":
        data = Path.home() / "Library" / "Application Support"
    else:
        data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    folders = [data / "QGIS" / version / "profiles" for version in ("QGIS3", "QGIS4")]
    return [folder for folder in folders if folder.is_dir()] or folders[:1]
