"""The values of a dialog as the words of a command line."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingUtils,
    QgsVectorFileWriter,
)

_READ_IN_PLACE = ["shp", "gpkg", "geojson", "fgb", "csv"]


class Arguments:
    def __init__(
        self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> None:
        self._algorithm = algorithm
        self._parameters = parameters
        self._context = context
        self._feedback = feedback
        self.outputs: dict[str, str] = {}
        """The files that the command will write, by parameter name."""

    def words(self, described: list[dict[str, Any]]) -> list[str]:
        """Flags, then the input. A value is joined to its flag, so none can pass for one."""
        flags: list[str] = []
        inputs: list[str] = []
        for parameter in described:
            name, flag = parameter["name"], parameter["flag"]
            if self._parameters.get(name) in (None, NULL, "", []):
                continue
            if "file" in parameter:
                flags += self._in_folder(parameter)
                continue
            if parameter["widget"] == "layer" and name in ("INPUT", "POINTS"):
                path, about = self._points(name)
                values, flags = [path], flags + about
            else:
                values = self._values(parameter)
            if flag is None:
                inputs += values
            elif parameter["widget"] == "switch":
                flags += [flag] if self._get("Boolean", name) else []
            elif parameter["widget"] in ("words", "extent"):
                flags += [flag, *values] if values else []
            else:
                flags += [f"{flag}={value}" for value in values]
        return [*flags, "--overwrite", "--json", "--verbose", "--", *inputs]

    def _get(self, kind: str, name: str, *more: Any) -> Any:
        read = getattr(self._algorithm, f"parameterAs{kind}")
        return read(self._parameters, name, self._context, *more)

    def _in_folder(self, parameter: dict[str, Any]) -> list[str]:
        if parameter["widget"] == "switch" and not self._get("Boolean", parameter["name"]):
            return []
        # A temporary folder gets a new name each time that it is asked for.
        if "OUTPUT" not in self.outputs:
            self.outputs["OUTPUT"] = self._get("FileOutput", "OUTPUT")
        return [f"{parameter['flag']}={Path(self.outputs['OUTPUT'], parameter['file'])}"]

    def _values(self, parameter: dict[str, Any]) -> list[str]:
        name, widget = parameter["name"], parameter["widget"]
        if widget.endswith("output"):
            path = self._get("FileOutput" if widget == "file output" else "OutputLayer", name)
            self.outputs[name] = path
            # The batch dialog gives an output that was left blank as a layer with no name.
            return [path] if path else []
        if widget == "layer":
            return [self._copy(self._source(name), name.lower())]
        if widget == "layers":
            # A map's key names each after its file.
            return [self._copy(layer, layer.name()) for layer in self._get("LayerList", name)]
        if widget == "rasters":
            return [layer.source() for layer in self._get("LayerList", name)]
        if widget == "fields":
            # QGIS 3.32 brought parameterAsStrings, and later ones warn of parameterAsFields.
            is_new = hasattr(self._algorithm, "parameterAsStrings")
            return self._get("Strings" if is_new else "Fields", name)
        if widget == "raster":
            return [self._raster(name)]
        if widget == "crs":
            crs = self._get("Crs", name)
            return [_crs_text(crs)] if crs.isValid() else []
        if widget == "extent":
            box = self._get("Extent", name, self._grid_crs())
            edges = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
            return [] if box.isNull() else [repr(edge) for edge in edges]
        if widget in ("number", "integer"):
            return [repr(self._get("Double", name))]
        text = self._get("File" if widget == "file" else "String", name)
        if widget == "words":
            return re.split(r"[,;\s]+", text.strip())
        return [part.strip() for part in text.split(";")] if widget == "texts" else [text]

    def _source(self, name: str) -> Any:
        source = self._get("Source", name)
        if source is None:
            raise QgsProcessingException(self._algorithm.invalidSourceError(self._parameters, name))
        return source

    def _points(self, name: str) -> tuple[str, list[str]]:
        """A file of the points, and the flags that say how to read it.

        QGIS writes a memory layer, a filtered layer or a selection to a temporary file.
        """
        crs = self._source(name).sourceCrs()
        path, layer = self._get(
            "CompatibleSourceLayerPathAndLayerName", name, _READ_IN_PLACE, "gpkg", self._feedback
        )
        flags = [f"--layer={layer}"] if layer else []
        # The project may give a layer another CRS than its file does.
        if crs.isValid() and not self._get("Crs", "CRS").isValid():
            flags.append(f"--crs={_crs_text(crs)}")
        return path, flags

    def _copy(self, source: Any, name: str) -> str:
        """Faults and outlines are small, and a copy settles their layer, selection and CRS."""
        path = QgsProcessingUtils.generateTempFilename(re.sub(r"[^\w -]", "_", name) + ".gpkg")
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = "GPKG"
        # A field of the source may be called fid without being unique.
        options.layerOptions = ["FID=geogrid_fid"]
        writer = QgsVectorFileWriter.create(
            path,
            source.fields(),
            source.wkbType(),
            source.sourceCrs(),
            self._context.transformContext(),
            options,
        )
        # geogrid repairs a polygon that crosses itself, which QGIS would refuse or skip.
        is_checked = isinstance(source, QgsProcessingFeatureSource)
        unchecked = [type(source).Flag.FlagSkipGeometryValidityChecks] if is_checked else []
        for feature in source.getFeatures(QgsFeatureRequest(), *unchecked):
            if not writer.addFeature(feature):
                raise QgsProcessingException(f"{name}: {writer.errorMessage()}")
        del writer
        return path

    def _raster(self, name: str) -> str:
        layer = self._get("RasterLayer", name)
        if layer is None:
            raise QgsProcessingException(self._algorithm.invalidRasterError(self._parameters, name))
        return layer.source()

    def _grid_crs(self) -> Any:
        chosen = (self._get("Crs", name) for name in ("TO_CRS", "CRS"))
        return next((crs for crs in chosen if crs.isValid()), self._source("INPUT").sourceCrs())


def _crs_text(crs: Any) -> str:
    """Codes that are QGIS's own, such as USER:100000, mean nothing outside it."""
    if crs.authid().startswith(("EPSG:", "ESRI:")):
        return crs.authid()
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
