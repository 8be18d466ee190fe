"""Real Chromium with no network. Import the `chromium` and `visit` fixtures into a conftest."""

import os
import shutil
from dataclasses import dataclass, field

import pytest
from playwright.sync_api import Page, sync_playwright

PHONE = {"width": 360, "height": 740}
DESKTOP = {"width": 1280, "height": 800}
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


def find_chromium():
    return shutil.which("chromium") or shutil.which("chromium-browser")


@dataclass
class Visit:
    """An open page, with all that it has complained of and asked the network for."""

    page: Page
    errors: list[str] = field(default_factory=list)
    requests: list[str] = field(default_factory=list)


def open_page(browser, path, *, fragment="", viewport=DESKTOP, **options):
    context = browser.new_context(viewport=viewport, **options)
    context.set_default_timeout(30_000)
    visit = Visit(context.new_page())

    def note_request(request):
        is_a_page = request.url.startswith("file:") and request.is_navigation_request()
        if not is_a_page and not request.url.startswith("data:"):
            visit.requests.append(request.url)

    context.route(lambda url: not url.startswith("file:"), lambda route: route.abort())
    visit.page.on("request", note_request)
    visit.page.on("pageerror", lambda error: visit.errors.append(str(error)))
    visit.page.on("console", lambda line: line.type == "error" and visit.errors.append(line.text))
    visit.page.goto(path.as_uri() + fragment)
    return visit


@pytest.fixture(scope="module")
def chromium():
    """One browser for a module: Playwright allows only one at a time in a thread."""
    if not find_chromium():
        missing = "These tests need a browser: install Chromium, so that `chromium` is on PATH."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(missing)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def visit(chromium):
    """Open saved pages. The test fails if one logs an error or makes a request.

    A test that expects either takes them out of `visit.errors` and `visit.requests`.
    """
    visits = []

    def start(path, **options):
        visits.append(open_page(chromium, path, **options))
        return visits[-1]

    yield start
    for each in visits:
        each.page.context.close()
    unwanted = [item for each in visits for item in (*each.errors, *each.requests)]
    assert not unwanted, f"Console errors or requests: {unwanted}"
