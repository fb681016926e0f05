"""The built book, in headless Chromium. Nothing but this test's own server may be contacted."""

import json
import re
from urllib.parse import quote, unquote, urldefrag

import pytest
from playwright.sync_api import expect

from tests.surface import public_modules
from tools.chapters import ROOT
from tools.publication import Publication
from tools.site import pages

pytestmark = pytest.mark.site

HTML = ROOT / "_build" / "html"
UNLINKED_TEXT = """article => {
    const copy = article.cloneNode(true);
    const exempt = "a, pre, code, .math, .scroll-cue, .citation, .admonition-title, h1, h2, h3";
    copy.querySelectorAll(exempt).forEach(element => element.replaceWith("x"));
    return copy.textContent;
}"""
CUT_OFF_UNNOTICED = """() => [...document.querySelectorAll("div.math")].filter(block => {
    const edge = block.getBoundingClientRect().right + 2;
    const symbols = [...block.querySelectorAll("mjx-c")];
    const cut = symbols.some(symbol => symbol.getBoundingClientRect().right > edge);
    return cut && !block.nextElementSibling?.matches(".scroll-cue");
}).length"""

TABLES_CUT_OFF = """() => [...document.querySelectorAll(".pst-scrollable-table-container")]
    .filter(block => block.scrollWidth > block.clientWidth + 1).length"""
# It reads the text of a whole block, so it also finds a flag that highlighting has cut in two.
BROKEN_FLAGS = r"""() => [...document.querySelectorAll("article :is(pre, code)")].flatMap(code => {
    const walker = document.createTreeWalker(code, NodeFilter.SHOW_TEXT), letters = [];
    while (walker.nextNode()) {
        const node = walker.currentNode;
        for (let at = 0; at < node.length; at++) letters.push([node, at]);
    }
    const top = place => {
        const [node, at] = letters[place], range = new Range();
        range.setStart(node, at);
        range.setEnd(node, at + 1);
        return [...range.getClientRects()].at(-1)?.top ?? 0;
    };
    return [...code.textContent.matchAll(/--[a-z][\w-]*/g)]
        .filter(({ 0: flag, index }) => top(index + flag.length - 1) - top(index) > 5)
        .map(flag => flag[0]);
})"""
GAPS_UNDER_CODE = """all => all.map(
    text => text.getBoundingClientRect().top
        - text.parentElement.previousElementSibling.getBoundingClientRect().bottom
)"""
PHONE = {"width": 375, "height": 700}


@pytest.mark.parametrize("name", pages())
def test_a_page_renders(page, site, name):
    page.goto(f"{site}{name}.html")
    article = page.locator("article.bd-article")
    if formulas := article.locator(".math").count():
        expect(article.locator(".math:has(mjx-container)")).to_have_count(formulas)
    expect(article.locator("mjx-merror, .problematic")).to_have_count(0)
    # A chapter may print LaTeX on purpose, for the reader's own paper.
    printed = "".join(article.locator(".output.stream").all_inner_texts())
    assert article.inner_text().count("\\begin") == printed.count("\\begin")
    assert (
        re.findall(r"(?<![\w)\]])\([A-Z]?[1-9]\d?[a-z]?\)", article.evaluate(UNLINKED_TEXT)) == []
    )
    expect(article.locator("img:not(figure img, .slider img)")).to_have_count(0)
    expect(article.locator("figure:not(:has(figcaption))")).to_have_count(0)
    in_a_chapter = article.locator("h1 .section-number").count()
    expect(article.locator(".caption-number")).to_have_count(
        article.locator("figure").count() if in_a_chapter else 0
    )
    expect(article.locator("img:not(button.enlarge > img)")).to_have_count(0)
    images = article.locator("img").evaluate_all("all => all.map(i => [i.naturalWidth, i.alt])")
    assert all(width > 0 and " " in alt for width, alt in images)
    sentences = article.locator(".cell_input + .cell_output > p:first-child:visible")
    assert all(gap >= 16 for gap in sentences.evaluate_all(GAPS_UNDER_CODE))

    for link in set(page.locator("a[href]").evaluate_all("all => all.map(a => a.href)")):
        if link.startswith(site):
            path, anchor = map(unquote, urldefrag(link.removeprefix(site)))
            assert (HTML / path).is_file(), link
            assert not anchor or f'id="{anchor}"' in (HTML / path).read_text("utf-8"), link

    page.set_viewport_size(PHONE)
    article.locator(".solution, .aside").evaluate_all(
        "all => all.forEach(fold => fold.open = true)"
    )
    page.wait_for_function("document.documentElement.scrollWidth <= 375")
    page.wait_for_function(f"({CUT_OFF_UNNOTICED})() === 0")
    page.wait_for_function(f"({TABLES_CUT_OFF})() === 0")
    assert page.evaluate(BROKEN_FLAGS) == []


