"""The page of every difference: from a notebook's cell to its cause, and on to the explanation."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from pathlib import Path

import pandas as pd
from bs4 import BeautifulSoup, Tag
from nbformat import NotebookNode

from replication.papers.scoreboard.tally import Paper
from replication.study.causes import CAUSES, place
from replication.study.ledger import KEY, read_table
from replication.study.project import OUTCOMES
from replication.study.tables import GAPS, cause_counts, mark
from replication.study.tidy import HEADING, slug
from replication.study.verdicts import MAIN

Key = tuple[str, ...]
_COLUMNS = ("Result", "Printed", "Ours", "Cause")


@dataclass(frozen=True)
class _Shown:
    """How the notebook shows a result: under which caption, and by which labels."""

    caption: str
    label: str


class Differences:
    """One paper's part of the page. `link_cells` comes first, as it learns the results' labels."""

    def __init__(self, root: Path, paper: Paper) -> None:
        self._paper = paper
        results = root / "data" / "results"
        ledger = read_table(results / f"{paper.name}.csv")
        ledger["key"] = list(ledger[KEY].itertuples(index=False, name=None))
        self._main = ledger[ledger["reading"] == MAIN]
        self._others: dict[Key, list[pd.Series]] = {}
        for _, row in ledger[ledger["reading"] != MAIN].iterrows():
            self._others.setdefault(row["key"], []).append(row)
        gaps = self._main.loc[self._main["verdict"].isin(GAPS), "key"]
        self._row_ids = {key: f"{paper.name}-result-{index + 1}" for index, key in gaps.items()}
        self._readings = read_table(root / OUTCOMES / paper.name / "readings.csv")
        self._reading_ids = {
            name: f"{paper.name}-reading-{number}"
            for number, name in enumerate(self._readings["name"], 1)
        }
        groups = json.loads((results / paper.name / "differences.json").read_text(encoding="utf-8"))
        self._groups = {f"{paper.name}-why-{n}": group for n, group in enumerate(groups, 1)}
        self._group_ids = {
            tuple(key): name for name, group in self._groups.items() for key in group["rows"]
        }
        self._shown: dict[Key, _Shown] = {}
        #: Over the notebook's table of explanations. One that names no section leads there.
        self._table_heading = ""

    def link_cells(self, notebook: NotebookNode) -> None:
        """Make each cell that `tables.py` has keyed a link to this page."""
        prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
        self._table_heading = HEADING.findall(prose.partition("| Difference |")[0])[-1]
        for cell in notebook.cells:
            for output in cell.get("outputs", []):
                if "data-key" in (html := output.get("data", {}).get("text/html", "")):
                    tables = BeautifulSoup(html, "html.parser")
                    for result in tables.select("span[data-key]"):
                        self._link(result)
                    output.data["text/html"] = str(tables)

    def _link(self, result: Tag) -> None:
        data = {name.removeprefix("data-"): str(value) for name, value in result.attrs.items()}
        key, reading = tuple(json.loads(data["key"])), data.get("reading", MAIN)
        if reading == MAIN:
            if key not in self._row_ids:
                raise ValueError(
                    f"a table of {self._paper.name} shows {key}, which is no difference in its "
                    "ledger; leave the rows' keys as they are, and pass labels to the table"
                )
            # What follows a caption's first text explains the layout of the notebook's table.
            caption = result.find_previous("p")
            words = next(caption.stripped_strings, "") if caption else ""
            label = " · ".join(filter(None, [data["row"], data.get("column")]))
            self._shown.setdefault(key, _Shown(words, label))
            target, title = self._row_ids[key], "The cause and the evidence"
        else:
            # Only the main reading's results have causes.
            target, title = self._reading_ids[reading], f"The reading “{reading}”"
        result.name = "a"
        result.attrs = {"class": "result", "href": f"../differences.html#{target}", "title": title}

    def section(self) -> str:
        """The explanations, the results and the readings, as Markdown."""
        name, differing = self._paper.name, self._main[self._main["verdict"] == "differs"]
        causes = f": {_linked_cause_counts(differing)}" if len(differing) else ""
        parts = [
            f"## {self._paper.authors}",
            f"[The notebook](notebooks/{name}.ipynb) gives the argument, and "
            f"{{download}}`the ledger <data/results/{name}.csv>` has every result. "
            f"Of {len(self._main):,} results, {len(differing)} differ{causes}.",
            "### Explanations",
            *map(self._explanation, self._groups),
            "### Results",
            *self._folds(),
            "### Readings",
            *(self._definition(reading) for _, reading in self._readings.iterrows()),
        ]
        return "\n\n".join(parts)

    def _explanation(self, name: str) -> str:
        group = self._groups[name]
        rows = self._main[self._main["key"].map(self._group_ids.get) == name]
        section = group["section"] or self._table_heading
        more = f"[“{section}”](notebooks/{self._paper.name}.ipynb#{slug(section)}) in the notebook"
        return _entry(
            name,
            f"**{group['title'].rstrip('.')}.** {group['explanation']}",
            f"<small>Causes: {_linked_cause_counts(rows)}. See {more}.</small>",
        )

    def _definition(self, reading: pd.Series) -> str:
        relation = "follows" if reading.follows_text == "True" else "departs from"
        facts = [f"It {relation} the text."]
        if reading.best_fit == "True":
            facts.append("We picked it because it fits the printed numbers best.")
        if reading.explains:
            facts.append(
                f"In {reading.explains} it reproduces {reading.reproduces} results that differ "
                f"under the main reading, comes close to {reading.comes_close}, and breaks "
                f"{reading.breaks} that agree."
            )
        return _entry(
            self._reading_ids[reading["name"]],
            f"**{reading['name']}.** {reading.meaning}",
            f"<small>{' '.join(facts)}</small>",
        )

    def _folds(self) -> Iterable[str]:
        """A fold for each table, figure or section of the paper that has a difference."""
        for name, rows in self._main.groupby(self._main["item"].map(place), sort=False):
            if len(listed := rows[rows["verdict"].isin(GAPS)]):
                close = (listed["verdict"] == "close").sum()
                kinds = filter(None, [f"{close} close" if close else "", cause_counts(listed)])
                title = f"{name}: {len(listed)} of {len(rows)} results ({', '.join(kinds)})"
                captions = [self._as_shown(key).caption for key in listed["key"]]
                tables = "\n".join(
                    self._table(str(caption), part)
                    for caption, part in listed.groupby(pd.Index(captions), sort=False)
                )
                summary = f"<summary>{title}</summary>"
                yield f'<details class="evidence">\n{summary}\n{tables}\n</details>'

    def _as_shown(self, key: Key) -> _Shown:
        # A notebook need not show a result that is close.
        return self._shown.get(key) or _Shown("", " · ".join(key[1:]).replace("_", " "))

    def _table(self, caption: str, rows: pd.DataFrame) -> str:
        above = f"<p>{escape(caption)}</p>\n" if caption else ""
        head = "".join(f"<th>{column}</th>" for column in _COLUMNS)
        body = "\n".join(self._result(row) for _, row in rows.iterrows())
        return f"{above}<table>\n<thead><tr>{head}</tr></thead>\n{body}\n</table>"

    def _result(self, row: pd.Series) -> str:
        """A result's row, and its evidence in another: in columns that is unreadable on a phone."""
        key, cause = row["key"], ""
        if row.cause:
            cause = f'<a class="cause" href="#{self._group_ids[key]}">{row.cause}</a>'
        in_words = row.published == "claim"
        cells = [
            escape(self._as_shown(key).label),
            "in words" if in_words else escape(row.published),
            mark(row.verdict) if in_words else _value(row),
            cause,
        ]
        others = "; ".join(
            f"{_value(other)} ({self._reading_link(other.reading)})"
            for other in self._others.get(key, [])
        )
        remarks = [
            escape(row.reproduced) if in_words else "",
            escape(row.note),
            f"Other readings: {others}" if others else "",
        ]
        html = "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"
        if remark := "<br>".join(filter(None, remarks)):
            across = f'<tr class="remark"><td colspan="{len(_COLUMNS)}">'
            html += f"{across}<small>{remark}</small></td></tr>"
        return f'<tbody id="{self._row_ids[key]}">{html}</tbody>'

    def _reading_link(self, name: str) -> str:
        return f'<a href="#{self._reading_ids[name]}">{escape(name)}</a>'


def _entry(name: str, *paragraphs: str) -> str:
    """Markdown that a link can point at."""
    return "\n\n".join([f'<div class="entry" id="{name}">', *paragraphs, "</div>"])


def _linked_cause_counts(rows: pd.DataFrame) -> str:
    counts = rows["cause"].value_counts()
    return ", ".join(
        f'<a href="#{slug(cause)}">{cause}</a> {counts[cause]}'
        for cause in CAUSES
        if cause in counts
    )


def _value(row: pd.Series) -> str:
    try:
        value, se = float(row.reproduced), float(row.se)
        text = f"{value:.5g}&nbsp;±&nbsp;{float(f'{se:.2g}'):g}" if se else f"{value:.5g}"
    except ValueError:
        text = escape(row.reproduced)
    return f"{mark(row.verdict)}&nbsp;{text}"
