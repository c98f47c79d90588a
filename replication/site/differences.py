"""The page that lists every difference from the papers, from the ledgers and the notebooks."""

import re
from html import escape
from pathlib import Path

import nbformat
import pandas as pd

from replication.papers.scoreboard.tally import papers
from replication.study.causes import place
from replication.study.ledger import KEY, read_table
from replication.study.tables import MARKS, cause_counts, mark
from replication.study.verdicts import MAIN

_LISTED = ["differs", "close"]
_EXPLANATIONS = re.compile(r"^\| Difference \|.*?(?=\n\n|\Z)", re.MULTILINE | re.DOTALL)
_INTRODUCTION = f"""\
# Every difference

These are the printed results that we do not get when we follow each paper's text. One is
{MARKS["close"]} *close* if it misses the margin of error but is within 5%, and otherwise it
{MARKS["differs"]} *differs*. [The ledger](docs/ledger.md) gives the rule, and the evidence that
each cause of a difference needs.

A difference does not show that the paper is wrong: we may have misread it. For each paper, the
explanations come first. Open a table, figure or section below them for the evidence, where ± is one
standard error.
"""


def differences_page(root: Path) -> str:
    """The page, as Markdown."""
    parts = [_INTRODUCTION]
    for about in papers(root):
        paper = about.name
        ledger = read_table(root / "data" / "results" / f"{paper}.csv")
        main = ledger[ledger["reading"] == MAIN]
        others = ledger[ledger["reading"] != MAIN].set_index(KEY).sort_index()
        parts += [
            f"## {about.authors}",
            f"[The notebook](notebooks/{paper}.ipynb) gives the argument, and "
            f"{{download}}`the ledger <data/results/{paper}.csv>` has every result. "
            f"Of {len(main):,} results, {(main['verdict'] == 'differs').sum()} differ: "
            f"{cause_counts(main)}.",
            _explanations(root / "notebooks" / f"{paper}.ipynb"),
        ]
        for name, rows in main.groupby(main["item"].map(place), sort=False):
            if len(listed := rows[rows["verdict"].isin(_LISTED)]):
                close = (listed["verdict"] == "close").sum()
                kinds = filter(None, [f"{close} close" if close else "", cause_counts(listed)])
                title = f"{name}: {len(listed)} of {len(rows)} results ({', '.join(kinds)})"
                parts.append(_evidence(title, listed, others))
    return "\n\n".join(parts) + "\n"


def _explanations(notebook: Path) -> str:
    for cell in nbformat.read(notebook, 4).cells:
        if cell.cell_type == "markdown" and (table := _EXPLANATIONS.search(cell.source)):
            return table[0]
    raise ValueError(f"{notebook.name} needs a table whose first column is headed Difference")


def _evidence(title: str, rows: pd.DataFrame, others: pd.DataFrame) -> str:
    # Where a table has several items, such as size and power, the row and column repeat.
    label = KEY if rows["item"].nunique() > 1 else KEY[1:]
    table = pd.DataFrame(
        {
            "Result": rows[label].agg(", ".join, axis=1).str.replace("_", " ").map(escape),
            "Printed": rows["published"].map(escape),
            "Ours": [f"{mark(row.verdict)}&nbsp;{_value(row)}" for row in rows.itertuples()],
            "Cause": rows["cause"],
            "Other readings": [
                _other_readings(others.loc[[key]]) if key in others.index else ""
                for key in rows[KEY].itertuples(index=False, name=None)
            ],
            "Note": rows["note"].map(escape),
        }
    )
    html = table.loc[:, (table != "").any()].to_html(index=False, escape=False, border=0)
    return f'<details class="evidence">\n<summary>{title}</summary>\n<div>{html}</div>\n</details>'


def _other_readings(rows: pd.DataFrame) -> str:
    return "<br>".join(
        f"{mark(row.verdict)}&nbsp;{_value(row)} ({escape(row.reading)})"
        for row in rows.itertuples()
    )


def _value(row: pd.Series) -> str:
    try:
        value, se = float(row.reproduced), float(row.se)
    except ValueError:
        return escape(row.reproduced)
    return f"{value:.5g}&nbsp;±&nbsp;{float(f'{se:.2g}'):g}" if se else f"{value:.5g}"
