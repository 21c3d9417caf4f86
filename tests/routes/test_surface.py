"""POST /surface, and /chain?vol_from=surface."""

import csv
import io

import numpy as np
import pyarrow as pa
import pytest

from tests.examples import answer, only_fault, refusal, warnings_of, without
from tests.servers import client_with
from tests.surfaces import markets
from tests.surfaces.markets import SKEWED, Q, R, S, black, forward, listed

MARKET = SKEWED.market(listed(np.array([0.1, 0.25, 0.5]), 15, deviations=(-2.5, 2)))
REQUEST = MARKET.request()
QUERY = f"/chain?vol_from=surface&s={S}&r={R}&q={Q}&outputs=p"


def smile(x, at):
    return 0.25 - 0.2 * np.log(x / at) + 0.3 * np.log(x / at) ** 2


def both_sides(times):
    """Return a call and a put at each strike and time, with volatilities on `smile`."""
    t, x, calput = (each.ravel() for each in np.meshgrid(times, np.arange(80, 121, 4), ["C", "P"]))
    return {"calput": calput.tolist(), "x": x.tolist(), "t": t.tolist()}, smile(x, 100)


def around(prices, half=0.01):
    return {"bid": np.maximum(np.subtract(prices, half), 0).tolist()} | {
        "ask": np.add(prices, half).tolist()
    }


def file_of(request, **more):
    names = {"calput": "type", "x": "strike", "t": "years", "bid": "bid", "ask": "ask"}
    columns = {header: request[name] for name, header in names.items()} | more
    text = io.StringIO()
    csv.writer(text).writerows([columns, *zip(*columns.values(), strict=True)])
    return text.getvalue()


def test_the_reply_prices_every_option_and_its_surface_does_so_again(client):
    reply = answer(client, "/surface", REQUEST)
    assert reply.keys() == {"ifail", "units", "warnings", "t", "surface", "expiries", "sigma", "p"}
    assert reply["warnings"] == []
    assert ((MARKET.bid <= reply["p"]) & (reply["p"] <= MARKET.ask)).all()
    assert reply["expiries"]["quotes"] == reply["expiries"]["inside"] == [15] * 3
    assert reply["expiries"]["forward"] == pytest.approx(forward(np.unique(MARKET.t)), 1e-14)
    kept = without(REQUEST, "bid", "ask") | {"surface": reply["surface"], "q": "implied"}
    again = answer(client, "/greeks/batch", kept)
    assert (again["sigma"], again["p"]) == (reply["sigma"], reply["p"])


def test_a_sharp_last_smile_has_an_expiry_after_it_in_the_surface_alone(client):
    x, t = np.arange(80.0, 121), np.full(41, 1 / 365)
    jump = markets.Mixture((0.5, 0.5), (1.1, 0.9), (0.3, 0.3))
    reply = answer(client, "/surface", jump.market((np.where(x > S, 1, -1), x, t)).request())
    surface, expiries = reply["surface"], reply["expiries"]
    assert (expiries["t"], expiries["inside"], reply["warnings"]) == ([1 / 365], [41], [])
    assert {len(each) for each in expiries.values()} == {1}
    assert (surface["t"], surface["q"]) == ([1 / 365, 2 / 365], [Q, Q])
    assert surface["forward"] == pytest.approx(forward(np.array(surface["t"])), 1e-14)
    assert expiries["variance_vol"] == pytest.approx([jump.variance_vol(1 / 365)], rel=2e-3)


def test_the_odds_and_the_density_are_those_of_the_mixture(client):
    surface = answer(client, "/surface", REQUEST)["surface"]
    legs = {"calput": "P", "x": [90, 95], "t": 0.25, "quantity": [1, -1], "payoff": True}
    reply = answer(client, "/portfolio", legs | {"s": S, "r": R, "q": Q, "surface": surface})
    payoff, spots = reply["payoff"], np.array(reply["payoff"]["spot"])
    (breakeven,) = payoff["breakevens"]
    truth = 1 - SKEWED.chance_below(breakeven, 0.25)
    assert payoff["probability_of_profit"] == pytest.approx(truth, abs=0.003)
    density = (SKEWED.chance_below(spots + 0.01, 0.25) - SKEWED.chance_below(spots, 0.25)) / 0.01
    assert payoff["density"] == pytest.approx(density, abs=0.03 * density.max())


