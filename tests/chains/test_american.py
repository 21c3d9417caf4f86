"""Early exercise and cash dividends, on quotes that QuantLib made."""

from datetime import date
from functools import cache

import pytest
import QuantLib as ql  # noqa: N813

from tests.files.samples import asked, codes, read, saved, send
from tests.servers import client_with

TODAY, EXPIRY, EX_DATE = date(2027, 1, 15), date(2027, 12, 17), date(2027, 3, 19)
R, SIGMA = 0.08, 0.25
HEADER = ["type", "strike", "date", "expiry", "spot", "mid"]


@cache
def value(kind, x, q, dividend=0, today=TODAY, american=True):
    ql.Settings.instance().evaluationDate = start = ql.Date.from_date(today)
    end, days = ql.Date.from_date(EXPIRY), ql.Actual365Fixed()
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(100)),
        *(ql.YieldTermStructureHandle(ql.FlatForward(start, each, days)) for each in (q, R)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(start, ql.NullCalendar(), SIGMA, days)),
    )
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call if kind == "C" else ql.Option.Put, x),
        ql.AmericanExercise(start, end) if american else ql.EuropeanExercise(end),
    )
    if dividend or not american:
        cash = ql.DividendVector([ql.Date.from_date(EX_DATE)], [dividend])
        option.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, cash, 800, 400))
    else:
        option.setPricingEngine(ql.QdFpAmericanEngine(process))
    return option.NPV()


def rows(q, today=TODAY, **terms):
    return [
        [kind, x, today, EXPIRY, 100, value(kind, x, q, today=today, **terms)]
        for x in (95, 100, 110)
        for kind in "CP"
    ]


def test_american_quotes_disagree_until_they_are_priced_as_such(client):
    quotes = [[*row[:5], row[5] - 0.01, row[5] + 0.01] for row in rows(0)]
    file = saved([[*HEADER[:5], "bid", "ask"], *quotes])
    assert codes(read(client, file, r=R, q=0)) == ["calls_and_puts_disagree"]
    reply = read(client, file, r=R, q=0, exercise="american")
    assert (reply["sigma"], codes(reply)) == (pytest.approx([SIGMA] * 6, abs=1e-5), [])


@pytest.mark.parametrize(
    ("american", "dividend"), [(True, 0), (True, 3), (False, 3)], ids=["yield", "cash", "European"]
)
def test_the_implied_yield_gives_calls_and_puts_one_volatility(client, american, dividend):
    file = saved([HEADER, *rows(0.02, dividend=dividend, american=american)])
    query = {"exercise": "american" * american, "dividends": f"{EX_DATE}:{dividend}"}
    reply = read(client, file, r=R, q="implied", **query)
    assert reply["q"] == pytest.approx([0.02] * 6, abs=1e-4)
    assert (reply["sigma"], codes(reply)) == (pytest.approx([SIGMA] * 6, abs=2e-4), [])


def test_a_dividend_counts_only_for_the_quotes_before_it(client):
    file = saved([HEADER, *rows(0, today=EX_DATE), *rows(0, dividend=3)])
    for when in (EX_DATE, 63 / 365):
        reply = read(
            client, file, r=R, q=0, exercise="american", dividends=f"{when}:3,2030-01-01:9"
        )
        assert reply["sigma"] == pytest.approx([SIGMA] * 12, abs=2e-4)


@pytest.mark.parametrize(("stamp", "paid"), [("2027-03-19T03:59Z", 50), ("2027-03-19T04:01Z", 0)])
def test_an_ex_date_begins_at_midnight_in_the_market(client, stamp, paid):
    file = f"symbol,iv,date\nABC270326C00010000,.1,{stamp}"
    reply = read(client, file, s=100, r=0, q=0, dividends="2027-03-19:50")
    assert reply["p"] == pytest.approx([90 - paid], abs=1e-4)


