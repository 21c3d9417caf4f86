"""Each option's premium: the middle of its bid and ask, or one price."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from app.arrays import Array, Mask
from app.files.contracts.quotes import premium_units
from app.files.contracts.reading import Reading, first_read
from app.files.notation.numbers import is_none, lenient_number
from app.files.notation.text import key, quoted
from app.files.suggestions import Advice
from app.files.values.columns import Column
from app.files.values.number_column import NumberColumn

_FAR_FROM_LAST = 5  # times. A premium per contract is 10 to 1,000 times one per unit.
_NEAR_SPOT = 1.05  # times. Only a call with a strike near 0 costs so nearly as much as the spot.

PremiumKind = Literal["quotes", "mid", "last"]
PriceColumns = dict[str, NumberColumn]  # by role: a bid and an ask, or one price


class Premiums(NamedTuple):
    """By option, in the strike's currency. NaN is none."""

    middle: Array
    half_spread: Array  # 0 where there is one price
    kind: PremiumKind | None
    in_coin: Mask  # as the file had them


def find_prices(reading: Reading, kind: str) -> PriceColumns:
    """Return the columns for `mid` or `last`: the first with numbers, or else an empty one."""
    choices = [("last",)] if kind == "last" else [("bid", "ask"), ("mid",)]
    fallback: PriceColumns = {}
    for roles in sorted(choices, key=lambda roles: not reading.columns.is_mapped(roles[0])):
        found = {role: parsed for role in roles if (parsed := _prices(reading, role))}
        if len(found) == len(roles):
            if any(np.isfinite(parsed.values).any() for parsed in found.values()):
                return found
            fallback = fallback or found
    return fallback


def _prices(reading: Reading, role: str) -> NumberColumn | None:
    read = reading.numbers.amounts
    parsed = first_read(_columns(reading, role), read)
    if parsed and role == "last" and not parsed.column.mapped:
        return _settled_if_untraded(reading, parsed)
    return parsed or next(map(read, _columns(reading, role)), None)


def _columns(reading: Reading, role: str) -> Iterator[Column]:
    """Yield a role's columns, but not Calls if it holds symbols, nor Price if it is the spot."""
    symbols = reading.columns.symbols
    for column in reading.columns.of(role):
        constant = len(column.texts) == 1 and column.codes.size > 2
        is_spot = constant and key(column.header) == "price" and not column.mapped
        if not is_spot and not (symbols and column.indices == symbols[0].indices):
            yield column


def _settled_if_untraded(reading: Reading, last: NumberColumn) -> NumberColumn:
    """Where nothing traded the last price is an earlier day's, and the settlement is this day's."""
    columns, read = reading.columns, reading.numbers.amounts
    settlement = first_read(columns.optional("settlement"), read)
    if settlement is None or settlement.column.indices == last.column.indices:
        return last
    activity = next(chain(columns.optional("volume"), columns.optional("open")), None)
    if activity is None:
        return last
    untraded = activity.each(lambda text: is_none(text) or lenient_number(text) == 0, bool)
    stale = untraded[activity.codes] & (settlement.by_option() > 0)
    if not stale.any():
        return last
    own, other = last.column, settlement.column
    column = replace(
        own,
        header=f"{own.header}, or {other.header} where nothing traded",
        texts=[text for each in (own, other) for text in each.texts],
        codes=np.where(stale, len(own.texts) + other.codes, own.codes),
    )
    return last._replace(column=column, values=np.concatenate([last.values, settlement.values]))


def check_lone_price(reading: Reading, prices: PriceColumns, spots: Array | None) -> None:
    """Ask about a lone `Price` or `Premium` that may be the underlying's, or a contract's."""
    if len(prices) != 1:
        return
    ((role, parsed),) = prices.items()
    column, values = parsed.column, parsed.by_option()
    if column.mapped or not any(
        word in key(column.header) for word in ("price", "premium", "quote")
    ):
        return
    own = reading.columns.as_role(column, role, "if it is the premium per unit of the underlying")
    if spots is not None and _mostly_within(values, spots, _NEAR_SPOT):
        as_spot = reading.columns.as_role(column, "s", "if it is the underlying's price")
        raise column.question("columns", "most prices are close to s", *as_spot, *own)
    others = (each for each in _columns(reading, "last") if each.indices != column.indices)
    last = first_read(others, reading.numbers.amounts) if role == "mid" else None
    if last and _mostly_within(values, last.by_option(), _FAR_FROM_LAST) is False:
        ambiguity = f"most prices are far from those under {quoted(last.column.header)}"
        raise column.question("columns", ambiguity, Advice({"vol_from": "last"}), *own)


def _mostly_within(prices: Array, others: Array, factor: float) -> bool | None:
    """Tell whether most prices are within a factor of the others; None if none can be compared."""
    both = (prices > 0) & (others > 0)
    gaps = abs(np.log(prices[both]) - np.log(others[both]))
    return bool((gaps < np.log(factor)).mean() > 0.5) if both.any() else None


@np.errstate(all="ignore")
def premiums(reading: Reading, prices: PriceColumns, spots: Array | None) -> Premiums:
    """A bid of 0 is a bid, but an ask or a last price of 0 is none."""
    if not prices or spots is None:
        return Premiums(reading.blank(), reading.blank(), None, np.zeros_like(reading.invalid))
    values = [parsed.by_option() for parsed in prices.values()]
    bid, ask = values[0], values[-1]
    middle = np.where((bid >= 0) & (ask >= bid) & (ask > 0), 0.5 * bid + 0.5 * ask, np.nan)
    units = premium_units(reading, middle, spots)
    kind: PremiumKind = "quotes" if "bid" in prices else "mid" if "mid" in prices else "last"
    return Premiums(middle * units, (ask - middle) * units, kind, units != 1)
