"""Takes a file through the stages, from bytes to contracts."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from app.arrays import Array
from app.body import Body
from app.chains.advice import Query, advised
from app.chains.chain import Chain, priceable
from app.chains.checks.exercise import exercise_assumed
from app.chains.checks.mixtures import mixtures, morning_with_evening, spot_by_strike
from app.chains.checks.units import unit_slips
from app.chains.contracts.details import details, sizes
from app.chains.contracts.fillers import without_fillers
from app.chains.contracts.forwards import forwards, may_have_pairs, no_pairs, parity_yields
from app.chains.contracts.quotes import own_deltas, own_volatilities, quotes
from app.chains.contracts.underlyings import maybe_american, several_underlyings, underlyings
from app.chains.layout.table import head
from app.chains.query import ChainQuery
from app.chains.reading import ChainReading
from app.files.contracts import inputs
from app.files.contracts.dividends import dividends
from app.files.contracts.expiries import expiries
from app.files.contracts.listing import exclude, exercise, market_closed
from app.files.contracts.quotes import volatility_sources
from app.files.contracts.reading import Reading
from app.files.notation.symbols import AMERICAN
from app.files.report import report
from app.files.rows.file import open_file
from app.files.suggestions import choosing, continued
from app.memory import check_fits
from app.pricing.contracts import CALL, PLAIN, PUT, Contracts
from app.pricing.option_set import OptionSet
from app.pricing.pairs import coin_factors
from app.pricing.parity import without_wide
from app.problems import Fault, ProblemError
from app.schemas.constraints import STYLES
from app.schemas.inputs import IMPLIED
from app.settings import Settings


def read_chain(
    file: Body,
    parameters: Mapping[str, str],
    settings: Settings,
    least_memory: Callable[[ChainQuery, int], int] = lambda *_: 0,
) -> Chain:
    """`least_memory` is what the answer for so many options takes, so that a refusal is early."""
    query, warnings = ChainQuery.read(parameters, settings)
    sheets, file_warnings = open_file(file, query.encoding)
    reading = ChainReading(sheets, query, settings.max_options)
    check_fits(least_memory(query, reading.columns.options), settings)
    reading.warnings += warnings + file_warnings
    if isinstance(chain := _chain(reading), Chain):
        return replace(chain, details=chain.details | sizes(reading)) if query.sizes else chain
    start = [head(reading.columns.table)]

    def on_trial(tried: Query) -> ChainReading | Chain:
        return _chain(
            ChainReading(start, ChainQuery.read(tried, settings)[0], settings.max_options)
        )

    raise _refusal(reading, advised(reading, on_trial, dict(parameters), set()))


def _chain(reading: ChainReading) -> ChainReading | Chain:
    """Return the chain, or else the reading with its questions."""
    query, columns, attempt = reading.query, reading.columns, reading.attempt
    exclude(reading)
    sign, x, s = map(attempt, (inputs.signs, inputs.strikes, _spots))
    one_sided = sign is not None and not {CALL, PUT} <= set(np.unique(sign))
    times, r = attempt(expiries), attempt(inputs.market_input, "r", query.r)
    q = (
        r
        if columns.on_futures or query.q == IMPLIED
        else attempt(inputs.market_input, "q", query.q)
    )
    file_quotes, style = attempt(quotes, s), attempt(_styles)
    cash_dividends = attempt(dividends, times)
    names = underlyings(reading, x)
    if query.q == IMPLIED and one_sided:
        reading.add_faults(no_pairs())
    if "q" in reading.missing and not one_sided:
        reading.may_imply_yields = may_have_pairs(reading, sign, x, times)
    if (
        reading.faults
        or not (times and file_quotes and cash_dividends)
        or x is None
        or s is None
        or style is None
    ):
        return reading

    contracts = Contracts(
        sign, inputs.in_currency(reading, x, s), s, times.years, file_quotes.sigma, r, q
    )
    by_name = names.by_option()
    groups = forwards(times.series, by_name, contracts.s)
    premiums = file_quotes.premiums
    if file_quotes.volatilities:
        sigma = without_fillers(reading, file_quotes.volatilities, contracts, premiums, groups)
        contracts = contracts._replace(sigma=sigma)

    live = priceable(OptionSet(contracts), reading.invalid).contracts
    priced = np.isfinite(live.t)
    assumed = priced & np.isnan(style) & maybe_american(reading, names)
    reading.messages[~priced & ~reading.invalid] = None  # Having expired is reason enough.
    reading.warnings += [
        *unit_slips(reading, live, x, file_quotes, times.may_be_days, by_name),
        *mixtures(reading, live, names),
        *morning_with_evening(reading, times, priced),
        *(spot_by_strike(live, times, by_name) if (s != s[0]).any() else ()),
        *market_closed(reading, times, priced),
        *exercise_assumed(names, assumed),
    ]
    coin = s
    if query.q == IMPLIED:  # With early exercise or dividends, the answer improves on this.
        tight = without_wide(live, premiums.middle, premiums.half_spread, groups)
        factors = coin_factors(live, tight, premiums.in_coin, groups)
        coin, middle = s * factors, premiums.middle * factors
        premiums = premiums._replace(middle=middle, half_spread=premiums.half_spread * factors)
        contracts = contracts._replace(q=parity_yields(reading, live, tight * factors, groups))

    checked = assumed.any() and not file_quotes.volatilities
    table, american = columns.table, style == AMERICAN
    numerical = american.any() or cash_dividends.amounts.any()
    features = cash_dividends._replace(american=american) if numerical else PLAIN
    skipped = [note.line for note in table.notes if note.line > table.header.line]
    return Chain(
        query=query,
        as_read=OptionSet(contracts, features, query.model),
        invalid=reading.invalid,
        messages=reading.messages,
        vol_from=file_quotes.vol_from,
        vol_sources=volatility_sources(reading),
        premiums=premiums,
        own_sigma=own_volatilities(reading) if checked else contracts.sigma,
        assumed=assumed,
        deltas=own_deltas(reading),
        forwards=groups,
        details=details(reading, coin, times, american, names) if query.details else {},
        warnings=reading.warnings,
        read=report(reading, skipped, file_quotes.vol_from, times),
        lines=columns.by_option(table.lines),
        headers=table.header.names,
        records=columns.by_option(np.fromiter(table.records, object)),
        text_size=sum(map(len, table.records)),
    )


def _spots(reading: ChainReading) -> Array:
    if reading.query.s is None and (middle := inputs.between_bid_and_ask(reading)) is not None:
        return middle
    return inputs.market_input(reading, "s", reading.query.s)


def _styles(reading: ChainReading) -> Array:
    given = reading.query.exercise
    return reading.constant("exercise", STYLES[given]) if given else exercise(reading)


def _refusal(reading: Reading, faults: dict[str, Fault]) -> ProblemError:
    """Whoever is asked for `s` should know at once if no one price will do."""
    names = underlyings(reading, reading.attempt(inputs.strikes))
    if "s" in faults and (several := several_underlyings(reading, names, ~reading.invalid)):
        fault = continued(faults["s"], f"There are {several.in_words}")
        # To choose a part gives no spot, so it is no suggestion for this fault.
        message = choosing(fault, several.suggestions).message
        faults["s"] = replace(fault, message=message, value=several.names)
    return ProblemError(*faults.values())
