"""Strikes by delta, against QuantLib's calculator and against the delta that comes back."""

import itertools
import math

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from app.schemas.lists import BatchRequest
from tests.examples import answer, only_fault, warnings_of, without
from tests.routes.surfaces import SKEWED

BATCH = "/greeks/batch"
FX = {"calput": "C", "s": 1.08, "t": 0.5, "r": 0.04, "q": 0.025, "sigma": 0.09}
IN_QUANTLIB = {
    "delta": ql.DeltaVolQuote.Spot,
    "forward_delta": ql.DeltaVolQuote.Fwd,
    "adjusted_delta": ql.DeltaVolQuote.PaSpot,
}
EQUITY = {"s": 100, "r": 0.04, "q": 0.01, "sigma": 0.25}
ON_A_SURFACE = without(EQUITY, "sigma") | {"surface": SKEWED}
MARKETS = {
    "flat": EQUITY,
    "surface": ON_A_SURFACE,
    "aged": ON_A_SURFACE | {"dynamics": True, "as_of": "2027-01-19", "s": 96, "q": "implied"},
    "future": without(EQUITY, "q") | {"model": "black76"},
    "american": EQUITY | {"exercise": "american"},
    "dividends": ON_A_SURFACE | {"exercise": "american", "dividends": [{"t": 0.05, "amount": 1}]},
}


def in_quantlib(name, calput, delta, s, t, r, q, sigma):
    kind, sign = (ql.Option.Call, 1) if calput == "C" else (ql.Option.Put, -1)
    discounts = math.exp(-r * t), math.exp(-q * t)
    calculator = ql.BlackDeltaCalculator(kind, IN_QUANTLIB[name], s, *discounts, sigma * t**0.5)
    return calculator.strikeFromDelta(sign * delta)


@pytest.mark.parametrize(
    ("name", "x"), [("delta", 1.137443), ("forward_delta", 1.138157), ("adjusted_delta", 1.135242)]
)
def test_the_25_delta_call_on_a_currency(client, name, x):
    reply = answer(client, BATCH, FX | {"strike_at": {name: 0.25}, "outputs": [name]})
    assert reply["x"] == pytest.approx([x], abs=5e-7)
    assert reply[name] == pytest.approx([0.25], abs=1e-13)


@pytest.mark.parametrize("name", IN_QUANTLIB)
def test_european_strikes_are_quantlibs(client, name):
    cases = list(itertools.product("CP", [0.01, 0.1, 0.25, 0.4], [0.003, 0.5, 2], [0.04, 0.3]))
    calput, deltas, t, sigma = map(list, zip(*cases, strict=True))
    request = FX | {"calput": calput, "t": t, "sigma": sigma, "strike_at": {name: deltas}}
    expected = [in_quantlib(name, c, d, 1.08, t, 0.04, 0.025, v) for c, d, t, v in cases]
    assert answer(client, BATCH, request)["x"] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("name", IN_QUANTLIB)
@pytest.mark.parametrize("market", MARKETS.values(), ids=MARKETS)
@pytest.mark.slow
def test_the_strike_that_comes_back_has_the_delta(client, market, name):
    contracts = {"calput": ["C", "P", "P", "C", "P"], "t": [0.1, 0.1, 0.6, 1.5, 0.3]}
    request = market | contracts | {"outputs": [name]}
    found = answer(client, BATCH, request | {"strike_at": {name: [0.16, 0.16, -0.7, 0.45, 0.02]}})
    again = answer(client, BATCH, request | {"x": found["x"]})
    assert again[name] == pytest.approx([0.16, -0.16, -0.7, 0.45, -0.02], abs=1e-7)
    assert (found[name], found.get("sigma")) == (again[name], again.get("sigma"))


@pytest.mark.parametrize("market", ["surface", "aged"])
def test_so_it_does_for_many_on_a_surface(client, market):
    rng = np.random.default_rng(0)
    calput, t, deltas = rng.choice(["C", "P"], 900), *rng.uniform(0.005, 0.95, (2, 900))
    many = {"calput": calput.tolist(), "t": t.tolist(), "strike_at": {"delta": deltas.tolist()}}
    found = answer(client, BATCH, MARKETS[market] | many | {"outputs": ["delta"]})
    assert np.abs(found["delta"]) == pytest.approx(deltas, abs=1e-11)


@pytest.mark.parametrize("count", [1, 500])
def test_of_several_strikes_with_one_delta_the_furthest_out_is_taken(client, count):
    """The wing is marked so high that the delta rises again, and only then falls for good."""
    marks = {"x": [[90, 100, 110, 120, 135, 150, 165]], "sigma": [[0.1] * 3 + [0.2] + [0.6] * 3]}
    surface = {"version": 1, "s": 100, "t": [1], "forward": [100], **marks}
    request = {"calput": "C", "s": 100, "t": 1, "r": 0, "q": 0, "surface": surface}
    strikes = np.arange(100, 400, 0.25)
    deltas = np.array(answer(client, BATCH, request | {"x": strikes.tolist()})["delta"])
    crossings = strikes[np.flatnonzero(np.diff(deltas > 0.25))]
    assert len(crossings) == 3
    found = answer(client, BATCH, request | {"strike_at": {"delta": [0.25] * count}})
    assert found["x"] == pytest.approx([crossings[-1]] * count, abs=0.25)


