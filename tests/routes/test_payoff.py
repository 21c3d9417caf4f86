"""Expected values are worked by hand, or come from mpmath, QuantLib or a simulation."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import norm

from tests.american_reference import by_fixed_point, by_quadrature
from tests.examples import answer, close_to, only_fault, refusal, warnings_of, without
from tests.reference import Option, exact, price
from tests.servers import client_with

MARKET = {"s": 100, "t": 0.25, "sigma": 0.2, "r": 0.04, "q": 0.01, "multiplier": 100}
CALENDAR = MARKET | {"calput": "C", "x": 100, "t": [0.25, 0.5], "quantity": [-1, 1]}
COVERED = MARKET | {"calput": "C", "x": 105, "quantity": -1, "shares": 100}


def payoff(client, request):
    return answer(client, "/portfolio", request | {"payoff": True})["payoff"]


def trade(legs, **more):
    """Legs are like `+1 C 100 @3.5`, parted by commas."""
    quantity, calput, x, cost = zip(*map(str.split, legs.replace("@", "").split(",")), strict=True)
    return MARKET | {"quantity": quantity, "calput": calput, "x": x, "cost": cost} | more


def above(level, s=100, t=0.25, sigma=0.2, carry=0.03):
    return norm.cdf((math.log(s / level) + (carry - sigma**2 / 2) * t) / (sigma * math.sqrt(t)))


@pytest.mark.parametrize(
    ("request_", "net_cost", "breakevens", "max_profit", "max_loss", "chance"),
    [
        (trade("+1 C 100 @4"), 400, [104], None, -400, above(104)),
        (trade("-1 C 100 @4"), -400, [104], 400, None, 1 - above(104)),
        (trade("+1 P 100 @4"), 400, [96], 9600, -400, 1 - above(96)),
        (trade("+1 C 100 @5, -1 C 110 @1.5"), 350, [103.5], 650, -350, above(103.5)),
        (trade("+1 C 100 @4, +1 P 100 @3"), 700, [93, 107], None, -700, 1 - above(93) + above(107)),
        (
            trade("+1 P 90 @0.5, -1 P 95 @1.5, -1 C 105 @2, +1 C 112 @0.75"),
            *(-225, [92.75, 107.25], 225, -475, above(92.75) - above(107.25)),
        ),
        (trade("+1 C 100 @4, -2 C 110 @1"), 200, [102, 118], 800, None, above(102) - above(118)),
        (trade("-1 C 105 @2", shares=100, share_cost=98), 9600, [96], 900, -9600, above(96)),
        (trade("+1 C 105 @2", shares=-100), -9800, [98], 9800, -700, 1 - above(98)),
        # No profit or loss between the strikes.
        (trade("-1 P 95 @2, +1 C 105 @2"), 0, [95, 105], None, -9500, above(105)),
        # It touches zero and no more, though 100.1 - 99.9 is not 0.2 in binary.
        (trade("+1 C 99.9 @4.2, -2 C 100.1 @4, +1 C 100.3 @4"), 20, [100.1], 0, -20, 0),
        # A box always gains.
        (trade("+1 C 90 @11, -1 C 110 @1, +1 P 110 @10, -1 P 90 @1"), 1900, [], 100, 100, 1),
        (trade("+1 C 100 @4, -1 C 100 @4"), 0, [], 0, 0, 0),
        # The slopes cancel, though 0.1 + 0.2 is not 0.3 in binary.
        (
            trade("0.1 C 100 @4, 0.2 C 100 @4, -0.3 C 110 @1", multiplier=1),
            *(0.9, [103], 2.1, -0.9, above(103)),
        ),
        # A leg of no contracts doesn't set the expiry.
        (trade("0 C 100 @1, +1 C 100 @4", t=[0.1, 0.25]), 400, [104], None, -400, above(104)),
    ],
)
def test_one_expiry_is_exact(client, request_, net_cost, breakevens, max_profit, max_loss, chance):
    found = payoff(client, request_)
    expected = {
        "t": 0.25,
        "sigma": 0.2,
        "net_cost": net_cost,
        "breakevens": breakevens,
        "max_profit": max_profit,
        "max_loss": max_loss,
        "probability_of_profit": chance,
    }
    for name, value in expected.items():
        assert found[name] == (value and pytest.approx(value, rel=1e-12, abs=0)), name
    spots = found["spot"]
    assert spots == sorted(set(spots))
    held = {float(x) for x, n in zip(request_["x"], request_["quantity"], strict=True) if float(n)}
    assert {*held, *found["breakevens"]} <= set(spots[1:-1])


def test_a_narrow_butterfly_peaks_at_its_middle_strike(client):
    legs = [Option(1, x, 6711, 2 / 365, 0.12, 0.04, 0.01) for x in (6700, 6720, 6740)]
    cost = 100 * float(exact(legs[0], "p") - 2 * exact(legs[1], "p") + exact(legs[2], "p"))
    request = legs[0].request() | {"x": [6700, 6720, 6740], "quantity": [1, -2, 1]}
    found = payoff(client, request | {"multiplier": 100})
    assert found["max_profit"] == close_to(2000 - cost, 1e-12) == pytest.approx(1737.61, abs=0.005)
    assert max(found["profit"]) == found["max_profit"]
    assert found["breakevens"] == [close_to(6700 + cost / 100), close_to(6740 - cost / 100)]


def test_shares_count_in_the_totals_and_the_scenarios_but_costs_do_not(client):
    request = COVERED | {"scenarios": {"spot": [-0.1, 0.2], "days": [0, 30]}}
    bare = answer(client, "/portfolio", without(request, "shares"))
    reply = answer(client, "/portfolio", request | {"cost": 1, "share_cost": 50})
    added = {"p": 10_000, "delta": 100}
    assert reply["totals"] == {k: close_to(v + added.get(k, 0)) for k, v in bare["totals"].items()}
    assert np.subtract(reply["pnl"], bare["pnl"]) == pytest.approx(
        np.array([[[-1000] * 2], [[2000] * 2]])
    )
    assert reply["positions"] == bare["positions"]
    assert "payoff" not in reply


def test_a_cost_left_out_or_null_is_todays_value(client):
    call = float(exact(Option(1, 105, 100, 0.25, 0.2, 0.04, 0.01), "p"))
    assert payoff(client, COVERED | {"outputs": []})["net_cost"] == close_to(100 * (100 - call))
    both = COVERED | {"x": [105, 110], "cost": [None, 1], "share_cost": None}
    assert payoff(client, both)["net_cost"] == close_to(100 * (100 - call - 1))


def test_the_smile_runs_through_the_first_expiring_contracts_alone(client):
    request = trade("1 C 100 @4, 1 C 90 @11, 1 C 103 @2", t=[1, 0.25, 0.25], sigma=[0.1, 0.3, 0.3])
    found = payoff(client, request)
    assert found["sigma"] == 0.3
    assert found["probability_of_profit"] == close_to(above(*found["breakevens"], sigma=0.3), 1e-12)
    assert "density" not in found
    skewed = payoff(client, request | {"sigma": [0.1, 0.3, 0.2]})
    assert skewed["sigma"] == close_to(0.3 - 0.1 * math.log(100 / 90) / math.log(103 / 90), 1e-12)


INDEX = {"s": 6000, "t": 0.0822, "r": 0.04, "q": 0.013}


@pytest.mark.parametrize(("s", "q"), [(99.99, 0), (100, 0.03), (100.01, 0.06)])
def test_with_one_volatility_the_forward_is_that_of_the_legs_nearest_the_money(client, s, q):
    found = payoff(client, trade("-1 P 95 @1, +1 C 105 @2", s=s, q=[0, 0.06]))
    assert found["probability_of_profit"] == pytest.approx(above(106, s, carry=0.04 - q))


def test_a_condors_odds_do_not_jump_as_another_leg_comes_nearest_the_money(client):
    legs = {"calput": list("PPCC"), "x": [5750, 5800, 6200, 6250], "quantity": [1, -1, -1, 1]}
    legs["sigma"] = [0.207, 0.195, 0.097, 0.094]
    for s in (5999, 6001):
        found = payoff(client, INDEX | legs | {"s": s})
        # Each wing's price over its width is the chance of ending beyond its middle.
        wings = -found["net_cost"] / 50 * math.exp(0.04 * 0.0822)
        assert found["probability_of_profit"] == pytest.approx(1 - wings, abs=0.03)
        assert found["probability_of_profit"] == pytest.approx(0.72, abs=0.015)


@pytest.mark.parametrize(
    "market",
    [
        INDEX,
        without(INDEX, "q") | {"model": "black76"},
        INDEX | {"dividends": [{"t": 0.03, "amount": 60}]},
    ],
)
def test_a_narrow_spreads_odds_are_its_price_over_its_width(client, market):
    legs = {"calput": "P", "x": [5900, 5890], "quantity": [1, -1], "sigma": [0.1705, 0.1731]}
    found = payoff(client, market | legs)
    bet = found["net_cost"] / 10 * math.exp(0.04 * 0.0822)
    assert found["probability_of_profit"] == pytest.approx(bet, abs=0.004)


DIVIDEND = {"sigma": 0.25, "q": 0, "dividends": [{"t": 0.1, "amount": 2}]}


def test_short_shares_owe_the_dividend(client):
    """By parity the options cost S - D·e^(-ru) - X·e^(-rT), and with the shares they pay -X."""
    legs = {"calput": ["C", "P"], "x": 100, "quantity": [1, -1], "shares": -100}
    found = payoff(client, MARKET | DIVIDEND | legs)
    sure = 100 * (2 * math.exp(-0.004) + 100 * math.exp(-0.01) - 100 - 2)
    assert sure == pytest.approx(-100.30, abs=0.005)
    assert [found["max_profit"], found["max_loss"]] == pytest.approx([sure, sure], abs=1e-3)
    assert found["probability_of_profit"] == 0


def test_a_covered_call_earns_the_dividends_from_now_to_the_first_expiry(client):
    dates = {0: 7, 0.1: 1.5, 0.25: 0.5, 0.26: 9}
    dividends = [{"t": t, "amount": amount} for t, amount in dates.items()]
    found = payoff(client, COVERED | {"cost": 2, "share_cost": 98, "dividends": dividends})
    expected = {"net_cost": 9600, "breakevens": [94], "max_profit": 1100, "max_loss": -9400}
    assert {name: found[name] for name in expected} == expected


@pytest.mark.parametrize("shares", [100, -100])
def test_shares_earn_or_owe_a_dividend_in_the_scenarios_that_pass_it(client, shares):
    scenarios = {"spot": [0, -0.02], "days": [36, 36.5, 200]}
    request = COVERED | DIVIDEND | {"shares": shares, "scenarios": scenarios}
    bare, reply = (answer(client, "/portfolio", r) for r in (without(request, "shares"), request))
    gains = np.subtract(reply["pnl"], bare["pnl"])[:, 0] / shares
    assert gains == pytest.approx(np.array([[0, 2, 2], [-2, 0, 0]]))
    assert warnings_of(reply) == warnings_of(bare) == [("dividend_in_scenarios", "scenarios.days")]
    assert not warnings_of(answer(client, "/portfolio", request | {"scenarios": {"days": 36}}))


def test_contracts_at_one_strike_share_their_volatilities_in_any_order(client):
    one = payoff(client, trade("1 C 100 @4, 1 P 100 @8", sigma=[0.2, 0.4]))
    assert one == payoff(client, trade("1 P 100 @8, 1 C 100 @4", sigma=[0.4, 0.2]))
    assert one["sigma"] == pytest.approx(0.3)
    outside = 1 - above(88, sigma=0.3) + above(112, sigma=0.3)
    assert one["probability_of_profit"] == close_to(outside, 1e-12)


def test_a_calendar_is_solved_for(client):
    def profit(spot):
        return 100 * (price(1, 100, spot, 0.25, 0.2, 0.04, 0.01) - max(spot - 100, 0) - 1.8)

    found = payoff(client, CALENDAR | {"cost": [4.2, 6]})
    low, high = (float(mp.findroot(profit, guess)) for guess in (95, 108))
    assert found["breakevens"] == [close_to(low, 1e-12), close_to(high, 1e-12)]
    assert found["max_profit"] == close_to(profit(100), 1e-12)
    assert found["probability_of_profit"] == close_to(above(low) - above(high), 1e-10)
    assert found["profit"] == pytest.approx([float(profit(s)) for s in found["spot"]], abs=1e-9)
    # The later call forgoes the yield on an ever larger spot, unless it can be exercised.
    assert found["max_loss"] is None
    for change in ({"q": 0}, {"exercise": "american"}):
        assert payoff(client, CALENDAR | {"cost": [4.2, 6]} | change)["max_loss"] == close_to(
            -180, 1e-9
        )


def test_a_narrow_peak_far_from_every_strike_is_found(client):
    """Carry moves the later butterfly's peak, and its two breakevens are 0.1% apart."""
    terms = {"sigma": 0.002, "r": 0.2, "q": 0, "t": [0.25, 1.25, 1.25, 1.25]}

    def value(spot):
        legs = ((1, 149), (-2, 150), (1, 151))
        return 100 * float(sum(n * price(1, x, spot, 1, 0.002, 0.2, 0) for n, x in legs))

    peak = minimize_scalar(lambda s: -value(s), (122, 122.8, 123.5), tol=1e-12)
    cost = -peak.fun - 1
    legs = f"+1 P 1 @0, +1 C 149 @{cost / 100}, -2 C 150 @0, +1 C 151 @0"
    found = payoff(client, trade(legs, **terms))
    assert found["breakevens"][1:] == [
        close_to(brentq(lambda s: value(s) - cost, end, peak.x), 1e-11) for end in (122, 124)
    ]
    smaller = payoff(client, trade(legs.replace("+1 P 1 @0", "-1 P 1 @0"), **terms))
    assert smaller["max_profit"] == pytest.approx(1, abs=1e-9)


