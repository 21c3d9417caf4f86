"""`dynamics`, on markets whose later prices can be had from the textbook formula."""

import numpy as np
import pytest

from app.pricing.contracts import CALL, Contracts
from benchmarks.textbook import textbook_price
from tests.examples import answer, only_fault, refusal, warnings_of, without
from tests.routes.surfaces import FRIDAY, SKEWED, marked

BATCH = "/greeks/batch"
MARKET = {"s": 100, "r": 0.04, "q": 0.01, "surface": SKEWED, "dynamics": True}
BASE, JUMP = 0.3, 0.08  # a volatility, and the deviation of a jump at t = 0.05
EARNINGS = marked(
    lambda _, t: np.sqrt(BASE**2 + JUMP**2 * (t > 0.05) / t), [0.04, 0.06, 0.25], r=0, q=0
)
CALENDAR = {"calput": "C", "x": 100, "t": [0.06, 0.25], "quantity": [-1, 1], "payoff": True}
BEFORE_EARNINGS = CALENDAR | {"s": 100, "r": 0, "q": 0, "surface": EARNINGS}


def call(s, t, sigma, x=100, r=0.0, q=0.0):
    return textbook_price(Contracts(CALL, x, np.asarray(s), t, sigma, r, q))


def pnl(client, request, **shocks):
    reply = answer(client, "/portfolio", {"quantity": 1} | request | {"scenarios": shocks})
    return np.array(reply["pnl"], float).squeeze()


def test_after_earnings_a_calendars_later_leg_has_its_base_volatility(client):
    reply = answer(client, "/portfolio", BEFORE_EARNINGS | {"dynamics": True})
    found = reply["payoff"]
    spots = np.array(found["spot"])
    value = call(spots, 0.19, BASE) - np.maximum(spots - 100, 0)
    assert found["profit"] == pytest.approx(value - found["net_cost"], abs=1e-9)
    assert found["expected_profit"] == pytest.approx(0, abs=1e-6)
    assert warnings_of(reply) == []


@pytest.mark.parametrize("flat", [False, True])
def test_without_dynamics_that_calendar_is_warned_of_and_the_advice_mends_it(client, flat):
    request = BEFORE_EARNINGS
    if flat:
        request = without(request, "surface") | {"sigma": [EARNINGS["sigma"][i][0] for i in (1, 2)]}
    reply = answer(client, "/portfolio", request)
    (warning,) = reply["warnings"]
    assert (warning["code"], "30.0%" in warning["message"]) == ("forward_volatility", True)
    assert reply["payoff"]["expected_profit"] > 0.5
    mended = answer(client, "/portfolio", request | warning["suggestions"][0])
    assert mended["payoff"]["expected_profit"] == pytest.approx(0, abs=1e-6)
    assert mended["warnings"] == []


def test_without_a_surface_an_option_uses_up_its_variance_by_the_clock(client):
    """A week has 5 sessions and 135.5 closed hours. By Monday, 1 and 65.5 are gone."""
    week, gone = 32.5 + 0.06 * 135.5, 6.5 + 0.06 * 65.5
    option = {"calput": "C", "x": 100, "s": 100, "t": "2027-01-15", "sigma": 0.2, "r": 0, "q": 0}
    request = option | {"as_of": "2027-01-08", "dynamics": True}
    monday = 0.2 * np.sqrt(7 * (1 - gone / week) / 4)
    expected = call([90, 100], 4 / 365, monday) - call(100, 7 / 365, 0.2)
    assert pnl(client, request, spot=[-0.1, 0], days=3) == pytest.approx(expected, abs=1e-12)
    decay = answer(client, BATCH, request | {"outputs": ["decay"]})["decay"]
    assert decay == pytest.approx(expected[1:], abs=1e-12)


def test_an_ssr_of_0_is_sticky_moneyness(client):
    """Prices are then homogeneous: P(λs, x) = λ·P(s, x / λ)."""
    option, growth = {"calput": "P", "t": 0.3, **MARKET}, np.array([0.5, 0.9, 1, 1.2, 2])
    today = answer(client, BATCH, without(option, "dynamics") | {"x": list(95 / growth)})["p"]
    found = pnl(client, option | {"x": 95, "dynamics": {"ssr": 0}}, spot=list(growth - 1))
    assert found == pytest.approx(growth * today - today[2], abs=1e-11)


