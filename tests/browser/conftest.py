import pytest
from playwright.sync_api import expect

from tests.support.browser import LAPTOP, PATIENCE_MS, Tab, chromium, new_context
from tests.support.server import Server

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


# Not for the whole session: Playwright holds an event loop that other tests should not meet.
@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def new_tab(browser, server):
    """Makes a tab in a new browser profile, or in that of the tab `beside`."""
    tabs = []

    def make(size=LAPTOP, *, beside=None, url=None, **options):
        context = beside.page.context if beside else new_context(browser, size, **options)
        tabs.append(Tab(context, url or server.url))
        return tabs[-1]

    yield make
    for tab in tabs:
        tab.page.context.close()
    assert [error for tab in tabs for error in tab.script_errors] == []


@pytest.fixture
def tab(new_tab):
    return new_tab()
