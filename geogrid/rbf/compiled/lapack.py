"""SciPy's LAPACK wrappers, without the quarter of a second that `scipy.linalg` takes to import."""

import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

import scipy

_NAME = "scipy.linalg._flapack"


def _wrappers() -> Any:
    spec = PathFinder.find_spec(_NAME, [str(Path(scipy.__file__).with_name("linalg"))])
    if _NAME in sys.modules or spec is None or spec.loader is None:
        return import_module("scipy.linalg.lapack")
    try:
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
    except ImportError:
        return import_module("scipy.linalg.lapack")
    # Left there, it would keep a later `import scipy.linalg` from binding it to the package.
    sys.modules.pop(_NAME, None)
    return module


lapack = _wrappers()
