"""Tables for notebooks. A verdict is a sign from an ordinary font, as GitHub strips colours."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from html import escape
from itertools import zip_longest
from typing import Any

import pandas as pd

from replication.study.causes import CAUSES
from replication.study.verdicts import MAIN, VERDICTS

MARKS = dict(zip(VERDICTS, ("✓", "≈", "?", "✗", "–"), strict=True))
LEGEND = " · ".join(f"{sign} {name}" for name, sign in MARKS.items())
#: The verdicts of the results that the site lists on its page of differences.
GAPS = ("differs", "close")

Labels = Mapping[str, str] | Callable[[str], str]


@dataclass(frozen=True)
class Table:
    """A table that a notebook displays whole, so that nbval compares every cell."""

    html: str

    def _repr_html_(self) -> str:
        return self.html

    def __repr__(self) -> str:
        return "<table>"


def mark(verdict: str) -> str:
    """A verdict's sign as HTML, which the site colours."""
    return f'<span class="verdict {verdict}" title="{verdict}">{MARKS[verdict]}</span>'


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table for the prose, aligned left."""
    head, *body = (
        "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"
        for cells in [header, *rows]
    )
    return "\n".join([head, "|" + ":--|" * len(header), *body])


def paper_table(
    rows: pd.DataFrame,
    caption: str,
    *,
    corner: str = "",
    row_labels: Labels = str,
    column_labels: Labels = str,
) -> Table:
    """Ledger rows in the paper's own shape: in each cell the verdict and ours, over the printed."""
    if rows.duplicated(["row", "column"]).any():
        raise ValueError("two ledger rows share a cell; pass one item and one reading")
    cells = {
        (entry.row, entry.column): _keyed(
            f"{mark(entry.verdict)}&nbsp;<b>{_ours(entry)}</b><br>{escape(entry.published)}",
            entry,
            row=_text(row_labels, entry.row),
            column=_text(column_labels, entry.column),
        )
        for entry in rows.itertuples()
    }
    # The fullest row comes first, so that columns keep the paper's order where cells are blank.
    fullest = rows["row"].value_counts(sort=False).idxmax()
    columns = list(dict.fromkeys([*rows.loc[rows["row"] == fullest, "column"], *rows["column"]]))
    header = [escape(corner), *(_label(column_labels, column) for column in columns)]
    body = [
        [_label(row_labels, row), *(cells.get((row, column), "") for column in columns)]
        for row in rows["row"].unique()
    ]
    return _table(f"{escape(caption)} <b>Ours</b> stands over the printed value.", header, body)


def findings_table(rows: pd.DataFrame, caption: str, labels: Sequence[str] | None = None) -> Table:
    """Ledger rows one to a line, for claims and scattered numbers. `labels` name them."""
    if labels is None:
        labels = [f"{entry.item}: {entry.row}, {entry.column}" for entry in rows.itertuples()]
    body, remarks = [], []
    for label, entry in zip(labels, rows.itertuples(), strict=True):
        # Words go under the row: in columns of their own they are unreadable on a phone.
        in_words = isinstance(entry.reproduced, str)
        words = [_ours(entry) if in_words else "", escape(entry.note)]
        remarks.append("<br>".join(filter(None, words)))
        cause = f"<br><small>{entry.cause}</small>" if entry.cause else ""
        body.append(
            [
                escape(label),
                "" if entry.published == "claim" else escape(entry.published),
                "" if in_words else _ours(entry),
                _keyed(f"{mark(entry.verdict)}&nbsp;{entry.verdict}{cause}", entry, row=label),
            ]
        )
    header = ["Result", "Printed", "Ours", "Verdict"]
    used = [i for i in range(len(header)) if any(line[i] for line in body)]
    body = [[line[i] for i in used] for line in body]
    return _table(escape(caption), [header[i] for i in used], body, "left", remarks)


def cause_counts(rows: pd.DataFrame) -> str:
    """The causes of the differences among some ledger rows, as "misprint 2, unexplained 5"."""
    causes = rows["cause"].value_counts()
    return ", ".join(f"{cause} {causes[cause]}" for cause in CAUSES if cause in causes)