def test_an_adjusted_call_has_a_peak_and_two_strikes_under_it(client):
    request = FX | {"sigma": 0.6, "t": 2, "outputs": ["adjusted_delta"]}
    strikes = np.linspace(0.1, 3, 20_000)
    deltas = answer(client, BATCH, request | {"x": strikes.tolist()})["adjusted_delta"]
    peak, at = max(deltas), strikes[np.argmax(deltas)]
    found = answer(client, BATCH, request | {"strike_at": {"adjusted_delta": [peak - 1e-6, 0.2]}})
    assert at < found["x"][0] < at + 0.01 < found["x"][1]

    fault = only_fault(client, BATCH, request | {"strike_at": {"adjusted_delta": [0.2, 0.5]}})
    assert (fault["ifail"], fault["field"], fault["index"]) == (4, "strike_at.adjusted_delta", [1])
    assert f"between 0 and {peak:.6g}" in fault["message"]


@pytest.mark.parametrize(
    ("calput", "delta", "exercise", "most"),
    [
        ("C", 0.99, "european", "0.987578"),  # e^(-qt)
        ("P", -0.99, "european", "0.987578"),
        ("C", -0.25, "european", "0.987578"),
        ("C", 0, "european", "0.987578"),
        ("P", 1.01, "american", "1"),
    ],
)
def test_a_delta_that_cannot_be_had_is_told_the_range(client, calput, delta, exercise, most):
    request = FX | {"calput": calput, "exercise": exercise, "strike_at": {"delta": [0.3, delta]}}
    fault = only_fault(client, BATCH, request)
    assert (fault["ifail"], fault["index"], fault["value"]) == (4, [1], delta)
    assert f"between 0 and {most}" in fault["message"]


def test_a_delta_in_percent_is_mended_or_questioned(client):
    fault = only_fault(client, BATCH, FX | {"strike_at": {"delta": 25}})
    assert fault["suggestions"] == [{"strike_at": {"delta": 0.25}}]
    reply = answer(client, BATCH, FX | {"calput": "P", "strike_at": {"adjusted_delta": 25}})
    assert warnings_of(reply) == [("looks_like_percent", "strike_at.adjusted_delta")]


@pytest.mark.parametrize("step", [5, 0.1, 2.5, 500])
def test_a_step_takes_the_multiple_that_is_closest_in_delta(client, step):
    request = ON_A_SURFACE | {"calput": "P", "t": 0.2, "outputs": ["delta"]}
    strikes = np.round(step * np.arange(1, 2000), 9)
    deltas = np.array(answer(client, BATCH, request | {"x": strikes.tolist()})["delta"])
    wanted = [0.05, 0.16, 0.3, 0.5]
    found = answer(client, BATCH, request | {"strike_at": {"delta": wanted}, "strike_step": step})
    assert found["x"] == [strikes[abs(deltas + each).argmin()] for each in wanted]


@pytest.mark.parametrize(
    ("change", "field", "code"),
    [
        ({"x": 1.1}, "x", "conflict"),
        ({"strike_at": {}}, "strike_at", "invalid_value"),
        ({"strike_at": {"delta": 0.2, "forward_delta": 0.2}}, "strike_at", "invalid_value"),
        ({"strike_at": 0.25}, "strike_at", "invalid_value"),
        ({"strike_at": {"delta": "much"}}, "strike_at.delta", "invalid_value"),
        ({"strike_at": {"delta": []}}, "strike_at.delta", "empty"),
        ({"strike_step": 0}, "strike_step", "out_of_range"),
        ({"strike_at": None, "x": 1.1, "strike_step": 5}, "strike_step", "conflict"),
        ({"strike_at": None}, "x", "missing"),
    ],
)
def test_what_is_asked_wrongly_is_ifail_4(client, change, field, code):
    fault = only_fault(client, BATCH, FX | {"strike_at": {"delta": 0.25}} | change)
    assert (fault["field"], fault["code"], fault["ifail"]) == (field, code, 4)


def test_the_deltas_count_as_a_list_of_contracts(client):
    uneven = {"calput": ["C", "P"], "t": [1, 2], "strike_at": {"delta": [0.1, 0.2, 0.3]}}
    assert only_fault(client, BATCH, FX | uneven)["field"] == "strike_at.delta"
    assert BatchRequest(**FX, strike_at={"delta": (0.1, 0.2, 0.3)}).count == 3


@pytest.mark.parametrize("market", ["aged", "dividends"])
@pytest.mark.slow
def test_a_portfolio_by_delta_is_the_one_at_its_strikes(client, market):
    legs = {"calput": ["P", "C"], "t": [0.12, 0.3], "quantity": -1, "payoff": True}
    asked = {"scenarios": {"spot": [-0.1, 0], "days": [0, 3]}, "since": {"s": 99, "days": 1}}
    request = MARKETS[market] | legs | asked
    by_delta = answer(client, "/portfolio", request | {"strike_at": {"delta": 0.16}})
    assert by_delta["positions"]["delta"] == pytest.approx([0.16, -0.16], abs=1e-7)
    at_strikes = answer(client, "/portfolio", request | {"x": by_delta.pop("x")})
    assert by_delta == at_strikes


@pytest.mark.parametrize("name", IN_QUANTLIB)
@pytest.mark.parametrize(
    "change", [{"sigma": 1e-300}, {"sigma": 1e300}, {"t": 1e300}, {"s": 4e307}, {"s": 3e-308}]
)
def test_extreme_terms_get_a_legal_strike_or_ifail_4(client, name, change):
    reply = client.post(BATCH, json=FX | change | {"strike_at": {name: 0.25}}).json()
    assert reply["ifail"] == 4 or answer(client, BATCH, FX | change | {"x": reply["x"]})
