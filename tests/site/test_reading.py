"""Every page in a real browser, on a desktop and on a phone, in the light and in the dark."""

import pytest
from bs4 import BeautifulSoup

from replication.study.claim_tables import badge
from replication.study.claims import CLAIM_VERDICTS
from replication.study.tables import mark
from replication.study.verdicts import VERDICTS

pytestmark = pytest.mark.slow

DESKTOP, PHONE = {"width": 1280, "height": 720}, {"width": 390, "height": 800}
#: WCAG's level AA for text of ordinary size.
LEAST_CONTRAST = 4.5

# Opens every fold, and describes each table and equation that an ancestor or the window cuts off.
CUT_OFF = """async () => {
    document.querySelectorAll("details:not(.hide)").forEach((fold) => (fold.open = true));
    for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame);
    const box = (part) => part.getBoundingClientRect();
    return [...document.querySelectorAll("article :is(table, mjx-math)")].flatMap((part) => {
        let pane = part.parentElement;
        const cuts = () =>
            getComputedStyle(pane).overflowX != "visible" && box(part).right > box(pane).right + 2;
        while (pane && !cuts()) pane = pane.parentElement;
        if (!pane && box(part).right <= innerWidth) return [];
        const found = { text: part.parentElement.textContent.trim().slice(0, 60), faults: [] };
        if (part.closest(".pane") != pane && part.closest(".pane table")) return [];
        if (!pane?.matches(".pane")) return { ...found, faults: ["cannot scroll"] };
        if (!pane.previousSibling.checkVisibility()) found.faults.push("has no hint");
        if (pane.tabIndex != 0) found.faults.push("takes no focus");
        pane.scrollLeft = pane.scrollWidth;
        if (box(part).right > box(pane).right + 2) found.faults.push("does not scroll to its end");
        for (const label of part.querySelectorAll("tr:not(.remark) > :first-child")) {
            if (box(label).left < box(pane).left - 2) found.faults.push("loses a label");
            if (box(label).width > 0.6 * box(pane).width) found.faults.push("is under its labels");
        }
        return { ...found, faults: [...new Set(found.faults)] };
    });
}"""

# The contrast of each verdict with what lies behind it, by WCAG's formula.
CONTRASTS = """() => [...document.querySelectorAll("span.verdict, span.claim")].map((sign) => {
    const channels = (colour) => colour.match(/[\\d.]+/g).map(Number);
    const luminance = (colour) => [0.2126, 0.7152, 0.0722].reduce((sum, weight, index) => {
        const value = channels(colour)[index] / 255;
        return sum + weight * (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
    }, 0.05);
    let behind = sign;
    while (channels(getComputedStyle(behind).backgroundColor)[3] < 1) behind = behind.parentElement;
    const ratio =
        luminance(getComputedStyle(sign).color) /
        luminance(getComputedStyle(behind).backgroundColor);
    return [sign.className, Math.max(ratio, 1 / ratio)];
})"""


def visit(page, address):
    page.goto(address)
    page.wait_for_selector("html.fitted", state="attached")


@pytest.fixture(scope="module")
def cut_off(browser, site):
    """By width, the tables and equations of all pages that are not whole. Each page loads once."""
    context = browser.new_context(offline=True)
    page, found = context.new_page(), {"desktop": [], "phone": []}
    for path in sorted(site.rglob("*.html")):
        name = path.relative_to(site).as_posix()
        if name.startswith(("_static/", "source/")):
            continue
        page.set_viewport_size(DESKTOP)
        visit(page, path.as_uri())
        for device, size in (("desktop", DESKTOP), ("phone", PHONE)):
            page.set_viewport_size(size)
            found[device] += [{"page": name, **part} for part in page.evaluate(CUT_OFF)]
    context.close()
    return found


def test_no_table_or_equation_is_cut_off_on_a_desktop(cut_off):
    assert cut_off["desktop"] == []


def test_on_a_phone_what_must_scroll_says_so_and_keeps_its_row_labels(cut_off):
    assert "notebooks/hryniewicz.html" in {part["page"] for part in cut_off["phone"]}
    assert [part for part in cut_off["phone"] if part["faults"]] == []