@pytest.mark.parametrize("name", ["book/commands", "book/files", "notebooks/13_own_data"])
def test_no_line_breaks_inside_a_flag(page, site, name):
    page.goto(f"{site}{name}.html")
    assert re.search("--[a-z]", page.locator("article.bd-article").inner_text())
    for width in range(320, 1300, 90):
        page.set_viewport_size({"width": width, "height": 700})
        assert page.evaluate(BROKEN_FLAGS) == [], width


@pytest.mark.parametrize(
    ("name", "kind", "readable_width"),
    [
        ("book/intro", "figure.plot", 700),
        ("notebooks/01_accuracy", "figure.diagram", 520),
        ("notebooks/09_case_study", "figure.plot", 700),
        ("notebooks/09_case_study", "[data-slide]:visible", 700),
    ],
)
def test_a_tap_opens_a_figure_at_full_size(page, site, name, kind, readable_width):
    """At these widths, a plot's 10.5 points and a diagram's 15 units are about 14 pixels."""
    page.set_viewport_size(PHONE)
    page.goto(f"{site}{name}.html")
    small, large = page.locator(f"{kind} img").first, page.locator("dialog.enlarged img")
    small.tap()
    expect(large).to_have_attribute("src", small.evaluate("image => image.src"))
    box = large.bounding_box()
    assert box["width"] >= readable_width
    assert box["x"] >= 0, "the left edge cannot be scrolled to"
    page.get_by_role("button", name="Close", exact=True).tap()
    expect(large).to_be_hidden()
    expect(small).to_be_in_viewport()


def test_a_figure_opens_scrolls_and_closes_by_keyboard(page, site):
    page.set_viewport_size(PHONE)
    page.goto(f"{site}book/intro.html")
    button, large = page.locator("figure button").first, page.locator("dialog.enlarged img")
    button.press("Enter")
    expect(large).to_be_visible()
    page.keyboard.press("ArrowRight")
    page.wait_for_function("document.querySelector('.enlarged > div').scrollLeft > 0")
    page.keyboard.press("Escape")
    expect(large).to_be_hidden()
    expect(button).to_be_focused()
    expect(page).to_have_url(f"{site}book/intro.html")


def test_a_table_that_cannot_fit_lists_each_value_under_its_heading(page, site):
    page.set_viewport_size({"width": 200, "height": 700})
    page.goto(f"{site}notebooks/01_accuracy.html")
    table = page.locator(".stacked").first
    heading = table.locator("thead th").last.text_content().strip()
    expect(table.locator("td").last).to_have_attribute("data-heading", heading)
    expect(table.locator("td").last).to_be_visible()
    page.set_viewport_size({"width": 1300, "height": 700})
    expect(page.locator(".stacked")).to_have_count(0)


def test_a_formula_that_cannot_fit_says_so(page, site):
    page.set_viewport_size({"width": 200, "height": 700})
    page.goto(f"{site}notebooks/03_real_time.html")
    expect(page.locator("#eq-3a + .scroll-cue")).to_contain_text("(3a) to (3d)")
    page.set_viewport_size({"width": 1300, "height": 700})
    expect(page.locator("#eq-3a + .scroll-cue")).to_have_count(0)


def test_an_equation_number_leads_to_its_formula_in_another_chapter(page, site):
    page.goto(f"{site}book/paper_map.html")
    page.get_by_role("link", name="(25)", exact=True).first.click()
    expect(page).to_have_url(f"{site}notebooks/07_training.html#eq-25")
    expect(page.locator("div.math", has_text="(25a)").first).to_be_in_viewport()


def test_a_solution_unfolds(page, site):
    page.goto(f"{site}notebooks/02_day_ahead.html")
    solution = page.locator("details.solution").first
    expect(solution.locator("p").first).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator("p").last).to_be_visible()


def test_the_status_page_names_the_commit(page, site):
    page.goto(f"{site}book/status.html")
    named = r"commit [0-9a-f]{40}" if Publication.from_settings({}).commit else "no Git history"
    expect(page.locator("article.bd-article")).to_contain_text(re.compile(f"built from .*{named}"))


def test_the_pdf_is_linked_if_it_was_built(page, site):
    page.goto(f"{site}notebooks/02_day_ahead.html")
    expect(page.locator("a[href$='vppbook.pdf']")).to_have_count(
        (HTML / "vppbook.pdf").exists() * 1
    )


