"""Each option's type, strike, spot, rate and yield: from the query, or else from the file."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from app.arrays import Array
from app.files.contracts.missing import missing
from app.files.contracts.reading import Reading, describe_conflict, first_read
from app.files.notation.symbols import parse_type, split_strike
from app.files.suggestions import Advice, advising
from app.files.values.columns import Column
from app.files.values.number_column import NumberColumn, stated_unit
from app.problems import Fault, ProblemError
from app.schemas.constraints import CONSTRAINTS, RATES, constraint_on, suspicions

_SYMBOL_PRECISION = 0.001  # A symbol's strike has three decimals.


def signs(reading: Reading) -> Array:
    columns, given = reading.columns, reading.query.calput
    by_side = [side.sign for side in columns.sides]
    if given is not None and len(by_side) == 2:
        message = "Each line of the file has both a call and a put. Leave calput out."
        raise ProblemError(Fault("conflict", "calput", message, suggestions=[{"calput": None}]))
    if given is not None:
        return reading.constant("calput", given)
    if by_side[0]:
        reading.record_origin(
            "calput", "layout", form=", ".join(side.location for side in columns.sides)
        )
        values = columns.by_side(by_side)
    else:
        parsed = first_read(chain(columns.of("calput"), _strike_suffixes(reading)), _types)
        parsed = _or_in_symbols(reading, "calput", "sign", parsed)
        values = reading.take("calput", parsed, CONSTRAINTS["calput"])
        if parsed.column.mapped:
            return values
    for others in (_in_symbols(reading, "sign"), first_read(_strike_suffixes(reading), _types)):
        _check_against(reading, "calput", others, values)
    return values


def _types(column: Column) -> NumberColumn:
    return NumberColumn(column, column.each(parse_type))


def _strike_suffixes(reading: Reading) -> Iterator[Column]:
    """Yield the types in strikes like 50.00C."""
    for column in reading.columns.optional("x"):
        yield replace(column, texts=[split_strike(text)[1] for text in column.texts])


def strikes(reading: Reading) -> Array:
    """Return the strikes as they are written."""

    def read(column: Column) -> NumberColumn:
        bare = [split_strike(text)[0] for text in column.texts]
        return reading.numbers.amounts(replace(column, texts=bare))

    parsed = _or_in_symbols(reading, "x", "strike", first_read(reading.columns.of("x"), read))
    symbols = _in_symbols(reading, "strike")
    if symbols and not (parsed.column.mapped or reading.query.strike_divisor):
        in_thousandths = np.isclose(parsed.by_option() / 1000, symbols.by_option(), atol=0)
        parsed = symbols if in_thousandths.all() else parsed  # as an OCC symbol's digits are
    values = reading.take("x", parsed, CONSTRAINTS["x"])
    if not parsed.column.mapped:  # A symbol may have the strike in either unit.
        with np.errstate(all="ignore"):
            divided = values / (reading.query.strike_divisor or reading.source.strike_divisor)
        _check_against(reading, "x", symbols, values, divided)
    return values


@np.errstate(all="ignore")
def in_currency(reading: Reading, strikes: Array, spots: Array) -> Array:
    """Divide strikes by the query's divisor, or by the source's if that brings most nearer to s."""
    given, usual = reading.query.strike_divisor, reading.source.strike_divisor
    ratios, midway = strikes / spots, np.sqrt(usual)
    divisor = given or (usual if (ratios > midway).sum() > (ratios <= midway).sum() else 1)
    if divisor == 1:
        return strikes
    reading.record_origin("strike_divisor", "query" if given else "layout", form=f"{divisor:g}")
    divided, constraint = strikes / divisor, CONSTRAINTS["x"]
    why = f"The strike is out of range once divided: {constraint.rule}."
    reading.reject(~constraint.admits(divided), None, lambda _: why)
    return divided


def between_bid_and_ask(reading: Reading) -> Array | None:
    """Take the middle of the underlying's own quote, where no column has its price."""
    columns, read = reading.columns, reading.numbers.amounts
    if not columns.table.header.roles >= {"s_bid", "s_ask"} or first_read(columns.of("s"), read):
        return None
    bid, ask = (first_read(columns.optional(role), read) for role in ("s_bid", "s_ask"))
    if bid is None or ask is None:
        return None
    low, high = (reading.take("s", each, CONSTRAINTS["s"]) for each in (bid, ask))
    reading.record_origin(
        "s", "column", f"{bid.column.header} + {ask.column.header}", f"mid, {bid.form}"
    )
    return 0.5 * low + 0.5 * high


def market_input(reading: Reading, name: str, given: float | None) -> Array:
    """`given` is the query's value, if it has one."""
    if given is not None:
        return reading.constant(name, given)
    read = reading.numbers.rates if name in RATES else reading.numbers.amounts
    parsed = first_read(reading.columns.of(name), read)
    if parsed is None:
        raise missing(reading, name)
    constraint = constraint_on(name, allow_negative_rates=reading.query.allow_negative_rates)
    # The file's own unit wins over the parameter, so only a wrong parameter can be mended.
    mendable = reading.query.rate_unit == "decimal" and not stated_unit(parsed.column)
    advice = [Advice({"rate_unit": "percent"}, "if they are in percent")] if mendable else []
    reading.warnings += [advising(each, *advice) for each in suspicions(name, parsed.values)]
    return reading.take(name, parsed, constraint)


def _or_in_symbols(
    reading: Reading, name: str, part: str, parsed: NumberColumn | None
) -> NumberColumn:
    """A column wins over the symbols, and they over a title."""
    if parsed is None or parsed.column.origin == "title":
        parsed = _in_symbols(reading, part) or parsed
    if parsed is None:
        raise missing(reading, name)
    return parsed


def _in_symbols(reading: Reading, part: str) -> NumberColumn | None:
    if reading.columns.symbols is None:
        return None
    column, symbols = reading.columns.symbols
    return NumberColumn(column, symbols[part])


@np.errstate(all="ignore")
def _check_against(
    reading: Reading, name: str, others: NumberColumn | None, *values: Array
) -> None:
    """Reject the options for which another cell gives none of the values."""
    if others:
        column, expected = others.column, others.by_option()
        differ = np.all([abs(each - expected) > _SYMBOL_PRECISION for each in values], axis=0)
        reading.reject(differ, column.codes, partial(describe_conflict, name, column))
