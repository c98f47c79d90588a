import re
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

import replication as spc
from replication.papers.scoreboard.tally import papers
from replication.study.ledger import read_table

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def pages(site):
    return {
        path.relative_to(site).as_posix(): BeautifulSoup(path.read_text("utf-8"), "html.parser")
        for path in site.rglob("*.html")
        if "_static" not in path.parts
    }


def test_it_opens_on_the_claims(root, pages):
    claims = read_table(root / "data" / "results" / "claims.csv")
    shown = [[part.text for part in line] for line in pages["index.html"].select("ul.claims li")]
    assert [(sign.split()[1], text) for sign, text in shown] == list(
        zip(claims["verdict"], claims["claim"], strict=True)
    )
    assert pages["index.html"].select_one("article img")["src"].endswith("scoreboard.png")


def test_pages_load_only_local_files_and_no_local_link_is_dead(site, pages):
    for name, page in pages.items():
        for tag in page.select("script[src], link[href], img[src], a[href]"):
            address = urlsplit(tag.get("src") or tag["href"])
            if address.netloc:
                assert tag.name == "a", (name, tag)
            elif address.path:
                assert ((site / name).parent / unquote(address.path)).exists(), (name, tag)
    assert pages["notebooks/croux.html"].select("script[src*=mathjax]")


def test_a_paper_shows_its_method_and_links_its_helpers_to_their_source(root, pages):
    for paper in papers(root):
        page = pages[f"notebooks/{paper.name}.html"]
        assert page.select(".tag_method > .cell_input")
        links = page.select("p.sources a")
        assert len(links) >= 5
        for link in links:
            address, line = link["href"].removeprefix("../").split("#line-")
            code = pages[address].select_one(".module-source pre").text.splitlines()
            definition = "".join(code[int(line) - 1 :][:3])  # it may have decorators
            assert re.search(rf"(def|class) {link.text.split('.')[-1]}\b", definition), link


def test_a_page_has_one_menu_button(pages):
    # The theme wires up only the first, and a second one is dead on a phone.
    assert {len(page.select("button.primary-toggle")) for page in pages.values()} == {1}


def test_every_exercise_has_a_folded_solution(pages):
    lessons = [page for name, page in pages.items() if re.match(r"notebooks/course/\d", name)]
    assert len(lessons) == 12
    for page in lessons:
        solutions = page.select("details.solution")
        assert len(solutions) >= 3
        assert not any(fold.has_attr("open") or fold.select("details, h2") for fold in solutions)
        assert all(fold.select(".cell, p") for fold in solutions)
        assert page.select_one("a.download")["href"].endswith(".ipynb")


def test_one_page_lists_every_difference(root, pages):
    sections = pages["differences.html"].select("section section")
    for paper, section in zip(papers(root), sections, strict=True):
        ledger = read_table(root / "data" / "results" / f"{paper.name}.csv")
        gaps = ledger.query("reading == 'main' and verdict in ('differs', 'close')")
        listed = [row.select("td")[1].text for row in section.select("details tbody tr")]
        assert sorted(listed) == sorted(gaps["published"])


def test_the_reference_has_every_public_name(pages):
    assert [
        name for name in spc.__all__ if not pages["api.html"].find(id=f"replication.{name}")
    ] == []


def test_a_dead_link_fails_the_build_and_keeps_the_old_site(build, project, site):
    with (project[0] / "docs" / "ledger.md").open("a") as page:
        page.write("\n[Lost](nowhere.md)\n")
    done = build(*project)
    assert done.returncode == 1
    assert "nowhere.md" in done.stderr
    assert "Lost" not in (site / "docs" / "ledger.html").read_text("utf-8")
