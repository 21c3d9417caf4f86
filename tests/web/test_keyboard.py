"""The page by keyboard and by screen reader."""

import pytest
from playwright.sync_api import expect

from tests.web import workbench as ui

pytestmark = pytest.mark.browser


def test_five_keys_lead_from_the_top_to_a_trade_and_the_focus_follows(page):
    ui.visit(page, "#chain?file=example")
    for key in ("Tab", "Enter", "Enter", "Tab"):  # to the quotes, trade one, and on
        page.keyboard.press(key)
    expect(page.get_by_role("button", name="Open in Portfolio")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Short call")).to_be_focused()


@pytest.mark.parametrize(
    ("address", "said"),
    [
        (ui.NAG_PUT, "Price 6.0245"),
        ("#portfolio?quantity=-1&calput=P&x=90&t=1&sigma=20&cost=2", "Net credit 200.00. Max"),
        ("#account?file=example", "Value 16,062.00. Cash delta"),
    ],
)
def test_the_headline_figures_are_announced(page, address, said):
    ui.visit(page, address)
    expect(page.locator("#announcer[role=status]")).to_contain_text(said)