def test_a_table_that_cannot_fit_is_noticed(page, site):
    visit(page, (site / "index.html").as_uri())
    page.locator("article td").first.evaluate("(cell) => (cell.textContent = 'x'.repeat(200))")
    assert len(page.evaluate(CUT_OFF)) == 1


def test_a_figure_opens_larger_by_keyboard_and_gives_the_focus_back(page, site):
    page.set_viewport_size(PHONE)
    visit(page, (site / "notebooks" / "croux.html").as_uri())
    assert page.locator("article img:not(button img)").count() == 0
    button, large = page.locator("button.enlarge").first, page.locator("dialog.enlarged img")
    button.focus()
    page.keyboard.press("Enter")
    assert large.get_attribute("alt") == button.locator("img").get_attribute("alt") != ""
    assert large.bounding_box()["width"] > 2 * button.bounding_box()["width"]
    page.keyboard.press("ArrowRight")
    page.wait_for_function("document.querySelector('dialog.enlarged div').scrollLeft > 0")
    page.keyboard.press("Escape")
    assert not large.is_visible()
    assert button.evaluate("(button) => button == document.activeElement")


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_every_verdict_can_be_read(page, site, theme):
    signs = "".join([*map(mark, VERDICTS), *map(badge, CLAIM_VERDICTS)])
    page.add_init_script(f"localStorage.setItem('mode', '{theme}')")
    for name in ("notebooks/croux.html", "differences.html#croux-result-1"):
        visit(page, f"{site.as_uri()}/{name}")
        assert page.locator("html").get_attribute("data-theme") == theme
        # Each verdict on each background: the page, a stripe, a row that is linked to.
        page.locator("article tr > :first-child").evaluate_all(
            "(cells, signs) => cells.forEach((cell) => (cell.innerHTML = signs))", signs
        )
        contrasts = page.evaluate(CONTRASTS)
        assert len(dict(contrasts)) == len(VERDICTS) + len(CLAIM_VERDICTS)
        assert {name for name, ratio in contrasts if ratio < LEAST_CONTRAST} == set()


def test_a_reader_clicks_from_a_cell_to_its_cause_its_explanation_and_the_notebook(page, site):
    def in_view():
        page.wait_for_selector("html.fitted", state="attached")
        page.wait_for_function("""() => {
            const target = document.querySelector(":target"), box = target.getBoundingClientRect();
            return target.checkVisibility() && box.top >= 0 && box.top < innerHeight / 2;
        }""")
        return page.locator(":target")

    visit(page, (site / "notebooks" / "croux.html").as_uri())
    cell = page.locator("a.result[href*='-result-']:has(.differs)").first
    printed = cell.inner_text().split()[-1]
    cell.click()
    page.wait_for_url("**/differences.html#*")
    assert in_view().locator("td").nth(1).inner_text() == printed
    in_view().locator("a.cause").click()
    in_view().locator("a[href^='notebooks/croux.html']").click()
    page.wait_for_url("**/croux.html#*")
    assert in_view().locator("h2, h3, h4").first.is_visible()


def test_a_search_for_a_scheme_finds_the_manual_and_quotes_no_menu(page, site):
    # Results are quoted only from a server, which the browser's own routing stands in for.
    def serve(route):
        route.fulfill(path=site / route.request.url.split("/", 3)[3].partition("?")[0])

    page.route("**/*", serve)
    page.goto("http://site.invalid/search.html?q=CUSUM")
    page.wait_for_selector(".search-summary:has-text('Search finished')")
    page.wait_for_load_state("networkidle")
    first = page.locator("ul.search li").first
    path = first.locator("a").get_attribute("href").partition("#")[0]
    assert path.startswith("docs/")
    assert "Cusum(k, limit)" in BeautifulSoup((site / path).read_bytes(), "html.parser").text
    quotes = page.locator("ul.search .context").all_inner_texts()
    assert len(quotes) > 10
    assert sum("cusum" in quote.lower() for quote in quotes) > 0.8 * len(quotes)
    assert [q for q in quotes if "Contents" in q or "System Settings" in q] == []
