"""Results in prose: `{{ expression:format }}` in a Markdown cell is filled in after the run.

What the prose says in words is asserted in cells tagged `checks`. Another seed may undo some of it.
That is a result of the experiment, so it is collected as a *misfit* and stops nothing.
"""

import ast
import json
import re
import traceback
from typing import Any

import nbformat
from nbformat import NotebookNode

from replication.study.student import CHECKS, has_tag

#: Opens the cell that lists the misfits. A test keeps it out of the committed notebooks.
MISFIT_HEADING = "Some of the prose does not fit this run."

_PLACEHOLDER = re.compile(r"\{\{ (.+?) \}\}", re.DOTALL)
_NO_VALUE = "(no value in this run)"
_CALL = f"__import__('importlib').import_module({__name__!r})"
#: Of the notebook that this process, its kernel, is running.
_misfits: list[str] = []


def add_evaluation(notebook: NotebookNode) -> None:
    """Make the checks report and not raise, and append a cell that evaluates the placeholders."""
    for cell in notebook.cells:
        if has_tag(cell, CHECKS):
            cell.source = f"{_CALL}.check({cell.source!r}, globals())"
    source = f"{_CALL}.evaluate({_placeholders(notebook)!r}, globals())"
    notebook.cells.append(nbformat.v4.new_code_cell(source))


def fill_in(notebook: NotebookNode) -> list[str]:
    """Remove the last cell, put its values into the prose, and return the misfits."""
    outputs = notebook.cells.pop().outputs
    found = json.loads("".join(out.text for out in outputs if out.get("name") == "stdout"))
    values = iter(found["values"])
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _PLACEHOLDER.sub(lambda _: next(values), cell.source)
    return found["misfits"]


def misfit_notice(misfits: list[str]) -> str:
    """The Markdown with which a notebook opens if its words and its numbers have parted."""
    listed = "".join(f"\n> - `` {misfit} ``" for misfit in misfits)
    return (
        f"> **{MISFIT_HEADING}** Its numbers are this run's, but its words were written for the "
        f"committed one, and these checks of them fail:\n>{listed}"
    )


def check(source: str, namespace: dict[str, Any]) -> None:
    """In the kernel: run each statement of a cell of checks, and note those that fail."""
    lines = source.splitlines()
    for statement in ast.parse(source).body:
        try:
            exec(compile(ast.Module([statement], []), CHECKS, "exec"), namespace)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            first = next(frame for frame in frames if frame.filename == CHECKS)
            _note(" ".join(lines[(first.lineno or 1) - 1 : first.end_lineno]), error)


def evaluate(fields: list[str], namespace: dict[str, Any]) -> None:
    """In the kernel: print the value of each placeholder, as an f-string's, and the misfits."""
    values = []
    for field in fields:
        try:
            values.append(eval(f"f'''{{ {field}}}'''", namespace))
        except Exception as error:
            values.append(_NO_VALUE)
            _note(field, error)
    print(json.dumps({"values": values, "misfits": _misfits}))


def _note(code: str, error: Exception) -> None:
    reason = f" ({type(error).__name__}: {error})" if str(error) else ""
    _misfits.append(" ".join(f"{code}{reason}".split()))


def _placeholders(notebook: NotebookNode) -> list[str]:
    texts = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    fields = []
    for text in texts:
        found = _PLACEHOLDER.findall(text)
        if text.count("{{ ") != len(found):
            raise ValueError(f"a field in this cell does not end in a blank and '}}}}':\n{text}")
        fields += found
    return fields
