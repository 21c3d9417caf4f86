"""Early exercise and cash dividends, against independent values."""

import math

import numpy as np
import pytest

from app.pricing.contracts import Contracts, Features
from app.pricing.greeks import greeks
from tests.american_reference import (
    by_finite_differences,
    by_fixed_point,
    by_quadrature,
    differenced,
    errors,
    features,
    our_price,
    ours,
    usual_sizes,
)
from tests.examples import NAMES
from tests.reference import DAY, SECOND, Option, exact

PUT = Option(-1, 100, 95, 1, 0.3, 0.06, 0.01)
QUARTERLY = [(0.1, 1.0), (0.35, 1.0), (0.6, 1.0), (0.85, 1.0)]


def limits(price, usual, higher):
    return dict(zip(NAMES, [price] + [usual] * 6 + [higher] * 6, strict=True))


def over(found, limit):
    return {name: error for name, error in found.items() if not error <= limit[name]}


def test_a_put_on_which_approximations_go_wrong():
    found = ours(Option(-1, 7.672765, 7.050932, 601 / 365, 0.214675, 0.132976, 0.012945))
    assert (round(found["p"], 6), round(found["gamma"], 4)) == (0.718413, 0.5772)


def test_the_call_for_which_nags_s30qcf_publishes_10_3340():
    assert round(our_price(Option(1, 100, 110, 0.25, 0.2, 0.08, 0.12)), 4) == 10.3566


@pytest.mark.parametrize(
    "option",
    [
        PUT,
        Option(1, 100, 110, 2, 0.25, 0.03, 0.07),
        Option(-1, 100, 85, 0.5, 0.4, 0.05, 0.05),
        Option(1, 5.393, 5.966, 0.008877, 0.6439, 0.0333, 0.0278),  # rho turns within 0.1% of r
    ],
)
@pytest.mark.slow
def test_all_13_outputs_with_a_yield(option):
    expected = differenced(lambda point, _: by_fixed_point(point), option)
    assert not over(errors(option, ours(option), expected), limits(2e-8, 1e-5, 2e-4))


@pytest.mark.parametrize("sigma", [0.03, 0.3, 5])
@pytest.mark.parametrize("t", [SECOND, DAY, 1, 30])
@pytest.mark.parametrize(("r", "q"), [(0.05, 0), (0.04, 0.04), (0.02, 0.06), (0.03, -0.02)])
def test_prices_with_a_yield_over_the_range(sigma, t, r, q):
    option = Option(-1, 100, 100 * math.exp(-0.2 * min(sigma * math.sqrt(t), 1)), t, sigma, r, q)
    assert our_price(option) == pytest.approx(by_fixed_point(option), abs=2e-5)


@pytest.mark.parametrize(("sigma", "r", "q"), [(0.001, 0.08, 0), (0.05, 0.3, 0.1), (5, 0.25, 0.2)])
def test_a_long_life_gives_mertons_perpetual_put(sigma, r, q):
    drift = r - q - sigma**2 / 2
    decay = (drift + math.sqrt(drift**2 + 2 * r * sigma**2)) / sigma**2
    boundary = 100 * decay / (1 + decay)
    s = boundary * math.exp(min(1 / decay, 1))
    p = (100 - boundary) * (s / boundary) ** -decay
    found = ours(Option(-1, 100, s, 30, sigma, r, q))
    assert found["p"] == pytest.approx(p, rel=1e-6)
    assert found["delta"] == pytest.approx(-decay * p / s, rel=1e-5)
    assert found["gamma"] == pytest.approx(decay * (decay + 1) * p / s**2, rel=1e-5)
    assert abs(found["theta"]) < 1e-5 * p


@pytest.mark.parametrize("dividends", [[], [(1, 1e-9)]])
def test_with_next_to_no_volatility_a_put_waits_for_the_best_moment(dividends):
    # 100·e^(-0.04u) - 90·e^(-0.12u) is greatest at u = ln(2.7)/0.08.
    best = math.log(2.7) / 0.08
    expected = 100 * math.exp(-0.04 * best) - 90 * math.exp(-0.12 * best)
    option = Option(-1, 100, 90, 30, 0.001, 0.04, 0.12)
    assert our_price(option, dividends) == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize(
    ("option", "ex_date", "amount", "american"),
    [
        (Option(1, 100, 100, 1, 0.2, 0.03, 0), 0.5, 20, False),
        (Option(-1, 100, 90, 2, 0.5, 0.05, 0.01), 1.5, 4, False),
        (Option(1, 100, 110, 0.5, 0.3, 0.04, 0), 0.3, 3, True),
    ],
)
def test_all_13_outputs_with_a_dividend(option, ex_date, amount, american):
    def price(point, passed):
        return by_quadrature(point, ex_date - passed, amount, american)

    expected = differenced(price, option, share=0.04)
    if american:  # A yield, however small, would bring exercise at other times.
        del expected["crho"]
    found = ours(option, [(ex_date, amount)], american)
    assert not over(errors(option, found, expected), limits(2e-6, 3e-4, 3e-3))


