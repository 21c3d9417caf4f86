"""Premiums in coin are told by their size, and cheap options in currency are not taken for them."""

import pytest

from tests.accounts.samples import valued
from tests.files.samples import codes, read, saved
from tests.reference import price

CODE = "looks_like_other_currency"
QUERY = {"r": 0, "q": 0, "as_of": "2027-01-15"}
EXPIRIES = {4: "2027-01-19", 28: "2027-02-12", 182: "2027-07-16"}


def lines(name, s, days, sigma, moneyness, *, in_coin):
    """Return options out of the money. In currency, they cost a cent or more."""
    for x in (s * each for each in moneyness):
        p = float(price(1 if x >= s else -1, x, s, days / 365, sigma, 0, 0))
        premium = round(p / s, 6) if in_coin else max(round(p, 2), 0.01)
        yield [name, "C" if x >= s else "P", f"{x:g}", EXPIRIES[days], s, premium, 1, 1]


def replies(client, rows, **query):
    header = ["underlying", "type", "strike", "expiry", "spot", "mark", "quantity", "multiplier"]
    file, query = saved([header, *rows]), QUERY | {"exercise": "european"} | query
    chain, account = read(client, file, **query), valued(client, file, **query)
    return [(chain, chain["sigma"]), (account, account["positions"]["sigma"])]


@pytest.mark.parametrize(
    "market",
    [
        ("ZZQ", 70100, 4, 0.5, [0.94, 0.96, 0.98, 1.02, 1.04, 1.07]),
        ("ZZQ", 3000, 28, 0.7, [0.8, 0.9, 0.97, 1.03, 1.1, 1.3]),
        ("ZZQ", 150, 28, 0.9, [0.7, 0.8, 0.9, 0.98, 1.02, 1.1, 1.3]),
        ("ZZQ", 70100, 4, 0.5, [0.94]),
        ("ETH", 3000, 182, 0.7, [1.3]),
    ],
)
def test_premiums_in_coin_are_warned_of_until_the_suggestion_is_taken(client, market):
    rows = list(lines(*market, in_coin=True))
    for reply, _ in replies(client, rows):
        (warning,) = (each for each in reply["warnings"] if each["code"] == CODE)
        assert warning["suggestions"] == [{"premium_in": "underlying"}]
    for reply, sigma in replies(client, rows, premium_in="underlying"):
        assert CODE not in codes(reply)
        assert sigma == pytest.approx([market[3]] * len(rows), abs=1e-3)


@pytest.mark.parametrize(
    "market",
    [
        ("ZZQ", 200, 28, 0.25, [0.75, 0.8, 1.2, 1.25, 1.3]),  # nothing but wings
        ("SPX", 5800, 4, 0.15, [1.05]),
        ("ZZQ", 82, 28, 0.02, [0.98, 0.99, 1, 1.01, 1.02]),  # a fund of short bonds
        ("ZZQ", 96, 182, 0.006, [0.99, 0.995, 1, 1.005, 1.01]),  # a future on a rate
        ("ZZQ", 3, 28, 0.8, [0.7, 0.85, 1, 1.15, 1.3]),
        ("BTC", 45, 28, 0.5, [0.8, 1.3]),  # a fund with a coin's ticker
    ],
)
def test_cheap_options_in_currency_are_not(client, market):
    for reply, _ in replies(client, list(lines(*market, in_coin=False))):
        assert CODE not in codes(reply)


def test_beside_stocks_there_is_no_suggestion_since_it_would_spoil_theirs(client):
    coin = lines("BTC", 70100, 28, 0.5, [1.1], in_coin=True)
    for reply, _ in replies(client, [*lines("ZZQ", 200, 28, 0.3, [1, 1.1], in_coin=False), *coin]):
        (warning,) = (each for each in reply["warnings"] if each["code"] == CODE)
        assert "on line 4" in warning["message"]
        assert "suggestions" not in warning
