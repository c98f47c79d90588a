"""Build the site. No notebook is run, nothing is fetched, and any warning fails the build."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

from replication.papers.scoreboard.tally import papers
from replication.site.decks import link_decks, write_decks
from replication.site.differences import Differences
from replication.site.explorer import explorer_page, results_script
from replication.site.home import home_page, references_page
from replication.site.pages import article_page, lesson_page
from replication.site.sources import SourceLinks
from replication.study.project import project_root


def assemble(root: Path, source: Path) -> None:
    """Lay out the pages as the repository does, so that its relative links hold on the site."""
    shutil.copytree(root / "docs" / "site", source)
    shutil.copytree(root / "docs", source / "docs", ignore=shutil.ignore_patterns("site"))
    shutil.copytree(root / "data", source / "data")
    shutil.copytree(root / "figures", source / "figures")
    unwanted = shutil.ignore_patterns("*.py", ".*")
    shutil.copytree(root / "notebooks", source / "notebooks", ignore=unwanted)
    links = SourceLinks()
    differences = {paper.name: Differences(root, paper) for paper in papers(root)}
    for path in (source / "notebooks").glob("*.ipynb"):
        page = article_page(nbformat.read(path, 4), links)
        if path.stem in differences:
            differences[path.stem].link_cells(page)
        nbformat.write(page, path)
    links.write_pages(source / "source")
    menu = "\n".join(f"notebooks/course/{name}" for name in _arrange_course(source))
    index = (source / "index.md").read_text(encoding="utf-8").replace("{{ lessons }}", menu)
    for path in (source / "docs").rglob("*.md"):
        to_root = "../" * (len(path.relative_to(source).parts) - 1)
        path.write_text(link_decks(path.read_text(encoding="utf-8"), to_root), encoding="utf-8")
    introduction = (source / "differences.md").read_text(encoding="utf-8")
    generated = {
        "index": home_page(index, root),
        "differences": "\n\n".join([introduction, *(d.section() for d in differences.values())]),
        "references": references_page(),
    }
    for name, text in generated.items():
        (source / f"{name}.md").write_text(text, encoding="utf-8")


def _arrange_course(source: Path) -> list[str]:
    """Make the lessons' pages, their decks and the explorer. Returns the lessons in order."""
    course, static = source / "notebooks" / "course", source / "static"
    write_decks(course, static / "slides")
    lessons = sorted(course.glob("[0-9]*.ipynb"), key=lambda path: int(path.stem.split("_")[0]))
    for path in lessons:
        nbformat.write(lesson_page(nbformat.read(path, 4), path.stem), path)
    explorer = course / "explorer.ipynb"
    nbformat.write(explorer_page(nbformat.read(explorer, 4)), explorer)
    (static / "explorer-results.js").write_text(results_script(), encoding="utf-8")
    return [path.stem for path in lessons]


def main() -> int:
    argparse.ArgumentParser(prog="python -m replication.site", description=__doc__).parse_args()
    root = project_root()
    target = root / "build" / "site"
    with tempfile.TemporaryDirectory() as scratch:
        source, html = Path(scratch) / "source", Path(scratch) / "html"
        assemble(root, source)
        if status := build_main([str(source), str(html), "-W", "-q", "-d", f"{scratch}/trees"]):
            return status
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(html, target)
    print(f"wrote {target / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
