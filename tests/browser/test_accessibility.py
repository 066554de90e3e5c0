import pytest
from playwright.sync_api import expect

from bundledash.web.state.fields import VIEW_NAMES
from tests.support.browser import LAPTOP, PHONE

PINNED = "n_filaments=3&rho=6&sweep_to=3&pin1.name=One&pin1.n_filaments=1&pin1.rho=6&v=1"


@pytest.mark.parametrize(
    ("size", "theme", "more"), [(LAPTOP, "light", "load=trap"), (PHONE, "dark", "units=laboratory")]
)
def test_every_view_is_reached_by_keyboard_and_passes_axe(new_tab, size, theme, more):
    tab = new_tab(size, color_scheme=theme, reduced_motion="reduce").open(f"{more}&{PINNED}")
    tab.page.get_by_role("tab", selected=True).focus()
    for view in VIEW_NAMES:
        assert tab.settle().state.get("view", "explore") == view
        assert tab.axe_violations() == [], view
        assert tab.page.eval_on_selector("main", "main => main.scrollWidth <= main.clientWidth")
        tab.page.keyboard.press("ArrowRight")


def test_messages_and_the_dialog_pass_axe(tab):
    tab.open("n_filaments=3&rho=6&seeds=-0.1+0+0.1&typo=1").page.get_by_text(
        "More settings"
    ).click()
    assert tab.axe_violations() == []
    assert tab.type("rho", "x").axe_violations() == []
    assert tab.press("Pin").axe_violations() == []
    assert tab.press("Share").axe_violations() == []
    tab.page.keyboard.press("Escape")
    expect(tab.page.get_by_role("button", name="Share")).to_be_focused()
    tab.page.evaluate("document.querySelector('main').append(new Image(9, 9))")
    assert [rule for rule, _ in tab.axe_violations()] == ["image-alt"]  # so the check can fail


def test_tab_reaches_every_control(tab):
    tab.open(f"view=compare&{PINNED}")
    controls = ":is(button, select, summary, input:not([type=radio]), input:checked):visible"
    wanted = tab.page.locator(f'{controls}:not([aria-selected="false"])')
    wanted.evaluate_all("all => all.forEach(one => one.onfocus = () => one.reached = true)")
    for _ in range(wanted.count() + 8):
        tab.page.keyboard.press("Tab")
    assert (
        wanted.evaluate_all("all => all.filter(one => !one.reached).map(one => one.outerHTML)")
        == []
    )
