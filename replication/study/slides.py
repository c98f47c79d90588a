"""A lesson's slides, from the Markdown cells tagged `slide` in its source."""

import re

from nbformat import NotebookNode

from replication.study.student import SLIDE, has_tag

#: In a slide, this stands for the lesson's latest figure.
LATEST_FIGURE = "![](figure)"
#: What stands for a figure in the text of the slides, with its number and its description.
NAMED_FIGURE = re.compile(r"^> Figure (\d+) of the lesson: ?(.*)$", re.MULTILINE)


def slides_text(lesson: NotebookNode) -> str:
    """The lesson's title and its slides, as Markdown; nothing if it has no slide.

    A lesson's figures are no files, so the text names one in words, and the deck shows it.
    """
    slides, descriptions = [], []
    for cell in lesson.cells:
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                descriptions.append(output.metadata.get("image/png", {}).get("alt", ""))
        if has_tag(cell, SLIDE):
            text = cell.source.strip()
            if not text.startswith("## ") or (LATEST_FIGURE in text and not descriptions):
                raise ValueError(f"a slide starts with '## ' and follows its figure: {text!r}")
            if LATEST_FIGURE in text:
                figure = f"> Figure {len(descriptions)} of the lesson: {descriptions[-1]}"
                text = text.replace(LATEST_FIGURE, figure)
            slides.append(text)
    title = lesson.cells[0].source.partition("\n")[0]
    return "\n\n".join([title, *slides]) + "\n" if slides else ""
