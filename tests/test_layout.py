"""Rules of the package's layout that the layer contracts of `make lint` do not see."""

import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import geogrid

SOURCES = sorted(Path(geogrid.__file__).parent.rglob("*.py"))


def test_no_modules_import_one_another_in_a_circle():
    """Imports inside functions count. Those for type checkers alone do not."""
    grimp = pytest.importorskip("grimp")
    graph = grimp.build_graph("geogrid", exclude_type_checking_imports=True, cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    # Raises CycleError, with the modules of the circle.
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)


def test_a_class_name_means_one_thing():
    texts = (path.read_text("utf-8") for path in SOURCES)
    names = Counter(name for text in texts for name in re.findall(r"^class (\w+)", text, re.M))
    assert [name for name, count in names.items() if count > 1] == []


def test_at_most_two_files_are_called_fitting():
    assert len([path for path in SOURCES if path.name == "fitting.py"]) <= 2
