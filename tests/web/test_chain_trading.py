"""From a dropped chain to a trade that follows it."""

import math
import re

import pytest
from playwright.sync_api import expect

from tests.reference import exact
from tests.web import chains
from tests.web import workbench as ui
from tests.web.chains import APRIL, FEBRUARY, STRIKES, YIELDS, option, quote

pytestmark = pytest.mark.browser
PUT_SPREAD = ("Buy the 90 put", "Sell the 95 put")


@pytest.fixture
def chain(page, refusals):
    refusals.add(422)
    page.goto("#chain")
    ui.drop(page, chains.stock_file())
    ui.apply(page, "Yield: implied")
    return page


def entry_prices(page):
    ui.settle(page)
    return list(map(ui.number, ui.texts(page, "cost")))


def test_from_a_dropped_chain_to_a_condors_breakevens(chain):
    ui.click(chain, "Buy the 90 put", "Sell the 95 put", "Sell the 105 call", "Buy the 110 call")
    ui.open_trade(chain)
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
    for name in ("Gamma", "Theta"):
        chain.get_by_role("checkbox", name=name).click()
    _, titles, *rows = ui.rows(chain, "quotes")
    outwards, inner = ["IV", "Volume", "OI", "Vega"], ["Delta", "Bid", "Ask"]
    assert titles == [*outwards[::-1], *inner, "Strike", *inner, *outwards]
    for row, strike in zip(rows, STRIKES, strict=True):
        call, put = (option(sign, strike, APRIL) for sign in (1, -1))
        quotes = [quote(call, -1), quote(call, 1), strike, quote(put, -1), quote(put, 1)]
        assert list(map(ui.number, row[5:8] + row[9:11])) == quotes
        assert list(map(ui.number, row[1:3])) == [100 * strike + 1, strike + 1]
        assert list(map(ui.number, row[12:14])) == [strike - 1, 100 * strike - 1]
        assert (
            float(row[3].rstrip("%")) == float(row[11].rstrip("%")) == pytest.approx(25, abs=0.11)
        )
        deltas = [float(exact(each, "delta")) for each in (call, put)]
        assert [ui.number(row[4]), ui.number(row[8])] == [round(each, 2) for each in deltas]


def test_implied_yields_are_folded_away_until_they_are_wanted(chain):
    expect(ui.part(chain, "yields")).to_be_hidden()
    ui.view(chain).get_by_text("Implied yields").click()
    expect(ui.part(chain, "terms")).to_contain_text("Implied yield")
    found = [
        float(each.rstrip("%")) for each in ui.part(chain, "yields").locator("b").all_inner_texts()
    ]
    assert found == pytest.approx([1, 3], abs=0.11)  # A cent in a quote is 0.1% over 35 days.


def test_each_leg_of_a_calendar_keeps_its_own_yield(chain):
    ui.click(chain, "Sell the 100 call")
    ui.pick(chain, "16 Apr 2027")
    ui.click(chain, "Buy the 100 call")
    ui.open_view(chain, "Portfolio")
    prices = ui.part(chain, "legs").locator(".price output").all_inner_texts()
    expected = [float(exact(option(1, 100, expiry), "p")) for expiry in YIELDS]
    assert list(map(float, prices)) == pytest.approx(expected, abs=0.006)


def test_clicks_add_up_and_cancel_also_by_keyboard(chain):
    held = ["+1 Call 95", "−2 Call 100", "+1 Call 105"]
    legs = ui.part(chain, "ticket").get_by_role("listitem")
    ui.click(chain, "Buy the 95 call", "Sell the 100 call", "Sell the 100 call")
    for key in ("ArrowDown", "ArrowRight", "Enter"):
        chain.keyboard.press(key)
    expect(legs).to_have_text([f"{leg} 19 Feb 2027" for leg in held])
    ui.open_view(chain, "Portfolio")
    ui.open_view(chain, "Chain")
    ui.click(chain, "Sell the 95 call")
    expect(legs).to_have_text([f"{leg} 19 Feb 2027" for leg in held[1:]])
    ui.press(chain, "Clear")
    expect(ui.shown(chain, "[data-held]")).to_have_count(0)


