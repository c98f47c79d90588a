"""An executed notebook, arranged for reading on the site."""

import copy
from itertools import groupby
from urllib.parse import unquote

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from replication.site.decks import DECKS
from replication.site.sources import SourceLinks
from replication.study.student import SOLUTION, has_tag
from replication.study.tidy import HEADING_LINK, SOLUTION_LABEL, slug

#: Tags a cell that codes a paper's method on the page.
METHOD = "method"
_OPEN, _CLOSE = '<details class="solution">\n<summary>Solution</summary>', "</details>"


def article_page(notebook: NotebookNode, links: SourceLinks) -> NotebookNode:
    """A paper or the comparison, with all code but the method's folded and linked to its source."""
    page = _without_plumbing(notebook)
    cells, page.cells = page.cells, []
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    sources = iter(links.of_cells(code, to_root="../"))
    for cell in cells:
        page.cells.append(cell)
        if cell.cell_type == "code":
            if not has_tag(cell, METHOD):
                cell.metadata["tags"] = ["hide-input" if cell.outputs else "hide-cell"]
            if line := next(sources):
                page.cells.append(new_markdown_cell(line))
    _describe_figures(page)
    return page


def lesson_page(notebook: NotebookNode, name: str) -> NotebookNode:
    """A lesson, with its solutions folded and links to its slides and its student copy."""
    page = _without_plumbing(notebook)
    cells, page.cells = page.cells, []
    for is_solution, run in groupby(cells, lambda cell: has_tag(cell, SOLUTION)):
        if is_solution:
            page.cells += [new_markdown_cell(_OPEN), *run, new_markdown_cell(_CLOSE)]
        else:
            page.cells += run
    links = (
        f"To work through it yourself, take the {{download}}`student copy <student/{name}.ipynb>`. "
        f'To teach it, open the <a href="../../{DECKS}/{name}.html">slides</a>.'
    )
    page.cells.insert(1, new_markdown_cell(links))
    _describe_figures(page)
    return page


def _without_plumbing(notebook: NotebookNode) -> NotebookNode:
    page = copy.deepcopy(notebook)
    # The fold around a solution has its own label.
    page.cells = [cell for cell in page.cells if cell.source != SOLUTION_LABEL]
    for cell in page.cells:
        if cell.cell_type == "markdown":
            # The notebook names its headings as Jupyter does.
            cell.source = HEADING_LINK.sub(lambda link: slug(unquote(link[0])), cell.source)
    return page


def _describe_figures(page: NotebookNode) -> None:
    """MyST-NB reads a figure's description from its cell, so each figure needs a cell."""
    cells, page.cells = page.cells, []
    for cell in cells:
        page.cells.append(cell)
        if cell.cell_type != "code":
            continue
        outputs, cell.outputs = cell.outputs, []
        for output in outputs:
            if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
                if "mystnb" in page.cells[-1].metadata:
                    # A cell without any code would be dropped.
                    page.cells.append(new_code_cell("...", metadata={"tags": ["remove-input"]}))
                page.cells[-1].metadata["mystnb"] = {"image": {"alt": alt}}
            page.cells[-1].outputs.append(output)
