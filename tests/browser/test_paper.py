"""The Paper view and its report, on a server that runs the smallest ensembles."""

import io
import sys
import zipfile

import pytest

from tests.support.browser import PHONE, Tab, new_context
from tests.support.server import Server, status_of

_SERVE_TINY = (
    "from bundledash.cli import main; from bundledash.web.views import paper; "
    "paper.SCALE = 0.001; main(['serve'])"
)
_FIGURES = 10


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    command = (sys.executable, "-c", _SERVE_TINY)
    with Server(tmp_path_factory.mktemp("paper"), command, path_prefix="/lab/") as running:
        yield running


def check_report(browser, path):
    tab = Tab(new_context(browser, PHONE, offline=True, color_scheme="dark"), "")
    page = tab.page
    page.goto(path.as_uri())
    page.wait_for_selector("#figure-7b .trace")
    # Ensembles this small determine no τ_micro, and that plot says so.
    assert page.locator(".plot:has(.trace, .annotation)").count() == _FIGURES
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE[0]
    assert tab.axe_violations() == []

    def tick_brightness():
        fill = "tick => Number(getComputedStyle(tick).fill.match(/\\d+/)[0])"
        return page.eval_on_selector(".xtick text", fill)

    assert tick_brightness() > 150
    page.emulate_media(media="print")
    assert tick_brightness() < 100
    assert (tab.requests, tab.script_errors) == ([path.as_uri()], [])
    page.context.close()


def test_from_the_start_button_to_the_report(new_tab, server, browser, tmp_path):
    tab = new_tab().open("view=paper")
    page = tab.page
    assert "1164 ± 10" in page.inner_text("#paper-tables")
    assert page.locator("#controls:visible, .plot-card:visible, .verdict").count() == 0
    assert status_of(f"{server.url}paper/bundledash-paper.html") == 409
    assert tab.axe_violations() == []

    page.get_by_role("button", name="Start the simulations").press("Enter")
    page.wait_for_selector(".verdict")
    tab.settle()
    assert page.locator(".plot-card:visible").count() == _FIGURES
    assert len(tab.trace("figure-1", "Constant load")["y"]) == 25
    assert "scaled by 0.001" in page.inner_text("#notes")
    assert tab.axe_violations() == []
    page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.textContent") == "Download the report"

    _, archive = tab.download(page.get_by_role("link", name="Download the CSV files"))
    with zipfile.ZipFile(io.BytesIO(archive)) as tables:
        assert len(tables.namelist()) == _FIGURES + 1
    name, report = tab.download(page.get_by_role("link", name="Download the report"))
    (tmp_path / name).write_bytes(report)
    check_report(browser, tmp_path / name)

    page.reload()
    page.wait_for_selector(".verdict")
    assert page.locator("#paper-start").count() == 0
