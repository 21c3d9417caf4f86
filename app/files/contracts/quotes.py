"""A file's own volatilities, and the unit of its premiums."""

import re
from functools import partial

import numpy as np

from app.arrays import Array
from app.files.contracts.reading import Reading
from app.files.notation.numbers import lenient_number
from app.files.notation.text import key, quoted
from app.files.suggestions import Advice
from app.files.values.columns import Column
from app.files.values.number_column import NumberColumn
from app.schemas.constraints import CONSTRAINTS

_MAX_PERCENT_VOLATILITY = 300  # A whole number above this is a volume.
_VOLATILITY = CONSTRAINTS["sigma"]._replace(low=0)  # 0 stands for none.
_SENTINEL = r"(-1([.,]0*)?|-9+([.,]9*0*)?|999+([.,]9*0*)?) ?%?"  # -99.99, 9999
PREMIUM = CONSTRAINTS["p"]._replace(rule="a premium must be 0 or more")
MAX_PREMIUM_IN_COIN = 2  # A call is worth less than one coin, and few puts are worth two.


def volatilities(reading: Reading) -> NumberColumn | None:
    """Return the likeliest column, even if empty: the next may well be something else."""
    column = next(reading.columns.of("sigma"), None)
    if column and _may_be_volume(reading, column):
        advice = [Advice({"vol_from": "iv"}, "for the first")]
        advice += [
            Advice({"vol_from": each}, "for the second")
            for each in volatility_sources(reading)
            if each != "iv"
        ]
        raise column.question("vol_from", "whole numbers may be volatility or volume", *advice)
    return reading.numbers.volatilities(column) if column else None


def volatility_sources(reading: Reading) -> list[str]:
    """Return each `vol_from` for which a sample of the file has some number."""
    columns = reading.columns

    def has(role: str) -> bool:
        found = (
            at for side in columns.sides for each, at in side.columns.items() if each.role == role
        )
        cells = (row[i] for indices in found for i in indices for row in columns.table.sample)
        return any(lenient_number(cell) > 0 for cell in cells)

    quotes = has("mid") or ("bid" in columns.table.header.roles and has("ask"))
    present = {"iv": has("sigma"), "mid": quotes, "last": has("last")}
    return [name for name, found in present.items() if found]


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
        f"The volatility {quoted(column.texts[code])} is a filler for one that the vendor didn't "
        "find. A quote or a last price may still imply one."
    )


def premium_units(reading: Reading, prices: Array, spots: Array) -> Array:
    """Return what each price is multiplied by: the spot if it is in coin, or else 1."""
    given, roots = reading.query.premium_in, reading.columns.roots
    if given or not (roots and (pattern := reading.source.coin_roots)):
        return np.where(given == "underlying", spots, 1)
    in_coin = roots.each(lambda root: bool(re.fullmatch(pattern, root)), bool)[roots.codes]
    # Whoever saved the file may have converted them.
    converted = (prices[in_coin] > MAX_PREMIUM_IN_COIN).sum() > (
        prices[in_coin] <= MAX_PREMIUM_IN_COIN
    ).sum()
    return np.where(in_coin & ~converted, spots, 1)
