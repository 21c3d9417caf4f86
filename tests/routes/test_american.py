"""Exercise, dividends and premiums in coin, over HTTP."""

import csv
import io

import pyarrow as pa
import pytest

from tests.american_reference import by_fixed_point, by_quadrature
from tests.examples import (
    NAG_REQUEST,
    NAG_RESULTS,
    NAMES,
    answer,
    only_fault,
    refusal,
    warnings_of,
    without,
)
from tests.reference import Option, exact

PUT = Option(-1, 60, 55, 0.7, 0.3, 0.1, 0)
CALL = Option(1, 100, 104, 63 / 365, 0.25, 0.04, 0)
AMERICAN = NAG_REQUEST | {"exercise": "american"}
PREMIUM = "early_exercise_premium"


def test_the_premium_is_sent_only_when_named(client):
    assert list(answer(client, "/greeks", AMERICAN))[-13:] == NAMES
    reply = answer(client, "/greeks", AMERICAN | {"outputs": [PREMIUM, "p"], "units": "market"})
    assert reply["p"] == [[pytest.approx(by_fixed_point(PUT), abs=1e-6)]]
    assert reply[PREMIUM][0][0] == pytest.approx(by_fixed_point(PUT) - NAG_RESULTS["p"], abs=1e-4)
    assert answer(client, "/greeks", NAG_REQUEST | {"outputs": [PREMIUM]})[PREMIUM] == [[0]]


def test_market_units_divide_the_american_greeks_too(client):
    raw, market = (answer(client, "/greeks", AMERICAN | {"units": u}) for u in ("raw", "market"))
    assert market["theta"] == [[raw["theta"][0][0] / 365]]


def test_a_list_may_mix_the_styles_in_every_format(client):
    request = PUT.request() | {"exercise": ["European", " american"], "outputs": ["p", PREMIUM]}
    reply = answer(client, "/greeks/batch", request)
    assert reply["p"] == pytest.approx([float(exact(PUT, "p")), by_fixed_point(PUT)], abs=1e-6)
    assert reply[PREMIUM] == [0, reply["p"][1] - reply["p"][0]]
    rows = csv.DictReader(io.StringIO(client.post("/greeks/batch?format=csv", json=request).text))
    assert [float(row[PREMIUM]) for row in rows] == reply[PREMIUM]
    stream = client.post("/greeks/batch?format=arrow", json=request).content
    assert pa.ipc.open_stream(stream).read_all()[PREMIUM].to_pylist() == reply[PREMIUM]


def test_an_option_on_a_future(client):
    request = without(AMERICAN, "q") | {"model": "black76", "dividends": []}
    expected = by_fixed_point(PUT._replace(q=PUT.r))
    assert answer(client, "/greeks", request)["p"] == [[pytest.approx(expected, abs=1e-6)]]


@pytest.mark.parametrize(
    ("dates", "ex_date", "days"),
    [
        ({"as_of": "2027-01-15"}, "2027-02-14", 30),
        ({"as_of": "2027-01-15"}, "2027-03-19", 63),
        ({"as_of": "2027-01-15"}, 0.1, 36.5),
        # Midnight in New York, which by then is on summer time; or else at as_of's offset.
        (
            {"as_of": "2027-01-15T20:00Z", "expiry_time": "16:00 America/New_York"},
            "2027-03-19",
            63 - 16 / 24,
        ),
        ({"as_of": "2027-01-15T18:00-02:00", "t": "2027-03-19T20:00Z"}, "2027-01-16", 0.25),
    ],
)
def test_ex_dates(client, dates, ex_date, days):
    ignored = [{"t": "2027-01-15", "amount": 9}, {"t": "2027-03-20", "amount": 9}]
    dividends = [*ignored, {"t": ex_date, "amount": "3"}]
    request = CALL.request() | {"t": "2027-03-19", "dividends": dividends} | dates
    for exercise in ("european", "american"):
        expected = by_quadrature(CALL, days / 365, 3, exercise == "american")
        reply = answer(client, "/greeks/batch", request | {"exercise": exercise})
        assert reply["p"] == [pytest.approx(expected, abs=1e-4)]


def test_implied_volatility_of_a_premium_in_coin(client):
    quotes = {"p": [by_fixed_point(PUT) / 55, 0.05, None], "premium_in": "underlying"}
    reply = answer(
        client, "/implied-vol", without(AMERICAN, "sigma") | {"x": 60, "t": 0.7} | quotes
    )
    assert reply["status"] == ["ok", "below_intrinsic", "no_quote"]
    assert reply["sigma"] == [pytest.approx(0.3, abs=1e-7), None, None]
    assert reply["p"] == [pytest.approx(by_fixed_point(PUT)), None, None]
    assert (reply["lower_bound"][0], reply["upper_bound"][0], reply["warnings"]) == (5, 60, [])


