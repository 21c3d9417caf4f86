"""From a dropped chain to a trade. The files are made here, with quotes around known prices."""

import math
from datetime import date

import pytest
from playwright.sync_api import expect

from tests.reference import Option, exact
from tests.web import workbench as ui

pytestmark = pytest.mark.browser
TODAY = date(2027, 1, 15)
YIELDS = {date(2027, 2, 19): 0.01, date(2027, 4, 16): 0.03}
STRIKES = range(90, 111, 5)


def option(sign, strike, expiry=date(2027, 2, 19)):
    return Option(sign, strike, 100, (expiry - TODAY).days / 365, 0.25, 0.04, YIELDS[expiry])


def quote(option, side):
    """A bid is 5 cents under the price, and an ask as much over it."""
    return round(float(exact(option, "p")) + 0.05 * side, 2)


def chain_file(**more):
    extra = {"spot": 100, "rate": "4%"} | more
    lines = [",".join(["date,expiry,type,strike,bid,ask", *extra])]
    for expiry in YIELDS:
        for strike in STRIKES:
            for sign, letter in ((1, "C"), (-1, "P")):
                quotes = [quote(option(sign, strike, expiry), side) for side in (-1, 1)]
                lines.append(
                    ",".join(map(str, [TODAY, expiry, letter, strike, *quotes, *extra.values()]))
                )
    return "\n".join(lines)


def click(page, *orders):
    for order in orders:
        page.get_by_role("button", name=order).click()


def apply(page, advice):
    ui.view(page).get_by_role("button", name=advice, exact=True).first.click()
    ui.settle(page)


@pytest.fixture
def chain(page, refusals):
    refusals.add(422)
    page.goto("#chain")
    ui.drop(page, chain_file())
    apply(page, "Yield: implied")
    return page


def test_from_a_dropped_chain_to_a_condors_breakevens(chain):
    click(chain, "Buy the 90 put", "Sell the 95 put", "Sell the 105 call", "Buy the 110 call")
    ui.open_view(chain, "Open in Portfolio")
    sold = quote(option(-1, 95), -1) + quote(option(1, 105), -1)
    credit = sold - quote(option(-1, 90), 1) - quote(option(1, 110), 1)
    for _ in range(2):
        expect(ui.part(chain, "headline")).to_contain_text(f"Net credit{100 * credit:.2f}")
        expect(ui.figure(chain, "breakevens")).to_have_text(
            f"{95 - credit:.2f} · {105 + credit:.2f}"
        )
        expect(ui.figure(chain, "max_loss")).to_have_text(f"−{100 * (5 - credit):.2f}")
        expect(ui.part(chain, "horizon")).to_have_text("At expiry on 19 Feb 2027, in 35 days")
        ui.visit(chain, ui.copied(chain, "Copy link"))  # The trade needs the file no more.


def test_the_table_has_calls_and_puts_beside_the_strike_with_chosen_greeks(chain):
    ui.pick(chain, "16 Apr 2027")
    for name in ("Gamma", "Theta", "Vega"):
        chain.get_by_role("checkbox", name=name).click()
    _, titles, *rows = ui.rows(chain, "quotes")
    assert " ".join(titles) == "Vega Delta Volatility Bid Ask Strike Bid Ask Volatility Delta Vega"
    for row, strike in zip(rows, STRIKES, strict=True):
        call, put = (option(sign, strike, date(2027, 4, 16)) for sign in (1, -1))
        quotes = [quote(call, -1), quote(call, 1), strike, quote(put, -1), quote(put, 1)]
        assert list(map(ui.number, row[3:8])) == quotes
        assert float(row[2].rstrip("%")) == float(row[8].rstrip("%")) == pytest.approx(25, abs=0.11)
        deltas = [float(exact(each, "delta")) for each in (call, put)]
        assert [ui.number(row[1]), ui.number(row[9])] == pytest.approx(deltas, abs=0.002)