@pytest.mark.parametrize("dividends", [[], [{"t": 0.15, "amount": 1.5}]])
def test_american_quotes_give_back_their_volatilities_and_their_yield(client, dividends):
    options, sigma = both_sides([0.1, 0.4])
    options |= {"s": 100, "r": 0.05, "exercise": "american", "dividends": dividends}
    priced = options | {"q": 0.012, "sigma": sigma.tolist(), "outputs": ["p"]}
    quotes = around(answer(client, "/greeks/batch", priced)["p"], 0.002)
    reply = answer(client, "/surface", options | quotes | {"q": "implied"})
    assert reply["sigma"] == pytest.approx(sigma, abs=0.002)
    assert reply["expiries"]["q"] == pytest.approx([0.012] * 2, abs=1e-4)
    paid = 1.5 * np.exp(0.038 * 0.25) if dividends else 0
    assert reply["surface"]["forward"][1] == pytest.approx(100 * np.exp(0.038 * 0.4) - paid, 1e-4)


def test_each_future_has_its_own_price_and_may_have_less_variance_than_the_last(client):
    x, t = np.tile(np.arange(50.0, 75, 3), 2), np.repeat([0.2, 0.25], 9)
    s, sigma = np.where(t == 0.2, 64, 60), np.where(t == 0.2, 0.6, 0.4)
    prices = black(1, x, s, sigma**2 * t) * np.exp(-R * t)
    options = {"calput": "C", "x": x.tolist(), "s": s.tolist(), "t": t.tolist(), "r": R}
    reply = answer(client, "/surface", options | around(prices) | {"model": "black76"})
    assert reply["expiries"]["atm_vol"] == pytest.approx([0.6, 0.4], abs=0.001)
    assert reply["surface"]["forward"] == [64, 60]
    assert "q" not in reply["surface"]


def test_coin_premiums_with_a_forward_and_a_time_on_each_line(client):
    options, sigma = both_sides([0.05, 0.5])
    x, t, jitter = np.array(options["x"]), np.array(options["t"]), np.linspace(0, 1, len(sigma))
    s, t = np.where(t < 0.1, 100, 103) * (1 + 2e-4 * jitter), t - 4e-6 * jitter
    coins = black(np.where(np.array(options["calput"]) == "C", 1, -1), x, s, sigma**2 * t) / s
    options |= {"s": s.tolist(), "t": t.tolist(), "r": 0, "q": 0, "premium_in": "underlying"}
    reply = answer(client, "/surface", options | around(coins, 1e-4))
    surface = reply["surface"]
    assert reply["expiries"]["inside"] == [11, 11]
    assert surface["forward"] == pytest.approx([100, 103], 3e-4)
    grown = surface["s"] * np.exp(-np.multiply(surface["q"], surface["t"]))
    assert grown == pytest.approx(surface["forward"], 1e-14)


def test_an_expiry_without_a_pair_takes_its_neighbours_yield(client):
    options, sigma = both_sides([0.1, 0.2, 0.4])
    priced = options | {"s": S, "r": R, "q": 0.03, "sigma": sigma.tolist(), "outputs": ["p"]}
    quotes = around(answer(client, "/greeks/batch", priced)["p"], 1e-4)
    gone = (np.array(options["t"]) == 0.2) & (np.array(options["calput"]) == "P")
    options |= {side: np.where(gone, None, each).tolist() for side, each in quotes.items()}
    reply = answer(client, "/surface", options | {"s": S, "r": R, "q": "implied"})
    assert reply["expiries"]["q"] == pytest.approx([0.03] * 3, abs=1e-6)
    chain = client.post(QUERY.replace(f"q={Q}", "q=implied"), content=file_of(options)).json()
    assert set(chain["status"]) == {"ok"}
    assert chain["q"] == pytest.approx([0.03] * len(sigma), abs=1e-6)


def test_poor_fit_names_the_expiries_that_are_missed_and_those_that_are_thin(client):
    jagged = np.where((MARKET.t == 0.5) & (np.arange(45) % 2 == 0), 1.3, 1)
    market = MARKET._replace(bid=MARKET.bid * jagged, ask=MARKET.ask * jagged)
    reply = answer(client, "/surface", market.take(slice(12, None)).request())
    assert warnings_of(reply) == [("poor_fit", "bid")]
    assert "At the expiry in 182.5 days, over 20%" in reply["warnings"][0]["message"]
    assert "At the expiry in 36.5 days, fewer than 5" in reply["warnings"][0]["message"]


def quoted_both_sides(times):
    options, sigma = both_sides(times)
    sign = np.where(np.array(options["calput"]) == "C", 1, -1)
    x, t = np.array(options["x"]), np.array(options["t"])
    return options | around(black(sign, x, forward(t), sigma**2 * t) * np.exp(-R * t), 0.05)


def test_poor_fit_tells_of_a_wrong_forward_that_only_the_quotes_in_the_money_show(client):
    request = quoted_both_sides([0.25, 0.5]) | {"s": S, "r": R, "q": Q}
    assert warnings_of(answer(client, "/surface", request)) == []
    reply = answer(client, "/surface", request | {"s": S + 0.2})
    assert warnings_of(reply) == [("poor_fit", "bid")]
    assert reply["warnings"][0]["message"].startswith("About 100% of the quotes in the money")
    chain = client.post(QUERY.replace(f"s={S}", f"s={S + 0.2}"), content=file_of(request)).json()
    assert ("poor_fit", "vol_from") in warnings_of(chain)


