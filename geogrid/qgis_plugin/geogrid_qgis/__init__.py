"""The plugin itself. It runs in QGIS's Python, where geogrid is not installed.

It therefore imports nothing of geogrid, and keeps to what Python 3.9 has.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .provider import Plugin

    return Plugin()
