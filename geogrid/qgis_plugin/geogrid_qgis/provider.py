"""The Processing provider and its one setting."""

from __future__ import annotations

import json
from pathlib import Path

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider

from .algorithm import Algorithm

_SETTING = "GEOGRID_EXECUTABLE"
_RASTERS = (("GTiff", "tif"), ("netCDF", "nc"), ("AAIGrid", "asc"), ("GS7BG", "grd"))


class Plugin:
    def __init__(self) -> None:
        self.provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None


class Provider(QgsProcessingProvider):
    def __init__(self) -> None:
        super().__init__()
        self._description = json.loads(Path(__file__).with_name("description.json").read_bytes())

    def id(self) -> str:
        return "geogrid"

    def name(self) -> str:
        return "geogrid"

    def load(self) -> bool:
        label = "The geogrid executable (empty: the one that installed this plugin, or on PATH)"
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        ProcessingConfig.addSetting(
            Setting(self.name(), _SETTING, label, "", valuetype=Setting.FILE)
        )
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(_SETTING)

    def loadAlgorithms(self) -> None:
        for description in self._description["algorithms"]:
            self.addAlgorithm(Algorithm(description, self.executable))

    def executable(self) -> str:
        recorded = self._description["executable"]
        chosen = ProcessingConfig.getSetting(_SETTING)
        return chosen or (recorded if Path(recorded).is_file() else "geogrid")

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return [extension for _, extension in _RASTERS]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """What QGIS 4 asks in place of the above."""
        return list(_RASTERS)

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "shp", "geojson", "dxf", "kml", "csv"]

    def supportsNonFileBasedOutput(self) -> bool:
        return False
