"""What a notebook must hold so that its links work in Jupyter and on the site."""

import json

import pandas as pd
from bs4 import BeautifulSoup
from nbconvert import HTMLExporter
from nbformat.v4 import new_markdown_cell, new_notebook

from replication.site.pages import article_page
from replication.site.sources import SourceLinks
from replication.study.ledger import Ledger
from replication.study.tables import findings_table, paper_table
from replication.study.tidy import arrange_for_reading
from replication.study.verdicts import Finding


def test_a_link_to_a_heading_works_in_jupyter_and_is_a_slug_again_on_the_site():
    links = "[a](#advice) [b](#does-the-cusum-win) [c](#tables-2-to-6-again)"
    headings = ["## Advice", "## Does the *CUSUM* win?", "### Tables 2 to 6, again"]
    notebook = new_notebook(cells=[new_markdown_cell(text) for text in [links, *headings]])
    arrange_for_reading(notebook, {})
    html, _ = HTMLExporter(template_name="basic").from_notebook_node(notebook)
    page = BeautifulSoup(html, "html.parser")
    assert [link["href"] for link in page.p.select("a")] == [
        f"#{heading['id']}" for heading in page.select("h2, h3")
    ]
    assert article_page(notebook, SourceLinks()).cells[0].source == links


def test_only_a_cell_that_misses_has_its_key_and_its_labels():
    printed = {"item": "table1", "row": "n=5", "column": ["a", "b'<"], "value": "1.0"}
    ledger = Ledger(pd.DataFrame(printed))
    ledger.record([Finding("table1", "n=5", "a", 1.0), Finding("table1", "n=5", "b'<", 2.0)])
    rows = ledger.frame()
    tables = {
        ("Five", "b'<"): paper_table(rows, "", row_labels={"n=5": "Five"}),
        ("Second", None): findings_table(rows, "", ["First", "Second"]),
    }
    for labels, table in tables.items():
        (cell,) = BeautifulSoup(table.html, "html.parser").select("[data-key]")
        assert json.loads(cell["data-key"]) == ["table1", "n=5", "b'<"]
        assert (cell["data-row"], cell.get("data-column")) == labels
