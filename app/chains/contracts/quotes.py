"""Each option's volatility, or the premium that will imply it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from app.chains.contracts.reading import Reading, first_read
from app.chains.notation.headers import key
from app.chains.query import IMPLIED, VolFrom
from app.chains.values.columns import Column
from app.chains.values.conventions import Parsed
from app.pricing.contracts import Array
from app.problems import Fault, ProblemError
from app.schemas.constraints import CONSTRAINTS, echo, suspicions

_VOLATILITY = CONSTRAINTS["sigma"]._replace(low=0)  # 0 stands for none.
_PREMIUM = CONSTRAINTS["p"]._replace(rule="a premium must be 0 or more")
_COLUMNS = {
    "iv": ("volatilities", "sigma:HEADER"),
    "mid": ("bids and asks", "bid:HEADER,ask:HEADER"),
    "last": ("last prices", "last:HEADER"),
}
_FAR_FROM_LAST = 5  # times
_NEAR_SPOT = 0.05  # of it

Premiums = dict[str, Parsed]  # a bid and an ask, or one price


class Quotes(NamedTuple):
    """NaN is none. With `iv`, the premiums serve only for parity and as a check."""

    vol_from: VolFrom
    sigma: Array
    premiums: Array


def quotes(reading: Reading, spots: Array | None) -> Quotes:
    wanted, none = reading.query.vol_from, np.full(reading.columns.options, np.nan)
    vols = _volatilities(reading) if wanted in (None, "iv") else None
    if vols and not wanted and not (vols.values > 0).any() and _find(reading, "mid"):
        vols = None  # An empty column is no volatility of the file's own.
    if vols is None:
        kind = wanted or "mid"
        if kind == "iv" or not (found := _find(reading, kind)):
            raise _no_quotes(reading, kind)
        _check_premium(reading, found, spots)
        return Quotes(kind, none, _take(reading, found))

    sigma = reading.take("sigma", vols, _VOLATILITY, optional=True)
    sigma[sigma <= reading.columns.source.no_volatility] = np.nan
    reading.warnings += suspicions("sigma", sigma)
    if reading.query.q == IMPLIED:  # A faulty premium spoils only its own part in the median.
        found = _find(reading, "mid") or _find(reading, "last")
        _check_premium(reading, found, spots)
        for name, parsed in found.items():
            reading.note(name, parsed.column.origin, parsed.column.header, parsed.form)
        return Quotes("iv", sigma, _middle(found) if found else none)
    with suppress(ProblemError):  # A mere check is no reason to ask about their form.
        if found := _find(reading, "mid") or _find(reading, "last"):
            return Quotes("iv", sigma, _middle(found))
    return Quotes("iv", sigma, none)


def _volatilities(reading: Reading) -> Parsed | None:
    """Return the likeliest column, even if empty: the next may well be something else."""
    column = next(reading.columns.of("sigma"), None)
    if column and _may_be_volume(reading, column):
        choices = "vol_from=iv for the first, or vol_from=mid or vol_from=last for the second"
        raise column.question("vol_from", "whole numbers may be volatility or volume", choices)
    return reading.conventions.volatilities(column) if column else None


def _may_be_volume(reading: Reading, column: Column) -> bool:
    """Brokers head their volumes Vol, and put them beside prices."""
    headers = reading.columns.table.header.names
    if column.told or reading.query.vol_from or reading.query.vol_unit:
        return False
    if not key(column.header).endswith("vol") or "imp" in key(column.header) or "%" in column.label:
        return False
    if any("volume" in key(header) for header in headers):
        return False
    values = reading.conventions.amounts(column).values
    counts = values[values > 0]
    priced = reading.columns.table.header.roles & {"bid", "mid", "last"}
    return bool(counts.size and (counts % 1 == 0).all() and (priced or counts.max() > 300))


def _find(reading: Reading, kind: str) -> Premiums:
    """Return the columns for `mid` or `last`: the first with numbers, or else an empty one."""
    choices = [("last",)] if kind == "last" else [("bid", "ask"), ("mid",)]
    fallback: Premiums = {}
    for roles in sorted(choices, key=lambda roles: not reading.columns.told(roles[0])):
        found = {role: parsed for role in roles if (parsed := _premiums(reading, role))}
        if len(found) == len(roles):
            if any(np.isfinite(parsed.values).any() for parsed in found.values()):
                return found
            fallback = fallback or found
    return fallback


def _premiums(reading: Reading, role: str) -> Parsed | None:
    read = reading.conventions.amounts
    return first_read(_columns(reading, role), read) or next(
        map(read, _columns(reading, role)), None
    )


def _columns(reading: Reading, role: str) -> Iterator[Column]:
    """Yield a role's columns, but not Calls if it holds symbols, nor Price if it is the spot."""
    symbols = reading.columns.symbols
    for column in reading.columns.of(role):
        constant = len(column.texts) == 1 and column.codes.size > 2
        is_spot = constant and key(column.header) == "price" and not column.told
        if not is_spot and not (symbols and column.indices == symbols[0].indices):
            yield column


