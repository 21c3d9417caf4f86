"""From a broker's file to its risk, and on to one of its trades."""

import pytest
from playwright.sync_api import expect

from tests.reference import Option, exact
from tests.servers import ROOT
from tests.web import workbench as ui

pytestmark = pytest.mark.browser

FIDELITY = (ROOT / "tests/accounts/files/fidelity.csv").read_text()
PUT = Option(-1, 5500, 5800, 63 / 365, 0.2, 0.04, 0)
HEDGED = f"""\
Report date: 2027-01-15
Symbol,Quantity,Price,Spot,Rate,Dividend Yield
ZZQ,100,50,50,4%,0%
SPXW270319P05500000,2,{float(exact(PUT, "p")):.6f},5800,4%,0%
"""


def test_a_dropped_account_is_asked_what_it_lacks_and_leads_to_a_trade(page, refusals):
    refusals.add(422)
    page.goto("#account")
    ui.drop(page, FIDELITY, "Portfolio_Positions.csv")
    expect(ui.part(page, "status")).to_contain_text("Spot of SPX, Rate, Yield")
    expect(ui.note(page, "q")).not_to_contain_text("YIELD")
    ui.reply_with(page, "5800")
    ui.reply_with(page, "4")
    ui.apply(page, "Yield: 0%")
    risk = ui.table(page, "underlyings")
    assert set(risk) == {"ZZQ", "YYW", "QQX.B", "SPX"}
    assert risk["ZZQ"]["Value"] == 3012 - 338 + 483 + 2008  # as the file has them

    ui.open_underlying(page, "ZZQ")
    assert (ui.texts(page, "underlying"), ui.texts(page, "shares")) == (["ZZQ"], ["100"])
    assert (ui.texts(page, "quantity"), ui.texts(page, "t")) == (["-2", "3"], ["19 Mar 2027"] * 2)
    for name in ("Delta", "Gamma", "Theta", "Vega"):
        shown = ui.number(ui.figure(page, name.lower()).inner_text())
        assert shown == pytest.approx(risk["ZZQ"][name], abs=0.006)

    ui.open_view(page, "Account")
    expect(ui.box(page, "'s:SPX'")).to_have_value("5800")
    assert ui.table(page, "underlyings") == risk


def test_totals_and_shocks_are_those_of_the_formula(page):
    page.goto("#account")
    ui.drop(page, HEDGED)
    ui.box(page, "shocks").fill("-10, 10")
    page.keyboard.press("Enter")
    ui.settle(page)
    hedge = [200 * float(exact(PUT._replace(s=s), "p") - exact(PUT, "p")) for s in (5220, 6380)]
    whole = [hedge[0] - 500, hedge[1] + 500]
    assert list(ui.table(page, "shocks")["Account"].values()) == pytest.approx(whole, abs=0.51)
    assert ui.traces(page, "curves")[-1]["y"] == pytest.approx(whole, abs=0.01)
    assert ui.number(ui.figure(page, "worst").inner_text()) == pytest.approx(whole[1], abs=0.01)
    cash_delta = 5000 + 200 * 5800 * float(exact(PUT, "delta"))
    assert ui.number(ui.figure(page, "cash_delta").inner_text()) == pytest.approx(
        cash_delta, abs=0.02
    )
    assert len(ui.downloaded_csv(page)) == 3


def test_shares_alone_open_as_a_trade_too(page):
    page.goto("#account")
    ui.drop(page, HEDGED)
    ui.open_underlying(page, "ZZQ")
    assert ui.number(ui.figure(page, "delta").inner_text()) == 100
    assert ui.number(ui.figure(page, "max_loss").inner_text()) == -5000


def test_the_example_is_complete(page):
    ui.visit(page, "#account?file=example")
    expect(ui.part(page, "summary")).to_have_text("11 positions, on 4 underlyings")


def test_a_future_opens_as_a_trade_on_it(page):
    page.goto("#account")
    ui.drop(page, "symbol,quantity,price,multiplier\n/ESH7,2,5800,50")
    ui.open_underlying(page, "/ESH7")
    assert ui.number(ui.figure(page, "delta").inner_text()) == 100


def test_what_could_not_be_priced_is_listed(page):
    page.goto("#account")
    ui.drop(page, f"{HEDGED}91282ZZQ7,5,1,1,4%,0%\n")
    ((_, symbol, counted, _),) = ui.rows(page, "remarks")[1:]
    assert (symbol, counted) == ("91282ZZQ7", "No")


def test_a_files_text_stays_text(page):
    page.goto("#account")
    ui.drop(page, f"{HEDGED}{ui.MARKUP},5,1,1,4%,0%\n")
    expect(ui.part(page, "remarks")).to_contain_text(ui.MARKUP)


def test_a_suggested_list_is_entered_in_the_unit_of_its_field(page):
    page.goto("#account?file=example&shocks=-50, 1000")
    ui.settle(page)
    ui.apply(page, "Shocks: -0.5, 10%")
    expect(ui.box(page, "shocks")).to_have_value("-0.5, 10")
