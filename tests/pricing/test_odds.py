"""The odds and the density, in a market whose spot is a mixture of two lognormals."""

import math

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.stats import norm

from app.pricing.contracts import CALL, PUT, Contracts
from app.pricing.option_set import OptionSet
from app.pricing.payoff.summary import payoff
from app.pricing.payoff.trade import Trade
from app.pricing.volatility_rule import FIXED, VolatilityRule
from tests.american_reference import features

S, T, R, Q, EX_DATE = 100, 0.25, 0.04, 0.01, 0.1
MIXTURE = [(0.75, 1.02, 0.15), (0.25, 0.94, 0.32)]  # weight, forward over the market's, volatility
Z, Z_WEIGHTS = np.polynomial.hermite_e.hermegauss(40)


def lognormal(levels, sigma, dividend, growth=1.0):
    """Return the put, the chance below and the density, by quadrature up to the ex-date."""
    x, left = np.asarray(levels, float)[..., np.newaxis], T - EX_DATE
    before = S * growth * np.exp((R - Q - sigma**2 / 2) * EX_DATE + sigma * EX_DATE**0.5 * Z)
    forward, v = (before - dividend) * math.exp((R - Q) * left), sigma * left**0.5
    d2 = np.log(forward / x) / v - v / 2
    put = math.exp(-R * T) * (x * norm.cdf(-d2) - forward * norm.cdf(-d2 - v))
    return np.array([put, norm.cdf(-d2), norm.pdf(d2) / (x * v)]) @ Z_WEIGHTS / Z_WEIGHTS.sum()


def mixture(levels, dividend=0.0):
    return sum(w * lognormal(levels, sigma, dividend, growth) for w, growth, sigma in MIXTURE)


def true_smile(dividend):
    def implied(x):
        put = mixture(x, dividend)[0]
        return brentq(lambda sigma: lognormal(x, sigma, dividend)[0] - put, 0.1, 0.5, xtol=1e-13)

    strikes = np.arange(55.0, 156)
    return CubicSpline(strikes, [implied(x) for x in strikes])


@pytest.fixture(scope="module", params=[0.0, 3.0])
def market(request):
    return request.param, true_smile(request.param)


class GivenSmile(VolatilityRule):
    has_smile = True

    def __init__(self, spline):
        self.smile = lambda _: lambda x: spline(np.clip(x, *spline.x[[0, -1]]))


def payoff_of(legs, sigma, outlay, *, s=S, r=R, q=Q, dividend=0.0, smile=None):
    quantity, sign, x = np.array(legs, float).T
    contracts = Contracts(sign, x, s, T, np.asarray(sigma, float), r, q)
    rule = GivenSmile(smile) if smile else FIXED
    book = OptionSet(contracts, features([(EX_DATE, dividend)], False), rule=rule)
    return payoff(Trade.of(book, quantity, 0), np.array([outlay]))


def true_odds(found, dividend):
    edges = [0, *mixture(found.breakevens, dividend)[1], 1]
    return np.diff(edges)[int(found.profit[0] < 0) :: 2].sum()


TRADES = {
    "put spread": ([(1, PUT, 97), (-1, PUT, 92)], 1.2),
    "condor": ([(1, PUT, 88), (-1, PUT, 93), (-1, CALL, 106), (1, CALL, 111)], -1.8),
    "butterfly": ([(1, CALL, 95), (-2, CALL, 100), (1, CALL, 105)], 1.1),
    "ratio spread": ([(1, PUT, 98), (-2, PUT, 92)], 0.3),
    "risk reversal": ([(-1, PUT, 93), (1, CALL, 107)], 0.2),
}


@pytest.mark.parametrize(("legs", "outlay"), TRADES.values(), ids=TRADES)
@pytest.mark.slow
def test_a_given_smile_gives_the_mixtures_odds_and_density(market, legs, outlay):
    dividend, smile = market
    found = payoff_of(legs, smile([x for *_, x in legs]), outlay, dividend=dividend, smile=smile)
    assert found.probability_of_profit == pytest.approx(true_odds(found, dividend), abs=2e-5)
    assert found.density == pytest.approx(mixture(found.spot, dividend)[2], abs=5e-5)
    assert found.sigma == smile(S)


@pytest.mark.parametrize(("legs", "outlay"), TRADES.values(), ids=TRADES)
def test_the_legs_own_smile_comes_near_the_mixtures_odds(market, legs, outlay):
    dividend, smile = market
    found = payoff_of(legs, smile([x for *_, x in legs]), outlay, dividend=dividend)
    assert found.probability_of_profit == pytest.approx(true_odds(found, dividend), abs=0.03)
    assert found.density is None


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow
def test_any_volatilities_give_odds_in_any_order_that_the_other_side_makes_up_to_one(seed):
    rng = np.random.default_rng(seed)
    legs = np.column_stack([rng.normal(size=6), rng.choice([1, -1], 6), rng.integers(96, 104, 6)])
    sigma, r = rng.uniform(0.02, 1.5, 6), rng.uniform(0, 0.1, 6)
    order, dividend = rng.permutation(6), seed % 2
    found = payoff_of(legs, sigma, 1.0, r=r, dividend=dividend)
    other = payoff_of(legs[order] * [-1, 1, 1], sigma[order], -1.0, r=r[order], dividend=dividend)
    assert 0 <= found.probability_of_profit <= 1
    assert found.probability_of_profit == pytest.approx(1 - other.probability_of_profit, abs=1e-7)
    assert found.sigma == other.sigma


@pytest.mark.parametrize("sigma", [[0.3, 0.22, 0.2], [0.2, 0.9, 0.1]], ids=["fair", "arbitrage"])
def test_the_odds_have_no_jump_at_a_strike_or_midway_between_two(sigma):
    def odds(s, breakeven):
        legs = [(1, CALL, 80), (1e-12, CALL, 95), (1e-12, CALL, 105), (1e-12, CALL, 110)]
        terms = {"s": s, "q": np.array([0, 0, 0.05, 0.02])}
        return payoff_of(legs, [0.4, *sigma], breakeven - 80, **terms).probability_of_profit

    for at in (95, 100, 105, 110):
        assert odds(at - 1e-6, 103) == pytest.approx(odds(at + 1e-6, 103), abs=1e-5)
        assert odds(100, at - 1e-6) == pytest.approx(odds(100, at + 1e-6), abs=1e-4)


def test_a_steep_slope_between_close_strikes_does_not_reach_a_far_breakeven():
    found = payoff_of([(1, PUT, 100), (1, CALL, 100.01)], [0.2, 0.201], 8.0)
    low, high = lognormal(found.breakevens, 0.2005, 0)[1]
    assert found.probability_of_profit == pytest.approx(1 - high + low, abs=0.002)


@pytest.mark.parametrize("sigma", [[1e-300, 1e300], [1e308, 1.7e308], [5e-324, 1e-320]])
@pytest.mark.parametrize("x", [(90, 110), (100, 100), (100, 100 + 2e-14), (1e-300, 1e300)])
def test_extreme_smiles_still_give_a_chance(sigma, x):
    found = payoff_of([(1, PUT, x[0]), (1, CALL, x[1])], sigma, 5.0)
    assert 0 <= found.probability_of_profit <= 1
    assert math.isfinite(found.sigma)
