"""Saving a trade, and coming back to it on another day."""

import json
from datetime import date
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.reference import Option, exact
from tests.web import workbench as ui
from tests.web.chains import FEBRUARY_END, JANUARY, quote, skewed, skewed_file

pytestmark = pytest.mark.browser

# As version 1 was first written. Never edit it: users hold such files.
VERSION_1 = Path(__file__).with_name("trades_version_1.json")
LATER = {"day": date(2027, 1, 20), "spot": 96, "level": 0.29}
STRANGLE = [(-1, 92), (1, 109)]


def value(**market):
    return -100 * sum(float(exact(skewed(*leg, FEBRUARY_END, **market), "p")) for leg in STRANGLE)


def save(page, name):
    page.get_by_role("textbox", name="Name of the trade").fill(name)
    ui.press(page, "Save")
    expect(ui.part(page, "savedStatus")).to_contain_text(f"Saved {name}")
    ui.settle(page)


def names(page):
    return ui.part(page, "savedList").locator(".link")


def causes(page):
    expect(ui.part(page, "explain")).to_be_visible()
    read = "all => all.map(row => [row.dataset.cause, row.querySelector('b').textContent])"
    return {
        name: ui.number(text) for name, text in ui.shown(page, "[data-cause]").evaluate_all(read)
    }


def bring(page, text):
    expect(ui.part(page, "save")).to_be_enabled()
    ui.part(page, "tradesFile").set_input_files(ui.as_file(text, "trades.json"))


def exported(page):
    return json.loads("".join(ui.downloaded_csv(page, "Export")))


def new_day(page, file):
    page.goto("about:blank")
    page.goto("#chain")
    ui.drop(page, file)


def open_saved(page, button):
    ui.press(page, button)
    expect(ui.view(page)).to_have_id("portfolio")
    ui.settle(page)


@pytest.fixture
def sold(page):
    """A strangle, sold and saved on Friday."""
    new_day(page, skewed_file())
    ui.click(page, "Sell the 92 put", "Sell the 109 call")
    ui.open_trade(page)
    save(page, "Mine")
    return page


def test_a_saved_trade_is_marked_on_a_later_chain_and_its_change_explained(sold):
    page = sold
    new_day(page, skewed_file(**LATER))
    expect(ui.part(page, "marked")).to_contain_text("since 15 Jan 2027")
    open_saved(page, "Open Mine")

    legs = [skewed(*leg, FEBRUARY_END) for leg in STRANGLE]
    entries = [quote(leg, -0.2) for leg in legs]
    assert list(map(float, ui.texts(page, "cost"))) == entries
    profit = value(**LATER) + 100 * sum(entries)
    assert ui.total(page, "profit") == pytest.approx(profit, abs=1)

    # Two sessions of 28 have passed, and a closed hour counts as 0.06 of an open one.
    used = (13 + 0.06 * (5 * 24 - 13)) / (28 * 6.5 + 0.06 * (42 * 24 - 28 * 6.5))
    aged = [
        leg._replace(t=37 / 365, sigma=leg.sigma * ((1 - used) * 42 / 37) ** 0.5) for leg in legs
    ]
    after_time = -100 * sum(float(exact(leg, "p")) for leg in aged)
    after_spot = -100 * sum(float(exact(leg._replace(s=96), "p")) for leg in aged)
    delta = 400 * sum(float(exact(leg, "delta")) for leg in legs)
    expected = {
        "time": after_time - value(),
        "delta": delta,
        "gamma": after_spot - after_time - delta,
        "vol": value(**LATER) - after_spot,
        "rates": 0,
        "total": value(**LATER) - value(),
    }
    found = causes(page)
    assert found == pytest.approx(expected, abs=1)

    ui.visit(page, "#portfolio")  # The new mark needs the chain no more.
    expect(ui.part(page, "savedList")).to_contain_text("Marked on 20 Jan 2027")
    ui.choose(page, "Mine")
    assert causes(page) == pytest.approx(found, abs=0.02)


def test_only_a_newer_chain_of_its_underlying_marks_a_trade_and_only_once(sold):
    page = sold
    new_day(page, skewed_file(day=date(2027, 1, 14)))
    expect(ui.part(page, "marked")).to_contain_text("this chain is older")
    ui.drop(page, skewed_file("XND", **LATER))
    expect(ui.part(page, "marked")).to_be_hidden()
    for _ in range(2):
        new_day(page, skewed_file(**LATER))
        expect(ui.part(page, "marked")).to_contain_text("since 15 Jan 2027")
    ui.view(page).get_by_text("More settings").click()
    ui.box(page, "as_of").click()
    ui.reply_with(page, "19 Jan 2027")  # The file's day was wrong.
    ui.open_view(page, "Portfolio")
    expect(ui.part(page, "savedList")).to_contain_text("Marked on 19 Jan 2027")
    (trade,) = exported(page)["trades"]
    assert [mark["as_of"] for mark in trade["marks"]] == ["2027-01-15", "2027-01-19"]


def test_a_trade_with_an_expired_leg_keeps_its_last_mark(page):
    new_day(page, skewed_file())
    ui.pick(page, "29 Jan 2027")
    ui.click(page, "Sell the 95 put")
    ui.open_trade(page)
    save(page, "Short one")
    lines = skewed_file(day=date(2027, 1, 28)).replace("2027-01-28", "2027-02-01").splitlines()
    new_day(page, "\n".join(line for line in lines if f"{JANUARY:%y%m%d}" not in line))
    expect(ui.part(page, "marked")).to_contain_text("a leg that expired on 29 Jan 2027")