@pytest.mark.parametrize("ssr", [0, 1, 2.5])
def test_the_volatility_at_the_money_moves_by_ssr_times_skew_times_the_return(client, ssr):
    linear = marked(lambda k, _: 0.2 - 0.1 * k, [1], r=0, q=0)
    option = {"calput": "C", "x": 95, "s": 95, "t": 1, "r": 0, "q": 0, "surface": linear}
    reply = answer(client, BATCH, option | {"dynamics": {"ssr": ssr}})
    assert reply["sigma"] == pytest.approx([0.2 + ssr * -0.1 * np.log(0.95)], abs=1e-8)


@pytest.mark.parametrize(
    "terms", [{}, {"exercise": "american", "dividends": [{"t": 0.1, "amount": 2}]}]
)
def test_smile_delta_is_the_slope_of_the_scenarios(client, terms):
    request = MARKET | terms | {"calput": "P", "x": 95, "t": 0.3, "as_of": "2027-01-20", "s": 98}
    reply = answer(client, BATCH, request | {"outputs": ["smile_delta", "delta"]})
    down, up = pnl(client, request, spot=[-1e-3, 1e-3])
    assert reply["smile_delta"] == pytest.approx([(up - down) / 0.196], abs=2e-5)
    assert reply["smile_delta"][0] < reply["delta"][0] - 0.01


@pytest.mark.parametrize("lacking", [{"dynamics": False}, {"surface": None, "sigma": 0.2}])
def test_smile_delta_needs_a_surface_and_dynamics(client, lacking):
    request = MARKET | {"calput": "P", "x": 95, "t": 0.3, "outputs": ["smile_delta"]} | lacking
    assert only_fault(client, BATCH, request)["code"] == "conflict"


def test_an_aged_surface_has_the_forward_variance_and_the_forward_yield(client):
    surface = marked(lambda _, t: np.where(t < 0.5, 0.4, 0.3), [0.2, 1], as_of="2027-01-01")
    surface["q"] = [0.05, 0.02]
    option = {"calput": "C", "x": 100, "t": 0.8, "as_of": "2027-03-15", "q": "implied"}
    request = MARKET | option | {"surface": surface}
    sigma, q = np.sqrt((0.09 - 0.16 * 0.2) / 0.8), (0.02 - 0.05 * 0.2) / 0.8
    reply = answer(client, BATCH, request)
    assert reply["sigma"] == pytest.approx([sigma], abs=1e-12)
    assert reply["p"] == pytest.approx([call(100, 0.8, sigma, r=0.04, q=q)], abs=1e-10)
    assert answer(client, "/greeks", request)["p"] == [reply["p"]]

    on_futures = without(request, "q") | {"model": "black76", "dynamics": {"exchange": "always"}}
    assert answer(client, BATCH, on_futures)["sigma"] == pytest.approx([0.3], abs=1e-12)


def test_a_scenario_is_what_the_same_surface_gives_on_that_day(client):
    book = MARKET | {"calput": ["C", "P"], "x": [103, 92], "t": ["2027-01-22", "2027-05-21"]}
    book |= {"quantity": [2, -3], "q": "implied", "outputs": ["p"]}
    friday, tuesday = (
        answer(client, "/portfolio", book | market)["totals"]["p"]
        for market in ({"as_of": FRIDAY}, {"as_of": "2027-01-19", "s": 97})
    )
    found = pnl(client, book | {"as_of": FRIDAY}, spot=-0.03, days=4)
    assert found == pytest.approx(tuesday - friday, abs=1e-10)


WILD = {"version": 1, "s": 100, "t": [0.1, 0.2, 0.5], "forward": [100, 100, 100]}
WILD |= {
    "x": [[90, 99, 100, 110], [100], [50, 150]],
    "sigma": [[2, 0.1, 0.9, 0.05], [0.05], [1, 0.1]],
}
TERMS = {
    "european": {},
    "american": {"exercise": "american", "dividends": [{"t": 0.15, "amount": 1.5}]},
    "future": {"model": "black76", "q": None},
    "coin": {"dynamics": {"exchange": "always", "ssr": 10}, "r": 0, "q": 0},
    "closed hours stand still": {"dynamics": {"closed_weight": 0}},
}


