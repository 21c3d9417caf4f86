"""A file's own volatilities, and the unit of its premiums."""

import re
from functools import partial

import numpy as np

from app.arrays import Array
from app.files.contracts.reading import Reading
from app.files.notation.text import key, quoted
from app.files.values.columns import Column
from app.files.values.number_column import NumberColumn
from app.schemas.constraints import CONSTRAINTS

_MAX_PERCENT_VOLATILITY = 300  # A whole number above this is a volume.
_VOLATILITY = CONSTRAINTS["sigma"]._replace(low=0)  # 0 stands for none.
_SENTINEL = r"(-1([.,]0*)?|-9+([.,]9*0*)?|999+([.,]9*0*)?) ?%?"  # -99.99, 9999
PREMIUM = CONSTRAINTS["p"]._replace(rule="a premium must be 0 or more")
_MAX_PREMIUM_IN_COIN = 2  # A call is worth less than one coin, and few puts are worth two.


def volatilities(reading: Reading) -> NumberColumn | None:
    """Return the likeliest column, even if empty: the next may well be something else."""
    column = next(reading.columns.of("sigma"), None)
    if column and _may_be_volume(reading, column):
        choices = "vol_from=iv for the first, or vol_from=mid or vol_from=last for the second"
        raise column.question("vol_from", "whole numbers may be volatility or volume", choices)
    return reading.numbers.volatilities(column) if column else None


def _may_be_volume(reading: Reading, column: Column) -> bool:
    """Brokers head their volumes Vol, and put them beside prices."""
    header, name = reading.columns.table.header, key(column.header)
    if column.mapped or reading.query.vol_from or reading.query.vol_unit:
        return False
    if not re.search(r"vol(eod|\d*)$|^vol(?!a)", name) or "imp" in name or "%" in column.label:
        return False
    if any("volume" in key(each) for each in header.names):
        return False
    values = reading.numbers.amounts(column).values
    counts = values[values > 0]
    priced = header.roles & {"bid", "mid", "last"}
    return bool(
        counts.size
        and (counts % 1 == 0).all()
        and (priced or counts.max() > _MAX_PERCENT_VOLATILITY)
    )


def take_volatilities(reading: Reading, volatilities: NumberColumn) -> Array:
    """Return them by option, with NaN for 0 and for what can't be a volatility."""
    column = volatilities.column
    pattern = re.compile("|".join(filter(None, (_SENTINEL, reading.source.sentinel))))
    sentinel = column.each(pattern.fullmatch, bool)
    reading.explain(sentinel[column.codes], column.codes, partial(describe_filler, column))
    volatilities = volatilities._replace(values=np.where(sentinel, 0, volatilities.values))
    sigma = reading.take("sigma", volatilities, _VOLATILITY, optional=True)
    return np.where(sigma > 0, sigma, np.nan)


def describe_filler(column: Column, code: int) -> str:
    return (
        f"sigma = {quoted(column.texts[code])} is a filler for a volatility that the vendor didn't "
        "find. vol_from=mid implies one from a bid and an ask, and vol_from=last from a trade."
    )


def premium_units(reading: Reading, prices: Array, spots: Array) -> Array:
    """Return what each price is multiplied by: the spot if it is in coin, or else 1."""
    given, roots = reading.query.premium_in, reading.columns.roots
    if given or not (roots and (pattern := reading.source.coin_roots)):
        return np.where(given == "underlying", spots, 1)
    in_coin = roots.each(lambda root: bool(re.fullmatch(pattern, root)), bool)[roots.codes]
    # Whoever saved the file may have converted them.
    converted = (prices[in_coin] > _MAX_PREMIUM_IN_COIN).sum() > (
        prices[in_coin] <= _MAX_PREMIUM_IN_COIN
    ).sum()
    return np.where(in_coin & ~converted, spots, 1)