def test_a_typed_trade_gets_dates_and_entry_prices_and_is_marked_by_hand(page):
    page.clock.set_fixed_time("2027-01-15T15:00:00Z")
    ui.visit(page, "#portfolio?preset=call")
    save(page, "Call")
    assert ui.texts(page, "t") == ["14 Feb 2027"]
    ui.enter(page, "s", "103")
    call = Option(1, 100, 100, 30 / 365, 0.2, 0.04, 0.01)
    gain = round(100 * float(exact(call._replace(s=103), "p") - exact(call, "p")), 2)
    assert ui.total(page, "profit") == causes(page)["total"] == gain
    save(page, "Call")
    expect(ui.part(page, "savedList").locator("b")).to_have_text([f"+{gain:.2f}"])


def test_a_leg_that_expires_today_is_not_moved_to_tomorrow(page):
    page.clock.set_fixed_time("2027-01-15T15:00:00Z")
    trade = "#portfolio?quantity=1&calput=C&x=100&t=0dte&sigma=20"
    ui.visit(page, f"{trade}&as_of=2027-01-15")
    ui.press(page, "Save")
    expect(ui.part(page, "savedStatus")).to_contain_text("needs a time of day")
    ui.visit(page, trade)
    save(page, "Today's")
    assert ui.texts(page, "t") == ["15 Jan 2027 21:00 UTC"]


def test_where_names_cannot_tell_the_user_does(page):
    ui.visit(page, "#chain?file=example")
    ui.click(page, "Buy the 95 put")
    ui.open_trade(page)
    save(page, "Nameless")
    new_day(page, skewed_file(**LATER | {"spot": 102}))
    expect(page.get_by_role("button", name="Mark and open Nameless")).to_be_visible()
    assert "2027-01-20" not in page.evaluate("localStorage.getItem('greeks-api.trades')")
    open_saved(page, "Mark and open Nameless")
    expect(ui.part(page, "savedList")).to_contain_text("Marked on 20 Jan 2027")


def test_trades_go_to_a_file_are_deleted_and_come_back_and_none_is_saved_over(sold):
    page = sold
    ui.choose(page, "Long call")
    save(page, "Mine")
    expect(names(page)).to_have_text(["Mine", "Mine (2)"])
    file = exported(page)
    ui.press(page, "Delete Mine (2)")
    ui.press(page, "Bring it back")
    ui.press(page, "Delete Mine")
    page.reload()
    expect(names(page)).to_have_text(["Mine (2)"])
    bring(page, json.dumps(file))
    expect(ui.part(page, "savedStatus")).to_have_text("Added 1 trade. 1 had been saved already.")
    assert exported(page)["trades"] == file["trades"][::-1]


@pytest.mark.parametrize("place", ["file", "browser"])
def test_version_1_opens_for_ever(page, place):
    ui.visit(page, "#portfolio")
    if place == "file":
        bring(page, VERSION_1.read_text())
    else:
        page.evaluate(
            "text => localStorage.setItem('greeks-api.trades', text)", VERSION_1.read_text()
        )
        page.reload()
    expect(names(page)).to_have_text(["Buy-write", "Crude put"])
    assert exported(page) == json.loads(VERSION_1.read_text())

    ui.choose(page, "Buy-write")
    expect(ui.part(page, "title")).to_have_text("ZZQ · Covered call")
    expect(ui.part(page, "horizon")).to_have_text("At expiry on 19 Mar 2027, in 56 days")
    fields = ("dividends", "exchange", "cost", "share_cost")
    assert [ui.texts(page, name)[0] for name in fields] == ["0.5 on 16 Apr 2027", "XTSE", "2", "98"]
    expect(page.get_by_role("radio", name="American")).to_be_checked()
    # With no dividend before its expiry, an American call is worth a European one.
    calls = [
        Option(1, 105, s, days / 365, vol, 0.04, 0)
        for s, days, vol in [(100, 63, 0.25), (103, 56, 0.22)]
    ]
    then, now = (100 * (call.s - float(exact(call, "p"))) for call in calls)
    assert ui.total(page, "profit") == pytest.approx(now - 9600, abs=0.02)
    assert causes(page)["total"] == pytest.approx(now - then, abs=0.02)

    ui.choose(page, "Crude put")
    put = Option(-1, 60, 61.5, 30.25 / 360, 0.35, 0.04, 0.04)
    assert ui.total(page, "profit") == pytest.approx(2000 * (exact(put, "p") - 1.5), abs=0.02)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{", "[", "It is not a file of saved trades."),
        ('"version": 1', '"version": 2', "It has version 2, and this page reads 1."),
        ('"x": 60', '"x": "60"', "trades[1].legs[0].x must be a number above 0."),
    ],
)
def test_a_faulty_file_is_refused_whole_and_faulty_storage_is_not_written_over(
    page, old, new, message
):
    faulty = VERSION_1.read_text().replace(old, new)
    ui.visit(page, "#portfolio")
    bring(page, faulty)
    expect(ui.part(page, "savedStatus")).to_have_text(message)
    expect(names(page)).to_have_count(0)

    page.evaluate("text => localStorage.setItem('greeks-api.trades', text)", faulty)
    ui.press(page, "Save")
    expect(ui.part(page, "savedStatus")).to_contain_text(f"can't be read. {message}")
    assert page.evaluate("localStorage.getItem('greeks-api.trades')") == faulty


def test_storage_that_is_full_is_an_error(page):
    ui.visit(page, "#portfolio")
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new DOMException(); }; }")
    ui.press(page, "Save")
    expect(ui.part(page, "savedStatus")).to_contain_text("It was not kept")
