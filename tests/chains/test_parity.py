"""q=implied, on quotes made from the textbook formula."""

import math

import pytest

from app.chains.reader import read_chain
from app.routes.chain.cost import cost
from app.settings import Settings
from tests.files.samples import asked, read, saved
from tests.reference import price

R = 0.04
HEADER = "type,strike,years,spot,mid\n"


def quotes(t, q, s=100, strikes=range(70, 135, 5), stale=None):
    return "".join(
        f"{kind},{x},{t},{s},{float(price(sign, x, s, t, 0.25, R, q)) + (x == stale) * sign}\n"
        for kind, sign in (("C", 1), ("P", -1))
        for x in strikes
    )


def test_each_expiry_has_its_own_yield_which_may_be_negative(client):
    reply = read(client, HEADER + quotes(0.5, 0.02) + quotes(1.5, -0.03), r=R, q="implied")
    assert reply["q"] == pytest.approx([0.02] * 26 + [-0.03] * 26, abs=1e-14)
    assert reply["sigma"] == pytest.approx([0.25] * 52, abs=1e-12)


def test_a_stale_quote_at_the_money_is_outvoted(client):
    reply = read(client, HEADER + quotes(0.5, 0.02, stale=100), r=R, q="implied")
    assert reply["q"] == pytest.approx([0.02] * 26, abs=1e-14)


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_quotes_too_wide_to_tell_do_not_outvote_a_tight_pair(client, exercise):
    """Without interest or yield, neither a call nor a put is exercised early."""
    quoted = []
    for x in range(90, 115, 5):
        for kind, sign in (("C", 1), ("P", -1)):
            p = float(price(sign, x, 100, 0.5, 0.25, 0, 0))
            quoted.append(
                (kind, x, *((0.1, 30) if sign > 0 and x != 100 else (p - 0.05, p + 0.05)))
            )
    market = {"s": 100, "t": 0.5, "r": 0, "q": "implied", "exercise": exercise}
    reply = read(client, saved([("type", "strike", "bid", "ask"), *quoted]), **market)
    assert reply["q"] == pytest.approx([0] * 10, abs=1e-6)
    lists = dict(zip(("calput", "x", "bid", "ask"), zip(*quoted, strict=True), strict=True))
    fitted = client.post("/surface", json=market | lists).json()
    assert fitted["expiries"]["q"] == pytest.approx([0], abs=1e-6)


def test_quotes_too_wide_to_tell_are_not_counted_as_work():
    def seconds(other_calls):
        rows = [("type", "strike", "iv", "bid", "ask")]
        for x in range(90, 115, 5):
            call, put = (float(price(sign, x, 100, 0.5, 0.25, R, 0.02)) for sign in (1, -1))
            rows.append(("C", x, 0.25, *((call - 0.05, call + 0.05) if x == 100 else other_calls)))
            rows.append(("P", x, 0.25, put - 0.05, put + 0.05))
        query = {"s": "100", "t": "0.5", "r": str(R), "q": "implied", "exercise": "american"}
        return cost(read_chain(saved(rows).encode(), query, Settings())).seconds(math.inf)

    assert seconds(other_calls=(0.1, 30)) == seconds(other_calls=("", ""))


def test_only_the_strikes_near_the_money_count(client):
    wings = quotes(0.5, 0.2, strikes=(50, 55, 60, 140, 145, 150))
    file = HEADER + quotes(0.5, 0.02, strikes=range(90, 115, 5)) + wings
    assert read(client, file, r=R, q="implied")["q"] == pytest.approx([0.02] * 22, abs=1e-14)


def test_two_underlyings_are_kept_apart(client):
    reply = read(client, HEADER + quotes(0.5, 0.02) + quotes(0.5, 0.05, s=110), r=R, q="implied")
    assert reply["q"] == pytest.approx([0.02] * 26 + [0.05] * 26, abs=1e-14)


def test_an_expiry_without_a_pair_spoils_no_other(client):
    lone = "C,100,2,100,15\n"
    reply = read(client, HEADER + quotes(0.5, 0.02) + lone, r=R, q="implied")
    assert reply["status"] == ["ok"] * 26 + ["invalid"]
    assert "put-call parity" in reply["message"][-1]
    assert "Add q=0" in asked(client, HEADER + lone, r=R, q="implied")["q"]


@pytest.mark.parametrize(("s", "r"), [(100, 0), (90, R)])
def test_premiums_in_coin_give_the_forward_whatever_the_spot(client, s, r):
    """An exchange's premium in coin is Black's undiscounted price over the forward, here 106."""
    coins = {
        (kind, x): float(price(sign, x, 106, 0.5, 0.6, 0, 0)) / 106
        for x in (70, 100, 110, 150)
        for kind, sign in (("C", 1), ("P", -1))
    }
    file = HEADER + "".join(f"{kind},{x},0.5,{s},{p}\n" for (kind, x), p in coins.items())
    reply = read(client, file, r=r, q="implied", premium_in="underlying", details=True)
    assert reply["sigma"] == pytest.approx([0.6] * 8, abs=1e-12)
    assert reply["q"] == pytest.approx([r - math.log(106 / s) / 0.5] * 8, abs=1e-12)
    assert reply["mid"] == pytest.approx(reply["p"], rel=1e-12)
