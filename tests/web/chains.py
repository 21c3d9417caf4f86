"""Files of chains for the page, with quotes around known prices."""

import math
from datetime import UTC, date, datetime

from tests.reference import Option, exact

TODAY = date(2027, 1, 15)
FEBRUARY, APRIL = date(2027, 2, 19), date(2027, 4, 16)
JANUARY, FEBRUARY_END = date(2027, 1, 29), date(2027, 2, 26)
YIELDS = {FEBRUARY: 0.01, APRIL: 0.03}
STRIKES = range(90, 111, 5)
TYPES = {1: "C", -1: "P"}


def option(sign, strike, expiry=FEBRUARY):
    return Option(sign, strike, 100, (expiry - TODAY).days / 365, 0.25, 0.04, YIELDS[expiry])


def quote(option, side):
    """A bid is 5 cents under the price, and an ask as much over it."""
    return round(float(exact(option, "p")) + 0.05 * side, 2)


def as_csv(records):
    return "\n".join(",".join(map(str, row)) for row in [records[0], *map(dict.values, records)])


def stock_file(*left_out):
    """A US stock's chain at one volatility. It has no yield."""
    records = [
        {
            "date": TODAY,
            "symbol": f"ZZQ{expiry:%y%m%d}{letter}{1000 * strike:08}",
            "bid": quote(option(sign, strike, expiry), -1),
            "ask": quote(option(sign, strike, expiry), 1),
            "volume": strike + sign,
            "open interest": 100 * strike + sign,
            "spot": 100,
            "rate": "4%",
            "style": "european",
        }
        for expiry in YIELDS
        for strike in STRIKES
        for sign, letter in TYPES.items()
    ]
    return as_csv([{k: v for k, v in each.items() if k not in left_out} for each in records])


def skewed(sign, strike, expiry, day=TODAY, spot=100, level=0.25):
    """The volatility falls by a point for each 4% of strike, and there is no yield."""
    sigma = level - 0.25 * math.log(strike / spot)
    return Option(sign, strike, spot, (expiry - day).days / 365, sigma, 0.04, 0)


def skewed_file(root="XSP", **market):
    """An index's chain with a strike at every unit. The `market` is as `skewed` takes it."""
    return as_csv(
        [
            {
                "date": market.get("day", TODAY),
                "symbol": f"{root}{expiry:%y%m%d}{letter}{1000 * strike:08}",
                "bid": max(quote(skewed(sign, strike, expiry, **market), -0.2), 0),
                "ask": quote(skewed(sign, strike, expiry, **market), 0.2),
                "spot": market.get("spot", 100),
                "rate": "4%",
                "yield": "0%",
                "style": "european",
            }
            for expiry in (JANUARY, FEBRUARY_END, APRIL)
            for strike in range(80, 121)
            for sign, letter in TYPES.items()
        ]
    )


QUOTED_AT = datetime(2027, 1, 15, 23, 19, 53, 775_000, UTC)
FORWARDS = {FEBRUARY: 40_200, APRIL: 40_900}


def coin_option(sign, strike, expiry):
    end = datetime(*expiry.timetuple()[:3], 8, tzinfo=UTC)
    years = (end - QUOTED_AT).total_seconds() / (365 * 86_400)
    return Option(sign, strike, FORWARDS[expiry], years, 0.6, 0, 0)


def coin_quote(option, side):
    return round(float(exact(option, "p")) / option.s + 0.0005 * side, 5)


def deribit_file():
    """Premiums are in coin, each line has its expiry's forward, and the lines are moments apart."""
    contracts = [(w, x, t) for t in FORWARDS for x in range(32_000, 50_001, 2_000) for w in TYPES]
    return as_csv(
        [
            {
                "instrument_name": f"BTC-{expiry:%d%b%y}-{strike}-{TYPES[sign]}".upper(),
                "timestamp": round(1000 * QUOTED_AT.timestamp()) + 3 * i,
                "underlying_price": FORWARDS[expiry],
                "mark_iv": 60,
                "best_bid_price": coin_quote(coin_option(sign, strike, expiry), -1),
                "best_ask_price": coin_quote(coin_option(sign, strike, expiry), 1),
            }
            for i, (sign, strike, expiry) in enumerate(contracts)
        ]
    )
