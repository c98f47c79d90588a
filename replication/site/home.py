"""The home page's account of the papers, and the page of references."""

from html import escape
from pathlib import Path

from replication.papers.scoreboard.tally import gather, papers
from replication.study.bibliography import references
from replication.study.claim_tables import badge
from replication.study.claims import CLAIM_VERDICTS


def home_page(template: str, root: Path) -> str:
    """The template, with each paper's claims and its entry in the menu filled in."""
    claims, sections = gather(root, "claims"), []
    for paper in papers(root):
        sections.append(f"**[{paper.authors}](notebooks/{paper.name}.ipynb)**: {paper.topic}")
        own = claims[claims["paper"] == paper.name]
        for number, row in enumerate(own.itertuples()):
            # A verdict on a main claim never stands without its evidence.
            sections.append(
                f'<details class="verdict-of-claim"{"" if number else " open"}>\n'
                f"<summary>{badge(row.verdict)}<span>{escape(row.claim)}</span></summary>\n\n"
                f"{row.evidence}\n\n</details>"
            )
    menu = "\n".join(f"{paper.authors} <notebooks/{paper.name}>" for paper in papers(root))
    fields = {"claims": "\n\n".join(sections), "papers": menu}
    for name, text in (fields | {verdict: badge(verdict) for verdict in CLAIM_VERDICTS}).items():
        template = template.replace(f"{{{{ {name} }}}}", text)
    return template


def references_page() -> str:
    """The whole bibliography."""
    return f"# References\n\nEvery work that a notebook or a lesson cites.\n\n{references()}\n"
