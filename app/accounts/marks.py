"""What one unit of each line is worth today, by its prices and its market value together."""

from typing import NamedTuple

import numpy as np

from app.accounts.costs import costs
from app.accounts.instruments import Instruments
from app.accounts.market_values import cross_checked, in_own_currency, market_values, with_marks
from app.accounts.prices import LinePrices
from app.accounts.query import AccountQuery
from app.arrays import Array, Mask
from app.files.contracts.reading import Reading


class Marks(NamedTuple):
    """By line, as `Account` has them."""

    quotes: LinePrices
    price: Array
    cost: Array
    values: Array
    stale: Mask
    worthless: Mask


@np.errstate(all="ignore")
def marks(
    reading: Reading,
    query: AccountQuery,
    held: Instruments,
    as_written: LinePrices,
    quantity: Array,
    multiplier: Array,
) -> Marks:
    quoted_for = np.where((query.price_per == "contract") & ~held.futures, multiplier, 1)
    quotes = LinePrices(*(each / quoted_for for each in as_written))
    values = market_values(reading, held, quantity, quotes.chosen(None))
    values = in_own_currency(values, quantity * multiplier * quotes.chosen(None), held.currencies)
    quotes, stale = with_marks(reading, values, quantity, multiplier, quotes, held.options)
    checked = cross_checked(reading, values, quantity, multiplier, quotes)
    price = (quotes if query.vol_from in ("mid", "last") else checked).chosen(query.vol_from)
    price = np.where(np.isnan(price) & (quantity != 0), values / (quantity * multiplier), price)
    cost = costs(reading, quantity, multiplier, price, quoted_for)

    # If every value is 0, the quotes weren't loaded.
    worthless = (values == 0) & ~(quotes.chosen(None) > 0) & (abs(values) > 0).any()
    worthless &= ~reading.columns.table.ragged()
    return Marks(quotes, price, cost, values, stale, worthless)
