"""POST /account: the stress test, and the search for the worst loss."""

from datetime import date, timedelta

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

from tests.accounts.samples import CALL, codes, faults, holding, rows, valued
from tests.american_reference import by_fixed_point
from tests.reference import Option

RATE, YIELD, TODAY = 0.04, 0.01, date(2027, 1, 11)
HEDGED = "symbol,quantity,price,beta\nZZQ,100,580,1\nYYW,1450,40,-1"


def textbook(sign, x, s, t, sigma):
    asset, strike = s * np.exp(-YIELD * t), x * np.exp(-RATE * t)
    if not (deviation := max(sigma, 0) * np.sqrt(t)):
        return np.maximum(sign * (asset - strike), 0)
    d1 = np.log(asset / strike) / deviation + deviation / 2
    return sign * (asset * ndtr(sign * d1) - strike * ndtr(sign * (d1 - deviation)))


class Holding:
    """Shares at 100, and options that expire in hours or months: alone, or as tight butterflies."""

    def __init__(self, name, rng):
        self.name, self.beta = name, rng.choice([-3, -1, 0.5, 1, 2.5])
        self.shares, self.legs = rng.choice([0, 0, -100, 30]), []
        for _ in range(rng.integers(1, 6)):
            sign, x = rng.choice([-1, 1]), rng.integers(170, 230) / 2
            days, sigma = int(rng.choice([0, 1, 3, 30, 200])), rng.choice([0.03, 0.1, 0.4])
            size = rng.choice([-10, -3, 2, 10])
            wings = [(0, 1)] if rng.random() < 0.5 else [(-0.5, 5), (0, -10), (0.5, 5)]
            self.legs += [(size * n, sign, x + away, days, sigma) for away, n in wings]

    def records(self):
        yield {"symbol": self.name, "quantity": int(self.shares), "price": 100, "beta": self.beta}
        for quantity, sign, x, days, sigma in self.legs:
            symbol = f"{self.name}{TODAY + timedelta(days):%y%m%d}{'PC'[int(sign > 0)]}{x}"
            yield {"symbol": symbol, "quantity": int(quantity), "iv": sigma}

    def profit(self, shock, vol_shock, by_beta):
        s = 100 * np.maximum(1 + shock * (self.beta if by_beta else 1), 1e-9)
        total = self.shares * (s - 100)
        for quantity, sign, x, days, sigma in self.legs:
            today = textbook(sign, x, 100, days / 365, sigma)
            total += 100 * quantity * (textbook(sign, x, s, days / 365, sigma + vol_shock) - today)
        return total


