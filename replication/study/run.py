"""Execute a jupytext notebook with papermill, so that the same inputs give the same bytes."""

import argparse
import difflib
import logging
import os
import sys
import tempfile
from pathlib import Path
from typing import Any
from unittest.mock import patch

import jupytext
import nbformat
import papermill
import yaml
from papermill.inspection import inspect_notebook
from traitlets.config import Config

from replication.study import pins, prose, tidy
from replication.study.metrics import write_metrics
from replication.study.project import project_root
from replication.study.slides import slides_text
from replication.study.student import CHECKS, SOLUTION, has_tag, student_copy

QUICK_DIR = "build/quick"
CUSTOM_DIR = "build/custom"

_QUICK_BANNER = (
    "> **A quick run with small samples.** Its numbers and verdicts are noisier than those of the "
    "full run, which the prose describes."
)


class NotebookError(Exception):
    """A notebook cannot be run as asked, or failed."""


def run_notebook(name: str, *, quick: bool = False, changes: dict[str, Any] | None = None) -> Path:
    """Run `notebooks/<name>.py` and return the path of the executed notebook.

    A quick run keeps the small sizes of the notebook's own parameters cell. Only a run with the
    settings of `params.yaml`, unchanged, writes over the committed outputs. A notebook with
    solutions also gets a student's copy, and one with slides their text. Prose that the numbers
    contradict is reported, and so are a paper's verdicts that differ from the pinned ones.
    """
    root = project_root()
    source = root / "notebooks" / f"{name}.py"
    if not source.is_file():
        folder = root / "notebooks"
        names = sorted(
            p.relative_to(folder).with_suffix("").as_posix() for p in folder.rglob("*.py")
        )
        raise NotebookError(f"there is no notebook {name!r}; choose from {', '.join(names)}")
    output_dir = QUICK_DIR if quick else CUSTOM_DIR if changes else "."
    settings = yaml.safe_load((root / "params.yaml").read_text(encoding="utf-8"))
    group = name.partition("/")[0]
    parameters = {**({} if quick else settings.get(group, {})), **(changes or {})}

    notebook = jupytext.read(source)
    notebook.metadata = nbformat.from_dict(tidy.METADATA)
    if quick:
        # Small samples would fail many checks, and the banner says so.
        notebook.cells = [cell for cell in notebook.cells if not has_tag(cell, CHECKS)]
    try:
        prose.add_evaluation(notebook)
    except ValueError as error:
        raise NotebookError(f"{name}: {error}") from None
    # The kernel starts in notebooks/, and must import this copy of the library, not the installed
    # one: a DVC experiment runs in a copy of its own.
    path = os.pathsep.join(filter(None, [str(root), os.environ.get("PYTHONPATH")]))
    with tempfile.TemporaryDirectory() as scratch, patch.dict(os.environ, PYTHONPATH=path):
        unexecuted = Path(scratch) / "source.ipynb"
        nbformat.write(notebook, unexecuted)
        known = inspect_notebook(str(unexecuted))
        if "output_dir" in known:
            output_dir = parameters.setdefault("output_dir", output_dir)
        _check_names(name, parameters, list(known))
        try:
            notebook = papermill.execute_notebook(
                str(unexecuted),
                None,
                parameters,
                kernel_name="python3",
                cwd=source.parent,
                # A graceful end interrupts the kernel first, which it may report as an error.
                shutdown_kernel="immediate",
                # An unencrypted kernel prints a warning at every stage.
                config=Config({"KernelManager": {"transport_encryption": "auto"}}),
                progress_bar=sys.stderr.isatty() and {"desc": name, "unit": "cell"},
            )
        except papermill.PapermillExecutionError as error:
            raise NotebookError(f"{name} failed:{error}") from None
    misfits = prose.fill_in(notebook)
    tidy.normalise(notebook)
    slides = slides_text(notebook)
    if quick:
        notebook.cells.insert(0, nbformat.v4.new_markdown_cell(_QUICK_BANNER))
    if misfits:
        notebook.cells.insert(0, nbformat.v4.new_markdown_cell(prose.misfit_notice(misfits)))
        print(f"warning: {name}: {prose.MISFIT_HEADING}", *misfits, sep="\n  ", file=sys.stderr)
    tidy.arrange_for_reading(notebook, parameters)

    target = root / output_dir / "notebooks" / f"{name}.ipynb"
    _write(nbformat.writes(notebook) + "\n", target)
    if any(has_tag(cell, SOLUTION) for cell in notebook.cells):
        copy = nbformat.writes(student_copy(notebook)) + "\n"
        _write(copy, target.parent / "student" / target.name)
    if slides:
        _write(slides, target.parent / "slides" / f"{target.stem}.md")
    if (root / "data" / "published" / f"{name}.csv").is_file():
        write_metrics(root / output_dir, name)
    if (root / pins.PINS / f"{name}.csv").is_file():
        print(pins.moved_in_words(pins.moved(root, root / output_dir, name)))
    return target


def _write(text: str, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(text, encoding="utf-8", newline="\n")


def _check_names(notebook: str, parameters: dict[str, Any], known: list[str]) -> None:
    # Papermill only warns of an unknown name, and the run would silently use the default.
    for name in parameters:
        if name not in known:
            nearest = difflib.get_close_matches(name, known, n=1)
            hint = f"did you mean {nearest[0]!r}?" if nearest else f"it takes {known}"
            raise NotebookError(f"{notebook} has no parameter {name!r}; {hint}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m replication.study.run", description=__doc__)
    parser.add_argument("name", help="a notebook under notebooks/, without .py, such as croux")
    parser.add_argument(
        "--quick", action="store_true", help=f"use small samples, and write to {QUICK_DIR}"
    )
    parser.add_argument(
        "-p",
        dest="changes",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help=f"change a parameter; a run that is not quick then writes to {CUSTOM_DIR}",
    )
    arguments = parser.parse_args()
    changes = {name: yaml.safe_load(value) for name, value in arguments.changes}
    logging.getLogger("papermill").setLevel(logging.ERROR)
    try:
        target = run_notebook(arguments.name, quick=arguments.quick, changes=changes)
    except (NotebookError, FileNotFoundError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print(f"wrote {target}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
