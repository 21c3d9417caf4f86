"""Each option's volatility, or the premium that will imply it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from app.chains.fields import Field
from app.chains.forms import Parsed
from app.chains.ledger import Ledger, first_read
from app.chains.names import key
from app.pricing.contracts import Array
from app.problems import Fault, ProblemError
from app.schemas.chain import IMPLIED, VolFrom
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


def quotes(ledger: Ledger, spots: Array | None) -> Quotes:
    wanted, none = ledger.query.vol_from, np.full(ledger.fields.options, np.nan)
    vols = _volatilities(ledger) if wanted in (None, "iv") else None
    if vols and not wanted and not (vols.values > 0).any() and _find(ledger, "mid"):
        vols = None  # An empty column is no volatility of the file's own.
    if vols is None:
        kind = wanted or "mid"
        if kind == "iv" or not (found := _find(ledger, kind)):
            raise _no_quotes(ledger, kind)
        _check_premium(ledger, found, spots)
        return Quotes(kind, none, _take(ledger, found))

    sigma = ledger.take("sigma", vols, _VOLATILITY, optional=True)
    sigma[sigma <= ledger.fields.source.no_volatility] = np.nan
    ledger.warnings += suspicions("sigma", sigma)
    if ledger.query.q == IMPLIED:  # A faulty premium spoils only its own part in the median.
        found = _find(ledger, "mid") or _find(ledger, "last")
        _check_premium(ledger, found, spots)
        for name, parsed in found.items():
            ledger.note(name, parsed.field.origin, parsed.field.header, parsed.form)
        return Quotes("iv", sigma, _middle(found) if found else none)
    with suppress(ProblemError):  # A mere check is no reason to ask about their form.
        if found := _find(ledger, "mid") or _find(ledger, "last"):
            return Quotes("iv", sigma, _middle(found))
    return Quotes("iv", sigma, none)


def _volatilities(ledger: Ledger) -> Parsed | None:
    """Return the likeliest column, even if empty: the next may well be something else."""
    field = next(ledger.fields.of("sigma"), None)
    if field and _may_be_volume(ledger, field):
        choices = "vol_from=iv for the first, or vol_from=mid or vol_from=last for the second"
        raise field.question("vol_from", "whole numbers may be volatility or volume", choices)
    return ledger.forms.volatilities(field) if field else None


def _may_be_volume(ledger: Ledger, field: Field) -> bool:
    """Brokers head their volumes Vol, and put them beside prices."""
    headers = ledger.fields.table.header.names
    if field.told or ledger.query.vol_from or ledger.query.vol_unit:
        return False
    if not key(field.header).endswith("vol") or "imp" in key(field.header) or "%" in field.label:
        return False
    if any("volume" in key(header) for header in headers):
        return False
    values = ledger.forms.amounts(field).values
    counts = values[values > 0]
    priced = ledger.fields.table.header.roles & {"bid", "mid", "last"}
    return bool(counts.size and (counts % 1 == 0).all() and (priced or counts.max() > 300))


def _find(ledger: Ledger, kind: str) -> Premiums:
    """Return the columns for `mid` or `last`: the first with numbers, or else an empty one."""
    choices = [("last",)] if kind == "last" else [("bid", "ask"), ("mid",)]
    fallback: Premiums = {}
    for roles in sorted(choices, key=lambda roles: not ledger.fields.told(roles[0])):
        found = {role: parsed for role in roles if (parsed := _premiums(ledger, role))}
        if len(found) == len(roles):
            if any(np.isfinite(parsed.values).any() for parsed in found.values()):
                return found
            fallback = fallback or found
    return fallback


def _premiums(ledger: Ledger, role: str) -> Parsed | None:
    read = ledger.forms.amounts
    return first_read(_columns(ledger, role), read) or next(map(read, _columns(ledger, role)), None)


def _columns(ledger: Ledger, role: str) -> Iterator[Field]:
    """Yield a role's fields, but not Calls if it holds symbols, nor Price if it is the spot."""
    symbols = ledger.fields.symbols
    for field in ledger.fields.of(role):
        constant = len(field.texts) == 1 and field.codes.size > 2
        is_spot = constant and key(field.header) == "price" and not field.told
        if not is_spot and not (symbols and field.columns == symbols[0].columns):
            yield field


def _check_premium(ledger: Ledger, found: Premiums, spots: Array | None) -> None:
    """Ask about a lone `Price` or `Premium` that may be the underlying's, or a contract's."""
    if len(found) != 1:
        return
    ((role, parsed),) = found.items()
    field, prices = parsed.field, parsed.by_option()
    if field.told or not any(word in key(field.header) for word in ("price", "premium", "quote")):
        return
    own = f"{field.named_as(role)} if it is the premium per unit of the underlying"
    if spots is not None and _mostly_within(prices, spots, 1 + _NEAR_SPOT):
        choices = f"{field.named_as('s')} if it is the underlying's price, or {own}"
        raise field.question("columns", "most prices are close to s", choices)
    others = (each for each in _columns(ledger, "last") if each.columns != field.columns)
    last = first_read(others, ledger.forms.amounts) if role == "mid" else None
    if last and _mostly_within(prices, last.by_option(), _FAR_FROM_LAST) is False:
        doubt = f"most prices are far from those under {echo(last.field.header)[1]}"
        raise field.question("columns", doubt, f"vol_from=last, or {own}")


def _mostly_within(prices: Array, others: Array, factor: float) -> bool | None:
    """Tell whether most prices are within a factor of the others; None if none can be compared."""
    both = (prices > 0) & (others > 0)
    gaps = abs(np.log(prices[both]) - np.log(others[both]))
    return bool((gaps < np.log(factor)).mean() > 0.5) if both.any() else None


def _take(ledger: Ledger, found: Premiums) -> Array:
    prices = [ledger.take(name, parsed, _PREMIUM, optional=True) for name, parsed in found.items()]
    crossed = (prices[0] > prices[-1]) & (prices[-1] > 0)
    ledger.reject(crossed, None, lambda _: "The bid is above the ask.")
    return _middle(found)


def _middle(found: Premiums) -> Array:
    """A bid of 0 is a bid, but an ask or a last price of 0 is none."""
    prices = [parsed.by_option() for parsed in found.values()]
    bid, ask = prices[0], prices[-1]
    return np.where((bid >= 0) & (ask >= bid) & (ask > 0), 0.5 * bid + 0.5 * ask, np.nan)


def _no_quotes(ledger: Ledger, kind: str) -> ProblemError:
    header = ledger.fields.table.header
    present = {
        "iv": "sigma" in header.roles,
        "mid": _find(ledger, "mid"),
        "last": _find(ledger, "last"),
    }
    what, columns = _COLUMNS[kind]
    if others := [f"vol_from={name}" for name, found in present.items() if found and name != kind]:
        message = f"The file has no {what}. Add {' or '.join(others)}, or columns={columns}."
        return ProblemError(Fault("vol_from", message))
    ways = " or ".join(f"columns={columns}" for _, columns in _COLUMNS.values())
    message = f"No column is known to hold volatilities or premiums. Add {ways}. {header.listing()}"
    return ProblemError(Fault("columns", message))
