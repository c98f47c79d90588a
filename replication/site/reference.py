"""A Sphinx extension that links the manual and the API reference to each other.

An exported name in code font links to its entry. Each entry links to the sections that use the name
most, and a search for the name finds them first. No page is named here, so pages may move.
"""

import inspect
import re
from collections import Counter
from dataclasses import dataclass

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.nodes import make_refnode

import replication

_MANUAL = "docs/"
_PYTHON = ("python", "pycon")
#: The most pages that an entry links to; later ones only use the name in passing.
_MOST_PAGES = 3
#: A class that opens a row of a table, or stands in a heading, is being defined. That outweighs the
#: uses of it in a page's examples. A function that opens a row is more often being timed.
_DEFINITION_WEIGHT = 10

_EXPORTED: list[str] = vars(replication)["__all__"]
_NAMES = "|".join(name for name in _EXPORTED if not name.startswith("_"))
_IN_PROSE = re.compile(rf"(?:spc\.)?({_NAMES})(\.\w+)?(?:\(.*)?", re.DOTALL)
_IN_EXAMPLE = re.compile(rf"\bspc\.({_NAMES})\b")


@dataclass(frozen=True)
class _Section:
    page: str
    anchor: str
    title: str


def setup(app: Sphinx) -> None:
    uses: dict[str, Counter[_Section]] = {}
    app.connect("doctree-read", lambda app, tree: _link_page(app.env.docname, tree, uses))
    app.connect("env-updated", lambda *_: _add_results(uses))
    app.connect("missing-reference", _link_to_class)
    app.connect("doctree-resolved", lambda app, tree, page: _link_entries(app, page, tree, uses))
    app.connect("doctree-resolved", lambda _, tree, page: _add_to_search(page, tree, uses))


def _link_page(page: str, tree: nodes.document, uses: dict[str, Counter[_Section]]) -> None:
    """Link the names on a page of the manual, and count each section's uses of them."""
    if not page.startswith(_MANUAL):
        return
    has_python = any(b.get("language") in _PYTHON for b in tree.findall(nodes.literal_block))
    for code in list(tree.findall(nodes.TextElement)):
        if isinstance(code, nodes.literal_block):
            for name in _IN_EXAMPLE.findall(code.astext()):
                uses.setdefault(name, Counter())[_section(page, code)] += 1
        if not isinstance(code, nodes.literal) or not (found := _IN_PROSE.fullmatch(code.astext())):
            continue
        name, member = found[1], found[2] or ""
        # On a page without Python, `monitor` is the command and `example.csv` a file.
        if name.isalpha() and name.islower() and (member or not has_python):
            continue
        weight = _DEFINITION_WEIGHT if name[0].isupper() and _is_defined_by(code) else 1
        uses.setdefault(name, Counter())[_section(page, code)] += weight
        if not isinstance(code.parent, nodes.reference | addnodes.pending_xref | nodes.title):
            target = f"replication.{name}{member}"
            link = addnodes.pending_xref(refdomain="py", reftype="obj", reftarget=target)
            link["refdoc"], link["exported"] = page, f"replication.{name}"
            code.parent.replace(code, link)
            link += code


def _is_defined_by(code: nodes.literal) -> bool:
    if isinstance(code.parent, nodes.title):
        return True
    cell = code.parent.parent
    return isinstance(cell, nodes.entry) and cell.parent[0] is cell


def _section(page: str, node: nodes.Element) -> _Section:
    while not isinstance(node, nodes.section):
        node = node.parent
    return _Section(page, node["ids"][0], node[0].astext())


def _link_to_class(
    app: Sphinx, env: BuildEnvironment, link: addnodes.pending_xref, code: nodes.TextElement
) -> nodes.reference | None:
    """An inherited member, such as `Cusum.design`, has no entry of its own."""
    if entry := env.domains.python_domain.objects.get(link.get("exported", "")):
        return make_refnode(app.builder, link["refdoc"], entry.docname, entry.node_id, code)
    return None


def _treating(uses: Counter[_Section]) -> list[_Section]:
    """In each of the pages that use a name most, the section that defines it, or else the first."""
    pages: Counter[str] = Counter()
    for section, count in uses.items():
        pages[section.page] += count
    return [
        max((s for s in uses if s.page == page), key=lambda s: uses[s] >= _DEFINITION_WEIGHT)
        for page, _ in pages.most_common(_MOST_PAGES)
    ]


def _add_results(uses: dict[str, Counter[_Section]]) -> None:
    """A class that the manual never names is treated where a function that returns it is."""
    for name in list(uses):
        if inspect.isfunction(function := getattr(replication, name)):
            returned = function.__annotations__.get("return")
            uses.setdefault(getattr(returned, "__name__", str(returned)), uses[name])


def _add_to_search(page: str, tree: nodes.document, uses: dict[str, Counter[_Section]]) -> None:
    # The search puts the main entries of the index above all else.
    for name in _EXPORTED:
        if name in uses and (first := _treating(uses[name])[0]).page == page:
            tree += addnodes.index(entries=[("single", name, first.anchor, "main", None)])


def _link_entries(
    app: Sphinx, page: str, tree: nodes.document, uses: dict[str, Counter[_Section]]
) -> None:
    """Put the links to the manual after the first paragraph of each entry."""
    for signature in tree.findall(addnodes.desc_signature):
        if (name := signature.get("fullname")) not in uses:
            continue
        line = nodes.paragraph(text="In the manual: ", classes=["in-manual"])
        for section in _treating(uses[name]):
            titles = dict.fromkeys([app.env.titles[section.page].astext(), section.title])
            text = nodes.Text(": ".join(titles))
            line += make_refnode(app.builder, page, section.page, section.anchor, text)
            line += nodes.Text(" · ")
        line.pop()
        signature.parent[-1].insert(1, line)
