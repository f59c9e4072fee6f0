"""Runs in QGIS's own Python: drives the plugin as the toolbox does, and prints what came of it.

Arguments: the folder that holds the plugin, a folder to work in, and sample_data.
"""

import json
import os
import sys
import time
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import Qt

plugins, work, samples = map(Path, sys.argv[1:])
WELLS = str(samples / "well_tops.shp")


class Feedback(core.QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.stages, self.percents, self.errors, self.notes = [], [], [], []
        self.progressChanged.connect(self.percents.append, Qt.DirectConnection)

    def setProgressText(self, text):
        self.stages.append(text)

    def reportError(self, error, fatalError=False):
        self.errors.append(error)

    def pushInfo(self, info):
        self.notes.append(info)


def run(name, feedback=None, context=None, **parameters):
    """The results, with the dialog's defaults for whatever is not given."""
    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById(f"geogrid:{name}")
    defaults = {p.name(): p.defaultValue() for p in algorithm.parameterDefinitions()}
    context = context or new_context()
    accepted, why = algorithm.checkParameterValues(defaults | parameters, context)
    assert accepted, why
    feedback = feedback or Feedback()
    results, _ = algorithm.run(defaults | parameters, context, feedback)
    return results | {"errors": feedback.errors}


def new_context():
    context = core.QgsProcessingContext()
    context.setProject(core.QgsProject.instance())
    return context


def memory_layer(kind, rows, fields=""):
    layer = core.QgsVectorLayer(f"{kind}?crs=EPSG:32633{fields}", kind, "memory")
    for wkt, values in rows:
        feature = core.QgsFeature(layer.fields())
        feature.setGeometry(core.QgsGeometry.fromWkt(wkt))
        feature.setAttributes(values)
        layer.dataProvider().addFeature(feature)
    core.QgsProject.instance().addMapLayer(layer)
    return layer


def as_opened(path, x=0.0, y=0.0):
    layer = core.QgsRasterLayer(str(path))
    box = layer.extent()
    value, found = layer.dataProvider().sample(core.QgsPointXY(x, y), 1)
    edges = [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]
    return {"crs": layer.crs().authid(), "edges": edges, "value": value if found else None}


def to_load(name):
    return core.QgsProcessingOutputLayerDefinition(str(work / name), core.QgsProject.instance())


def loaded(path, context):
    layer = core.QgsProcessingUtils.mapLayerFromString(path, context)
    styler = context.layerToLoadOnCompletionDetails(path).postProcessor()
    styler.postProcessLayer(layer, context, Feedback())
    return layer


def shapefile():
    context, feedback = new_context(), Feedback()
    results = run(
        "grid",
        feedback,
        context,
        INPUT=WELLS,
        Z="Top_A",
        KERNEL="thin_plate",
        OUTPUT=to_load("top.tif"),
        CONTOURS=to_load("top.gpkg"),
    )
    raster, lines = (loaded(results[name], context) for name in ("OUTPUT", "CONTOURS"))
    return results | {
        "stages": feedback.stages,
        "percents": feedback.percents,
        "notes": feedback.notes,
        "renderer": raster.renderer().type(),
        "colours": len(raster.renderer().legendSymbologyItems()),
        "labelled": lines.labelsEnabled(),
    }


def selection():
    """z = x + 10 y on the selected points, with one wild point left unselected."""
    places = [(x, y) for x in range(0, 101, 25) for y in range(0, 61, 20)]
    rows = [(f"POINT({500000 + x} {5400000 + y})", [x + 10.0 * y]) for x, y in places]
    layer = memory_layer("Point", [*rows, ("POINT(500030 5400030)", [9e3])], "&field=-a%26b:double")
    layer.selectByIds(sorted(layer.allFeatureIds())[:-1])
    chosen = core.QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)
    bow_tie = (
        "POLYGON((500000 5400000, 500100 5400060, 500100 5400000, 500000 5400060, 500000 5400000))"
    )
    found = {}
    for name, more in (
        ("plane.tif", {"CLIP_LAYER": memory_layer("Polygon", [(bow_tie, [])])}),
        ("plane.nc", {}),
    ):
        window = "500000,500100,5400000,5400060 [EPSG:32633]"
        results = run(
            "grid",
            INPUT=chosen,
            Z=layer.fields()[0].name(),
            RES="2",
            BOUNDS=window,
            OUTPUT=str(work / name),
            **more,
        )
        assert not results["errors"], results
        found[name] = as_opened(work / name, 500031, 5400029)
        found[name]["corner"] = str(as_opened(work / name, 500051, 5400059)["value"])
    return found


def batch_row():
    """A row as the batch dialog runs it, with an output left blank, and as it saves it."""
    values = {
        "INPUT": WELLS,
        "Z": "Top_B",
        "CRS": core.QgsCoordinateReferenceSystem("EPSG:32631"),
        "CLIP": "hull",
        "MIN": -1e4,
    }
    outputs = {"OUTPUT": str(work / "row.tif")}
    results = run("grid", **values, **outputs, CONTOURS=core.QgsProcessingOutputLayerDefinition(""))
    algorithm = core.QgsApplication.processingRegistry().algorithmById("geogrid:grid")
    saved = {
        p.name(): p.valueAsPythonString(values.get(p.name(), p.defaultValue()), new_context())
        for p in algorithm.parameterDefinitions()
        if not p.isDestination()
    }
    row = {"PARAMETERS": saved, "OUTPUTS": {"OUTPUT": str(work / "saved.tif")}}
    (work / "saved.json").write_text(json.dumps([row]))
    return results


