"""Advice is tried before it is given. The premiums are the textbook formula's."""

import re
from datetime import date, timedelta

import pytest

from tests.files.samples import advised, asked, codes, read, saved, warning
from tests.reference import price

TODAY, EXPIRY = date(2027, 1, 15), date(2027, 3, 19)
TRUE = {"s": 100, "t": str(EXPIRY), "as_of": str(TODAY), "r": 0.04, "q": 0.01}


def chain(strike="strike", **columns):
    """Return a sound chain, with more columns: each a cell, or a function of strike and premium."""
    rows = []
    for x in range(85, 120, 5):
        for kind, sign in (("C", 1), ("P", -1)):
            p = round(float(price(sign, x, 100, 63 / 365, 0.3, 0.04, 0.01)), 2)
            more = (cell(x, p) if callable(cell) else cell for cell in columns.values())
            rows.append([kind, x, p - 0.02, p + 0.02, 0.3, *more])
    return saved([["type", strike, "bid", "ask", "iv", *columns], *rows])


def without(*names):
    return {name: value for name, value in TRUE.items() if name not in names}


@pytest.mark.parametrize("also_missing", [(), ("r", "q")])
@pytest.mark.parametrize(
    ("name", "wrong", "right"),
    [("as_of", "2026-10-01", TODAY), ("t", "2027-09-17", EXPIRY), ("s", 120, 100)],
)
def test_of_two_columns_only_the_one_that_fits_is_offered(client, name, wrong, right, also_missing):
    file = chain(alpha=wrong, beta=right)
    message = asked(client, file, **without(name, *also_missing))[name]
    assert "alpha" not in message
    reply = read(client, file, columns=advised(message, "columns"), **without(name))
    assert (reply["t"][0], reply["s"][0], codes(reply)) == (63 / 365, 100, [])


@pytest.mark.parametrize("name", ["as_of", "t"])
def test_dates_are_tried_on_prices_though_the_spot_is_missing(client, name):
    wrong, right = ("2026-10-01", TODAY) if name == "as_of" else ("2027-09-17", EXPIRY)
    message = asked(client, chain(alpha=wrong, beta=right), **without(name, "s"))[name]
    assert "alpha" not in message
    assert advised(message, "columns") == f"{name}:beta"


def test_a_time_in_a_title_is_offered_with_its_day(client):
    file = "Taken Jan 15 2027 at 11:23 AM EST,a,b\n" + chain()
    message = asked(client, file, expiry_time="16:00 America/New_York", **without("as_of"))["as_of"]
    assert advised(message, "as_of") == "2027-01-15T11:23:00-05:00"


def test_a_strike_under_an_unknown_name_is_not_offered_as_the_spot(client):
    file = "iv,bid,Ausübung,bid,iv\n.3,7,95,2,.3\n.3,5,100,4,.3\n.3,3,105,7,.3"
    assert "Aus" not in asked(client, file, **without("s"))["s"]


def test_a_coin_exchange_is_not_shown_a_rate_that_its_forwards_already_hold(client):
    file = "symbol,markIv,underlyingPrice\nETH-19MAR27-1750-C,0.42,1690"
    assert advised(asked(client, file, as_of=str(TODAY), q=0)["r"], "r") == "0"


@pytest.mark.parametrize(("second", "warned"), [("(到期日2027-06-18)", True), ("Puts", False)])
def test_one_expiry_for_headings_that_could_not_be_read(client, second, warned):
    file = f"type,strike,iv\n(到期日2027-03-19)\nC,95,.2\n{second}\nP,95,.3"
    assert ("mixed_dates" in codes(read(client, file, **TRUE))) == warned


@pytest.mark.parametrize(
    ("s", "exercise", "warned"),
    [(104, "american", True), (100, "american", False), (104, "european", False)],
)
def test_an_implied_yield_hides_no_wrong_spot_from_early_exercise(client, s, exercise, warned):
    query = TRUE | {"s": s, "q": "implied", "exercise": exercise, "vol_from": "mid"}
    said = [each["message"] for each in read(client, chain(), **query)["warnings"]]
    spots = [float(each) for each in re.findall(r"spot near ([\d.]+)", " ".join(said))]
    assert spots == pytest.approx([100] * warned, rel=0.01)


