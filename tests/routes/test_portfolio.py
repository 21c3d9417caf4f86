import math

import pytest

from tests.examples import NAMES, answer, close_to, only_fault, refusal, warnings_of, without
from tests.reference import Option, exact

LEGS = [Option(1, 105, 100, 0.5, 0.2, 0.04, 0.01), Option(-1, 95, 100, 14 / 365, 0.3, 0.04, 0.01)]
WEIGHTS = [1000, -300]
BOOK = LEGS[0].request() | {
    "calput": ["C", "P"],
    "x": [105, 95],
    "t": [0.5, 14 / 365],
    "sigma": [0.2, 0.3],
    "quantity": [10, -3],
    "multiplier": 100,
}


def pnl(client, **scenarios):
    return answer(client, "/portfolio", BOOK | {"scenarios": scenarios})["pnl"]


def gain(values):
    """The book's profit if its legs come to be worth these values."""
    legs = zip(WEIGHTS, values, LEGS, strict=True)
    return sum(weight * (value - exact(leg, "p")) for weight, value, leg in legs)


def test_positions_and_totals(client):
    reply = answer(client, "/portfolio", BOOK)
    assert "pnl" not in reply
    for name in NAMES:
        positions = [weight * exact(leg, name) for weight, leg in zip(WEIGHTS, LEGS, strict=True)]
        assert reply["positions"][name] == list(map(close_to, positions))
        assert reply["totals"][name] == close_to(sum(positions), 1e-12)


@pytest.mark.parametrize("units", ["raw", "market"])
def test_every_total_is_linear_in_quantity(client, units):
    first, second, both = (
        answer(client, "/portfolio", BOOK | {"quantity": quantity, "units": units})["totals"]
        for quantity in ([1, 0], [0, 1], [7, -3])
    )
    assert both == {name: close_to(7 * first[name] - 3 * second[name]) for name in NAMES}


def test_the_cube_is_spot_by_vol_by_days_and_exactly_zero_unshocked(client):
    cube = pnl(client, spot=[-0.1, 0, 0.1], vol=[0, 0.05], days=[0, 7])
    assert cube[1][0][0] == 0
    shocked = [leg._replace(s=90, sigma=leg.sigma + 0.05, t=leg.t - 7 / 365) for leg in LEGS]
    assert cube[0][1][1] == close_to(gain([exact(leg, "p") for leg in shocked]), 1e-12)
    assert pnl(client) == [[[0]]]


def test_small_shocks_agree_with_the_greeks(client):
    totals = answer(client, "/portfolio", BOOK)["totals"]
    [[down]], [[up]] = pnl(client, spot=[-1e-5, 1e-5])
    assert (up - down) / 2e-3 == close_to(totals["delta"], 1e-7)
    assert (up + down) / 1e-6 == close_to(totals["gamma"], 1e-4)
    [[[down], [up]]] = pnl(client, vol=[-1e-5, 1e-5])
    assert (up - down) / 2e-5 == close_to(totals["vega"], 1e-7)
    assert pnl(client, days=1e-4)[0][0][0] / (1e-4 / 365) == close_to(totals["theta"], 1e-4)


@pytest.mark.parametrize("days", [14, 30])
@pytest.mark.parametrize(("spot", "payoff"), [(-0.1, 5), (-0.05, 0), (0.1, 0)])
def test_an_expired_contract_is_worth_its_payoff(client, days, spot, payoff):
    call = exact(LEGS[0]._replace(s=100 + 100 * spot, t=0.5 - days / 365), "p")
    assert pnl(client, spot=[spot], days=[days]) == [[[close_to(gain([call, payoff]), 1e-12)]]]


def test_a_volatility_shocked_to_zero_or_below_is_taken_at_its_limit(client):
    reply = answer(client, "/portfolio", BOOK | {"scenarios": {"spot": [0.1], "vol": [-0.3]}})
    call = 110 * math.exp(-0.01 * 0.5) - 105 * math.exp(-0.04 * 0.5)
    assert reply["pnl"] == [[[close_to(gain([call, 0]), 1e-12)]]]
    assert warnings_of(reply) == [("volatility_floored", "scenarios.vol")]


def test_futures_may_have_a_price_for_each_month(client):
    request = without(BOOK, "q") | {"model": "black76", "s": [100, 101]}
    value = -300 * exact(LEGS[1]._replace(s=101, q=0.04), "p")
    assert answer(client, "/portfolio", request)["positions"]["p"][1] == close_to(value)


def test_a_total_too_large_for_a_double_is_null_with_a_warning(client):
    request = BOOK | {"quantity": 1e308, "outputs": ["p"], "scenarios": {"spot": [0.1]}}
    reply = answer(client, "/portfolio", request)
    assert (reply["totals"], reply["pnl"]) == ({"p": None}, [[[None]]])
    assert warnings_of(reply) == [("overflow", "p"), ("overflow", "pnl")]


@pytest.mark.parametrize(
    ("change", "field", "advice"),
    [
        ({"s": [100, 250]}, "s", "one underlying"),
        ({"quantity": [1, 2, 3]}, "quantity", "expected 2"),
        ({"quantity": None}, "quantity", "expected a number"),
        ({"multiplier": 0}, "multiplier", "above 0"),
        ({"scenarios": {"spot": [-10]}}, "scenarios.spot", "a fall of 10% is -0.1"),
        ({"scenarios": {"days": [-1]}}, "scenarios.days", "0 or more"),
        ({"scenarios": {"vol": []}}, "scenarios.vol", "empty"),
        ({"scenarios": {"sigma": [0]}}, "scenarios.sigma", "Did you mean vol?"),
        ({"scenarios": [0.1]}, "scenarios", "expected an object"),
    ],
)
def test_refusals(client, change, field, advice):
    fault = only_fault(client, "/portfolio", BOOK | change)
    assert (fault["ifail"], fault["field"]) == (None, field)
    assert advice in fault["message"]


def test_it_answers_in_json_alone(client):
    refusal(client.post("/portfolio?format=csv", json=BOOK), 406)
    refusal(client.post("/portfolio", json=BOOK, headers={"Accept": "text/csv"}), 406)
