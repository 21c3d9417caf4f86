"""Links as earlier releases wrote them still open, and a copied link holds the view."""

import pytest
from playwright.sync_api import expect

from tests.reference import price
from tests.web import workbench as ui

pytestmark = pytest.mark.browser
CONVENTIONS = "model=bsm&allow_negative_rates=false"


def opened(page, address):
    ui.visit(page, address)
    expect(page.locator("#page-notice")).to_be_hidden()
    expect(ui.view(page)).to_have_attribute("data-state", "fresh")


def test_an_old_grid_link(page):
    opened(
        page,
        "#grid?calput=P&units=raw&s=55&sigma=30%25&r=10&q=0&x=60%3B+1.250&t=2027-03-19T16%3A00%3A00Z"
        f"&{CONVENTIONS}&as_of=2027-01-15T04%3A00%3A00-12%3A00&output=p",
    )
    _, (_, value), (strike, _) = ui.rows(page, "table")
    assert ui.number(value) == round(float(price(-1, 60, 55, 63 / 365, 0.3, 0.1, 0)), 5)
    assert strike == "1.25"


def test_an_old_portfolio_link(page):
    opened(
        page,
        "#portfolio?s=100&multiplier=100&r=4&q=1&spot=20&vol=10&days=30%2C+60%2C+120&units=market"
        f"&{CONVENTIONS}&quantity=10&calput=C&x=100&t=90d&sigma=20"
        "&quantity=-5&calput=P&x=90&t=90d&sigma=24",
    )
    legs = [(10, 1, 100, 0.2), (-5, -1, 90, 0.24)]
    value = sum(n * price(sign, x, 100, 90 / 365, vol, 0.04, 0.01) for n, sign, x, vol in legs)
    assert ui.number(ui.figure(page, "p").inner_text()) == round(100 * float(value), 1)
    lines = ui.traces(page, "curves")
    assert {f"In {days} days" for days in (30, 60, 120)} < {line["name"] for line in lines}
    assert (lines[0]["x"][0], lines[0]["x"][-1]) == (80, 120)


def test_an_old_chain_link(page):
    opened(
        page,
        "#chain?file=example&r=5&q=implied&vol_from=mid&decimal_mark=point&units=raw"
        "&allow_negative_rates=true&day_count=ACT%2F360&smile=P&side=P&output=vega"
        "&greeks=delta%2Cvega",
    )
    expect(ui.part(page, "terms")).to_contain_text("Rate5.00%Implied yield")
    expect(ui.part(page, "about")).to_contain_text("Vega")


def test_an_old_link_with_a_preset_and_a_day(page):
    opened(
        page,
        "#portfolio?s=100&multiplier=100&r=4&q=1&exercise=european&units=market"
        f"&{CONVENTIONS}&day_count=ACT%2F365F&quantity=1&calput=C&x=100&t=30d&sigma=20"
        "&preset=call&day=7",
    )
    later, now = (price(1, 100, 100, days / 365, 0.2, 0.04, 0.01) for days in (23, 30))
    assert ui.table(page, "scenarios")["As it is"]["100.000%"] == round(100 * float(later - now), 2)


def test_an_old_account_link(page):
    opened(page, f"#account?file=example&units=raw&{CONVENTIONS}&shocks=-10%2C+10&index=5800")
    assert list(ui.table(page, "shocks")["Account"]) == ["−10%", "+10%"]


@pytest.mark.parametrize("address", ["#grid", "#chain?file=example", "#portfolio"])
def test_a_copied_link_has_the_very_last_change(page, address):
    ui.visit(page, address)
    ui.box(page, "q").fill("2,5")
    opened(page, ui.copied(page, "Copy link"))
    expect(ui.box(page, "q")).to_have_value("2,5")
