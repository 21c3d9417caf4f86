import numpy as np
import pytest

from tests.examples import (
    NAG_REQUEST,
    NAG_RESULTS,
    NAMES,
    answer,
    close_to,
    grid_of,
    only_fault,
    warnings_of,
    without,
)
from tests.reference import Option, exact

SURFACE = NAG_REQUEST | {"x": [50, 56, 60], "t": [0.25, 2], "r": [0.03, 0.05], "q": [0.01, 0.02]}


def test_the_published_example(client):
    reply = answer(client, "/greeks", NAG_REQUEST)
    assert {name: round(reply.pop(name)[0][0], 4) for name in NAMES} == NAG_RESULTS
    assert reply == {
        "ifail": 0,
        "calput": "P",
        "x": [60],
        "t": [0.7],
        "units": "raw",
        "warnings": [],
    }


@pytest.mark.parametrize(
    "sigma", [0.2, [[0.2], [0.3], [0.4]], [[0.2, 0.3]], [[0.2, 0.25], [0.3, 0.35], [0.4, 0.45]]]
)
def test_each_cell_has_its_own_strike_expiry_volatility_and_rates(client, sigma):
    reply = answer(client, "/greeks", SURFACE | {"sigma": sigma})
    for (i, j), vol in np.ndenumerate(np.broadcast_to(sigma, (3, 2))):
        t, r, q = (SURFACE[name][j] for name in "trq")
        option = Option(-1, SURFACE["x"][i], 55, t, vol, r, q)
        assert [reply[n][i][j] for n in NAMES] == [close_to(exact(option, n), 1e-12) for n in NAMES]


@pytest.mark.parametrize("shape", [(20_000, 2), (2, 20_000)])
def test_a_matrix_longer_than_a_window_keeps_its_order(client, shape):
    sigma = np.random.default_rng(3).uniform(0.1, 0.5, shape)
    request = grid_of(*shape) | {"sigma": sigma.tolist(), "outputs": ["p"]}
    reply = answer(client, "/greeks", request)
    for i, j in [(0, 1), (1, 0), (shape[0] // 2, shape[1] // 2), (-1, -1)]:
        option = Option(-1, request["x"][i], 55, request["t"][j], sigma[i, j], 0.1, 0)
        assert reply["p"][i][j] == close_to(exact(option, "p"))


@pytest.mark.parametrize(
    ("change", "index", "advice"),
    [
        ({"sigma": [0.2, 0.3]}, [], "flat list is ambiguous"),
        ({"sigma": [[0.2] * 3] * 2}, [], "2×3 matrix: expected 3×2 or 3×1 or 1×2"),
        ({"sigma": [[0.2, 0.3], [0.2], [0.2, 0.3]]}, [1], "expected 2 values"),
        ({"sigma": [[]]}, [0], "at least one value"),
        ({"sigma": [[0.2, 0.3], [0.2, 0.3], [0, 0.3]]}, [2, 0], "above 0"),
        ({"r": [0.1, 0.1, 0.1]}, [], "expected 2, one per expiry"),
        ({"outputs": []}, [], "at least one"),
        ({"model": "black76"}, [], "leave q out"),
    ],
)
def test_a_wrong_shape_says_what_was_expected(client, change, index, advice):
    fault = only_fault(client, "/greeks", SURFACE | change)
    assert fault["index"] == index
    assert advice in fault["message"]


def test_only_the_chosen_outputs_are_sent_and_their_bits_are_the_same(client):
    everything = answer(client, "/greeks", SURFACE)
    for name in NAMES:
        chosen = answer(client, "/greeks", SURFACE | {"outputs": [name, name]})
        assert chosen == without(everything, *set(NAMES) - {name})


def test_market_units(client):
    divisors = dict.fromkeys(["vega", "rho", "crho", "vanna", "zomma"], 100)
    divisors |= dict.fromkeys(["theta", "charm", "colour"], 365) | {"vomma": 10_000}
    raw = answer(client, "/greeks", NAG_REQUEST)
    market = answer(client, "/greeks", NAG_REQUEST | {"units": "market"})
    assert market["units"] == "market"
    for name in NAMES:
        assert market[name][0][0] == raw[name][0][0] / divisors.get(name, 1)


def test_black76_discounts_at_r_and_its_rho_is_minus_t_times_p(client):
    reply = answer(client, "/greeks", without(SURFACE, "q") | {"model": "black76"})
    assert reply["p"][2][1] == close_to(exact(Option(-1, 60, 55, 2, 0.3, 0.05, 0.05), "p"))
    assert reply["rho"] == (-np.array(SURFACE["t"]) * reply["p"]).tolist()


def test_negative_rates_are_priced_when_allowed(client):
    request = NAG_REQUEST | {"r": -0.0075, "q": -0.02, "allow_negative_rates": True}
    option = Option(-1, 60, 55, 0.7, 0.3, -0.0075, -0.02)
    reply = answer(client, "/greeks", request)
    assert [reply[n][0][0] for n in NAMES] == [close_to(exact(option, n)) for n in NAMES]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"sigma": 5, "r": 0.5, "q": 0.5, "t": [20]}, []),
        ({"sigma": 30}, [("looks_like_percent", "sigma")]),
        ({"t": [0.5, 30, 60]}, [("looks_like_days", "t")]),
        (
            {"r": 4, "q": -1, "allow_negative_rates": True},
            [("looks_like_percent", "r"), ("looks_like_percent", "q")],
        ),
    ],
)
def test_one_warning_per_kind_and_field(client, change, expected):
    assert warnings_of(answer(client, "/greeks", NAG_REQUEST | change)) == expected


def test_a_result_too_large_for_a_double_is_null_with_a_warning(client):
    request = NAG_REQUEST | {"x": 1e-200, "s": 1e-200, "outputs": ["delta", "speed"]}
    reply = answer(client, "/greeks", request)
    assert reply["speed"] == [[None]]
    assert reply["delta"] == [[close_to(exact(Option(-1, 1, 1, 0.7, 0.3, 0.1, 0), "delta"))]]
    assert warnings_of(reply) == [("overflow", "speed")]
