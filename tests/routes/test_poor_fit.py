"""A fit on a wrong spot, yield or rate suggests the right one. Quotes are made at known ones."""

import numpy as np
import pytest

from tests.american_reference import by_fixed_point
from tests.examples import answer
from tests.files.samples import read, saved
from tests.reference import Option, price

TRUE = {"s": 100, "r": 0.05, "q": 0.01}
FUTURE = {"s": 100, "r": 0.05, "model": "black76"}
STRIKES = range(70, 131, 2)


def quotes(times, *, q=0.01, strikes=STRIKES, sides=lambda x: "CP", spread=0.03):
    rows = [(kind, x, t) for t in times for x in strikes for kind in sides(x)]
    p = np.array(
        [
            float(price(1 if kind == "C" else -1, x, 100, t, 0.25 - 0.1 * np.log(x / 100), 0.05, q))
            for kind, x, t in rows
        ]
    )
    options = dict(zip(("calput", "x", "t"), map(list, zip(*rows, strict=True)), strict=True))
    return options | {"bid": np.maximum(p - spread, 0).tolist(), "ask": (p + spread).tolist()}


def suggested(client, request):
    """Return the suggestions, having checked that the first leaves nothing to warn of."""
    (warning,) = answer(client, "/surface", request)["warnings"]
    assert warning["code"] == "poor_fit"
    assert answer(client, "/surface", request | warning["suggestions"][0])["warnings"] == []
    return warning["suggestions"]


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ({"s": 101}, {"s": 100}),
        ({"r": 0.03}, {"r": 0.05}),
        ({"q": 0.03}, {"q": "implied"}),
        ({"r": 0.03, "q": "implied"}, {"r": 0.05}),
        ({"r": 0.02, "q": 0.04}, {"r": 0.05, "q": "implied"}),
    ],
)
def test_calls_against_puts_tell_which_input_is_wrong(client, wrong, right):
    first = suggested(client, quotes([0.25, 1]) | TRUE | wrong)[0]
    assert first == pytest.approx(right, abs=1e-3)


@pytest.mark.parametrize("wrong", [{"s": 102}, {"r": 0.02}])
def test_so_they_do_on_a_future(client, wrong):
    first = suggested(client, quotes([0.25, 1], q=0.05) | FUTURE | wrong)[0]
    assert first == pytest.approx({name: FUTURE[name] for name in wrong}, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("spread", [0, 0.03])
@pytest.mark.parametrize(("s", "strikes"), [(102, range(60, 112, 2)), (98, range(88, 141, 2))])
def test_with_one_option_at_each_strike_the_step_between_them_tells(client, s, strikes, spread):
    market = quotes([0.25], q=0.05, strikes=strikes, sides=lambda x: "PC"[x >= s], spread=spread)
    assert answer(client, "/surface", market | FUTURE)["warnings"] == []
    assert suggested(client, market | FUTURE | {"s": s}) == [{"s": pytest.approx(100, abs=0.02)}]


def test_a_rate_is_found_through_early_exercise(client):
    market = quotes([1])
    contracts = zip(market["calput"], market["x"], strict=True)
    options = (
        Option(1 if kind == "C" else -1, x, 100, 1, 0.25, 0.05, 0.01) for kind, x in contracts
    )
    p = np.array(list(map(by_fixed_point, options)))
    market |= {"bid": (p - 0.02).tolist(), "ask": (p + 0.02).tolist(), "exercise": "american"}
    first = suggested(client, market | TRUE | {"r": 0.035, "q": "implied"})[0]
    assert first == {"r": pytest.approx(0.05, abs=2e-3)}


def test_stale_quotes_imply_nothing(client):
    market = quotes([0.25])
    in_money = (np.array(market["calput"]) == "C") == (np.array(market["x"]) < 100)
    noise = np.random.default_rng(1).uniform(-1, 1, in_money.size) * in_money
    market |= {side: (market[side] + noise).tolist() for side in ("bid", "ask")}
    (warning,) = answer(client, "/surface", market | TRUE)["warnings"]
    assert "No one spot, rate or yield explains that" in warning["message"]
    assert "suggestions" not in warning


def test_a_file_is_told_in_the_text_of_a_query(client):
    market = quotes([0.25, 1])
    file = saved([["type", "strike", "years", "bid", "ask"], *zip(*market.values(), strict=True)])
    query = TRUE | {"s": 100.3, "vol_from": "surface"}
    (warning,) = read(client, file, **query)["warnings"]
    assert warning["suggestions"][0] == {"s": "100.0"}
    assert read(client, file, **query | warning["suggestions"][0])["warnings"] == []
