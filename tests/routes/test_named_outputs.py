"""The outputs beside the 13, against prices and against each other."""

import math

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from tests.examples import answer, refusal, without
from tests.routes.surfaces import SKEWED

BATCH, CHANCE = "/greeks/batch", "chance_in_the_money"
FLAT = {"s": 100, "t": 0.4, "sigma": 0.25, "r": 0.04, "q": 0.01}
ON_A_SURFACE = without(FLAT, "sigma") | {"surface": SKEWED}
MARKETS = {
    "flat": FLAT,
    "surface": ON_A_SURFACE,
    "aged": ON_A_SURFACE | {"dynamics": True, "as_of": "2027-01-20", "s": 97},
    "dividends": ON_A_SURFACE | {"dividends": [{"t": 0.2, "amount": 2}]},
}
STRIKES = np.array([81.0, 96, 101, 117])


def output(client, name, request):
    return np.array(answer(client, BATCH, request | {"outputs": [name]})[name])


@pytest.mark.parametrize(
    ("name", "kind"),
    [("forward_delta", ql.DeltaVolQuote.Fwd), ("adjusted_delta", ql.DeltaVolQuote.PaSpot)],
)
@pytest.mark.parametrize(("calput", "side"), [("C", ql.Option.Call), ("P", ql.Option.Put)])
def test_the_deltas_of_currency_markets_are_quantlibs(client, name, kind, calput, side):
    discounts = math.exp(-0.04 * 0.4), math.exp(-0.01 * 0.4)
    calculator = ql.BlackDeltaCalculator(side, kind, 100, *discounts, 0.25 * 0.4**0.5)
    found = output(client, name, FLAT | {"calput": calput, "x": list(STRIKES)})
    assert found == pytest.approx([calculator.deltaFromStrike(x) for x in STRIKES], abs=1e-13)


@pytest.mark.parametrize("market", MARKETS.values(), ids=MARKETS)
@pytest.mark.slow
def test_the_chance_is_the_slope_of_the_price_in_the_strike_and_the_payoffs_odds(client, market):
    tolerance = 2e-5 if "dividends" in market else 1e-6
    puts, calls = (market | {"calput": side, "x": list(STRIKES)} for side in "PC")
    chances = output(client, CHANCE, puts)
    lower, higher = (output(client, "p", puts | {"x": list(STRIKES + h)}) for h in (-0.01, 0.01))
    assert chances == pytest.approx(math.exp(0.016) * (higher - lower) / 0.02, abs=tolerance)
    assert chances + output(client, CHANCE, calls) == pytest.approx(1, abs=1e-12)
    assert output(client, CHANCE, puts | {"exercise": "american"}) == pytest.approx(chances)

    free = puts | {"x": STRIKES[1], "quantity": 1, "cost": 0, "payoff": True}
    odds = answer(client, "/portfolio", free)["payoff"]["probability_of_profit"]
    assert odds == pytest.approx(chances[1], abs=1e-12)


def test_a_chance_is_never_multiplied_or_summed(client):
    put = FLAT | {"calput": "P", "x": 95, "outputs": [CHANCE, "forward_delta"]}
    one = answer(client, BATCH, put)
    book = answer(client, "/portfolio", put | {"quantity": -3, "multiplier": 100, "shares": 10})
    assert book["positions"][CHANCE] == one[CHANCE]
    assert book["totals"] == pytest.approx({"forward_delta": 10 - 300 * one["forward_delta"][0]})

    text = "underlying,type,strike,years,quantity,multiplier,iv\nXYZ,P,95,0.4,-3,100,0.25"
    query = without(FLAT, "t", "sigma") | {"outputs": f"{CHANCE},decay", "exercise": "european"}
    account = client.post("/account", params=query, content=text).json()
    assert account["positions"][CHANCE] == pytest.approx(one[CHANCE])
    assert CHANCE not in account["underlyings"] | account["totals"]
    assert account["totals"]["decay"] == pytest.approx(-300 * output(client, "decay", put)[0])


def test_a_fits_chances_come_from_its_smile(client):
    puts = ON_A_SURFACE | {"calput": "P", "x": list(range(75, 125, 2))}
    quotes = without(puts, "surface") | {"p": list(output(client, "p", puts))}
    fit = answer(client, "/surface", quotes | {"outputs": [CHANCE]})
    assert fit[CHANCE] == pytest.approx(output(client, CHANCE, puts | {"surface": fit["surface"]}))
    flat = without(puts, "surface") | {"sigma": fit["sigma"]}
    assert np.max(output(client, CHANCE, flat) - fit[CHANCE]) > 0.05


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_decay_is_a_calendar_days_change_in_price_and_stops_at_the_payoff(client, exercise):
    put = FLAT | {"calput": "P", "x": 101, "exercise": exercise}
    today, tomorrow, expiring = output(client, "p", put | {"t": [0.4, 0.4 - 1 / 365, 0.001]})
    for units in ("raw", "market"):
        found = output(client, "decay", put | {"t": [0.4, 0.001], "units": units})
        assert found == pytest.approx([tomorrow - today, 1 - expiring], abs=1e-12)


def test_every_unknown_output_is_named_at_once(client):
    request = FLAT | {"calput": "C", "x": 100, "outputs": ["price", "delta", "prob_itm"]}
    faults = refusal(client.post(BATCH, json=request))["errors"]
    assert [(fault["index"], fault["value"]) for fault in faults] == [
        ([0], "price"),
        ([2], "prob_itm"),
    ]
