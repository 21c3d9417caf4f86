import math

from tests.examples import NAMES, answer, close_to, warnings_of, without
from tests.reference import Option, exact

QUOTE = {"calput": "C", "s": 380.13, "x": 380, "r": 0.03938, "q": 0, "p": 10.74}


def test_a_quote_with_its_time_in_years(client):
    reply = answer(client, "/implied-vol", QUOTE | {"t": 23 / 365})
    assert (round(reply["sigma"][0], 6), reply["status"], reply["warnings"]) == (
        0.268243,
        ["ok"],
        [],
    )
    option = Option(1, 380, 380.13, 23 / 365, reply["sigma"][0], 0.03938, 0)
    assert [reply[name][0] for name in NAMES] == [close_to(exact(option, n), 1e-12) for n in NAMES]


def test_the_same_quote_with_its_time_in_days_is_warned(client):
    reply = answer(client, "/implied-vol", QUOTE | {"t": 23})
    assert warnings_of(reply) == [("looks_like_days", "t")]


def test_a_quote_without_a_volatility_says_why_and_spoils_no_other(client):
    intrinsic = 380.13 - 380 * math.exp(-0.03938 * 0.5)
    reply = answer(client, "/implied-vol", QUOTE | {"t": 0.5, "p": [1, intrinsic, 400, None, 30]})
    assert reply["status"] == ["below_intrinsic", "at_intrinsic", "above_maximum", "no_quote", "ok"]
    for name in ["sigma", *NAMES]:
        assert [value is None for value in reply[name]] == [True] * 4 + [False]
    assert reply["lower_bound"] == [close_to(intrinsic)] * 5
    assert reply["upper_bound"] == [380.13] * 5
    assert reply["warnings"] == []


def test_a_futures_quote_by_date_with_no_outputs(client):
    quote = float(exact(Option(-1, 380, 380.13, 0.2, 0.31, 0.03938, 0.03938), "p"))
    options = {"model": "black76", "as_of": "2027-01-01", "t": "2027-03-15", "outputs": []}
    reply = answer(
        client, "/implied-vol", without(QUOTE, "q") | options | {"calput": "P", "p": quote}
    )
    assert reply["sigma"] == [close_to(0.31)]
    assert not reply.keys() & set(NAMES)
