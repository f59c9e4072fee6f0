"""Hands columns to GDAL without loading pandas, which takes longer than writing most layers."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

_FRAMES = ("pandas", "geopandas")


class _Deferred(ModuleType):
    """Stands for a module, and imports it when asked for more than its version."""

    def __getattr__(self, name: str) -> Any:
        if name == "__version__":
            from importlib.metadata import version

            return version(self.__name__)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


def import_pyogrio() -> Any:
    """pyogrio imports both frame libraries only to learn that they are there."""
    deferred = {name: _Deferred(name) for name in _FRAMES}
    if not {"pyogrio", *_FRAMES} & sys.modules.keys():
        sys.modules.update(deferred)
    try:
        return import_module("pyogrio")
    finally:
        for name, module in deferred.items():
            if sys.modules.get(name) is module:
                del sys.modules[name]


def arrow_column(values: Any, kind: Any) -> Any:
    """As `pyarrow.array`, which imports pandas to ask whether it was given a Series."""
    import pyarrow

    if kind == pyarrow.binary() and None not in values:
        parts = [np.cumsum([0, *map(len, values)], dtype=np.int32), b"".join(values)]
    elif kind == pyarrow.bool_() and isinstance(values, np.ndarray) and values.dtype == bool:
        parts = [np.packbits(values, bitorder="little")]
    elif kind == pyarrow.float64() and isinstance(values, np.ndarray) and values.dtype == float:
        parts = [values.tobytes()]
    else:
        return pyarrow.array(values, kind)
    return pyarrow.Array.from_buffers(kind, len(values), [None, *map(pyarrow.py_buffer, parts)])