def test_the_menu_opens_on_a_phone(page, site):
    page.set_viewport_size(PHONE)
    page.goto(f"{site}book/intro.html")
    page.locator(".primary-toggle:visible").first.click()
    page.get_by_role("link", name="2. Day-ahead dispatch").click()
    expect(page).to_have_url(f"{site}notebooks/02_day_ahead.html")


def test_search(page, site):
    page.goto(f"{site}search.html?q=complementary+slackness")
    expect(page.locator("#search-results")).to_contain_text("Real-time balancing")


@pytest.mark.parametrize(
    ("typed", "place"),
    [
        ("(20)", "04_partitions.html#eight-pieces-make-the-overall-cost"),
        ("(2)", "02_day_ahead.html#the-dual-is-the-best-lower-bound-on-the-cost"),
        ("Eq. 25", "07_training.html#three-substitutions-leave-an-lp"),
        ("(25b)", "07_training.html#three-substitutions-leave-an-lp"),
        ("Figure 3", "04_partitions.html#the-cost-is-a-valley-along-the-perfect-forecast"),
        ("fig. 4", "09_case_study.html#the-risk-aware-forecast-leans-high"),
        ("Table II", "09_case_study.html#every-cost-in-tables-i-and-ii-matches"),
        ("table 1", "09_case_study.html#every-cost-in-tables-i-and-ii-matches"),
        ("Proposition 1", "06_risk.html#at-0-the-operator-is-risk-neutral"),
    ],
)
def test_a_number_of_the_paper_finds_its_place_first(page, site, typed, place):
    page.goto(f"{site}search.html?q={quote(typed)}")
    first = page.locator("#search-results li a").first
    expect(first).to_have_attribute("href", f"notebooks/{place}")


def test_the_map_leads_to_the_papers_figure_3(page, site):
    page.goto(f"{site}book/paper_map.html")
    page.locator("tr", has_text="Figure 3").get_by_role("link").first.click()
    expect(page.locator("section:target figcaption").first).to_contain_text("paper’s Figure 3")


def test_the_home_pages_claim_on_mean_cvar_leads_to_its_figures(page, site):
    page.goto(f"{site}book/intro.html")
    claim = page.locator("li", has_text="on the mean and the CVaR equally").inner_text()
    page.get_by_role("link", name="on the mean and the CVaR equally").click()
    for figure in re.findall(r"[\d.]+% \[.*?\]", claim)[-2:]:
        expect(page.locator("section:target")).to_contain_text(figure)


def test_back_closes_a_figure_and_closing_leaves_no_step_behind(page, site):
    page.goto(f"{site}book/cite.html")
    page.goto(f"{site}book/intro.html")
    button, large = page.locator("figure button").first, page.locator("dialog.enlarged img")
    for close in (page.go_back, large.click):
        button.click()
        expect(large).to_be_visible()
        close()
        expect(large).to_be_hidden()
        page.wait_for_function("!history.state?.enlarged")
        expect(page).to_have_url(f"{site}book/intro.html")
    page.go_back()
    expect(page).to_have_url(f"{site}book/cite.html")


def test_the_cite_page_names_the_commit(page, site):
    page.goto(f"{site}book/cite.html")
    expect(page.locator("article pre").last).to_contain_text(Publication.from_settings({}).commit)


def test_the_slider_moves_the_figure(page, site):
    page.goto(f"{site}notebooks/09_case_study.html")
    shown = page.locator(".slider [data-slide]:visible")
    expect(shown).to_contain_text("β = 0.5:")
    before = shown.locator("img").get_attribute("src")
    page.get_by_label("Risk level").press("ArrowRight")
    expect(shown).to_contain_text("β = 0.6:")
    assert shown.locator("img").get_attribute("src") != before


def test_a_notebook_downloads(page, site):
    page.goto(f"{site}notebooks/02_day_ahead.html")
    address = page.locator("a.btn-download-source-button").evaluate("a => a.href")
    assert any(
        cell.get("outputs") for cell in json.loads(page.request.get(address).text())["cells"]
    )


def test_fitted_attributes_keep_their_underscore(page, site):
    page.goto(f"{site}book/api.html")
    expect(page.get_by_text("intercept_", exact=True).first).to_be_visible()


def test_every_public_name_is_on_the_api_page(page, site):
    page.goto(f"{site}book/api.html")
    shown = set(page.locator("dt.sig .descname").all_inner_texts())
    assert {name for module in public_modules() for name in module.__all__} - shown == set()


def test_no_description_on_the_api_page_is_taken_for_a_type(page, site):
    # Sphinx reads what precedes a colon in an attribute's first line as its type.
    page.goto(f"{site}book/api.html")
    fields = {text.strip(": ") for text in page.locator(".field-list > dt").all_text_contents()}
    assert "Parameters" in fields
    assert "Type" not in fields
