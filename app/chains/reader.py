"""Puts a file and a query together as contracts."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from app.chains.chain import Chain, priceable
from app.chains.checks.units import currency_warnings
from app.chains.contracts import inputs
from app.chains.contracts.expiries import expiries
from app.chains.contracts.quotes import quotes
from app.chains.contracts.reading import Reading
from app.chains.layout.table import check_count, read_table
from app.chains.query import IMPLIED, ChainQuery
from app.chains.reply import MOST_SKIPPED
from app.chains.rows.encoding import find_encoding, lines
from app.chains.rows.upload import file_in
from app.chains.values.columns import Columns
from app.pricing.contracts import Array, Contracts
from app.pricing.parity import Indices, implied_yield
from app.problems import ProblemError
from app.schemas.constraints import CONSTRAINTS
from app.schemas.json_body import Body
from app.settings import Settings

_SAME_UNDERLYING = 0.02  # Spots further apart than this are not ticks of one price.


def read_chain(
    body: Body, content_type: str, parameters: Mapping[str, str], settings: Settings
) -> Chain:
    query, max_options = ChainQuery.read(parameters, settings), settings.max_options
    data = file_in(body, content_type)
    encoding, doubts = find_encoding(data, query.encoding)
    table = read_table(lines(data, encoding), query.columns, max_options)
    columns = Columns(table, on_futures=query.model == "black76")
    check_count(columns.options, max_options)

    reading = Reading(columns, query)
    sign, x, s = map(reading.attempt, (inputs.signs, inputs.strikes, inputs.spots))
    times, r = reading.attempt(expiries), reading.attempt(inputs.rates)
    q = r if columns.on_futures or query.q == IMPLIED else reading.attempt(inputs.yields)
    quoted = reading.attempt(partial(quotes, spots=s))
    if reading.faults or times is None or quoted is None:
        raise ProblemError(*reading.faults.values())

    contracts = Contracts(sign, x, s, times.years, quoted.sigma, r, q)
    reading.warnings += currency_warnings(priceable(contracts, reading.invalid), quoted.premiums)
    if query.q == IMPLIED:
        contracts = contracts._replace(q=_parity(reading, contracts, quoted.premiums, times.series))

    skipped = [note.line for note in table.notes if note.line > table.header.line]
    read = {
        "encoding": encoding,
        "separator": table.header.separator,
        "header_line": table.header.line,
        "skipped_lines": skipped[:MOST_SKIPPED],
        "vol_from": quoted.vol_from,
        "as_of": times.as_of and times.as_of.isoformat(),
        "inputs": reading.inputs,
    }
    return Chain(
        query=query,
        contracts=contracts,
        premiums=None if quoted.vol_from == "iv" else quoted.premiums,
        lines=columns.by_option(table.lines),
        invalid=reading.invalid,
        messages=reading.messages,
        warnings=query.warnings + doubts + reading.warnings,
        read=read,
        headers=table.header.names,
        records=columns.by_option(np.fromiter(table.records, object)),
        file_size=len(data),
    )


def _parity(reading: Reading, contracts: Contracts, premiums: Array, series: Array) -> Array:
    """Return the implied yields, and reject the options of an expiry that has none."""
    live = priceable(contracts, reading.invalid)
    q = implied_yield(live, premiums, _forwards(series, live.s))
    unknown = np.isnan(q) & np.isfinite(live.t)
    why = "put-call parity needs a call and a put of one strike and expiry, both with premiums"
    if unknown.any() and np.isnan(q).all():
        advice = f"{why}, and the file has none. Give q a number"
        raise ProblemError(CONSTRAINTS["q"].fault("q", IMPLIED, why=advice))
    reading.note("q", "parity")
    reading.reject(unknown, None, lambda _: f"q can't be implied for this expiry: {why}.")
    return q


def _forwards(series: Array, spots: Array) -> Indices:
    """Number the groups of options that share a forward: one expiry, on one underlying."""
    order = np.lexsort((spots, series))
    series, spots = series[order], spots[order]
    same = (series[1:] == series[:-1]) & (np.diff(np.log(spots)) <= _SAME_UNDERLYING)
    groups = np.zeros(order.size, np.intp)
    groups[order[1:]] = np.cumsum(~same)
    return groups