def _check_premium(reading: Reading, found: Premiums, spots: Array | None) -> None:
    """Ask about a lone `Price` or `Premium` that may be the underlying's, or a contract's."""
    if len(found) != 1:
        return
    ((role, parsed),) = found.items()
    column, prices = parsed.column, parsed.by_option()
    if column.told or not any(word in key(column.header) for word in ("price", "premium", "quote")):
        return
    own = f"{column.named_as(role)} if it is the premium per unit of the underlying"
    if spots is not None and _mostly_within(prices, spots, 1 + _NEAR_SPOT):
        choices = f"{column.named_as('s')} if it is the underlying's price, or {own}"
        raise column.question("columns", "most prices are close to s", choices)
    others = (each for each in _columns(reading, "last") if each.indices != column.indices)
    last = first_read(others, reading.conventions.amounts) if role == "mid" else None
    if last and _mostly_within(prices, last.by_option(), _FAR_FROM_LAST) is False:
        doubt = f"most prices are far from those under {echo(last.column.header)[1]}"
        raise column.question("columns", doubt, f"vol_from=last, or {own}")


def _mostly_within(prices: Array, others: Array, factor: float) -> bool | None:
    """Tell whether most prices are within a factor of the others; None if none can be compared."""
    both = (prices > 0) & (others > 0)
    gaps = abs(np.log(prices[both]) - np.log(others[both]))
    return bool((gaps < np.log(factor)).mean() > 0.5) if both.any() else None


def _take(reading: Reading, found: Premiums) -> Array:
    prices = [reading.take(name, parsed, _PREMIUM, optional=True) for name, parsed in found.items()]
    crossed = (prices[0] > prices[-1]) & (prices[-1] > 0)
    reading.reject(crossed, None, lambda _: "The bid is above the ask.")
    return _middle(found)


def _middle(found: Premiums) -> Array:
    """A bid of 0 is a bid, but an ask or a last price of 0 is none."""
    prices = [parsed.by_option() for parsed in found.values()]
    bid, ask = prices[0], prices[-1]
    return np.where((bid >= 0) & (ask >= bid) & (ask > 0), 0.5 * bid + 0.5 * ask, np.nan)


def _no_quotes(reading: Reading, kind: str) -> ProblemError:
    header = reading.columns.table.header
    present = {
        "iv": "sigma" in header.roles,
        "mid": _find(reading, "mid"),
        "last": _find(reading, "last"),
    }
    what, columns = _COLUMNS[kind]
    if others := [f"vol_from={name}" for name, found in present.items() if found and name != kind]:
        message = f"The file has no {what}. Add {' or '.join(others)}, or columns={columns}."
        return ProblemError(Fault("vol_from", message))
    ways = " or ".join(f"columns={columns}" for _, columns in _COLUMNS.values())
    message = f"No column is known to hold volatilities or premiums. Add {ways}. {header.listing()}"
    return ProblemError(Fault("columns", message))