def test_a_breakeven_beyond_all_the_curvature_is_found(client):
    """Far up, the short call is worth S·e^(-qτ) - X·e^(-rτ), and the long one S - X."""
    found = payoff(client, CALENDAR | {"quantity": [1, -1], "cost": [6, 4]})
    far = (100 - 100 * math.exp(-0.01) + 2) / (1 - math.exp(-0.0025))
    assert (found["breakevens"], found["max_profit"]) == ([close_to(far, 1e-10)], None)


def test_a_later_american_put_is_valued_as_one(client):
    def profit(spot):
        later = by_fixed_point(Option(-1, 100, spot, 0.25, 0.2, 0.04, 0.01))
        return 100 * (later - max(100 - spot, 0) - 1.2)

    found = payoff(client, CALENDAR | {"calput": "P", "exercise": "american", "cost": [3.8, 5]})
    ends = [pytest.approx(brentq(profit, end, 100, xtol=1e-7), abs=1e-3) for end in (90, 115)]
    assert found["breakevens"] == ends
    assert found["max_profit"] == pytest.approx(profit(100), abs=0.01)
    assert found["max_loss"] == close_to(-120, 1e-9)


def test_only_dividends_after_the_first_expiry_lower_a_later_call(client):
    def profit(spot):
        later = by_quadrature(Option(1, 100, spot, 0.25, 0.2, 0.04, 0), 0.15, 2)
        return 100 * (later - max(spot - 100, 0) - 1)

    dividends = [{"t": 0.1, "amount": 3}, {"t": 0.4, "amount": 2}]
    found = payoff(client, CALENDAR | {"q": 0, "dividends": dividends, "cost": [4, 5]})
    ends = [pytest.approx(brentq(profit, end, 100, xtol=1e-7), abs=1e-3) for end in (85, 115)]
    assert found["breakevens"] == ends
    limit = 100 * (100 - 100 * math.exp(-0.01) - 2 * math.exp(-0.006) - 1)
    assert found["max_loss"] == pytest.approx(limit, abs=0.01)


