"""The home page's account of the papers, and the page of references."""

from html import escape
from pathlib import Path

from replication.papers.scoreboard.tally import gather, papers
from replication.study.bibliography import references
from replication.study.claim_tables import badge


def home_page(template: str, root: Path) -> str:
    """The template, with each paper's claims and its entry in the menu filled in."""
    claims, sections = gather(root, "claims"), []
    for paper in papers(root):
        lines = "".join(
            f"<li>{badge(row.verdict)}<span>{escape(row.claim)}</span></li>\n"
            for row in claims[claims["paper"] == paper.name].itertuples()
        )
        title = f"**[{paper.authors}](notebooks/{paper.name}.ipynb)**: {paper.topic}"
        sections.append(f'{title}\n\n<ul class="claims">\n{lines}</ul>')
    menu = "\n".join(f"{paper.authors} <notebooks/{paper.name}>" for paper in papers(root))
    return template.replace("{{ claims }}", "\n\n".join(sections)).replace("{{ papers }}", menu)


def references_page() -> str:
    """The whole bibliography."""
    return f"# References\n\nEvery work that a notebook or a lesson cites.\n\n{references()}\n"