def test_one_trade_never_mixes_underlyings(page, unfitted):
    page.goto("#chain")
    ui.drop(page, ui.NAG_PUT_FILE + "P,600,0.7,30%,550,10%,0%\n")
    ui.click(page, "Buy the 60 put", "Buy the 600 put")
    expect(ui.part(page, "ticket")).to_contain_text("its spot is 550.00")
    ui.open_view(page, "Portfolio")
    expect(ui.figure(page, "net_cost")).to_have_text("6.02")


def test_exercise_and_dividends_go_from_the_chain_into_the_trade(chain):
    chain.clock.set_fixed_time("2031-06-01")  # A date without a year goes by the file's day.
    ui.box(chain, "exercise").select_option("american")
    ui.box(chain, "vol_from").select_option("mid")
    ui.box(chain, "dividends").fill("0.25 on 1 Feb")
    chain.keyboard.press("Enter")
    ui.settle(chain)
    ui.click(chain, "Buy the 105 put")
    ui.open_view(chain, "Portfolio")
    sent = ui.copied_curl(chain)
    assert '"exercise":"american"' in sent
    assert '"dividends":[{"t":"2027-02-01","amount":0.25}]' in sent
    middle = (quote(option(-1, 105), -1) + quote(option(-1, 105), 1)) / 2
    assert math.isclose(ui.run_curl(sent)["totals"]["p"], 100 * middle, abs_tol=0.01)


def test_the_bar_has_the_net_price_and_the_breakevens_at_either_fill(chain):
    ui.click(chain, *PUT_SPREAD)
    credit = quote(option(-1, 95), -1) - quote(option(-1, 90), 1)
    for each in (credit, credit + 0.1):
        sums = f"Net credit{each:.2f} {100 * each:.2f} in allBreakeven{95 - each:.2f}"
        expect(ui.part(chain, "sums")).to_have_text(sums)
        ui.pick(chain, "Mid")
    ui.open_trade(chain)
    expect(ui.part(chain, "title")).to_have_text("ZZQ · Put credit spread")
    expect(ui.figure(chain, "net_cost")).to_have_text(f"{100 * credit + 10:.2f}")


def test_a_moved_leg_takes_its_new_quote(chain):
    ui.click(chain, "Buy the 95 put")
    ui.open_trade(chain)
    ui.enter(chain, "cost", "0.01")
    ui.enter(chain, "x", "100")
    assert entry_prices(chain) == [quote(option(-1, 100), 1)]
    ui.enter(chain, "t", "4/16")
    assert entry_prices(chain) == [quote(option(-1, 100, APRIL), 1)]
    ui.box(chain, "calput").select_option("C")
    ui.enter(chain, "quantity", "-1")
    assert entry_prices(chain) == [quote(option(1, 100, APRIL), -1)]

    ui.press(chain, "Untie")
    ui.enter(chain, "x", "105")
    assert entry_prices(chain) == [quote(option(1, 100, APRIL), -1)]


def test_a_preset_is_laid_on_the_chains_own_options(chain):
    ui.click(chain, "Buy the 95 put")
    ui.open_trade(chain)
    ui.press(chain, "Calendar")
    assert ui.texts(chain, "t") == ["19 Feb 2027", "16 Apr 2027"]
    assert entry_prices(chain) == [quote(option(1, 100), -1), quote(option(1, 100, APRIL), 1)]
    ui.press(chain, "Strangle")
    assert entry_prices(chain) == [quote(option(-1, 95), 1), quote(option(1, 105), 1)]
    ui.enter(chain, "s", "110")
    assert ui.texts(chain, "x") == ["95", "105"]


