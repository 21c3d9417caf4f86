"""A day with two expiries: SPX settles at the opening, and SPXW at the close."""

import pytest

from tests.files.samples import codes, read, saved
from tests.reference import price

QUERY = {"s": 5000, "r": 0.04, "q": 0, "as_of": "2027-02-12", "vol_from": "surface"}
DAYS = {"SPX": 7 - 6.5 / 24, "SPXW": 7}  # from the close of 12 February


def chain(*roots):
    rows = [["symbol", "bid", "ask"]]
    for root in roots:
        for x in range(4900, 5101, 25):
            for kind, sign in (("C", 1), ("P", -1)):
                p = float(price(sign, x, 5000, DAYS[root] / 365, 0.15, 0.04, 0))
                rows.append([f"{root}270219{kind}0{x}000", f"{p - 0.1:.2f}", f"{p + 0.1:.2f}"])
    return saved(rows)


@pytest.mark.parametrize("q", [0, "implied"])
def test_a_surface_keeps_them_apart_from_a_bare_date(client, q):
    reply = read(client, chain("SPX", "SPXW"), **QUERY | {"q": q})
    assert reply["expiries"]["t"] == pytest.approx([each / 365 for each in DAYS.values()])
    assert reply["sigma"] == pytest.approx([0.15] * 36, abs=5e-4)
    assert codes(reply) == []


def test_whole_days_are_counted_where_nothing_would_be_mixed(client):
    assert set(read(client, chain("SPX"), **QUERY)["t"]) == {7 / 365}
    assert set(read(client, chain("SPX", "SPXW"), **QUERY | {"vol_from": "mid"})["t"]) == {7 / 365}


@pytest.mark.parametrize(
    ("change", "suggestions"),
    [({"expiry_time": "16:00 America/New_York"}, [{"expiry_time": None}]), ({"t": 0.019}, None)],
)
def test_one_time_that_is_given_for_both_is_warned_of(client, change, suggestions):
    warning = read(client, chain("SPX", "SPXW"), **QUERY | change)["warnings"][0]
    assert (warning["code"], warning.get("suggestions")) == ("mixed_expiries", suggestions)