@pytest.mark.parametrize("american", [False, True])
@pytest.mark.parametrize("x", [60, 100, 160])
def test_a_call_that_waits_for_the_ex_date_has_no_error_from_time_steps(x, american):
    option = Option(1, x, 100, 1, 0.3, 0.04, 0)
    expected = by_quadrature(option, 0.6, 2, american)
    assert our_price(option, [(0.6, 2)], american) == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize("s", [100, 130, 200, 400])
def test_a_small_yield_brings_exercise_between_ex_dates_wherever_it_pays(s):
    """The integral equation prices the same calls, which have no dividend."""
    calls = Contracts(1.0, 100.0, s, 0.5, 0.2, 0.05, np.geomspace(1e-4, 0.05, 60))
    by_pde = greeks(calls, ["p"], features=features([(0.2, 1e-9)]))
    assert by_pde == pytest.approx(greeks(calls, ["p"], features=features([])), abs=1e-6 * s)


@pytest.mark.parametrize(("sign", "american"), [(1, False), (-1, False), (1, True)])
@pytest.mark.parametrize("sigma", [0.001, 0.25, 1, 5])
@pytest.mark.parametrize(
    ("t", "ex_date", "amount"),
    [
        (1, 0.5, 20),
        (1, DAY, 2),
        (1, 60 * SECOND, 2),
        (1, 1 - DAY * 2 / 3, 2),
        (1, 1 - 3600 * SECOND, 2),
        (1, 1, 2),
        (1, 0.5, 99),
        (1, 0.5, 130),
        (1, 1, 130),
        (30, 10, 20),
        (SECOND, SECOND / 2, 1e-4),
    ],
)
@pytest.mark.slow
def test_one_dividend_anywhere(sign, american, sigma, t, ex_date, amount):
    option = Option(sign, 100, 100, t, sigma, 0.03, 0)
    expected = by_quadrature(option, ex_date, amount, american)
    assert our_price(option, [(ex_date, amount)], american) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("t", "sigma"), [(20 * SECOND, 3e-4), (DAY, 0.01), (1, 0.2)])
@pytest.mark.parametrize("share", [1e-9, 0.5])
def test_a_put_on_a_stock_that_is_wiped_out_is_a_bond(t, sigma, share):
    option, bond = Option(-1, 100, 100, t, sigma, 0.2, 0), 100 * math.exp(-0.2 * t)
    expected = dict.fromkeys(NAMES[:7], 0) | {"p": bond, "theta": 0.2 * bond, "rho": -t * bond}
    found = ours(option, [(share * t, 300), (0.9 * t, 3)], american=False)
    assert not over(errors(option, found, expected), limits(1e-8, 2e-3, None))
    # An American is exercised as soon as the stock is gone.
    exercised = 100 * math.exp(-0.2 * share * t)
    assert our_price(option, [(share * t, 300), (0.9 * t, 3)]) == pytest.approx(exercised, abs=5e-4)


@pytest.mark.parametrize(
    ("option", "dividends"),
    [
        (PUT, QUARTERLY),
        (Option(1, 90, 100, 1, 0.2, 0.02, 0.01), QUARTERLY),
        (Option(-1, 100, 90, 2, 0.1, -0.01, -0.04), []),  # two boundaries
        (Option(-1, 100, 22, 2, 0.1, -0.01, -0.04), []),  # below the lower one
        (Option(1, 100, 112, 2, 0.12, -0.04, -0.01), [(0.5, 1.0)]),
        (Option(-1, 100, 90, 2, 0.2, 0, -0.04), []),
    ],
)
@pytest.mark.slow
def test_against_quantlibs_finite_differences(option, dividends):
    expected = by_finite_differences(option, dividends)
    assert our_price(option, dividends) == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize(
    "option",
    [
        Option(1, 100, 120, 1, 0.3, 0.05, 0),
        Option(-1, 100, 70, 1, 0.3, 0, 0),
        Option(-1, 100, 70, 1, 0.3, -0.02, 0.01),
        Option(-1, 100, 70, 1, 0.3, -0.02, -0.02),
        Option(1, 100, 1e200, 1e3, 50, 0.05, -0.01),  # The engines' range doesn't apply.
    ],
)
def test_where_early_exercise_is_worthless_the_result_is_european_to_the_bit(option):
    found = ours(option, [(-0.1, 5), (0, 5), (0.5, 0), (2e3, 5)])
    assert list(found.values()) == greeks(Contracts(*option)).tolist()


