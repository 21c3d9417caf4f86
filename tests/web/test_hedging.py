"""Finding an account's largest risk, and trying a hedge for it."""

import pytest
from playwright.sync_api import expect

from tests.reference import Option, exact
from tests.web import workbench as ui
from tests.web.chains import FEBRUARY_END, quote, skewed, skewed_file

pytestmark = pytest.mark.browser

HELD = skewed(-1, 95, FEBRUARY_END)
ACCOUNT = f"""\
Report date: 2027-01-15
Symbol,Quantity,Price,Average Cost,Spot,Rate,Dividend Yield,Beta
ZZQ,100,50,40,50,4%,0%,2
XSP270226P00095000,-10,{float(exact(HELD, "p")):.8f},2.5,100,4%,0%,0.5
"""


def change(option, shock, vol=0):
    """Return what one contract gains."""
    moved = option._replace(s=option.s * (1 + shock), sigma=option.sigma + vol)
    return 100 * float(exact(moved, "p") - exact(option, "p"))


@pytest.fixture
def account(page):
    page.goto("#account")
    ui.drop(page, ACCOUNT, "positions.csv")
    return page


def test_from_a_dropped_account_to_its_largest_risk_and_a_hedge_from_a_chain(account):
    page, loss = account, -10 * change(HELD, -0.15)
    risk = ui.table(page, "underlyings")
    assert [(name, each["Worst loss"]) for name, each in risk.items()] == [
        ("XSP", round(loss, 2)),
        ("ZZQ", -750),
    ]
    ui.press(page, "Short put")
    expect(ui.part(page, "underlyings")).to_contain_text("−10 Put 95, 26 Feb 2027 from 2.50")

    ui.open_underlying(page, "XSP")
    before, after = ui.table(page, "hedge").values()
    assert after == pytest.approx(before, rel=1e-5, abs=0.02)  # A volatility has six digits.
    assert before["Worst loss"] == round(loss - 750, 2)

    page.get_by_role("link", name="Chain").click()
    expect(ui.view(page)).to_have_id("chain")
    ui.drop(page, skewed_file(spot=100.05))  # The held leg must outlast these five cents.
    ui.click(page, *["Buy the 90 put"] * 10)
    ui.open_trade(page)
    expect(ui.part(page, "title")).to_have_text("XSP · Put credit spread")
    held, hedge = (skewed(-1, x, FEBRUARY_END, spot=100.05) for x in (95, 90))
    assert list(map(float, ui.texts(page, "cost"))) == [2.5, quote(hedge, 0.2)]
    assert ui.table(page, "hedge")["Before"] == before
    after = ui.table(page, "hedge")["After"]
    worst = 10 * (change(hedge, -0.15) - change(held, -0.15)) - 750
    cash_delta = 5000 + 1000 * 100.05 * float(exact(hedge, "delta") - exact(held, "delta"))
    assert after["Worst loss"] == pytest.approx(worst, rel=0.005)  # The fit is to a cent.
    assert after["Cash delta"] == pytest.approx(cash_delta, rel=0.005)


def test_shocks_by_beta_and_to_volatility_reach_the_table_and_the_hedge(account):
    page = account
    ui.pick(page, "Beta × shock")
    ui.box(page, "vol_shocks").click()
    ui.reply_with(page, "10")
    ui.pick(page, "+10 points")
    shocks = ui.table(page, "shocks")
    assert shocks["ZZQ"]["−15%"] == -1500
    assert shocks["XSP"]["−15%"] == round(-10 * change(HELD, -0.075, 0.1))

    ui.open_underlying(page, "XSP")
    ui.enter(page, "quantity", "-4")
    worst = -4 * change(HELD, -0.075, 0.1) - 1500
    assert ui.table(page, "hedge")["After"]["Worst loss"] == pytest.approx(worst, abs=0.02)


def test_a_held_position_keeps_its_entry_price_when_the_spot_moves(account):
    ui.open_underlying(account, "XSP")
    ui.enter(account, "s", "80")
    profit = 1000 * (2.5 - float(exact(HELD._replace(s=80), "p")))
    assert ui.total(account, "profit") == pytest.approx(profit, abs=0.02)
    ui.open_view(account, "Account")
    ui.open_underlying(account, "ZZQ")
    assert ui.total(account, "profit") == 100 * (50 - 40)