def brute_force(profit, low, high):
    """Try 20,001 points, and twice as many again between the neighbours of the best."""
    for _ in range(3):
        shocks = np.linspace(low, high, 20_001)
        best = (profits := profit(shocks)).argmin()
        low, high = shocks[max(best - 1, 0)], shocks[min(best + 1, 20_000)]
    return profits[best]


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow
def test_the_worst_is_that_of_a_search_by_brute_force(client, seed):
    rng = np.random.default_rng(seed)
    held = [Holding(name, rng) for name in ("ZZQ", "YYW", "XXV")]
    shocks = [[-0.15, 0.15], [0.2, -0.1, 0, 0.05], [-0.6, 0, 0.5]][seed % 3]
    by_beta, vol_shocks = seed % 2, [[], [-0.05, 0.1]][seed // 2 % 2]
    reply = valued(
        client,
        [record for each in held for record in each.records()],
        as_of=TODAY,
        q=YIELD,
        exercise="european",
        shocks=",".join(map(str, shocks)),
        vol_shocks=",".join(map(str, vol_shocks)),
        shock_by="beta" if by_beta else None,
    )
    parts = [*([each] for each in held), held]
    for found, part in zip([*rows(reply["underlyings"]), reply["totals"]], parts, strict=True):

        def profit(shock, vol_shock, part=part):
            return sum(each.profit(shock, vol_shock, by_beta) for each in part)

        lowest = min(
            brute_force(lambda shock, v=v: profit(shock, v), min(shocks), max(shocks))
            for v in (0, *vol_shocks)
        )
        assert found["worst"] == pytest.approx(lowest, abs=0.01)
        where = found["worst_shock"], found.get("worst_vol_shock", 0)
        assert found["worst"] == pytest.approx(profit(*where), abs=1e-6)
        assert found["pnl"] == pytest.approx(profit(np.array(shocks), 0), abs=1e-6)
        if vol_shocks:
            stress = np.transpose([profit(np.array(shocks), each) for each in vol_shocks])
            np.testing.assert_allclose(found["stress"], stress, atol=1e-6)


def test_the_worst_of_an_american_ratio_spread_is_quantlibs(client):
    legs = [(-10, Option(-1, 99, 100, 3 / 365, 0.1, RATE, 0))]
    legs += [(20, legs[0][1]._replace(x=98))]

    def value(shock):
        return sum(100 * n * by_fixed_point(o._replace(s=100 + 100 * shock)) for n, o in legs)

    lowest = minimize_scalar(value, bounds=(-0.03, 0), options={"xatol": 1e-7})
    records = [{"symbol": f"ZZQ270114P{o.x}", "quantity": n, "iv": o.sigma} for n, o in legs]
    totals = valued(client, records, s=100, as_of=TODAY)["totals"]
    assert totals["worst"] == pytest.approx(lowest.fun - value(0), abs=0.01)
    assert totals["worst_shock"] == pytest.approx(lowest.x, abs=1e-5)
    assert min(totals["pnl"]) > totals["worst"] / 2


def test_the_worst_of_a_straddle_on_its_last_day_is_at_its_strike(client):
    file = "symbol,quantity,price\nZZQ270115C50.5,1,0\nZZQ270115P50.5,1,0.3"
    totals = valued(client, file, s=50.2)["totals"]
    assert (totals["worst"], totals["worst_shock"]) == pytest.approx((-30, 0.3 / 50.2), abs=1e-9)


def test_a_single_shock_is_the_worst(client):
    totals = valued(client, holding(f"{CALL},1,1.69,"), shocks="0.1,0.1")["totals"]
    assert (totals["worst"], totals["worst_shock"]) == (totals["pnl"][0], 0.1)


def test_an_inverse_fund_hedges_once_the_warning_is_followed(client):
    reply = valued(client, HEDGED)
    assert (reply["totals"]["worst"], codes(reply)) == (-17_400, ["negative_beta"])
    reply = valued(client, HEDGED, **reply["warnings"][0]["suggestions"][0])
    assert (reply["totals"]["worst"], reply["warnings"]) == (0, [])
    assert reply["underlyings"]["worst_shock"] == [-0.15, 0.15]
    assert reply["underlyings"]["beta"] == [1, -1]


def test_no_spot_falls_to_zero(client):
    file = holding("ZZQ270319P00048000,1,1.61,161")
    totals = valued(client, file, beta=3, shock_by="beta", shocks="-0.5,-0.4")["totals"]
    assert totals["pnl"] == pytest.approx([4800 - 161 - 5020] * 2)


def test_a_missing_beta_is_1_and_is_named(client):
    reply = valued(client, holding("YYW,10,210,"), beta="ZZQ:2", shock_by="beta", shocks=0.1)
    assert reply["totals"]["pnl"] == pytest.approx([1004 + 210])
    assert codes(reply) == ["beta_assumed"]
    assert "YYW" in reply["warnings"][0]["message"]


def test_betas_that_are_not_used_cost_no_line(client):
    assert valued(client, HEDGED.replace("-1", "high"))["complete"]


@pytest.mark.parametrize(
    ("vol_shocks", "expected"),
    [
        ("-0.4", ["volatility_floored"]),
        ("5", ["looks_like_percent"]),
        ("20", ["incomplete", "looks_like_percent"]),  # It is beyond the American range.
    ],
)
def test_volatility_shocks_that_are_odd(client, vol_shocks, expected):
    reply = valued(client, holding("ZZQ270319P00048000,1,1.61,"), vol_shocks=vol_shocks)
    assert codes(reply) == expected


@pytest.mark.parametrize(("name", "value"), [("vol_shocks", "10%"), ("shock_by", "delta")])
def test_a_faulty_parameter(client, name, value):
    assert list(faults(client, holding(), **{name: value})) == [name]