@pytest.mark.parametrize("dividends", [[], [(0.9, 0.1)]])
@pytest.mark.parametrize("option", [PUT._replace(s=40), Option(1, 100, 300, 1, 0.2, 0.02, 0.08)])
def test_immediate_exercise_is_the_payoff(option, dividends):
    nothing = dict.fromkeys(NAMES, 0)
    assert ours(option, dividends) == nothing | {"p": abs(option.s - 100), "delta": option.sign}


def test_exercise_is_immediate_whatever_the_count_of_time_steps():
    found = ours(Option(-1, 150, 100, np.linspace(0.5, 4, 40), 0.15, 0.09, 0.03), [(0.4, 1e-9)])
    assert all((found[name] == 0).all() for name in NAMES[2:])


@pytest.mark.parametrize(("dividends", "rel"), [([], 1e-4), ([(0.5, 1e-9)], 5e-3)])
def test_right_up_to_the_boundary(dividends, rel):
    """There the price and delta meet the payoff's, and the equation fixes gamma, with no theta."""
    _, x, _, _, sigma, r, q = PUT
    low, high = 50.0, 100.0
    for _ in range(45):
        middle = (low + high) / 2
        held = ours(PUT._replace(s=middle), dividends)["gamma"] > 0
        low, high = (low, middle) if held else (middle, high)
    found, sizes = ours(PUT._replace(s=high), dividends), usual_sizes(PUT)
    assert found["gamma"] == pytest.approx(2 * (r * x - q * high) / (sigma * high) ** 2, rel=rel)
    assert (found["p"], found["delta"]) == pytest.approx((x - high, -1), rel=rel / 2)
    assert all(abs(found[name]) < rel * sizes[name] for name in ("vega", "theta", "rho"))


@pytest.mark.parametrize(("dividends", "roughest"), [([], 1e-4), (QUARTERLY, 3e-3)])
def test_every_output_is_smooth_in_the_spot(dividends, roughest):
    found = ours(PUT._replace(s=np.linspace(72, 74, 81)), dividends)
    assert found["gamma"].min() > 0
    for name, size in usual_sizes(PUT).items():
        assert abs(np.diff(found[name], 2)).max() < roughest * size, name


@pytest.mark.parametrize(("ex_date", "amount"), [(0.1, 1), (0.8, 4)])
def test_a_callers_own_gamma_is_right_with_a_bump_of_a_tenth_of_a_cent(ex_date, amount):
    call = Option(1, 100, 103, 1, 0.3, 0.04, 0)
    spots = np.linspace(102.7, 103.3, 601)  # They cross a node of the coarsest grid.
    found = np.diff(our_price(call._replace(s=spots), [(ex_date, amount)]), 2) / 0.001**2
    wide = [by_quadrature(call._replace(s=s), ex_date, amount, True) for s in (102, 103, 104)]
    assert found == pytest.approx(np.diff(wide, 2).item(), rel=0.015)


@pytest.mark.parametrize("s", [79.6, 80.2, 82])
def test_so_it_is_beside_the_exercise_boundary(s):
    """The boundary is at 79.15. The integral equation, which has no grid, gives the gamma."""
    put = Option(-1, 100, s + 0.001 * np.arange(120), 1, 0.25, 0.08, 0)
    found = np.diff(our_price(put, [(0.9, 1e-9)]), 2) / 0.001**2
    assert found == pytest.approx(ours(put)["gamma"][1:-1], rel=0.01)


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("x", 99, 101),
        ("sigma", 0.35, 0.41),
        ("r", 0.12, 0.14),
        ("q", 0.09, 0.11),
        ("t", 0.98, 1.02),
    ],
)
@pytest.mark.slow
def test_the_error_has_no_steps_as_another_input_moves(name, low, high):
    """Each range takes the strike across nodes, or changes the count of time steps."""
    call, values = Option(1, 100, 103, 1, 0.3, 0.04, 0), np.linspace(low, high, 161)
    errors = [
        our_price(each, [(0.1, 1)], american=False) - by_quadrature(each, 0.1, 1)
        for each in (call._replace(**{name: value}) for value in values)
    ]
    assert abs(np.diff(errors, 2)).max() < 3e-7