def test_implied_yields_are_shown(chain):
    expect(ui.part(chain, "terms")).to_contain_text("Implied yield")
    found = [
        float(each.rstrip("%")) for each in ui.part(chain, "yields").locator("b").all_inner_texts()
    ]
    assert found == pytest.approx([1, 3], abs=0.11)  # A cent in a quote is 0.1% over 35 days.


def test_each_leg_of_a_calendar_keeps_its_own_yield(chain):
    click(chain, "Sell the 100 call")
    ui.pick(chain, "16 Apr 2027")
    click(chain, "Buy the 100 call")
    ui.open_view(chain, "Portfolio")
    prices = ui.part(chain, "legs").locator("output").all_inner_texts()
    expected = [float(exact(option(1, 100, expiry), "p")) for expiry in YIELDS]
    assert list(map(float, prices)) == pytest.approx(expected, abs=0.006)


def test_clicks_add_up_and_cancel_also_by_keyboard(chain):
    legs = ui.part(chain, "ticket").get_by_role("listitem")
    click(chain, "Buy the 95 call", "Sell the 100 call", "Sell the 100 call")
    for key in ("ArrowDown", "ArrowRight", "Enter"):
        chain.keyboard.press(key)
    expect(legs).to_have_text(["+1 Call 95", "−2 Call 100", "+1 Call 105"])
    ui.open_view(chain, "Portfolio")
    ui.open_view(chain, "Chain")
    click(chain, "Sell the 95 call")
    expect(legs).to_have_text(["−2 Call 100", "+1 Call 105"])
    ui.press(chain, "Clear")
    expect(ui.shown(chain, "[data-held]")).to_have_count(0)


def test_one_trade_never_mixes_underlyings(page):
    page.goto("#chain")
    ui.drop(page, ui.NAG_PUT_FILE + "P,600,0.7,30%,550,10%,0%\n")
    click(page, "Buy the 60 put", "Buy the 600 put")
    expect(ui.part(page, "ticket")).to_contain_text("underlying is at 550.00")
    ui.open_view(page, "Portfolio")
    expect(ui.figure(page, "net_cost")).to_have_text("602.45")


def test_exercise_and_dividends_go_from_the_chain_into_the_trade(chain):
    chain.clock.set_fixed_time("2031-06-01")  # A date without a year goes by the file's day.
    ui.box(chain, "exercise").select_option("american")
    ui.box(chain, "dividends").fill("0.25 on 1 Feb")
    chain.keyboard.press("Enter")
    ui.settle(chain)
    click(chain, "Buy the 105 put")
    ui.open_view(chain, "Portfolio")
    sent = ui.copied_curl(chain)
    assert '"exercise":"american"' in sent
    assert '"dividends":[{"t":"2027-02-01","amount":0.25}]' in sent
    middle = (quote(option(-1, 105), -1) + quote(option(-1, 105), 1)) / 2
    assert math.isclose(ui.run_curl(sent)["totals"]["p"], 100 * middle, abs_tol=0.01)


def put(symbol="ZZQ", day=TODAY, strike=60, iv="30%"):
    return f"{symbol},{day},P,{strike},2027-09-27,{iv},6,6.1,55,10%,0%\n"


HEADER = "symbol,date,type,strike,expiry,iv,bid,ask,spot,rate,yield\n"
LISTED = "ZZQ   270927P00060000"


@pytest.mark.parametrize(
    ("text", "advice", "sent"),
    [
        (put(strike=60000), "Divide strikes by: 1000", "strike_divisor=1000"),
        (put() + put(strike=59, iv=""), "Volatility from: Mid of bid and ask", "vol_from=mid"),
        (put() + put(day="2027-01-22"), "Only lines with: date:2027-01-22", "where=date%3A2027"),
        (put(LISTED), "Exercise: American", "exercise=american"),
        (put(LISTED, day="2027-01-17"), "Valuation date: 15 Jan 2027", "as_of=2027-01-15"),
    ],
)
def test_a_warnings_button_applies_its_advice(page, text, advice, sent):
    page.goto("#chain")
    ui.drop(page, HEADER + text)
    apply(page, advice)
    assert sent in ui.copied_curl(page)
    expect(ui.part(page, "notices")).not_to_contain_text(advice)
