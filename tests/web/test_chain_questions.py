"""What the Chain view asks about a file, and the advice that it offers."""

import pytest
from playwright.sync_api import expect

from tests.web import workbench as ui
from tests.web.chains import TODAY, stock_file

pytestmark = [pytest.mark.browser, pytest.mark.usefixtures("unfitted")]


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
        (put(), "Exercise: American", "exercise=american"),
        (put(LISTED, day="2027-01-17"), "Valuation date: 15 Jan 2027", "as_of=2027-01-15"),
    ],
)
def test_a_warnings_button_applies_its_advice(page, text, advice, sent):
    page.goto("#chain")
    ui.drop(page, HEADER + text)
    for fold in ui.part(page, "notices").locator("summary").all():
        fold.click()
    ui.apply(page, advice)
    assert sent in ui.copied_curl(page)
    expect(ui.part(page, "notices")).not_to_contain_text(advice)


def test_one_click_accepts_all_advice(page):
    page.goto("#chain")
    ui.drop(page, HEADER + put() + put(strike=59, iv=""))
    ui.apply(page, "Accept all")
    sent = ui.copied_curl(page)
    assert "exercise=american" in sent
    assert "vol_from=mid" in sent
    expect(page.get_by_role("button", name="Accept all")).to_have_count(0)


def test_a_us_stock_is_american_from_the_first_look_until_the_user_says_otherwise(page):
    page.goto("#chain")
    ui.drop(page, HEADER + put(LISTED))
    expect(ui.part(page, "terms")).to_contain_text("ExerciseAmerican")
    ui.box(page, "exercise").select_option("european")
    expect(ui.part(page, "terms")).to_contain_text("ExerciseEuropean")
    ui.drop(page, HEADER + put("XSP   270927P00060000"))
    expect(ui.part(page, "terms")).to_contain_text("ExerciseEuropean")


def test_a_rate_is_remembered_for_its_own_market(page):
    page.goto("#chain?q=0")
    ui.drop(page, stock_file("rate"))
    ui.reply_with(page, "3.7")
    page.goto("about:blank")
    page.goto("#chain?q=0")
    ui.drop(page, stock_file("rate"))
    expect(ui.box(page, "r")).to_be_visible()
    expect(ui.part(page, "terms")).to_contain_text("Rate3.70%")

    unplaced = "type,strike,years,iv,spot,yield\nP,60,0.7,30%,55,0%\n"
    for file, rate in [("Saved from NSE\n" + unplaced, "6.5"), (unplaced, "2")]:
        ui.drop(page, file)
        expect(ui.note(page, "r")).to_have_text("The file has no risk-free rate.")
        ui.reply_with(page, rate)
    ui.drop(page, "Saved from NSE\n" + unplaced)
    expect(ui.part(page, "terms")).to_contain_text("Rate6.50%")
    ui.drop(page, unplaced)  # It may be of any market, so the last rate is only offered.
    ui.apply(page, "Rate: 2%")
    expect(ui.part(page, "terms")).to_contain_text("Rate2.00%")


def test_the_fields_keep_their_order_as_they_are_answered(page):
    def order():
        fields = ui.part(page, "inputs").locator(".field:visible")
        return fields.evaluate_all("all => all.map(each => each.dataset.field)")

    page.goto("#chain")
    ui.drop(page, "type,strike,iv\nP,60,30%\n")
    first = order()
    assert first[:4] == ["s", "t", "r", "q"]
    for answer in ("55", "0.7", "10", "0"):
        ui.reply_with(page, answer)
        assert order() == first
    expect(ui.view(page)).to_have_attribute("data-state", "fresh")


@pytest.mark.parametrize(
    "name",
    [
        "option-chain-ED-NIFTY-19-Feb-2027.csv",
        "zzq-options-exp-2027-02-19-monthly-01-15-2027 (1).csv",
        "ZZQ_20270219.csv",
        "zzq 19FEB27.csv",
    ],
)
def test_an_expiry_in_the_files_name_is_offered(page, name):
    page.goto(f"#chain?as_of={TODAY}")
    ui.drop(page, "type,strike,iv,spot,rate,yield\nP,60,30%,55,10%,0%\n", name)
    ui.apply(page, "Expiry: 19 Feb 2027")
    expect(ui.part(page, "expiry").locator("small")).to_have_text("35d")


def test_the_columns_that_several_errors_suggest_add_up(page):
    page.goto("#chain?s=55&t=0.7y&r=10&q=0")
    ui.drop(page, "type,Basispreis,implizite\nP,60,30%\n")
    ui.apply(page, "Accept all")
    expect(ui.box(page, "columns")).to_have_value("x:Basispreis,sigma:implizite")
    expect(ui.view(page)).to_have_attribute("data-state", "fresh")
