"""One real window on one real X server, for all tests of the page."""

import pytest
from playwright.sync_api import expect

from tests.browser import chromium
from tests.desktop import virtual_display

PATIENCE_MS = 120_000
DESKTOP = {"width": 1280, "height": 800}
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="package")
def display(program):
    with virtual_display(program("Xvfb")) as environment:
        yield environment


@pytest.fixture(scope="package")
def window(program, display):
    with chromium(program("chromium"), display) as browser:
        yield browser.new_context(viewport=DESKTOP)


@pytest.fixture
def page(window):
    """The tab of the test before, since a new one takes a second of processor time."""
    page = window.pages[0] if window.pages else window.new_page()
    faults, requests = [], []
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "request": lambda request: requests.append(request.url),
    }
    page.set_default_timeout(PATIENCE_MS)
    page.set_viewport_size(DESKTOP)
    for event, listener in listeners.items():
        page.on(event, listener)
    yield page
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    page.evaluate("location.protocol === 'http:' && sessionStorage.clear()")
    page.goto("about:blank")
    assert faults == []
    assert all(url.startswith("http://127.0.0.1:") for url in requests)
