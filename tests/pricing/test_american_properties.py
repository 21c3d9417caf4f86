"""What must hold for any option in the engines' range."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from app.pricing.contracts import Contracts
from app.pricing.engines.limits import breaches
from app.pricing.engines.table import OptionTable
from app.pricing.engines.zero_volatility import zero_volatility_value
from app.pricing.implied import Status, implied_volatility
from app.pricing.option_set import OptionSet
from app.pricing.parity import implied_yield
from app.pricing.scenarios import Shocks, scenario_pnl
from tests.american_reference import by_fixed_point, by_quadrature, features, our_price, ours
from tests.reference import DAY, SECOND, Option


def spread(low, high):
    return st.sampled_from([low, high]) | st.floats(math.log(low), math.log(high)).map(math.exp)


@st.composite
def options(draw):
    sigma, t = draw(spread(0.001, 5)), draw(spread(SECOND, 30) | st.floats(0.1, 3))
    r = draw(st.just(0.0) | st.floats(-0.05, 0.15))
    q = draw(st.sampled_from([0.0, r]) | st.floats(-0.05, 0.15))
    away = draw(st.floats(-2, 2)) * min(sigma * math.sqrt(t), 1)
    return Option(draw(st.sampled_from([1, -1])), 100 * math.exp(away), 100, t, sigma, r, q)


@st.composite
def cases(draw, largest=150):
    """An option, with no dividend, or one tomorrow, on the expiry date, or above the spot."""
    option = draw(options())
    times = st.sampled_from([DAY, option.t]) | st.floats(0.01, 1).map(
        lambda share: share * option.t
    )
    amounts = st.floats(0.01, 5) | st.just(largest)
    dividends = draw(st.just([]) | st.lists(st.tuples(times, amounts), min_size=1, max_size=3))
    assume(not list(breaches(OptionTable.of(Contracts(*option), features(dividends)))))
    return option, dividends


def slack(option, dividends):
    """Return the stated accuracy of the engine that the option needs."""
    on_a_grid = dividends or max(option.r, option.q) < 0
    return (1e-5 if on_a_grid else 2e-7) * max(option.s, option.x)


@settings(max_examples=200)
@given(cases())
def test_an_american_is_worth_its_payoff_and_the_european_at_least(case):
    option, dividends = case
    found = ours(option, dividends)
    assert np.isfinite(list(found.values())).all()
    assert found["p"] >= max(option.sign * (option.s - option.x), 0)
    assert found["p"] >= our_price(option, dividends, american=False) - 1e-6 * bool(dividends)


@settings(max_examples=200)
@given(cases(), st.booleans(), spread(1e-4, 1e-2))
def test_with_little_volatility_the_price_is_near_that_of_a_certain_path(case, american, sigma):
    option, dividends = case[0]._replace(sigma=sigma), case[1]
    table = OptionTable.of(Contracts(*option), features(dividends, american))
    assume(not list(breaches(table)))
    (certain,), _ = zero_volatility_value(table)
    # The payoff moves no more than the stock does, and Doob's inequality bounds that.
    stock = option.s * max(math.exp(-option.q * option.t), 1)
    room = 2 * stock * sigma * math.sqrt(option.t) + slack(option, dividends)
    assert our_price(option, dividends, american) == pytest.approx(certain, abs=room)


# A put on a stock that a dividend may wipe out is neither convex nor rising in volatility.
def no_wipe_out(option, dividends):
    return option.sign > 0 or not dividends or option.sigma**2 * option.t < 0.1


@given(cases(largest=5), st.booleans())
def test_the_price_rises_with_volatility_and_is_convex_in_the_spot(case, american):
    option, dividends = case
    assume(no_wipe_out(option, dividends) and option.q * option.t < 1)
    noise = slack(option, dividends) / 10
    sigmas = option.sigma * np.linspace(1, 1.5, 8)
    assert np.diff(our_price(option._replace(sigma=sigmas), dividends, american)).min() >= -noise
    spots = option.s * (1 + np.linspace(-0.3, 0.3, 16) * min(option.sigma * option.t**0.5, 1))
    assert np.diff(our_price(option._replace(s=spots), dividends, american), 2).min() >= -noise


@given(options())
def test_put_call_symmetry(option):
    sign, x, s, t, sigma, r, q = option
    mirrored = our_price(Option(-sign, s, x, t, sigma, q, r))
    assert our_price(option) == pytest.approx(mirrored, abs=slack(option, []))


@settings(max_examples=200)
@given(options(), st.floats(0.001, 1), st.booleans())
def test_a_dividend_of_next_to_nothing_changes_the_engine_but_not_the_price(option, when, american):
    dividends = [(when * option.t, 1e-9)]
    expected = our_price(option, [], american)
    size = max(1, math.exp(-min(option.r, option.q) * option.t))
    assert our_price(option, dividends, american) == pytest.approx(
        expected, abs=size * slack(option, dividends)
    )


@given(options())
def test_the_black_scholes_equation_holds_until_exercise(option):
    _, _, s, t, sigma, r, q = option
    found = ours(option)
    assume(found["gamma"] > 0 and max(r, q) >= 0)
    terms = [found["theta"], (sigma * s) ** 2 / 2 * found["gamma"], (r - q) * s * found["delta"]]
    assert sum(terms) == pytest.approx(
        r * found["p"], abs=1e-4 * sum(map(abs, terms)) + 1e-6 * s * sigma / math.sqrt(t)
    )


@settings(max_examples=150)
@given(cases(), st.booleans())
def test_implied_volatility_round_trips(case, american):
    option, dividends = case
    found = ours(option, dividends, american)
    sigma, status, lower, upper = implied_volatility(
        Contracts(*option), found["p"], features=features(dividends, american)
    )
    noise = slack(option, dividends)
    if status == Status.OK:
        repriced = our_price(option._replace(sigma=sigma), dividends, american)
        assert repriced == pytest.approx(found["p"], abs=noise / 10)
        if found["vega"] * option.sigma > 0.1 and no_wipe_out(option, dividends):
            assert sigma == pytest.approx(option.sigma, rel=1e-5)
    else:
        assert math.isnan(sigma)
        assert not lower + noise < found["p"] < upper - noise
        assert status != Status.BELOW_INTRINSIC


@pytest.mark.parametrize(
    ("option", "dividend", "american", "certain"),
    [
        (Option(1, 50, 100, 0.5, 0.3, 0.03, 0), (0.003, 28), True, 100 - 50 * math.exp(-9e-5)),
        (Option(1, 50, 100, 0.1, 0.1, 0, 0), (0.05, 3), False, 47),
        (Option(-1, 250, 100, 0.1, 0.1, 0, 0), (0.05, 12), True, 162),
    ],
)
def test_a_price_with_no_time_value_is_at_intrinsic_on_either_side_of_rounding(
    option, dividend, american, certain
):
    own = our_price(option, [dividend], american)
    quotes = np.array([own, certain - 1e-10, certain + 1e-10, certain - 1e-5])
    found = implied_volatility(Contracts(*option), quotes, features=features([dividend], american))
    assert found.status.tolist() == [Status.AT_INTRINSIC] * 3 + [Status.BELOW_INTRINSIC]


def test_a_put_whose_two_bounds_are_one_is_at_intrinsic_there_and_has_a_volatility_under_them():
    option, dividends = Option(-1, 90, 100, 1, 0.01, 0, 0), [(0.5, 120)]
    quotes = np.array([our_price(option, dividends), 90 - 1e-10, 90 + 1e-10, 89, 60])
    found = implied_volatility(Contracts(*option), quotes, features=features(dividends))
    assert found.status.tolist() == [Status.AT_INTRINSIC] * 3 + [Status.OK, Status.BELOW_INTRINSIC]
    # With no interest, it is never exercised early.
    assert by_quadrature(option._replace(sigma=found.sigma[3]), 0.5, 120) == pytest.approx(89, 1e-6)


@pytest.mark.parametrize("sigma", [0.15, 0.3, 0.5])
@pytest.mark.slow
def test_a_put_that_volatility_cheapens_gives_its_volatility_back(sigma):
    option = Option(-1, 40, 100, 0.5, sigma, 0.03, 0)
    p = by_quadrature(option, 0.4, 95)
    found = implied_volatility(Contracts(*option), p, features=features([(0.4, 95)], False))
    assert p < found.lower_bound
    assert found.sigma == pytest.approx(sigma, abs=1e-4)


@pytest.mark.parametrize("t", [0.4, 0.0035], ids=["at a usual volatility", "near the highest"])
def test_the_least_that_such_a_put_can_be_worth_parts_ok_from_below_intrinsic(t):
    option = Option(-1, 40, 100, t, math.nan, 0.03, 0)
    least = minimize_scalar(
        lambda sigma: by_quadrature(option._replace(sigma=sigma), t, 95), bounds=(0.1, 10)
    ).fun
    quotes = least + np.array([1e-3, -1e-3])
    found = implied_volatility(Contracts(*option), quotes, features=features([(t, 95)], False))
    assert found.status.tolist() == [Status.OK, Status.BELOW_INTRINSIC]


@pytest.mark.parametrize("american", [True, False])
@pytest.mark.parametrize("paid", [30, 60, 85, 97, 105, 150])
@pytest.mark.slow
def test_our_own_prices_with_large_dividends_all_come_back(paid, american):
    random = np.random.default_rng(paid)
    t, count = random.choice([0.05, 0.25, 1]), random.integers(1, 4)
    dividends = np.c_[random.uniform(0, t, count), paid * random.dirichlet(np.ones(count))]
    x, sigma = np.exp(random.uniform(np.log([[10], [0.05]]), np.log([[200], [2]]), (2, 8)))
    option = Option(np.repeat([1, -1], [2, 6]), x, 100, t, sigma, 0.05, 0.01)
    p = our_price(option, dividends, american)
    found = implied_volatility(Contracts(*option), p, features=features(dividends, american))
    assert set(found.status) <= {Status.OK, Status.AT_INTRINSIC}
    again = our_price(
        option._replace(sigma=np.nan_to_num(found.sigma, nan=1e-4)), dividends, american
    )
    assert again == pytest.approx(p, abs=1e-4)


def test_a_large_dividend_gives_its_volatility_back():
    option, dividends = Option(1, 100, 100, 1, 0.2, 0, 0), [(0.5, 20)]
    p = our_price(option, dividends, american=False)
    assert p == pytest.approx(by_quadrature(option, 0.5, 20), abs=5e-5)
    found = implied_volatility(Contracts(*option), p, features=features(dividends, False))
    assert found.sigma == pytest.approx(0.2, rel=1e-9)


@pytest.mark.parametrize(
    ("quote", "status"),
    [
        (19.99, Status.BELOW_INTRINSIC),
        (20, Status.AT_INTRINSIC),
        (20.000001, Status.OK),
        (97, Status.OK),  # above the most that a European could be worth
        (99.999, Status.ABOVE_MAXIMUM),  # It would take a volatility above 1,000%.
        (100, Status.ABOVE_MAXIMUM),
        (math.nan, Status.NO_QUOTE),
    ],
)
def test_statuses_go_by_the_american_bounds(quote, status):
    option = Option(-1, 100, 80, 1, math.nan, 0.06, 0)
    sigma, *rest = implied_volatility(Contracts(*option), quote, features=features())
    assert rest == [status, 20, 100]
    if status == Status.OK:
        assert by_fixed_point(option._replace(sigma=float(sigma))) == pytest.approx(quote, abs=2e-5)


def test_the_lower_bound_waits_for_a_dividend_or_goes_before_it():
    both = Contracts(np.array([-1, 1]), np.array([110, 90]), 100, 1, 0, 0.04, 0)
    found = implied_volatility(both, 50.0, features=features([(0.25, 5)]))
    discount = math.exp(-0.01)
    assert found.lower_bound == pytest.approx([115 * discount - 100, 100 - 90 * discount])


@pytest.mark.parametrize("t", [0.1, 2])
def test_the_implied_yield_is_the_one_at_which_calls_and_puts_agree(t):
    chain = [Option(w, x, 100, t, 0.2 + x / 1e3, 0.06, 0.025) for x in (95, 105) for w in (1, -1)]
    quotes, contracts = np.array([*map(by_fixed_point, chain)]), Contracts(*np.array(chain).T)
    expiries = np.zeros(4, np.intp)
    found = implied_yield(contracts, quotes, expiries, features=features())
    assert found == pytest.approx(0.025, abs=2e-6)
    assert abs(implied_yield(contracts, quotes, expiries)[0] - 0.025) > 2e-3


def test_scenarios_drop_a_dividend_that_has_passed_and_floor_the_volatility():
    call = Option(1, 100, 100, 1, 0.25, 0.05, 0)
    shocks = Shocks(np.array([0, 0.1]), np.array([0, -0.3]), np.array([0, 0.25, 0.5, 2]))
    pnl = scenario_pnl(OptionSet(Contracts(*call), features([(0.5, 4)])), np.ones(1), shocks)
    assert pnl[0, 0, 0] == 0
    values = pnl[1] + by_quadrature(call, 0.5, 4, american=True)
    moved = call._replace(s=110)
    assert values[0, 1:] == pytest.approx(
        [
            by_quadrature(moved._replace(t=0.75), 0.25, 4, american=True),
            by_fixed_point(moved._replace(t=0.5)),
            10,
        ],
        abs=2e-4,
    )
    # With no volatility it is exercised just before the ex-date, or else held to expiry.
    certain = [110 - 100 * math.exp(-0.05 * u) for u in (0.5, 0.25, 0.5, 0)]
    assert values[1] == pytest.approx(certain, abs=2e-4)
