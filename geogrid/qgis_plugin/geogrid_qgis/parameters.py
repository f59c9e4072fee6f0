"""A described option as a Processing parameter."""

from __future__ import annotations

from typing import Any

from qgis import core

_SOURCE = core.QgsProcessing.SourceType
_NUMBER = core.QgsProcessingParameterNumber
_SEVERAL = core.QgsProcessingParameterMultipleLayers


def definition(described: dict[str, Any], points: str) -> Any:
    """`points` names the parameter whose fields the column options offer."""
    name, label, optional = described["name"], described["label"], described["optional"]
    points = "AT" if name.startswith("AT_") else points

    def make(kind: Any, **more: Any) -> Any:
        return kind(name, label, optional=optional, **more)

    def output(kind: Any, **more: Any) -> Any:
        return make(kind, createByDefault=not optional, **more)

    parameter = {
        "layer": lambda: make(core.QgsProcessingParameterFeatureSource, types=[_SOURCE.TypeVector]),
        "raster": lambda: make(core.QgsProcessingParameterRasterLayer),
        "field": lambda: make(core.QgsProcessingParameterField, parentLayerParameterName=points),
        "layers": lambda: make(_SEVERAL, layerType=_SOURCE.TypeVector),
        "rasters": lambda: make(_SEVERAL, layerType=_SOURCE.TypeRaster),
        "fields": lambda: make(
            core.QgsProcessingParameterField, parentLayerParameterName=points, allowMultiple=True
        ),
        "file": lambda: make(core.QgsProcessingParameterFile),
        "crs": lambda: make(core.QgsProcessingParameterCrs),
        "extent": lambda: make(core.QgsProcessingParameterExtent),
        "switch": lambda: core.QgsProcessingParameterBoolean(name, label, defaultValue=False),
        # By word, not by position, so that saved models and batches survive a new choice.
        "choice": lambda: make(
            core.QgsProcessingParameterEnum,
            options=described["choices"],
            defaultValue=described["default"],
            usesStaticStrings=True,
        ),
        "number": lambda: make(_NUMBER, type=_NUMBER.Type.Double),
        "integer": lambda: make(_NUMBER, type=_NUMBER.Type.Integer),
        "raster output": lambda: output(core.QgsProcessingParameterRasterDestination),
        "line output": lambda: output(core.QgsProcessingParameterVectorDestination),
        "point output": lambda: output(core.QgsProcessingParameterVectorDestination),
        "folder output": lambda: output(core.QgsProcessingParameterFolderDestination),
        "file output": lambda: output(
            core.QgsProcessingParameterFileDestination, fileFilter=described["filter"]
        ),
    }.get(described["widget"], lambda: make(core.QgsProcessingParameterString))()
    parameter.setHelp(described["help"])
    if described["advanced"]:
        advanced = core.QgsProcessingParameterDefinition.Flag.FlagAdvanced
        parameter.setFlags(parameter.flags() | advanced)
    return parameter
