"""The charts' imports form no circle, even inside a function or for type checking alone."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import replication

ROOT = Path(replication.__file__).parent


def imported(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def imports_of(package):
    return {
        f"replication.{package}.{path.stem}": set(imported(path.read_text(encoding="utf-8")))
        for path in (ROOT / package).glob("*.py")
    }


def test_there_is_no_circle():
    graph = imports_of("charts")
    TopologicalSorter(graph).prepare()
    graph["replication.charts.plot"] |= set(imported("def f(): import replication.charts.chart"))
    with pytest.raises(CycleError):
        TopologicalSorter(graph).prepare()


def test_charts_do_not_import_the_file_reader():
    used = set().union(*imports_of("charts").values())
    assert "replication.support.time_axis" in used
    assert not [name for name in used if name.startswith("replication.files")]


def test_study_does_not_import_charts():
    used = set().union(*imports_of("study").values())
    assert not [name for name in used if name.startswith("replication.charts")]