def test_a_portfolio_and_its_scenarios(client):
    scenarios = {"spot": [-0.3, 0.05], "vol": [0, 0.1], "days": [73]}
    reply = answer(client, "/portfolio", AMERICAN | {"quantity": -2, "scenarios": scenarios})
    today = by_fixed_point(PUT)
    assert reply["totals"]["p"] == pytest.approx(-2 * today, abs=1e-5)
    for cube, s in zip(reply["pnl"], (38.5, 57.75), strict=True):
        later = (by_fixed_point(PUT._replace(s=s, sigma=sigma, t=0.5)) for sigma in (0.3, 0.4))
        assert cube == [[pytest.approx(-2 * (p - today), abs=1e-5)] for p in later]


@pytest.mark.parametrize(
    ("dividends", "index", "says"),
    [
        (0.02, [], "A yield goes in q"),
        ([0.5], [0], "just t and amount"),
        ([{"t": 0.1, "amount": 1}, {"t": 0.2, "amount": -1}], [1], "dividends[1].amount = -1"),
        ([{"t": "2027-03-19", "amount": 1}], [0], "add as_of"),
        ([{"date": 0.1, "amount": 1}], [0], "just t and amount"),
        ([{"t": "20270319", "amount": 1}], [0], "with its dashes"),
        ([{"t": None, "amount": 1}], [0], "expected a number"),
    ],
)
def test_a_faulty_dividend_is_shown_the_right_form(client, dividends, index, says):
    fault = only_fault(client, "/greeks", NAG_REQUEST | {"dividends": dividends})
    assert (fault["field"], fault["index"]) == ("dividends", index)
    assert says in fault["message"]
    assert '[{"t": 0.2, "amount": 0.5}]' in fault["message"]


@pytest.mark.parametrize(
    ("changes", "field", "index", "says"),
    [
        ({"exercise": "bermudan"}, "exercise", [], "european or american"),
        ({"exercise": ["american"]}, "exercise", [], "one value"),
        ({"dividends": [{"t": 1, "amount": 1}] * 201}, "dividends", [], "at most 200"),
        (
            {"dividends": [{"t": 1, "amount": 1}], "model": "black76", "q": None},
            "dividends",
            [],
            "future",
        ),
        ({"sigma": 11}, "sigma", [], "between 0.0001 and 10"),
        ({"x": [50, 60], "sigma": [[0.2], [1e-5]]}, "sigma", [1, 0], "between 0.0001 and 10"),
        ({"sigma": 1e-4, "r": 0.4}, "sigma", [], "√years / 2000"),
        ({"t": [1, 51]}, "t", [1], "between 1e-08 and 50"),
        ({"x": [60, 1e9]}, "x", [1], "strike over the spot"),
        ({"q": 30}, "q", [], "at most 15"),
        ({"q": -5, "allow_negative_rates": True}, "q", [], "at least -3"),
    ],
)
def test_what_the_engines_cannot_do_is_refused(client, changes, field, index, says):
    fault = only_fault(client, "/greeks", AMERICAN | changes)
    assert (fault["field"], fault["index"], fault["ifail"]) == (field, index, None)
    assert says in fault["message"]


def test_a_shock_out_of_range_is_refused(client):
    request = AMERICAN | {"quantity": 1, "scenarios": {"vol": [0, 10]}}
    fault = only_fault(client, "/portfolio", request)
    assert (fault["field"], fault["index"]) == ("scenarios.vol", [1])


def test_an_ex_date_in_days_gets_a_warning(client):
    reply = answer(client, "/greeks", AMERICAN | {"dividends": [{"t": 30, "amount": 1}]})
    assert warnings_of(reply) == [("looks_like_days", "dividends")]


def test_a_quote_too_faint_for_the_grid_has_no_volatility(client):
    request = without(CALL._replace(x=400).request(), "sigma") | {"p": [1e-14, 1e-3]}
    reply = answer(client, "/implied-vol", request | {"dividends": [{"t": 0.05, "amount": 1}]})
    assert reply["status"] == ["at_intrinsic", "ok"]


def test_a_chains_ex_date_needs_its_dashes(client):
    query = "s=55&r=0.1&q=0&dividends=20270219:1"
    response = client.post(f"/chain?{query}", content="type,strike,years,iv\nP,60,0.7,0.3\n")
    assert "with its dashes" in refusal(response)["detail"]
