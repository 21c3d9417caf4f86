"""Each option's volatility, or the premium that will imply it, and what else the file quotes."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.chains.contracts.premiums import (
    Premiums,
    PriceColumns,
    check_lone_price,
    find_prices,
    premiums,
)
from app.chains.reading import ChainReading
from app.files.contracts.missing import missing
from app.files.contracts.quotes import PREMIUM, take_volatilities, volatilities
from app.files.contracts.reading import Reading
from app.files.query import VolFrom
from app.files.suggestions import Advice, advising
from app.files.values.columns import Column
from app.files.values.number_column import NumberColumn
from app.problems import Fault, ProblemError
from app.sampling import mostly
from app.schemas.inputs import IMPLIED

_MAX_DELTA = 1.5  # as a decimal. A delta may pass 1 a little, but not by half.
_COLUMNS = {
    "iv": ("volatilities", "sigma:HEADER"),
    "mid": ("bids and asks", "bid:HEADER,ask:HEADER"),
    "last": ("last prices", "last:HEADER"),
}


class Quotes(NamedTuple):
    """NaN is none. With `iv`, the premiums serve only for parity and as a check."""

    vol_from: VolFrom
    sigma: Array
    premiums: Premiums
    volatilities: Column | None = None  # the file's own, if they are used
    unit: str | None = None  # that those were read in


def quotes(reading: ChainReading, spots: Array | None) -> Quotes:
    query, wanted = reading.query, reading.query.vol_from
    vols = volatilities(reading) if wanted in (None, "iv") else None
    if vols and not wanted and not (vols.values > 0).any() and find_prices(reading, "mid"):
        vols = None  # An empty column is no volatility of the file's own.
    vol_from = "iv" if vols else wanted or "mid"
    sigma = take_volatilities(reading, vols) if vols else reading.blank()
    prices = _to_compare(reading, spots) if vols else _to_imply_from(reading, vol_from, spots)
    found = premiums(reading, prices, spots)
    only_a_check = vols and query.q != IMPLIED and not query.details
    if found.in_coin.any() and not only_a_check:
        reading.record_origin(
            "premium_in", "query" if query.premium_in else "layout", form="underlying"
        )
    if vols:
        return Quotes(vol_from, sigma, found, vols.column, vols.unit)
    return Quotes(vol_from, sigma, found)


def _to_imply_from(reading: Reading, vol_from: VolFrom, spots: Array | None) -> PriceColumns:
    """A surface prices an option whose quote is crossed, and takes an ask alone as a ceiling."""
    to_fit = vol_from == "surface"
    if vol_from == "iv":
        raise _no_quotes(reading, "iv")
    prices = _any_prices(reading) if to_fit else find_prices(reading, vol_from)
    if not prices:
        raise _no_quotes(reading, "mid" if to_fit else vol_from)
    check_lone_price(reading, prices, spots)
    values = [reading.take(role, each, PREMIUM, optional=True) for role, each in prices.items()]
    if not to_fit:
        crossed = (values[0] > values[-1]) & (values[-1] > 0)
        reading.reject(crossed, None, lambda _: "The bid is above the ask.")
    elif bid := prices.get("bid"):
        prices["bid"] = bid._replace(values=np.nan_to_num(bid.values))
    return prices


def _to_compare(reading: ChainReading, spots: Array | None) -> PriceColumns:
    """No option is rejected: in parity, a faulty premium spoils only its own part in the median."""
    if reading.query.q != IMPLIED:  # A mere check is no reason to ask about their form.
        return reading.unless_ambiguous(_any_prices) or {}
    prices = _any_prices(reading)
    check_lone_price(reading, prices, spots)
    for role, each in prices.items():
        reading.record_origin(role, each.column.origin, each.column.header, each.form)
    return prices


def _any_prices(reading: Reading) -> PriceColumns:
    return find_prices(reading, "mid") or find_prices(reading, "last")


def own_volatilities(reading: Reading) -> Array:
    """Return the file's volatilities for a check, which is no reason to ask about their form."""
    parsed = reading.unless_ambiguous(volatilities)
    sigma = parsed.by_option() if parsed else reading.blank()
    return np.where(sigma > 0, sigma, np.nan)


def own_deltas(reading: Reading) -> Array:
    """Return the file's deltas without their signs. Some vendors write 0.55 as 55, or as 55%."""

    def read(column: Column) -> NumberColumn:
        values, signed, _ = reading.numbers.numerals(column)
        in_percent = signed.any() or mostly(abs(values[np.isfinite(values)]) > _MAX_DELTA)
        return NumberColumn(column, abs(values) / (100 if in_percent else 1))

    return reading.optional_numbers(reading.columns.of("delta"), read)


def _no_quotes(reading: Reading, kind: str) -> ProblemError:
    present = {"iv": "sigma" in reading.columns.table.header.roles}
    present |= {each: bool(find_prices(reading, each)) for each in ("mid", "last")}
    what, columns = _COLUMNS[kind]
    if others := [Advice({"vol_from": name}) for name in present if present[name] and name != kind]:
        fault = Fault("missing", "vol_from", f"No column is known to hold {what}.")
        return ProblemError(advising(fault, *others, otherwise=f"columns={columns}"))
    return missing(reading, "sigma")