@pytest.mark.parametrize("terms", TERMS.values(), ids=TERMS)
@pytest.mark.parametrize("surface", [SKEWED, WILD], ids=["smooth", "wild"])
@pytest.mark.slow
def test_no_shock_and_no_marks_spoil_a_number(client, surface, terms):
    book = {"calput": ["P", "C", "P"], "x": [70, 104, 100], "t": [0.004, 0.3, 3], "quantity": 1}
    shocks = {"spot": [-0.5, 0, 1], "vol": [0, 0.1], "days": [0, 1, 60, 500, 2000]}
    asked = {"scenarios": shocks, "payoff": True, "outputs": ["p", "decay", "smile_delta"]}
    request = MARKET | book | asked | {"surface": surface, "as_of": FRIDAY} | terms
    reply = answer(client, "/portfolio", request)
    values = np.array(reply["pnl"], float) + reply["totals"]["p"]
    assert ((values > -1e-9) & (values < 400)).all()
    assert reply["pnl"][1][0][0] == pytest.approx(0, abs=1e-9)
    assert None not in (*reply["totals"].values(), *reply["payoff"]["profit"])
    assert 0 <= reply["payoff"]["probability_of_profit"] <= 1
    assert np.isfinite(reply["payoff"]["expected_profit"])


def test_a_payoff_with_no_bend_is_that_of_its_shares(client):
    shares = {"calput": "C", "x": 90, "t": 0.5, "quantity": 0, "shares": 1, "payoff": True}
    found = answer(client, "/portfolio", MARKET | shares)["payoff"]
    assert found["expected_profit"] == pytest.approx(100 * np.expm1(0.03 * 0.5))


def test_likely_has_the_lognormal_quantiles_and_the_extremes_between_them(client):
    short_call = {"calput": "C", "x": 105, "t": 0.25, "quantity": -1, "cost": 3, "payoff": True}
    found = answer(client, "/portfolio", short_call | {"s": 100, "sigma": 0.2, "r": 0.04, "q": 0})
    found, z = found["payoff"], 3.719016485455709
    low, high = 100 * np.exp(0.005 + 0.1 * np.array([-z, z]))
    expected = {"low": low, "high": high, "max_profit": 3, "max_loss": 108 - high}
    assert (found["max_loss"], found["likely"]) == (None, pytest.approx(expected, rel=1e-9))
    assert found["expected_profit"] == pytest.approx(
        3 - np.exp(0.01) * call(100, 0.25, 0.2, 105, 0.04)
    )
    assert np.mean((low <= np.array(found["spot"])) & (np.array(found["spot"]) <= high)) > 0.8


def test_the_expected_profit_is_the_integral_of_the_curve_by_its_density(client):
    book = CALENDAR | MARKET | {"x": [98, 104], "t": [0.1, 0.5], "shares": -0.2, "cost": [1, 2]}
    found = answer(client, "/portfolio", book)["payoff"]
    integral = np.trapezoid(np.multiply(found["profit"], found["density"]), found["spot"])
    assert found["expected_profit"] == pytest.approx(integral, abs=5e-3)


@pytest.mark.parametrize(
    ("dynamics", "field"),
    [
        ("yes", "dynamics"),
        ({"ssr": -1}, "dynamics.ssr"),
        ({"exchange": "NYSE"}, "dynamics.exchange"),
        ({"closed_weight": 6}, "dynamics.closed_weight"),
        ({"srr": 1}, "dynamics.srr"),
    ],
)
def test_a_fault_in_dynamics_is_named(client, dynamics, field):
    request = MARKET | {"calput": "C", "x": 100, "t": 1, "dynamics": dynamics}
    assert only_fault(client, BATCH, request)["field"] == field


def test_too_many_revaluations_are_refused_with_dynamics_too(client):
    axis = np.linspace(0, 0.5, 1000).tolist()
    request = MARKET | CALENDAR | {"scenarios": dict.fromkeys(["spot", "vol", "days"], axis)}
    assert (
        refusal(client.post("/portfolio", json=request), 413)["errors"][0]["field"] == "scenarios"
    )