@pytest.mark.parametrize("s", [85, 100])
def test_the_bumps_that_the_docs_advise_see_through_the_ripple(s):
    put, dividends = Option(-1, 100, s, 1, np.linspace(0.25, 0.35, 16), 0.06, 0.0), [(0.9, 1e-9)]

    def bumped(name, step):
        moved = (put._replace(**{name: getattr(put, name) + k * step}) for k in (-1, 0, 1))
        low, own, high = (our_price(each, dividends) for each in moved)
        return (high - low) / (2 * step), (high - 2 * own + low) / step**2

    found = {"vega": bumped("sigma", 0.001)[0], "rho": bumped("r", 0.001)[0]}
    found["vomma"] = bumped("sigma", 0.01)[1]
    expected, sizes = ours(put), usual_sizes(put._replace(sigma=0.3))
    for name, limit in {"vega": 1e-3, "rho": 1e-3, "vomma": 2e-3}.items():
        assert found[name] == pytest.approx(expected[name], abs=limit * sizes[name]), name


@pytest.mark.parametrize("dividends", [[], [(0.5, 1e-9)]])
def test_a_futures_rho_moves_the_yield_too(dividends):
    option, step = Option(1, 100, 115, 1, 0.3, 0.05, 0.05), 1e-4
    up, down = (by_fixed_point(option._replace(r=0.05 + h, q=0.05 + h)) for h in (step, -step))
    found = ours(option, dividends, model="black76")["rho"]
    assert found == pytest.approx((up - down) / (2 * step), rel=2e-3 if dividends else 1e-5)


@pytest.mark.parametrize(("t", "sigma"), [(1, 0.5), (1, 3), (1, 5), (2, 5), (10, 1.5), (30, 5)])
@pytest.mark.parametrize("r", [0, 1e-14])
def test_rho_is_sound_where_a_negative_yield_sinks_the_boundary(t, sigma, r):
    """The price is convex in r, so rho is below a later chord. Exercise shortens the wait."""
    option, step = Option(-1, 100, 100, t, sigma, r, -0.02), 1e-4
    found = ours(option)
    nearer, further = (by_fixed_point(option._replace(r=n * step)) for n in (1, 2))
    rising = (further - nearer) / step
    assert float(exact(option, "rho")) - 0.01 * t <= found["rho"] <= rising + 0.01 * t


def test_at_rates_of_zero_both_engines_take_rho_from_the_side_without_exercise():
    for option in (Option(-1, 130, 100, 1, 0.3, 0, 0), Option(1, 70, 100, 1, 0.3, 0, 0)):
        expected = {name: float(exact(option, name)) for name in ("rho", "crho")}
        found = ours(option, [(0.5, 1e-9)], american=True)
        assert max(errors(option, found, expected).values()) < 2e-3


@pytest.mark.parametrize("dividends", [[], QUARTERLY])
def test_the_bits_depend_on_neither_company_nor_threads_nor_outputs(dividends):
    x, t = np.linspace(70, 130, 11)[:, np.newaxis], np.array([0.05, 0.5, 1.5])
    sign, american = np.where(x > 105, 1.0, -1.0), np.arange(11)[:, np.newaxis] % 4 > 0
    grid = Contracts(sign, x, 100.0, t, 0.2 + x / 500, 0.05, 0.02)
    mixed = features(dividends, american)
    together = greeks(grid, features=mixed)
    assert greeks(grid, features=mixed, threads=3).tobytes() == together.tobytes()
    assert greeks(grid, ["p"], features=mixed).tobytes() == together[0].tobytes()
    cells = np.broadcast_arrays(*grid, american)
    for at in np.ndindex(11, 3):
        *option, style = (each[at] for each in cells)
        assert list(ours(option, dividends, style).values()) == together[:, *at].tolist()


def test_a_schedule_may_be_in_any_order_and_count_from_an_earlier_day():
    expected = ours(PUT, [(0.25, 1.5), (0.75, 1)])
    assert ours(PUT, [(0.75, 1), (0.25, 1), (3, 9), (0.25, 0.5), (-1, 9)]) == expected
    later = Features(True, np.array([0.5, 0.75, 1.25]), np.array([9, 1.5, 1]), elapsed=0.5)
    assert greeks(Contracts(*PUT), features=later).tolist() == list(expected.values())
