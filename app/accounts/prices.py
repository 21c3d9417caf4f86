"""What each line is marked at, and its own volatility."""

from typing import NamedTuple

import numpy as np

from app.accounts.brokers import TASTYTRADE
from app.accounts.cells import price_numbers, rejecting_only
from app.arrays import Array, Mask
from app.files.contracts.quotes import PREMIUM, take_volatilities, volatilities
from app.files.contracts.reading import Reading

_PRICE = PREMIUM._replace(rule="a price must be 0 or more")


class LinePrices(NamedTuple):
    """By line, as the file has them. NaN is none."""

    bid: Array
    ask: Array
    mid: Array  # the mark
    last: Array

    def chosen(self, vol_from: str | None) -> Array:
        """Return each line's likeliest price. It is 0 only if the line has no other."""
        middle = np.where(self.ask >= self.bid, 0.5 * self.bid + 0.5 * self.ask, np.nan)
        preferred = {"mid": [middle], "last": [self.last]}.get(vol_from or "", [])
        choices = [*preferred, self.mid, middle, self.last]
        return np.select([each > 0 for each in choices], choices, np.fmin.reduce(choices))


def prices(reading: Reading) -> LinePrices:
    def read(role: str) -> Array:
        if not (parsed := price_numbers(reading, role)):
            return reading.blank()
        if reading.source is TASTYTRADE:
            parsed = parsed._replace(values=abs(parsed.values))
        return reading.take(role, parsed, _PRICE, optional=True)

    found = LinePrices(*map(read, LinePrices._fields))
    if reading.source is TASTYTRADE:
        return found._replace(bid=np.minimum(*found[:2]), ask=np.maximum(*found[:2]))
    return found


def own_volatilities(reading: Reading, options: Mask) -> Array:
    parsed = volatilities(reading) if reading.query.vol_from in (None, "iv") else None
    if parsed is None:
        return reading.blank()
    with rejecting_only(reading, options):
        return np.where(options, take_volatilities(reading, parsed), np.nan)