@pytest.mark.parametrize(("count", "warnings"), [(2, []), (3, [("poor_fit", "bid")])])
def test_poor_fit_counts_quotes_under_their_intrinsic_value(client, count, warnings):
    calls = {"calput": "C", "x": 60, "t": 0.25, "bid": 30, "ask": 31}
    request = REQUEST | {name: REQUEST[name] + [each] * count for name, each in calls.items()}
    assert warnings_of(answer(client, "/surface", request)) == warnings


@pytest.mark.parametrize(
    ("request_", "field", "words"),
    [
        (MARKET.take([6, 7, 21, 22]).request(), "bid", "3 strikes or more, and the best has 2"),
        (REQUEST | {"bid": None}, "bid", "the best has 0"),
        (REQUEST | {"bid": 0, "ask": 0}, "bid", "the best has 0"),
        (without(REQUEST, "bid", "ask") | {"p": 500}, "p", "the most that it can be worth"),
        (without(REQUEST, "ask"), "ask", "send bid and ask, or else p"),
        (REQUEST | {"p": 1}, "p", "not both"),
        (REQUEST | {"bid": -1}, "bid", "0 or more"),
        (REQUEST | {"q": "implied"}, "q", "a call and a put of one strike"),
        (REQUEST | {"s": [100, 150] * 22 + [100]}, "s", "one underlying at one time"),
        (REQUEST | {"dividends": [{"t": 0.3, "amount": 200}]}, "t", "the forward is 0"),
        (
            {"calput": "C", "x": 1, "s": 1, "t": list(range(1, 1002)), "r": 0, "q": 0, "p": 0.1},
            "t",
            "at most 1,000",
        ),
    ],
)
def test_what_cannot_be_fitted_says_what_is_needed(client, request_, field, words):
    fault = only_fault(client, "/surface", request_)
    assert fault["field"] == field
    assert words in fault["message"]


def test_a_fit_is_held_to_the_limit_on_work():
    t = np.repeat(np.arange(1, 901) / 365, 3).tolist()
    request = {"calput": "C", "x": [99, 100, 101] * 900, "s": S, "t": t, "r": 0, "q": 0, "p": 2}
    with client_with(max_work_seconds=1) as limited:
        assert "MAX_WORK_SECONDS" in refusal(limited.post("/surface", json=request), 413)["detail"]


def test_tables_hold_the_options_alone(client):
    reply = answer(client, "/surface", REQUEST)
    for path, sent in (
        ("/surface?", {"json": REQUEST}),
        (f"{QUERY}&", {"content": file_of(REQUEST)}),
    ):
        table = pa.ipc.open_stream(client.post(f"{path}format=arrow", **sent).content).read_all()
        assert table["sigma"].to_pylist() == pytest.approx(reply["sigma"], 1e-9)
        rows = csv.DictReader(io.StringIO(client.post(f"{path}format=csv", **sent).text))
        assert [float(row["p"]) for row in rows] == table["p"].to_pylist()


def test_every_live_option_of_a_file_is_priced_whatever_its_quote(client):
    bid, ask, t = (list(REQUEST[name]) for name in ("bid", "ask", "t"))
    bid[3], ask[3], bid[5], bid[20], t[44] = None, None, None, 50, 0
    reply = client.post(QUERY, content=file_of(REQUEST | {"bid": bid, "ask": ask, "t": t})).json()
    assert reply["status"] == ["ok"] * 44 + ["expired"]
    assert reply["p"][:44] == pytest.approx(MARKET.p[:44], abs=0.02)
    assert reply["read"]["vol_from"] == "surface"
    assert reply["expiries"]["quotes"] == [14, 14, 14]


@pytest.mark.parametrize(
    "column",
    [
        {"underlying": ["ZZQ"] * 45 + ["YYW"] * 30},
        {"date": ["2027-01-15"] * 45 + ["2027-01-14"] * 30},
    ],
)
def test_several_underlyings_or_days_get_a_where_that_works(client, column):
    twice = markets.Market(*(np.append(each, each[:30]) for each in MARKET)).request()
    text = file_of(twice, spot=[S] * 45 + [S + 1] * 30, **column)
    query = QUERY.replace(f"&s={S}", "")
    (fault,) = refusal(client.post(query, content=text))["errors"]
    assert fault["field"] == "where"
    where = fault["message"].partition("as by ")[2].rstrip(".")
    assert client.post(f"{query}&{where}", content=text).json()["status"] == ["ok"] * 45