def test_a_trade_does_not_follow_the_file_to_another_underlying(page, unfitted):
    page.goto("#chain?where=symbol:ZZQ&t=0.7&r=10&q=0")
    ui.drop(page, "symbol,type,strike,iv,spot\nZZQ,P,60,30%,55\nYYW,P,60,50%,70\n")
    ui.click(page, "Buy the 60 put")
    ui.box(page, "where").select_text()
    ui.reply_with(page, "symbol:YYW")
    expect(ui.part(page, "ticket")).to_be_hidden()
    ui.open_view(page, "Portfolio")
    expect(ui.part(page, "title")).to_have_text("ZZQ · Long put")
    expect(ui.figure(page, "net_cost")).to_have_text("6.02")


def test_a_new_valuation_date_and_exercise_reach_the_chips_and_the_trade(chain):
    ui.click(chain, *PUT_SPREAD)
    ui.box(chain, "exercise").select_option("american")
    ui.view(chain).get_by_text("More settings").click()
    ui.box(chain, "as_of").click()
    ui.reply_with(chain, "20 Jan 2027")
    expect(ui.part(chain, "expiry").locator("small")).to_have_text(["30d", "86d"])
    ui.open_trade(chain)
    expect(ui.part(chain, "horizon")).to_have_text("At expiry on 19 Feb 2027, in 30 days")
    expect(chain.get_by_role("radio", name="American")).to_be_checked()


@pytest.mark.parametrize("way", ["Back", "Ctrl-Z"])
def test_a_trade_that_a_click_replaced_comes_back(page, way):
    ui.visit(page, "#portfolio?s=55&quantity=7&calput=P&x=60&t=0.7&sigma=30")
    page.get_by_role("link", name="Chain").click()
    ui.press(page, "Load the example")
    ui.click(page, "Buy the 95 put")
    if way == "Back":
        page.go_back()
    else:
        page.keyboard.press("ControlOrMeta+z")
        expect(ui.shown(page, "[data-held]")).to_have_count(0)
        ui.open_view(page, "Portfolio")
    expect(ui.box(page, "quantity")).to_have_value("7")
    expect(ui.box(page, "s")).to_have_value("55")


def test_a_deribit_calendar(page):
    page.goto("#chain?r=0&q=0")
    ui.drop(page, chains.deribit_file())
    expect(ui.part(page, "facts")).to_contain_text("15 Jan 2027 23:19:53 UTC")
    ui.click(page, "Sell the 40,000 call")
    ui.pick(page, "16 Apr 2027")
    ui.click(page, "Buy the 40,000 call")
    expect(ui.note(page, "multiplier")).to_contain_text("How many units")
    ui.box(page, "multiplier").fill("0.1")
    ui.open_trade(page)

    near, far = (chains.coin_option(1, 40_000, expiry) for expiry in (FEBRUARY, APRIL))
    debit = chains.coin_quote(far, 1) * far.s - chains.coin_quote(near, -1) * near.s
    at_the_strike = far._replace(s=40_000 * far.s / near.s, t=far.t - near.t)
    for _ in range(2):
        expect(ui.part(page, "title")).to_have_text("BTC · Call calendar")
        prices = ui.part(page, "legs").locator(".price output").all_inner_texts()
        expected = [float(exact(each, "p")) for each in (near, far)]
        assert list(map(ui.number, prices)) == pytest.approx(expected, rel=1e-3)
        shown = [ui.figure(page, name).inner_text() for name in ("net_cost", "max_profit")]
        peak = float(exact(at_the_strike, "p")) - debit
        assert list(map(ui.number, shown)) == pytest.approx([debit / 10, peak / 10], rel=2e-3)
        assert not re.search(
            r"\.775|\+00:00", " ".join(ui.texts(page, "as_of") + ui.texts(page, "t"))
        )
        ui.visit(page, ui.copied(page, "Copy link"))
