import itertools
import math
import sys

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.pricing.contracts import Contracts
from app.pricing.implied import Status, implied_volatility
from tests.examples import close_to
from tests.reference import EPS, REGIONS, Option, exact, exact_with_unit, sample


@st.composite
def options(draw):
    """Volatilities from 0.1% to 1,000%, rates of either sign, and strikes within 8 deviations."""
    sigma, t = 10 ** draw(st.floats(-3, 1)), 10 ** draw(st.floats(-5, 0.3))
    r, q = draw(st.floats(-0.1, 0.2)), draw(st.floats(-0.1, 0.2))
    away = draw(st.floats(-8, 8)) * sigma * math.sqrt(t)
    sign = draw(st.sampled_from([1.0, -1.0]))
    return Option(sign, 100 * math.exp((r - q) * t + away), 100.0, t, sigma, r, q)


def solve(option, quote):
    sigma, status, lower, upper = implied_volatility(Contracts(*option), quote)
    return float(sigma), Status(int(status)), float(lower), float(upper)


def exact_bounds(option):
    with mp.workdps(50):
        sign, x, s, t, _, r, q = map(mp.mpf, option)
        asset, cash = s * mp.exp(-q * t), x * mp.exp(-r * t)
        return max(sign * (asset - cash), 0), asset if sign > 0 else cash


def check_answer(option, quote):
    """A volatility must reprice the quote, and its absence must be borne out by the bounds."""
    sigma, status, *_ = solve(option, quote)
    lower, upper = exact_bounds(option)
    rounding = 4 * EPS * upper
    if status == Status.OK:
        repriced, unit = exact_with_unit(option._replace(sigma=sigma), "p")
        assert abs(repriced - quote) <= 8 * unit
    else:
        assert math.isnan(sigma)
        borne_out = {
            Status.BELOW_INTRINSIC: quote < lower,
            Status.AT_INTRINSIC: abs(quote - lower) <= (rounding if quote else lower),
            Status.ABOVE_MAXIMUM: quote >= upper - rounding,
        }
        assert borne_out[status]


@settings(max_examples=300)
@given(options())
def test_an_exact_price_is_inverted(option):
    check_answer(option, float(exact(option, "p")))


@given(options())
def test_out_of_the_money_the_volatility_itself_comes_back(option):
    option = option._replace(sigma=min(option.sigma, 3 / math.sqrt(option.t)))
    if exact_bounds(option)[0] > 0:
        option = option._replace(sign=-option.sign)
    sigma, status, *_ = solve(option, float(exact(option, "p")))
    assert (sigma, status) == (close_to(option.sigma, 1e-12), Status.OK)


@settings(max_examples=300)
@given(options(), st.sampled_from([0, 1]), st.integers(-6, 6) | st.integers(-300, 300))
def test_quotes_a_few_ulps_from_either_bound(option, which, ulps):
    bound = float(exact_bounds(option)[which])
    check_answer(option, max(bound + ulps * math.ulp(bound), 0))


@pytest.mark.parametrize("region", REGIONS)
def test_the_last_day_and_the_far_wings(region):
    for option in sample(region, 40):
        check_answer(option, float(exact(option, "p")))


@pytest.mark.parametrize(
    ("quote", "status"),
    [
        (0, Status.BELOW_INTRINSIC),
        (0.0999, Status.BELOW_INTRINSIC),
        (0.1, Status.AT_INTRINSIC),  # though in doubles 100.1 - 100 is 0.0999999999999943
        (0.1001, Status.OK),
        (math.nextafter(100.1, 0), Status.OK),
        (100.1, Status.ABOVE_MAXIMUM),
        (math.nan, Status.NO_QUOTE),
    ],
)
def test_statuses(quote, status):
    assert solve(Option(1, 100, 100.1, 0.5, 0, 0, 0), quote)[1:] == (status, 100.1 - 100, 100.1)


@pytest.mark.skipif(np.finfo(np.longdouble).maxexp <= 1024, reason="needs a wide long double")
def test_any_quote_well_inside_its_bounds_has_a_volatility_however_odd_the_option():
    sizes, rates = [sys.float_info.min, 1e-20, 1, 1e20, 1e300], [-30, 0, 0.05, 1e3]
    corners = itertools.product([1, -1], sizes, sizes, [1e-300, 1, 1e3], [1], rates, rates)
    contracts = Contracts(*np.array(list(corners)).T)
    _, _, lower, upper = implied_volatility(contracts, 0.0)
    roomy = np.isfinite(upper) & (upper > 1e-290) & (lower < upper / 2)
    contracts, lower, upper = Contracts(*np.array(contracts)[:, roomy]), lower[roomy], upper[roomy]
    for share in (1e-9, 0.3, 0.99):
        found = implied_volatility(contracts, lower + share * (upper - lower))
        assert np.all((found.status == Status.OK) & np.isfinite(found.sigma))
