import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.pricing.contracts import Contracts
from app.pricing.greeks import greeks
from app.pricing.outputs import OUTPUTS
from tests.examples import NAMES, close_to
from tests.reference import EPS, REGIONS, Option, exact, exact_with_unit, sample

options = st.builds(
    Option,
    sign=st.sampled_from([1.0, -1.0]),
    x=st.floats(1, 1e4),
    s=st.floats(1, 1e4),
    t=st.floats(1e-6, 30),
    sigma=st.floats(1e-3, 5),
    r=st.floats(-0.05, 0.3),
    q=st.floats(-0.05, 0.3),
)


def outputs(option, **choices):
    return dict(zip(OUTPUTS, greeks(Contracts(*option), **choices).tolist(), strict=True))


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_every_output_is_a_derivative_of_the_price_to_a_few_roundings(region, name):
    for option in sample(region, 8):
        value, unit = exact_with_unit(option, name)
        assert abs(outputs(option)[name] - value) <= 6 * unit, option


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("x", [100, 100.5, 140])
def test_strikes_between_d1_and_d2_changing_sign(sign, x):
    option = Option(sign, x, 100, 2.5, 0.9, 0.03, 0.03)
    assert outputs(option) == {name: close_to(exact(option, name)) for name in NAMES}


@pytest.mark.parametrize("sign", [1, -1])
def test_black76_greeks_hold_the_futures_price_fixed(sign):
    option = Option(sign, 95, 102, 0.6, 0.27, 0.05, 0.05)
    found = outputs(option, model="black76")
    assert found == {name: close_to(exact(option, name, futures=True)) for name in NAMES}
    assert found["rho"] == -option.t * found["p"]


# From Haug, The Complete Guide to Option Pricing Formulas, 2nd edition, chapter 1.
@pytest.mark.parametrize(
    ("option", "published"),
    [
        (Option(1, 65, 60, 0.25, 0.3, 0.08, 0), 2.1334),
        (Option(-1, 95, 100, 0.5, 0.2, 0.1, 0.05), 2.4648),
        (Option(1, 19, 19, 0.75, 0.28, 0.1, 0.1), 1.7011),
        (Option(1, 1.6, 1.56, 0.5, 0.12, 0.06, 0.08), 0.0291),
    ],
)
def test_published_prices(option, published):
    assert round(outputs(option)["p"], 4) == published


@given(options)
def test_put_call_parity_holds_for_every_output(option):
    _, x, s, t, _, r, q = option
    call, put = outputs(option._replace(sign=1)), outputs(option._replace(sign=-1))
    asset, cash = s * math.exp(-q * t), x * math.exp(-r * t)
    forward = {  # The terms of each output of a long call and a short put.
        "p": [asset, -cash],
        "delta": [asset / s],
        "theta": [q * asset, -r * cash],
        "rho": [t * cash],
        "crho": [t * asset],
        "charm": [q * asset / s],
    }
    for name in NAMES:
        terms = [put[name], -call[name], *forward.get(name, [])]
        assert abs(sum(terms)) <= 16 * EPS * sum(map(abs, terms)) + 1e-300, name


@given(options)
def test_the_black_scholes_equation_holds(option):
    _, _, s, _, sigma, r, q = option
    found = outputs(option)
    diffusion = 0.5 * sigma**2 * s**2 * found["gamma"]
    terms = [found["theta"], diffusion, (r - q) * s * found["delta"], -r * found["p"]]
    size = sum(map(abs, terms)) + (abs(r) + abs(q)) * abs(s * found["delta"])
    assert abs(sum(terms)) <= 64 * EPS * size + 1e-290


@given(options)
def test_no_arbitrage(option):
    sign, x, s, t, _, r, q = option
    found = outputs(option)
    asset, cash = s * math.exp(-q * t), x * math.exp(-r * t)
    rounding = 8 * EPS * max(asset, cash)
    assert max(sign * (asset - cash) - rounding, 0) <= found["p"]
    assert found["p"] <= (asset if sign > 0 else cash) * (1 + 8 * EPS)
    assert 0 <= sign * found["delta"] <= math.exp(-q * t) * (1 + 2 * EPS)
    assert found["gamma"] >= 0
    assert found["vega"] >= 0