def test_dated_dividends_need_a_quote_date_though_the_expiries_do_not(client):
    file, query = "type,strike,years,iv\nC,10,1,.1", {"s": 100, "r": 0, "q": 0}
    query["dividends"] = "2027-03-19:50"
    assert asked(client, file, **query).keys() == {"as_of"}
    assert read(client, file, as_of="2027-01-15", **query)["p"] == pytest.approx([40], abs=1e-4)


@pytest.mark.parametrize("header", ["Exercise Style", "Ausübung"])
def test_a_column_gives_the_style_unless_the_query_does(client, header):
    file = f"type,strike,iv,{header}\nP,110,.25,American\nP,110,.25,European"
    query = {"s": 100, "r": R, "q": 0, "t": (EXPIRY - TODAY).days / 365}
    query["outputs"] = "p,early_exercise_premium"
    early = value("P", 110, 0) - value("P", 110, 0, american=False)
    reply = read(client, file, **query)
    assert reply["early_exercise_premium"] == pytest.approx([early, 0], abs=1e-3)
    assert read(client, file, exercise="european", **query)["p"] == [reply["p"][1]] * 2


@pytest.mark.parametrize(
    ("row", "reason"),
    [("P,95,.2,Bermudan", "must be A, E"), ("P,95,24,A", "between 0.0001 and 10")],
)
def test_what_cannot_be_priced_spoils_no_other_row(client, row, reason):
    file = f"type,strike,iv,style\n{row}\n" + "P,95,.2,A\n" * 4
    reply = read(client, file, s=100, t=1, r=R, q=0)
    assert reply["status"] == ["invalid"] + ["ok"] * 4
    assert reason in reply["message"][0]


def test_an_expiry_whose_pairs_fit_no_yield(client):
    file = saved([HEADER, *rows(0), *([kind, 150, TODAY, "2028-06-16", 100, 9] for kind in "CP")])
    reply = read(client, file, r=R, q="implied", exercise="american")
    assert reply["status"] == ["ok"] * 6 + ["invalid"] * 2
    assert "one volatility" in reply["message"][-1]


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ({"dividends": "1.6"}, "A yield goes in q"),
        ({"dividends": "2027-03-19:-1"}, "0 or more"),
        ({"dividends": "2027-02-30:1"}, "no such date"),
        ({"dividends": "March:1"}, "like 2027-03-19:1.6"),
        ({"dividends": ",".join(["1:1"] * 201)}, "up to 200"),
        ({"dividends": "1:1", "model": "black76"}, "a future pays none"),
    ],
)
def test_bad_dividends(client, query, words):
    assert words in asked(client, "type,strike,iv\nC,95,.2", s=100, t=1, r=R, **query)["dividends"]


@pytest.mark.slow
def test_too_much_work_is_refused_before_it_starts():
    file = "type,strike,years,mid\n" + "".join(f"P,100,{1 + i / 1e4},9\n" for i in range(5000))
    query = {"s": 100, "r": R, "q": 0}
    with client_with(max_work_seconds=1) as client:
        assert send(client, file, **query).status_code == 200
        reply = send(client, file, exercise="american", dividends="0.5:1", **query)
        assert reply.status_code == 413
        assert "GREEKS_MAX_WORK_SECONDS" in reply.json()["detail"]


@pytest.mark.parametrize("vol_from", ["iv", "mid"])
@pytest.mark.parametrize("american", [True, False])
def test_the_files_own_volatilities_show_early_exercise(client, american, vol_from):
    file = saved([[*HEADER, "iv"], *([*row, SIGMA] for row in rows(0, american=american))])
    reply = read(client, file, r=R, q=0, vol_from=vol_from)
    assert ("exercise_assumed" in codes(reply)) == american


def test_quotes_are_unused_though_the_bid_is_below_the_exercise_value(client):
    file = "type,strike,bid,ask,iv\nP,100,6,6.1,0.25\nP,140,39.8,40.6,"
    reply = read(client, file, s=100, t=0.5, r=R, q=0, exercise="american")
    assert "quotes_unused" in codes(reply)
