import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser import chromium
from tests.browser.dashboard import Dashboard
from tests.servers import Server


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        if not chromium.find(playwright):
            (pytest.fail if os.environ.get("CI") else pytest.skip)("NO CHROMIUM: THE BROWSER TESTS DID NOT RUN")
        yield chromium.launch(playwright, "--process-per-site")


@pytest.fixture(scope="package")
def server():
    with Server() as running:
        yield running
        assert "Traceback" not in running.output()


@pytest.fixture(scope="package")
def context(browser, server):
    """Shared, with a tab that keeps the site's process alive, so that plotly.js is compiled only once."""
    size, allowed = {"width": 1366, "height": 768}, ["clipboard-read", "clipboard-write"]
    with browser.new_context(viewport=size, permissions=allowed) as shared:
        shared.new_page().goto(f"{server.url}/health")
        yield shared


@pytest.fixture
def page(context):
    kept = set(context.pages)
    yield context.new_page()
    for tab in set(context.pages) - kept:
        tab.close()


@pytest.fixture
def app(page, server):
    """Every test also checks that there was no console error and no outside request."""
    dashboard = Dashboard(page, server.url)
    yield dashboard
    assert dashboard.problems == []
