"""One geogrid command as a Processing algorithm."""

from __future__ import annotations

import html
from collections.abc import Callable
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingOutputNumber

from .arguments import Arguments
from .parameters import definition
from .running import run
from .styling import load_all, style_when_loaded


class Algorithm(QgsProcessingAlgorithm):
    def __init__(self, description: dict[str, Any], executable: Callable[[], str]) -> None:
        super().__init__()
        self._description = description
        self._executable = executable

    def createInstance(self) -> Algorithm:
        return Algorithm(self._description, self._executable)

    def name(self) -> str:
        return self._description["name"]

    def displayName(self) -> str:
        return self._description["title"]

    def shortHelpString(self) -> str:
        return html.escape(self._description["help"])

    def initAlgorithm(self, config: Any = None) -> None:
        described = self._description["parameters"]
        # The columns belong to the points, which for a map are not the main input.
        points = "POINTS" if any(p["name"] == "POINTS" for p in described) else "INPUT"
        for parameter in described:
            self.addParameter(definition(parameter, points))
        for key, label in self._description["numbers"].items():
            self.addOutput(QgsProcessingOutputNumber(_output_name(key), label))

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        arguments = Arguments(self, parameters, context, feedback)
        words = arguments.words(self._description["parameters"])
        result = run(self._executable(), [self.name(), *words], feedback)
        if result is None:
            return {}
        answers: dict[str, Any] = {}
        for parameter in self._description["parameters"]:
            path = arguments.outputs.get(parameter["name"])
            if path:
                answers[parameter["name"]] = path
                style_when_loaded(path, parameter["widget"], context)
        if any(p["widget"] == "folder output" for p in self._description["parameters"]):
            load_all(result["outputs"], context)
        for key in self._description["numbers"]:
            found: Any = result
            for part in key.split("."):
                found = (found or {}).get(part)
            answers[_output_name(key)] = found
        return answers


def _output_name(key: str) -> str:
    """RMSE for 'validation.rmse', and RANGE_GROSS_LOW for 'volume.range.gross.low'."""
    return key.partition(".")[2].replace(".", "_").upper()