@pytest.mark.parametrize("cost", [0.5, 4, 25])
def test_the_odds_count_a_dividend_before_expiry(client, cost):
    def given(z):
        after = 100 * math.exp(0.01 * 0.1 + 0.2 * math.sqrt(0.1) * z) - 3
        return norm.pdf(z) * above(95 + cost, s=after, t=0.15)

    found = payoff(client, trade(f"+1 C 95 @{cost}", dividends=[{"t": 0.1, "amount": 3}]))
    assert found["probability_of_profit"] == pytest.approx(quad(given, -9, 9)[0], abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_random_trades_agree_with_a_simulation(client, seed):
    rng, paths = np.random.default_rng(seed), 100_000
    sign, x = rng.choice([1, -1], 5), rng.integers(85, 116, 5)
    quantity, shares = rng.choice([-2, -1, 1, 2], 5), int(rng.choice([0, 100, -50]))
    t = np.append(0.25, rng.choice([0.25, 0.3, 1], 4))
    dividend = 2.0 * (seed % 2)
    legs = {"calput": ["CP"[int(w < 0)] for w in sign], "x": x.tolist(), "t": t.tolist()}
    held = {"quantity": quantity.tolist(), "shares": shares}
    found = payoff(client, MARKET | legs | held | {"dividends": [{"t": 0.1, "amount": dividend}]})

    cost = found["net_cost"]

    def profit(spots):
        left, s = np.maximum(t - 0.25, 1e-30), np.asarray(spots)[:, np.newaxis]
        d1 = (np.log(s / x) + 0.05 * left) / (0.2 * np.sqrt(left))
        asset = s * np.exp(-0.01 * left) * norm.cdf(sign * d1)
        cash = x * np.exp(-0.04 * left) * norm.cdf(sign * (d1 - 0.2 * np.sqrt(left)))
        return 100 * (sign * (asset - cash)) @ quantity + shares * (s[:, 0] + dividend) - cost

    def growth(years):
        return np.exp(0.01 * years + 0.2 * math.sqrt(years) * rng.standard_normal(paths))

    wins = profit((100 * growth(0.1) - dividend) * growth(0.15)) > 0
    assert found["probability_of_profit"] == pytest.approx(wins.mean(), abs=2 / math.sqrt(paths))
    spots = np.union1d(np.geomspace(1e-9, 1e6, 50_000), np.linspace(50, 200, 15_001))
    dense = profit(spots)
    crossings = spots[np.flatnonzero(np.diff(np.sign(dense)))]
    assert found["breakevens"] == pytest.approx(crossings, rel=1e-3)
    assert profit(found["breakevens"]) == pytest.approx(0 * crossings, abs=1e-7)
    for extreme, at in ((found["max_profit"], dense.argmax()), (found["max_loss"], dense.argmin())):
        if extreme is None:
            assert abs(np.diff(profit([1e8, 1e9]))) > 1e4
        else:
            assert extreme == pytest.approx(dense[at], abs=1e-3)


@pytest.mark.parametrize(
    "change",
    [
        {"sigma": 9, "t": [1, 40]},
        {"sigma": 9, "t": [1, 40], "exercise": "american"},
        {"sigma": 1e-300},
        {"sigma": 1e300},
        {"t": [0.25, 0.25 + 1e-12], "exercise": "american"},
        {"x": [1e-3, 1e7], "exercise": "american"},
        {"x": [1e-300, 1e300]},
        {"dividends": [{"t": 0.1, "amount": 150}, {"t": 0.3, "amount": 150}]},
    ],
)
@pytest.mark.slow
def test_extreme_terms_keep_a_put_calendar_within_its_bounds(client, change):
    request = CALENDAR | {"calput": "P", "cost": 0, "multiplier": 1} | change
    found, (short, long) = payoff(client, request), np.broadcast_to(request["x"], 2)
    assert -short <= found["max_loss"] <= min(found["profit"]) + 1e-4
    assert max(found["profit"]) - 1e-4 <= found["max_profit"] <= long
    assert 0 <= found["probability_of_profit"] <= 1


def test_a_cost_for_a_whole_contract_is_questioned(client):
    reply = answer(client, "/portfolio", trade("+1 C 100 @350", payoff=True))
    assert warnings_of(reply) == [("looks_multiplied", "cost")]
    reply = answer(client, "/portfolio", COVERED | {"share_cost": 9800, "payoff": True})
    assert warnings_of(reply) == [("looks_multiplied", "share_cost")]


FUTURES = without(CALENDAR, "q") | {"model": "black76", "s": [100, 101]}


@pytest.mark.parametrize(
    ("request_", "field", "advice"),
    [
        (FUTURES | {"payoff": True}, "payoff", "s differs"),
        (FUTURES | {"shares": 1}, "shares", "s differs"),
        (CALENDAR | {"cost": [-4, 6]}, "cost", "negative quantity"),
        (CALENDAR | {"cost": [4, 6, 8]}, "cost", "expected 2"),
        (CALENDAR | {"shares": [1, 2]}, "shares", "one value"),
        (CALENDAR | {"share_cost": -1}, "share_cost", "0 or more"),
        (CALENDAR | {"entry_price": 1}, "entry_price", "Did you mean cost?"),
        (CALENDAR | {"quantity": 1e308, "payoff": True}, "payoff", "too large"),
    ],
)
def test_refusals(client, request_, field, advice):
    fault = only_fault(client, "/portfolio", request_)
    assert fault["field"] == field
    assert advice in fault["message"]


def test_the_search_counts_against_the_limits(client):
    wide = CALENDAR | {"x": list(range(1, 3001)), "t": [0.25, 0.5] * 1500, "quantity": 1}
    (fault,) = refusal(client.post("/portfolio", json=wide | {"payoff": True}), 413)["errors"]
    assert fault["field"] == "payoff"

    slow = wide | {"x": list(range(50, 350)), "t": [0.25, 0.5] * 150, "outputs": ["p"]}
    slow |= {"dividends": [{"t": 0.4, "amount": 1}]}
    with client_with(max_work_seconds=2) as strict:
        assert len(answer(strict, "/portfolio", slow)["positions"]["p"]) == 300
        problem = refusal(strict.post("/portfolio", json=slow | {"payoff": True}), 413)
    assert "GREEKS_MAX_WORK_SECONDS" in problem["detail"]
