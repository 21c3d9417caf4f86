"""A surface remembers its fit, and warns when it is used on other terms."""

import pytest

from tests.examples import answer, only_fault, warnings_of, without
from tests.routes.surfaces import FRIDAY, SKEWED

BATCH = "/greeks/batch"
DIVIDENDS = [{"t": 0.2, "amount": 2.0}]
TERMS = {"r": 0.04, "exercise": "american", "dividends": DIVIDENDS}
REQUEST = {"calput": ["C", "P"], "x": 100, "t": 1, "s": 100, "q": 0.01, "as_of": FRIDAY, **TERMS}
REQUEST |= {"surface": SKEWED | TERMS}


@pytest.fixture(scope="module")
def quotes(client):
    options = {"calput": "P", "x": [85, 90, 95, 100, 105, 110] * 2, "t": [0.25] * 6 + [0.5] * 6}
    market = options | TERMS | {"s": 100, "q": 0, "as_of": FRIDAY}
    return market | {"p": answer(client, BATCH, market | {"sigma": 0.3})["p"]}


def test_a_fit_writes_its_terms_into_the_surface(client, quotes):
    surface = answer(client, "/surface", quotes)["surface"]
    expected = TERMS | {"version": 1, "as_of": FRIDAY}
    assert {name: surface[name] for name in expected} == expected
    assert answer(client, BATCH, without(quotes, "p") | {"surface": surface})["warnings"] == []


def test_so_does_a_chain_with_a_rate_for_each_expiry(client, quotes):
    rows = zip(quotes["x"], ["2027-04-16"] * 6 + ["2027-07-16"] * 6, quotes["p"], strict=True)
    lines = [f"P,{x},{day},{p},{0.03 if '04' in day else 0.05}" for x, day, p in rows]
    query = {"s": 100, "q": 0, "as_of": "2027-01-15T15:00:00-05:00", "vol_from": "surface"}
    query |= {"expiry_time": "16:00 America/New_York", "exercise": "european"}
    text = "\n".join(["type,strike,expiry,mid,rate", *lines])
    surface = client.post("/chain", params=query, content=text).json()["surface"]
    assert (surface["as_of"], surface["exercise"]) == (query["as_of"], "european")
    assert (surface["r"][:2], surface["dividends"]) == (pytest.approx([0.03, 0.05]), [])


def test_without_dynamics_the_terms_change_no_number(client):
    request = REQUEST | {"as_of": "2027-03-01", "r": 0.1, "dividends": []}
    bare = answer(client, BATCH, request | {"surface": without(SKEWED, "as_of")})
    assert without(answer(client, BATCH, request), "warnings") == without(bare, "warnings")
    assert bare["warnings"] == []


@pytest.mark.parametrize(
    ("as_of", "stale"),
    [
        (FRIDAY, False),
        ("2027-01-15T10:00-05:00", False),
        ("2027-01-19", True),
        ("2027-01-14", True),
    ],
)
def test_a_surface_of_another_day_is_stale(client, as_of, stale):
    reply = answer(client, BATCH, REQUEST | {"as_of": as_of})
    assert warnings_of(reply) == [("stale_surface", "surface")] * stale


def test_with_dynamics_a_surface_may_only_grow_older(client):
    request = REQUEST | {"dynamics": True}
    assert answer(client, BATCH, request | {"as_of": "2027-01-19"})["warnings"] == []
    fault = only_fault(client, BATCH, request | {"as_of": "2027-01-14"})
    assert (fault["field"], fault["suggestions"]) == ("as_of", [{"as_of": FRIDAY}])


@pytest.mark.parametrize(
    "change", [{"r": 0.06}, {"dividends": []}, {"exercise": "european"}, {"s": 4700}], ids=str
)
def test_other_terms_are_warned_of(client, change):
    (field,), request = change, REQUEST | change
    warning, *_ = answer(client, BATCH, request)["warnings"]
    assert (warning["code"], warning["field"]) == ("surface_mismatch", field)
    if field != "s":
        assert warning["suggestions"] == [{field: REQUEST[field]}]


@pytest.mark.parametrize(
    "change",
    [
        {"r": 0.0405},
        {"s": 70},
        {"t": 0.1, "dividends": []},
        {"t": 0.1, "x": 85, "exercise": "european"},
    ],
    ids=str,
)
def test_terms_that_hardly_move_a_price_are_not(client, change):
    assert answer(client, BATCH, REQUEST | change)["warnings"] == []


@pytest.mark.parametrize(
    "term",
    [{"as_of": "Friday"}, {"r": [0.04]}, {"r": []}, {"exercise": 3}, {"dividends": [{"t": 1}]}],
    ids=str,
)
def test_a_faulty_term_is_named(client, term):
    fault = only_fault(client, BATCH, REQUEST | {"surface": SKEWED | term})
    assert (fault["field"], fault["ifail"]) == (f"surface.{next(iter(term))}", 7)
