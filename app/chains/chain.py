"""Puts a file and a query together as contracts."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.chains import terms
from app.chains.decoding import find_encoding, lines
from app.chains.expiries import expiries
from app.chains.fields import Fields
from app.chains.forms import Mask
from app.chains.ledger import Ledger
from app.chains.plausibility import currency_warnings
from app.chains.quotes import quotes
from app.chains.table import check_count, read_table
from app.pricing.contracts import Array, Contracts
from app.pricing.parity import Indices, implied_yield
from app.problems import Notice, ProblemError
from app.schemas.chain import IMPLIED, ChainQuery
from app.schemas.chain_reply import MOST_SKIPPED
from app.schemas.constraints import CONSTRAINTS, SAFE
from app.schemas.json_body import Body

_ARRAYS_HELD = 24  # of one double per option, besides the outputs
_RECORD_OVERHEAD = 64  # bytes
_SOLVER_WORK = 4  # An implied volatility and its Greeks cost about so many evaluations.
_SAME_UNDERLYING = 0.02  # Spots further apart than this are not ticks of one price.


@dataclass(frozen=True)
class Chain:
    """A file's options, each array with a value for every one. NaN is what couldn't be read."""

    query: ChainQuery
    contracts: Contracts
    premiums: Array | None  # to imply volatilities from, unless the contracts have theirs
    lines: NDArray[np.int64]
    invalid: Mask
    messages: NDArray[np.object_]
    warnings: list[Notice]
    read: dict[str, Any]
    headers: list[str]
    records: NDArray[np.object_]
    file_size: int

    @property
    def options(self) -> int:
        return self.lines.size

    @property
    def work(self) -> int:
        return _SOLVER_WORK * self.options

    @property
    def memory(self) -> int:
        arrays = 8 * (_ARRAYS_HELD + len(self.query.outputs))
        return self.file_size + self.options * (arrays + _RECORD_OVERHEAD)


def priceable(contracts: Contracts, invalid: Mask) -> Contracts:
    """Return the contracts with NaN in place of those that are invalid or have expired."""
    live = ~invalid & (contracts.t >= SAFE)
    return Contracts(*(np.where(live, each, np.nan) for each in contracts))


def read_chain(data: Body, query: ChainQuery, max_options: int) -> Chain:
    encoding, doubts = find_encoding(data, query.encoding)
    table = read_table(lines(data, encoding), query.columns, max_options)
    fields = Fields(table, on_futures=query.model == "black76")
    check_count(fields.options, max_options)

    ledger = Ledger(fields, query)
    sign, x, s = map(ledger.attempt, (terms.signs, terms.strikes, terms.spots))
    times, r = ledger.attempt(expiries), ledger.attempt(terms.rates)
    q = r if fields.on_futures or query.q == IMPLIED else ledger.attempt(terms.yields)
    quoted = ledger.attempt(partial(quotes, spots=s))
    if ledger.faults or times is None or quoted is None:
        raise ProblemError(*ledger.faults.values())

    contracts = Contracts(sign, x, s, times.years, quoted.sigma, r, q)
    ledger.warnings += currency_warnings(priceable(contracts, ledger.invalid), quoted.premiums)
    if query.q == IMPLIED:
        contracts = contracts._replace(q=_parity(ledger, contracts, quoted.premiums, times.series))

    skipped = [note.line for note in table.notes if note.line > table.header.line]
    read = {
        "encoding": encoding,
        "separator": table.header.separator,
        "header_line": table.header.line,
        "skipped_lines": skipped[:MOST_SKIPPED],
        "vol_from": quoted.vol_from,
        "as_of": times.as_of and times.as_of.isoformat(),
        "inputs": ledger.inputs,
    }
    return Chain(
        query=query,
        contracts=contracts,
        premiums=None if quoted.vol_from == "iv" else quoted.premiums,
        lines=fields.by_option(table.lines),
        invalid=ledger.invalid,
        messages=ledger.messages,
        warnings=query.warnings + doubts + ledger.warnings,
        read=read,
        headers=table.header.names,
        records=fields.by_option(np.fromiter(table.records, object)),
        file_size=len(data),
    )


def _parity(ledger: Ledger, contracts: Contracts, premiums: Array, series: Array) -> Array:
    """Return the implied yields, and reject the options of an expiry that has none."""
    live = priceable(contracts, ledger.invalid)
    q = implied_yield(live, premiums, _forwards(series, live.s))
    unknown = np.isnan(q) & np.isfinite(live.t)
    why = "put-call parity needs a call and a put of one strike and expiry, both with premiums"
    if unknown.any() and np.isnan(q).all():
        advice = f"{why}, and the file has none. Give q a number"
        raise ProblemError(CONSTRAINTS["q"].fault("q", IMPLIED, why=advice))
    ledger.note("q", "parity")
    ledger.reject(unknown, None, lambda _: f"q can't be implied for this expiry: {why}.")
    return q


def _forwards(series: Array, spots: Array) -> Indices:
    """Number the groups of options that share a forward: one expiry, on one underlying."""
    order = np.lexsort((spots, series))
    series, spots = series[order], spots[order]
    same = (series[1:] == series[:-1]) & (np.diff(np.log(spots)) <= _SAME_UNDERLYING)
    groups = np.zeros(order.size, np.intp)
    groups[order[1:]] = np.cumsum(~same)
    return groups
