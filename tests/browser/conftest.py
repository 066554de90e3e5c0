import pytest
from playwright.sync_api import expect

from tests.support.browser import LAPTOP, PATIENCE_MS, Tab, chromium, new_context
from tests.support.server import Server

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    # One worker, or a long run would take both of two cores from the browser that watches it.
    with Server(tmp_path_factory.mktemp("server"), workers=1) as running:
        yield running


# Not for the whole session: Playwright holds an event loop that other tests should not meet.
@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def keeper(browser, server):
    """A page that keeps its profile's compiled scripts alive, which halves the cost of a load."""
    page = new_context(browser).new_page()
    page.goto(f"{server.url}healthz")
    return page


@pytest.fixture
def new_tab(browser, server, keeper):
    """Makes a tab in a profile with nothing stored, or in that of the tab `beside`.

    A test's first tab borrows the keeper's profile, unless `profile` has options for a new one.
    """
    tabs = []

    def make(size=LAPTOP, *, beside=None, url=None, profile=None, **media):
        if beside:
            context = beside.page.context
        elif tabs or url or profile is not None:
            context = new_context(browser, size, **profile or {})
        else:
            context = keeper.context
        tab = Tab(context, url or server.url)
        tabs.append(tab)
        tab.page.set_viewport_size({"width": size[0], "height": size[1]})
        tab.page.emulate_media(**media)
        return tab

    yield make
    for tab in tabs:
        (tab.page if tab.page.context is keeper.context else tab.page.context).close()
    keeper.context.set_offline(False)
    keeper.evaluate("localStorage.clear()")
    assert [error for tab in tabs for error in tab.script_errors] == []


@pytest.fixture
def tab(new_tab):
    return new_tab()