def test_days_of_listing_are_not_offered_though_no_price_can_be_compared(client):
    file = chain(created=lambda x, _: TODAY - timedelta(x))
    assert "created" not in asked(client, file, **without("as_of", "s"))["as_of"]


def test_the_days_of_a_history_are_offered(client):
    file = "type,strike,iv,Stichtag\nC,95,.2,2027-01-04\nC,95,.3,2027-01-15"
    assert advised(asked(client, file, **without("as_of"))["as_of"], "columns") == "as_of:Stichtag"


@pytest.mark.parametrize("also_missing", [(), ("s",), ("s", "as_of")])
@pytest.mark.parametrize("footer", ["Downloaded as of 01-15-2027", "Report of 15 Jan 2027"])
def test_the_day_of_the_download_is_not_offered_as_the_expiry(client, footer, also_missing):
    message = asked(client, chain() + footer, **without("t", *also_missing))["t"]
    assert "t=2027-01-15" not in message


def test_a_premium_is_not_offered_as_the_spot(client):
    file = chain(underlying_value_x=lambda _, p: p)
    assert "underlying_value_x" not in asked(client, file, **without("s", "t"))["s"]


def test_the_first_refusal_has_all_that_is_missing_though_the_strike_is(client):
    faults = asked(client, chain("Basispreis"))
    assert faults.keys() == {"columns", "s", "t", "r", "q"}
    assert advised(faults["columns"], "columns") == "x:Basispreis"


def test_the_first_refusal_has_what_its_advice_will_need(client):
    faults = asked(client, chain(Verfall=EXPIRY, Stand="2027-01-15 16:00"), **without("t", "as_of"))
    assert faults.keys() == {"t", "as_of", "timezone", "expiry_time"}
    assert advised(faults["t"], "columns") == "t:Verfall"
    assert advised(faults["as_of"], "columns") == "t:Verfall,as_of:Stand"


def test_the_first_refusal_says_that_calls_alone_imply_no_yield(client):
    assert asked(client, "type,strike,mid\nC,95,7", t=1, r=0, q="implied").keys() == {"s", "q"}


def test_advice_is_tried_on_the_lines_that_where_keeps(client):
    header, *lines = chain(Name="B", Kurs=100).splitlines()
    file = "\n".join([header, *["C,100,50,51,0.3,A,100"] * 6000, *lines])
    assert advised(asked(client, file, where="Name:B", **without("s"))["s"], "columns") == "s:Kurs"
    assert "Kurs" not in asked(client, file, **without("s"))["s"]


def test_a_header_that_has_lost_its_first_separator(client):
    file = "OI,IV,LTP,STRIKE,LTP,IV,OI,\n,5,20,7,100,6,21,9,\n,8,20,4,105,8,21,3,"
    assert "lost its first separator" in asked(client, file, **TRUE)["file"]
    assert read(client, f",{file}", **TRUE)["x"] == [100, 100, 105, 105]


@pytest.mark.parametrize(
    ("file", "query", "reason"),
    [
        (chain(), {"t": str(TODAY)}, "14 of 14 are expired"),
        ("type,strike,iv\nC,95,\nC,96,0", {}, "2 of 2 are no_quote"),
        ("type,strike,bid,ask\nC,95,9,8\nC,96,8,7\nC,50,1,2", {}, "The bid is above the ask."),
    ],
)
def test_a_reply_without_a_price_says_why(client, file, query, reason):
    assert reason in warning(read(client, file, **TRUE | query), "nothing_priced")


@pytest.mark.parametrize(
    ("name", "spot", "warned"),
    [
        ("", lambda x: 200 - x, True),
        ("SPX", lambda x: x - 10, True),
        ("", lambda x: x, True),
        ("", lambda x: x - 10, False),  # Each line may have an underlying of its own.
        ("SPX", lambda x: 100 + x / 1000, False),  # It ticked up while the file was saved.
    ],
)
def test_a_spot_that_follows_the_strike(client, name, spot, warned):
    rows = [[name, "C", x, spot(x), 0.3] for x in range(85, 120, 5)]
    reply = read(client, saved([["ticker", "type", "strike", "spot", "iv"], *rows]), **without("s"))
    assert ("file_disagrees" in codes(reply)) == warned


def test_an_implied_yield_is_offered_only_for_calls_and_puts(client):
    assert "q=implied" in asked(client, chain(), **without("q"))["q"]
    assert "implied" not in asked(client, chain(), where="type:C", **without("q"))["q"]
