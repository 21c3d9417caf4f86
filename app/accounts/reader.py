"""Takes a broker's file from bytes to positions."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from app.accounts import sizes
from app.accounts.account import Account
from app.accounts.cells import rejecting_only
from app.accounts.instruments import instruments
from app.accounts.market_values import implied_multipliers
from app.accounts.marks import marks
from app.accounts.prices import LinePrices, own_volatilities, prices
from app.accounts.query import AccountQuery
from app.accounts.statement import Statement, read_statement
from app.accounts.terms import terms
from app.accounts.underlyings import UnderlyingInputs
from app.accounts.vix import with_vix_on_futures
from app.accounts.vocabulary import meanings, names_positions
from app.arrays import Array, Mask
from app.body import Body
from app.files.contracts import inputs
from app.files.contracts.coin_premiums import coin_premiums
from app.files.contracts.quotes import premium_units, volatility_sources
from app.files.contracts.reading import Reading
from app.files.layout.header import ColumnMapping, read_header
from app.files.report import report
from app.files.rows.file import open_file
from app.files.rows.json_lists import JsonRecord
from app.files.rows.sheet import file_refusal
from app.files.suggestions import Advice, advising
from app.files.values.columns import Columns, IndicesByMeaning, Side
from app.memory import charge, check_fits
from app.pricing.contracts import PLAIN, Contracts
from app.pricing.option_set import OptionSet
from app.problems import Fault, ProblemError
from app.schemas.constraints import CONSTRAINTS, suspicions
from app.settings import Settings

_BYTES_PER_LINE = 500  # beyond those of a chain: arrays, and the name of a new underlying


def read_account(
    file: Body,
    parameters: Mapping[str, str],
    settings: Settings,
    least_memory: Callable[[AccountQuery, int], int] = lambda *_: 0,
) -> Account:
    """`least_memory` is what the answer for so many lines takes, so that a refusal is early."""
    query, warnings = AccountQuery.read(parameters, settings)
    wanted = partial(_is_position, mapping=query.columns)
    sheets, file_warnings = open_file(file, query.encoding, wanted)

    def check_count(lines: int) -> None:
        check_fits(least_memory(query, lines), settings)

    statement = read_statement(sheets, query, settings.max_options, check_count)
    places: IndicesByMeaning = {}
    for i, found in enumerate(statement.table.header.meanings):
        for meaning in found:
            places.setdefault(meaning, []).append(i)
    columns = Columns(statement.table, [Side(0.0, places)], query, on_futures=False)
    charge(columns.options * _BYTES_PER_LINE)
    reading = Reading(columns)
    reading.warnings += warnings + file_warnings
    try:
        return _account(reading, query, statement)
    except ProblemError as problem:  # A question on how cells are written joins the others.
        reading.add_faults(problem)
        raise ProblemError(*reading.faults.values()) from None


def _is_position(record: JsonRecord, mapping: ColumnMapping) -> bool:
    return names_positions(read_header(0, "", list(record), mapping, meanings).roles)


@np.errstate(all="ignore")
def _account(reading: Reading, query: AccountQuery, statement: Statement) -> Account:
    held = instruments(reading, query, statement.respelled)
    as_listed = UnderlyingInputs(reading, query, held)
    by_name = as_listed.by_name
    as_written, quantity = prices(reading), sizes.quantities(reading)
    given, in_symbols = by_name.given("multiplier"), np.asarray(statement.multipliers)
    multiplier = sizes.multipliers(reading, held, given, in_symbols)
    quotes, price, cost, values, stale, worthless = marks(
        reading, query, held, as_written, quantity, multiplier
    )

    # A quantity of 0 is no position, but the line may give a spot.
    kept = (quantity != 0) | (abs(values) > 0)
    options = held.options & kept
    sign, x, t, r, expiry, times, cash_dividends = terms(reading, options)
    live = options & ~(t < 0)
    implied = implied_multipliers(reading, values, quantity, price, sign, x)
    contracts_held = live | (held.futures & kept)
    unsized = by_name.require("multiplier", multiplier, contracts_held, "multiplier", implied)
    american = as_listed.american() & options
    sigma = own_volatilities(reading, options)
    _require_quotes(reading, live & (t != 0), sigma)
    listed, held = held, with_vix_on_futures(reading, query, held, expiry)
    market = UnderlyingInputs(reading, query, held)
    s = market.spots(price, live | (held.outright & kept), held.underlying == listed.underlying)
    reading.reject(unsized, None, lambda _: "The multiplier of its future is missing.")
    black76 = held.on_futures | (query.model == "black76")
    q = r if query.model == "black76" else np.where(black76, r, market.yields(live & ~black76))
    beta, priced = market.betas(), live & ~reading.invalid
    if query.dividends and (np.unique(held.underlying[priced]).size > 1 or black76[priced].any()):
        message = (
            "dividends are those of one stock or index. Choose it with where, or give yields in q."
        )
        reading.add_faults(
            ProblemError(Fault("conflict", "dividends", message, suggestions=[{"dividends": None}]))
        )
    if not kept.any():
        raise file_refusal("empty", "The file holds no position: every quantity is 0.")
    if reading.faults:
        raise ProblemError(*reading.faults.values())

    with rejecting_only(reading, options):
        x = inputs.in_currency(reading, x, s)
    in_currency = np.where(options, premium_units(reading, price, s), 1)
    price, cost = price * in_currency, cost * in_currency
    contracts = Contracts(sign, x, s, t, sigma, r, np.where(options, q, np.nan))
    numerical = cash_dividends and (american.any() or cash_dividends.amounts.any())
    features = cash_dividends._replace(american=american) if cash_dividends and numerical else PLAIN
    rows, lines = np.flatnonzero(kept), np.asarray(statement.table.lines)
    skipped = sorted(statement.skipped + lines[~kept].tolist())
    reading.warnings += [*market.by_name.warnings(), *suspicions("sigma", sigma)]
    # Options on rate futures are as cheap as if in coin, and none on a listed future is so quoted.
    on_spot = np.where(held.on_futures, np.nan, price)
    reading.warnings += coin_premiums(reading, contracts, on_spot, held.underlying)
    return Account(
        query=query,
        lines=lines[rows],
        held=held.take(rows),
        invalid=reading.invalid[rows],
        messages=reading.messages[rows],
        as_read=OptionSet(contracts, features, query.model).take(rows),
        american=american[rows],
        expiry=expiry[rows],
        quantity=quantity[rows],
        multiplier=multiplier[rows],
        price=price[rows],
        cost=cost[rows],
        quotes=LinePrices(*(each[rows] for each in quotes)),
        stale=stale[rows],
        worthless=worthless[rows],
        beta=beta[rows],
        warnings=reading.warnings,
        read=report(reading, skipped, _vol_from(reading, sigma), times),
    )


def _require_quotes(reading: Reading, options: Mask, sigma: Array) -> None:
    """Ask if no column could price an option. One that is only empty leaves each `no_quote`."""
    header, only_own = reading.columns.table.header, reading.query.vol_from == "iv"
    wanted = {"sigma"} if only_own else {"bid", "mid", "last", "value"}
    if (options & ~reading.invalid).any() and not header.roles & wanted and np.isnan(sigma).all():
        what = "volatilities" if only_own else "prices or volatilities"
        message = (
            f"No column is known to hold the options' {what} of today. Add columns=mid:HEADER or "
            f"columns=sigma:HEADER. {header.describe()}"
        )
        fault = Fault("missing", "columns", message, CONSTRAINTS["sigma"].ifail, value=["sigma"])
        others = volatility_sources(reading) if only_own else []
        advice = (Advice({"vol_from": each}, "instead") for each in others)
        reading.add_faults(ProblemError(advising(fault, *advice)))


def _vol_from(reading: Reading, sigma: Array) -> str:
    """Name where most volatilities came from."""
    if np.isfinite(sigma).any():
        return "iv"
    by_last = reading.query.vol_from == "last" or not reading.inputs.keys() & {"mid", "bid"}
    return "last" if by_last and "last" in reading.inputs else "mid"