def verdict_summary(rows: pd.DataFrame, groups: Labels = str) -> str:
    """Counts of verdicts, and of the causes of differences, as a Markdown table for the prose.

    `groups` names the line of each item.
    """
    names = rows["item"].map(groups)
    parts = [(name, rows[names == name]) for name in names.unique()]
    if len(parts) > 1:
        parts.append(("**All**", rows))

    def counts(part: pd.DataFrame) -> str:
        found = part["verdict"].value_counts()
        words = {name: f"{mark(name)}&nbsp;{found[name]}&nbsp;{name}" for name in found.index}
        lines = [", ".join(words[name] for name in VERDICTS if name in words and name != "differs")]
        if differing := found.get("differs"):
            verb = "differs" if differing == 1 else "differ"
            lines.append(f"{mark('differs')}&nbsp;{differing}&nbsp;{verb}: {cause_counts(part)}")
        return "<br>".join(filter(None, lines))

    body = [[title, counts(part)] for title, part in parts]
    return markdown_table(["Printed results", "Verdicts, and why some differ"], body)


def data_table(frame: pd.DataFrame, caption: str, formats: str | Mapping[str, str] = "") -> Table:
    """A table of our own, with a format such as ".3f" for all numbers or for each column."""

    def cell(column: Any, value: Any) -> str:
        if isinstance(value, str):
            return escape(value)
        spec = formats if isinstance(formats, str) else formats.get(column, "")
        if pd.isna(value):
            return ""
        return format(value, spec or (".4g" if isinstance(value, float) else ""))

    header = [_joined(frame.index.names), *map(_joined, frame.columns)]
    body = [
        [_joined(index), *map(cell, frame.columns, values)]
        for index, *values in frame.itertuples(name=None)
    ]
    return _table(escape(caption), header, body)


def _joined(label: Any) -> str:
    parts = label if isinstance(label, (tuple, list)) else [label]
    return escape(", ".join(str(part) for part in parts if part is not None))


def _text(labels: Labels, key: str) -> str:
    return labels(key) if callable(labels) else labels.get(key, key)


def _label(labels: Labels, key: str) -> str:
    return escape(_text(labels, key)).replace("\n", "<br>")


def _keyed(html: str, entry: Any, **labels: str) -> str:
    """A cell that misses the printed value, with the key and labels by which the site links it."""
    if entry.verdict not in GAPS:
        return html
    data = {"key": json.dumps([entry.item, entry.row, entry.column], ensure_ascii=False)}
    data |= {name: " ".join(label.split()) for name, label in labels.items()}
    if entry.reading != MAIN:
        data["reading"] = entry.reading
    # Single quotes, as the key is full of double ones.
    quoted = {name: escape(text, quote=False).replace("'", "&#39;") for name, text in data.items()}
    attributes = " ".join(f"data-{name}='{text}'" for name, text in quoted.items())
    return f"<span {attributes}>{html}</span>"


def _ours(entry: Any) -> str:
    """Our value to the printed digits, and to at least three significant ones if it needs them."""
    value = entry.reproduced
    if value is None or isinstance(value, str):
        return escape(value or "")
    if entry.published == "claim":
        return f"{value:.4g}"
    decimals = max(0, -int(Decimal(entry.published).as_tuple().exponent))
    if entry.se == 0 and value != 0:
        decimals = max(decimals, -int(Decimal(f"{value:.3g}").as_tuple().exponent))
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def _table(
    caption: str,
    header: Sequence[str],
    body: Iterable[Sequence[str]],
    align: str = "right",
    remarks: Sequence[str] = (),
) -> Table:
    def line(tag: str, first: str, *rest: str) -> str:
        cells = "".join(f'<{tag} style="text-align:{align}">{cell}</{tag}>' for cell in rest)
        return f'<tr><{tag} style="text-align:left">{first}</{tag}>{cells}</tr>\n'

    across = f'<tr class="remark"><td colspan="{len(header)}" style="text-align:left">'
    rows = "".join(
        line("td", *cells) + (f"{across}<small>{remark}</small></td></tr>\n" if remark else "")
        for cells, remark in zip_longest(body, remarks)
    )
    kind = "dataframe findings" if remarks else "dataframe"
    return Table(
        f'<p><small>{caption}</small></p>\n<div style="overflow-x:auto"><table class="{kind}">\n'
        f"<thead>{line('th', *header)}</thead>\n<tbody>\n{rows}</tbody>\n</table></div>"
    )
