"""`geogrid qgis`."""

from dataclasses import dataclass
from pathlib import Path

from geogrid.core.errors import OptionError
from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.job import Job
from geogrid.options.declaring.kinds import File, Switch, Text
from geogrid.options.output import WriteOptions


@dataclass(frozen=True, kw_only=True)
class PluginOptions(Options):
    panel = "Output"

    output: Path | None = option(
        None, File("output", "FILE.zip"), "Write a zip for QGIS's Install from ZIP.", "-o"
    )
    install: bool = option(False, Switch(), "Put the plugin into a QGIS profile.")
    profile: str = option(
        "default", Text("NAME|FOLDER"), "The profile to install into: its name, or its folder."
    )

    def check(self) -> None:
        if not (self.output or self.install):
            raise OptionError("Say where the plugin goes: -o geogrid_qgis.zip, or --install.")
        if self.output and self.output.suffix.lower() != ".zip":
            raise OptionError(f"{self.output}: the plugin is a .zip file. Change the extension.")


@dataclass(frozen=True, kw_only=True)
class QgisJob(Job):
    """Install the QGIS plugin, or write it as a zip."""

    everyday = ("install", "output", "profile", "overwrite")
    examples = ("geogrid qgis --install", "geogrid qgis -o geogrid_qgis.zip")

    plugin: PluginOptions
    writing: WriteOptions
