import re

import pytest
from playwright.sync_api import expect

from tests.examples import NAG_RESULTS
from tests.reference import price
from tests.web import workbench as ui

pytestmark = pytest.mark.browser
TEN_PUTS = (
    "#portfolio?s=55&multiplier=100&r=10&q=0&units=raw&days=73, 365"
    "&quantity=10&calput=P&x=60&t=0.7&sigma=30"
)


def gain(s=55, t=0.7, sigma=0.3):
    return 1000 * float(price(-1, 60, s, t, sigma, 0.1, 0) - price(-1, 60, 55, 0.7, 0.3, 0.1, 0))


def total(page, name):
    return ui.number(ui.shown(page, f"[data-total={name}] b").inner_text())


def test_it_opens_with_a_book_valued(page):
    ui.visit(page, "#portfolio")
    legs = [(10, 1, 100, 0.2), (-10, 1, 110, 0.18), (-5, -1, 90, 0.24)]
    value = sum(n * price(sign, x, 100, 90 / 365, vol, 0.04, 0.01) for n, sign, x, vol in legs)
    assert total(page, "p") == round(100 * float(value), 1)


def test_the_totals_are_the_published_figures_times_the_position(page):
    ui.visit(page, TEN_PUTS)
    for name, published in NAG_RESULTS.items():
        assert total(page, name) == pytest.approx(1000 * published, rel=5e-5, abs=0.06)


def test_the_curves_run_from_today_to_the_payoff(page):
    ui.visit(page, TEN_PUTS)
    today, later, expired = ui.traces(page, "curves")
    assert (today["name"], later["name"]) == ("Today", "In 73 days")
    assert (today["x"][0], today["x"][-1]) == (44, 66)
    assert today["y"] == pytest.approx([gain(s) for s in today["x"]], abs=1e-8)
    assert later["y"] == pytest.approx([gain(s, t=0.5) for s in later["x"]], abs=1e-8)
    payoffs = [1000 * (max(60 - s, 0) - NAG_RESULTS["p"]) for s in expired["x"]]
    assert expired["y"] == pytest.approx(payoffs, abs=0.05)


def test_the_grid_is_spot_by_volatility_on_the_chosen_day(page):
    ui.visit(page, TEN_PUTS)
    page.get_by_label("Date of the grid").select_option(label="In 73 days")
    titles, top, *_, bottom = ui.rows(page, "scenarios")
    assert titles == ["Spot", "−10", "−5", "0", "+5", "+10"]
    assert (top[0], ui.number(top[1])) == ("+20%", round(gain(66, 0.5, 0.2)))
    assert (bottom[0], ui.number(bottom[5])) == ("−20%", round(gain(44, 0.5, 0.4)))


def test_legs_are_added_kept_in_the_address_and_removed(page):
    ui.visit(page, TEN_PUTS)
    ui.press(page, "Add a leg")
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text("-9")
    expect(page).to_have_url(re.compile("quantity=-9"))
    ui.visit(page, page.url)
    assert total(page, "p") == pytest.approx(100 * NAG_RESULTS["p"])
    ui.press(page, "Remove leg 1")
    ui.settle(page)
    assert total(page, "p") == pytest.approx(-900 * NAG_RESULTS["p"], abs=0.1)
    expect(page.get_by_role("button", name="Remove leg 1")).to_be_disabled()


def test_an_error_is_at_its_leg(page, refusals):
    refusals.add(422)
    ui.visit(page, "#portfolio")
    ui.box(page, "x").nth(1).fill("")
    ui.enter(page, "days", "-1")
    expect(ui.note(page, "x")).to_have_text(["", "ifail 4 Expected a number.", ""])
    expect(ui.note(page, "days")).to_contain_text("must be 0 or more")