def others():
    top, context = str(work / "top.tif"), new_context()
    scored = run("validate", None, context, INPUT=WELLS, Z="Top_A", OUTPUT=to_load("misses.gpkg"))
    contoured = run("contour", INPUT=top, INTERVAL=12.5, OUTPUT=str(work / "lines.shp"))
    lines = core.QgsVectorLayer(contoured["OUTPUT"])
    return {
        "validate": scored | {"renderer": loaded(scored["OUTPUT"], context).renderer().type()},
        "levels": sorted({feature["level"] for feature in lines.getFeatures()}),
        "map": run(
            "map",
            INPUT=top,
            POINTS=WELLS,
            Z="Top_A",
            TITLE="$(touch gone) & `x`",
            OUTPUT=str(work / "map.svg"),
        ),
    }


def cancelled():
    feedback, moments = Feedback(), []

    def cancel(percent):
        moments.append(time.monotonic())
        feedback.cancel()

    feedback.progressChanged.connect(cancel, Qt.DirectConnection)
    (work / "cancelled").mkdir()
    run(
        "grid",
        feedback,
        INPUT=WELLS,
        Z="Top_A",
        SIZE="20000 20000",
        OUTPUT=str(work / "cancelled" / "huge.tif"),
    )
    return {"was_running": bool(moments), "left": [path.name for path in work.glob("cancelled/*")]}


def derived():
    """Of the plane z = x + 10 y over 100 by 60, which `selection` gridded."""
    plane = str(work / "plane.nc")
    lines = [
        memory_layer("LineString", [(f"LINESTRING(500000 54000{y}, 500100 54000{y})", [])])
        for y in (10, 40)
    ]
    for layer, name in zip(lines, ("Old road", "Pipeline")):
        layer.setName(name)
    corners = "A,500000,5400000\nB,500100,5400000\nC,500000,5400060\nD,500100,5400060\n"
    (work / "collars.csv").write_text("Well,x,y\n" + corners)
    (work / "values.csv").write_text("Well,Top\nD,700\nC,600\nB,100\nA,0\n")
    return {
        "volume": run("volume", INPUT=plane, LEVEL=0, UNIT="m", CURVE=str(work / "curve.csv")),
        "section": run(
            "section",
            INPUT=[plane],
            LINE="500010,5400010,500090,5400010",
            OUTPUT=str(work / "section.csv"),
        ),
        "calc": run("calc", INPUT=[plane], EXPRESSION="-plane * 2", OUTPUT=str(work / "calc.tif")),
        "closures": run("closures", INPUT=plane, OUTPUT=str(work / "traps.gpkg")),
        "layer": run("volume", INPUT=plane, BASE=str(work / "calc.tif"), FACTOR="0.5;4"),
        "predict": run(
            "predict",
            INPUT=str(work / "collars.csv"),
            JOIN=[str(work / "values.csv")],
            Z=["Top"],
            KERNEL="thin_plate",
            AT=memory_layer("Point", [("POINT(500050 5400030)", [])]),
            OUTPUT=str(work / "prognosis.csv"),
        ),
        "map": run("map", INPUT=plane, OVERLAY=lines, OUTPUT=str(work / "overlaid.svg")),
    }


def horizons():
    """Top_B is guided by the raster of Top_A that `shapefile` made."""
    context, feedback = new_context(), Feedback()
    fixed = {"INPUT": WELLS, "KERNEL": "thin_plate", "RES": "100"}
    folder = {"OUTPUT": str(work / "stack"), "THICKNESS": True}
    stacked = run("stack", None, context, Z=["Top_A", "Top_B"], **fixed, **folder)
    layers = {Path(path).name: loaded(path, context) for path in context.layersToLoadOnCompletion()}
    guide = {"GUIDE": [str(work / "top.tif")], "OUTPUT": str(work / "guided.tif")}
    run("grid", feedback, Z="Top_B", **fixed, **guide)
    return stacked | {
        "layers": {name: layer.renderer().type() for name, layer in layers.items()},
        "notes": feedback.notes,
    }


def refusals():
    from processing.core.ProcessingConfig import ProcessingConfig

    unknown = run("grid", INPUT=WELLS, Z="Top_A", RES="0", OUTPUT=str(work / "no.tif"))
    ProcessingConfig.setSettingValue("GEOGRID_EXECUTABLE", WELLS)
    missing = run("grid", INPUT=WELLS, Z="Top_A", OUTPUT=str(work / "no.tif"))
    return {"option": unknown["errors"], "executable": missing["errors"]}


application = core.QgsApplication([], False)
application.initQgis()
sys.path += [str(plugins), str(Path(core.QgsApplication.pkgDataPath(), "python", "plugins"))]
plugin = __import__("geogrid_qgis").classFactory(None)
plugin.initProcessing()
seen = {
    step.__name__: step()
    for step in (shapefile, selection, batch_row, others, derived, horizons, cancelled, refusals)
}
seen["algorithms"] = sorted(a.id() for a in plugin.provider.algorithms())
seen["imported_geogrid"] = "geogrid" in sys.modules
print(json.dumps(seen), flush=True)
# QGIS 3.22 can crash while Python takes its objects apart.
os._exit(0)
