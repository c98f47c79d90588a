"""Fill the marked passages of the README and the manual from the benchmarks' results.

<!-- measured: NAME -->what the function NAME of passages.py returns<!-- end -->
"""

import re
from pathlib import Path

from benchmarks import passages
from benchmarks.catalogue import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
MARKED = re.compile(r"<!-- measured: (\w+) -->(?:(?!<!--).)*<!-- end -->", re.DOTALL)


def filled(text: str) -> str:
    def fill(found: re.Match[str]) -> str:
        passage = getattr(passages, found[1])()
        if "\n" in passage:
            passage = f"\n\n{passage}\n\n"
        return f"<!-- measured: {found[1]} -->{passage}<!-- end -->"

    text, count = MARKED.subn(fill, text)
    if count != text.count("<!-- measured"):
        raise ValueError("a measured passage lacks its <!-- end -->, or its name is misspelt")
    return text


def rewrite_pages() -> list[Path]:
    """Returns the pages that changed."""
    changed = []
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        if (new := filled(text)) != text:
            page.write_text(new, encoding="utf-8", newline="\n")
            changed.append(page)
    return changed
