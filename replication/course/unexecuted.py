"""Write the .ipynb of a jupytext source without running it, with the same bytes every time."""

import argparse
from pathlib import Path

import jupytext
import nbformat


def notebook_text(source: Path) -> str:
    notebook = jupytext.read(source)
    # Without jupytext's own metadata, JupyterLab does not pair the two files.
    notebook.metadata.pop("jupytext", None)
    for index, cell in enumerate(notebook.cells):
        cell.id = f"cell-{index}"
    return nbformat.writes(notebook) + "\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m replication.course.unexecuted", description=__doc__)
    parser.add_argument("source", type=Path, help="such as notebooks/course/explorer.py")
    path = parser.parse_args().source
    path.with_suffix(".ipynb").write_text(notebook_text(path), encoding="utf-8", newline="\n")
