"""A command's options as plain data, from which the plugin builds its dialogs."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from geogrid.options.declaring.base import Option
from geogrid.options.declaring.job import Form, Job
from geogrid.options.declaring.kinds import Choice, File, Many, Number, Numbers, Switch

# QGIS has its own way to pick a layer or a window, to save a run and to replace a file.
_LEFT_TO_QGIS = ("layer", "region", "increment", "save_job", "overwrite")
_WIDGETS = {"COLUMN": "field", "CRS": "crs", "XMIN YMIN XMAX YMAX": "extent"}
_TABLE = "CSV (*.csv)"
_FIGURE = "PNG (*.png);;PDF (*.pdf);;SVG (*.svg)"
_FILE_FILTERS = {"FIGURE": _FIGURE, "NETCDF": "NetCDF (*.nc)"} | dict.fromkeys(
    ("FILE", "TABLE|FIGURE"), f"{_FIGURE};;{_TABLE}"
)
_LABELS = {
    "z": "Field of the values",
    "res": "Cell size",
    "crs": "CRS of the points, if not the layer's",
    "to_crs": "CRS of the grid",
    "exact": "Honour every point",
    "interval": "Contour interval",
    "co": "Creation options",
    "cmap": "Colour map",
}
_ENDINGS = {"RASTER": ".tif", "VECTOR": ".gpkg", "FIGURE": ".png", "TABLE": ".csv"}
_ENDINGS |= {"NETCDF": ".nc", "LAYER": ".gpkg"}
_RESULTS = {"RASTER": "Surface", "VECTOR": "Contours", "FIGURE": "Map", "TABLE": "Table"}
_LAYER_OUTPUTS = {"RASTER": "raster output", "VECTOR": "line output", "TABLE": "point output"}


def describe(kind: type[Job], choices: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    """One algorithm. The first panel is shown; the rest go under Advanced.

    `choices` turns text options into drop-down lists.
    """
    form, argument = kind.form, kind.argument
    assert form and argument
    widget = ("rasters" if argument.many else "raster") if argument.holds == "raster" else "layer"
    label = {"layer": "Points", "raster": "Raster", "rasters": "Rasters"}[widget]
    bare = {"flag": None, "help": "", "optional": False, "advanced": False}
    parameters = [bare | {"name": "INPUT", "label": label, "widget": widget}]
    for number, options in enumerate(kind.panels().values()):
        for option in (o for o in options if o.name not in _LEFT_TO_QGIS):
            found = _parameters(option, number > 0, choices.get(option.name))
            if option.name == argument.after:
                own = {"label": option.name.capitalize(), "help": option.help}
                parameters.insert(0, found[0] | bare | own)
            elif option.role == "output":
                parameters.append(found[0] | _as_output(option, form))
            else:
                parameters += found
    about = {"name": kind.command_name(), "title": form.title, "help": kind.about().splitlines()[0]}
    return about | {"numbers": dict(form.numbers), "parameters": parameters}


def _as_output(option: Option, form: Form) -> dict[str, Any]:
    """A QGIS output is one file. So many go into a folder, and each kind has a tick box."""
    if not form.in_folder:
        if option.name != "output":
            return {}
        return {"optional": not form.needs_output} | ({"label": form.output} if form.output else {})
    metavar = option.kind.metavar
    ending = _ENDINGS.get(metavar) or PurePath(metavar).suffix or ".csv"
    first = PurePath(form.in_folder["output"]).stem
    file = {"file": form.in_folder.get(option.name, f"{first}_{option.name}{ending}")}
    if option.name == "output":
        return file | {"widget": "folder output", "label": "Folder", "help": form.output}
    return file | {"widget": "switch", "advanced": option.name not in form.in_folder}


def dialog_terms(option: Option, words: Sequence[str]) -> str:
    """How a message names an option to the user of a dialog."""
    return f"“{_label(option)}”" + (f" = {' '.join(words)}" if words else "")


def _label(option: Option) -> str:
    return _LABELS.get(option.name, option.name.replace("_", " ").capitalize())


def _parameters(
    option: Option, advanced: bool, choices: Sequence[str] | None
) -> list[dict[str, Any]]:
    kind = option.item
    label = _label(option)
    common = {
        "name": option.name.upper(),
        "flag": option.flag,
        "label": f"{label} ({option.flag})",
        "help": option.help,
        "optional": option.name != "output",
        "advanced": advanced,
    }
    if isinstance(kind, File) and not kind.numbers:
        return _file_parameters(kind, common, isinstance(option.kind, Many))
    if choices or isinstance(kind, Choice):
        words = kind.words if isinstance(kind, Choice) else choices
        return [common | {"widget": "choice", "choices": words, "default": option.default}]
    if isinstance(kind, Switch):
        return [common | {"widget": "switch"}]
    if isinstance(kind, Number) and not kind.words:
        return [common | {"widget": "integer" if kind.whole else "number"}]
    widget = _WIDGETS.get(kind.metavar, "text")
    if widget == "field" and isinstance(option.kind, Many):
        widget = "fields"
    if widget == "text":
        common["label"] = f"{label} ({option.flag} {kind.metavar})"
        if isinstance(option.kind, Many):
            return [common | {"widget": "texts", "help": f"{option.help} Separate several by ;"}]
        if isinstance(kind, Numbers) and kind.count:
            widget = "words"
    return [common | {"widget": widget}]


def _file_parameters(kind: File, common: dict[str, Any], many: bool) -> list[dict[str, Any]]:
    if kind.role == "output":
        # QGIS names the loaded layer after the label.
        name = common["name"]
        plain = name.replace("_", " ").capitalize()
        common |= {"label": _RESULTS.get(kind.metavar, plain) if name == "OUTPUT" else plain}
        if name == "TABLE":
            return [common | {"widget": "file output", "filter": _TABLE, "advanced": False}]
        if kind.metavar in _LAYER_OUTPUTS:
            return [common | {"widget": _LAYER_OUTPUTS[kind.metavar], "advanced": False}]
        # A metavar such as FILE.html says which files to offer.
        ending = PurePath(kind.metavar).suffix
        offered = f"{ending[1:].upper()} (*{ending});;" * bool(ending) + "All files (*.*)"
        offered = _FILE_FILTERS.get(kind.metavar, offered)
        return [common | {"widget": "file output", "filter": offered, "advanced": False}]
    if common["name"] == "MODEL":
        return [common | {"widget": "file"}]
    widget = "raster" if kind.metavar == "RASTER" else "layer"
    layer = common | {"widget": f"{widget}s" if many else widget}
    if not kind.words:
        return [layer]
    choice = common | {"widget": "choice", "choices": kind.words, "default": None}
    # An option that takes a word or a file has two boxes. Its usual use gets the plain name.
    if widget == "raster":
        return [layer, _renamed(choice, "FROM", "from")]
    return [choice, _renamed(layer, "LAYER", "by a layer")]


def _renamed(parameter: dict[str, Any], ending: str, words: str) -> dict[str, Any]:
    label = parameter["label"].replace(" (", f" {words} (")
    return parameter | {"name": f"{parameter['name']}_{ending}", "label": label}