def test_without_a_cost_the_entry_price_is_the_files_price(page):
    ui.visit(page, "#account?file=example")
    ui.open_underlying(page, "XXV")
    ui.enter(page, "s", "80")
    assert ui.texts(page, "cost") == ["2.18", "1.21"]
    assert ui.total(page, "profit") == pytest.approx(-872, abs=1)


def test_options_without_time_or_volatility_open_too(page):
    page.goto("#account?r=4&q=0")
    lines = "ZZQ,100,50\nZZQ270115C00049000,-1,1\nZZQ270319P00070000,1,19.9\n"
    ui.drop(page, "Report date: 2027-01-15\nSymbol,Quantity,Price\n" + lines)
    ui.open_underlying(page, "ZZQ")
    assert ui.texts(page, "t") == ["0dte", "19 Mar 2027"]
    assert ui.total(page, "p") == pytest.approx(5000 - 100 + 2000, abs=0.2)


def test_a_preset_is_added_to_what_is_held_and_only_it_is_flipped(account):
    ui.open_underlying(account, "XSP")
    for name in ("Long call", "Straddle", "Flip"):
        ui.choose(account, name)
    assert ui.texts(account, "quantity") == ["-10", "-1", "-1"]


def test_a_chain_of_another_name_starts_another_trade(account):
    ui.open_underlying(account, "XSP")
    account.get_by_role("link", name="Chain").click()
    expect(ui.view(account)).to_have_id("chain")
    ui.drop(account, skewed_file("XND"))
    ui.click(account, "Buy the 90 put")
    ui.open_trade(account)
    expect(ui.part(account, "title")).to_have_text("XND · Long put")
    expect(ui.part(account, "hedge")).to_be_hidden()


def test_a_future_costs_nothing_and_another_currency_is_converted(page):
    put = Option(-1, 5600, 5800, 63 / 365, 0.2, 0.04, 0.04)
    page.goto("#account?r=4&q=0&fx=EUR:1.25&currency=USD")
    ui.drop(
        page,
        "Report date: 2027-01-15\nSymbol,Quantity,Price,Multiplier,Currency\n"
        "/ESH7,2,5800,50,USD\n"
        f"./ESH7 EW3H7 270319P5600,1,{float(exact(put, 'p')):.8f},50,USD\n"
        "YYW,100,80,1,EUR\n",
    )
    ui.open_underlying(page, "/ESH7")
    premium = 50 * float(exact(put, "p"))
    assert ui.total(page, "net_cost") == pytest.approx(premium, abs=0.01)
    before, after = ui.table(page, "hedge").values()
    assert after == pytest.approx(before, abs=0.1)

    ui.open_view(page, "Account")
    ui.open_underlying(page, "YYW")
    ui.enter(page, "shares", "60")
    after = ui.table(page, "hedge")["After"]
    assert after["Cash delta"] == pytest.approx(before["Cash delta"] - 40 * 80 * 1.25, abs=0.01)
    assert after["YYW alone"] == -0.15 * 60 * 80 * 1.25


def test_an_account_is_kept_only_while_the_user_asks(account):
    page = account
    assert "ZZQ" not in page.evaluate("JSON.stringify(localStorage)")
    page.reload()
    expect(ui.part(page, "welcome")).to_be_visible()

    ui.drop(page, ACCOUNT, "positions.csv")
    ui.press(page, "Keep it in this browser")
    expect(ui.part(page, "kept")).to_be_visible()
    ui.pick(page, "Beta × shock")
    ui.settle(page)
    ui.visit(page, "#account")
    assert ui.table(page, "underlyings")["ZZQ"]["Worst loss"] == -1500

    ui.press(page, "Forget it")
    page.reload()
    expect(ui.part(page, "welcome")).to_be_visible()
    assert page.evaluate("localStorage.getItem('greeks-api.account')") is None
