"""The built book, in headless Chromium. Nothing but this test's own server may be contacted."""

import json
import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urldefrag

import pytest
import yaml
from playwright.sync_api import expect, sync_playwright

from tools.chapters import ROOT

pytestmark = pytest.mark.site

HTML = ROOT / "_build" / "html"
CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [
    CONTENTS["root"],
    *(page["file"] for part in CONTENTS["parts"] for page in part["chapters"]),
]
BROWSERS = ("chromium", "google-chrome", "chromium-browser")


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site(need):
    if not (HTML / "index.html").exists():
        need("browser", "the book is not built; run make first")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=HTML)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser(need):
    program = os.environ.get("VPPBOOK_BROWSER") or next(
        filter(None, map(shutil.which, BROWSERS)), None
    )
    if not program:
        need("browser", "no Chromium is on PATH or named by VPPBOOK_BROWSER")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic"])


@pytest.fixture
def page(browser, site):
    page, problems = browser.new_page(), []

    def refuse(route):
        problems.append(f"request to {route.request.url}")
        route.abort()

    page.route(lambda url: not url.startswith(site), refuse)
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on(
        "console", lambda line: line.type == "error" and problems.append((line.text, line.location))
    )
    yield page
    page.close()
    assert problems == []


@pytest.mark.parametrize("name", PAGES)
def test_a_page_renders(page, site, name):
    page.goto(f"{site}{name}.html")
    article = page.locator("article.bd-article")
    if formulas := article.locator(".math").count():
        expect(article.locator(".math:has(mjx-container)")).to_have_count(formulas)
    expect(article.locator("mjx-merror, .problematic")).to_have_count(0)
    assert "\\begin" not in article.inner_text()
    images = article.locator("img").evaluate_all("all => all.map(i => [i.naturalWidth, i.alt])")
    assert all(width > 0 and " " in alt for width, alt in images)

    for link in set(page.locator("a[href]").evaluate_all("all => all.map(a => a.href)")):
        if link.startswith(site):
            path, anchor = map(unquote, urldefrag(link.removeprefix(site)))
            assert (HTML / path).is_file(), link
            assert not anchor or f'id="{anchor}"' in (HTML / path).read_text("utf-8"), link

    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth <= 375", timeout=3000)


def test_the_menu_opens_on_a_phone(page, site):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto(f"{site}book/intro.html")
    page.locator(".primary-toggle:visible").first.click()
    page.get_by_role("link", name="2. Day-ahead dispatch").click(timeout=3000)
    expect(page).to_have_url(f"{site}notebooks/02_day_ahead.html")


def test_search(page, site):
    page.goto(f"{site}search.html?q=complementary+slackness")
    expect(page.locator("#search-results")).to_contain_text("Real-time balancing")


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
