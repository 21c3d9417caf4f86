"""Each line's sign, quantity and multiplier. None is guessed, and a market value checks them."""

import math
import re
from collections.abc import Iterator

import numpy as np

from app.accounts.cells import filled, numbers, rejecting_only
from app.accounts.instruments import Instruments
from app.accounts.prices import LinePrices
from app.arrays import Array, Mask
from app.files.contracts.reading import Reading, cell_fault
from app.files.markets import UNITED_STATES, US_MULTIPLIER
from app.files.notation.numbers import is_none
from app.files.notation.text import key, quoted, words
from app.files.suggestions import Advice, advising
from app.files.values.columns import Column
from app.problems import Notice
from app.schemas.constraints import CONSTRAINTS, Constraint

_SIDES = dict.fromkeys(("long", "l", "buy", "b", "bought", "bot", "bto", "buy to open"), 1.0)
_SIDES |= dict.fromkeys(("short", "s", "sell", "sold", "sld", "sto", "sell to open"), -1.0)
_SIDES |= dict.fromkeys(("sell short", "short sell", "written", "write"), -1.0)
_ANY_NUMBER = Constraint(None, "")
_NO_SIDE = re.compile(r"term|period|holding|account")  # A holding period is long or short too.
# What rounding may do: cut a price to cents, and a value to whole units or three digits or so.
_PRICE_ROUNDING, _VALUE_ROUNDING, _RELATIVE_ROUNDING = 0.01, 0.5, 0.002


def quantities(reading: Reading) -> Array:
    """Return the quantities, negative for what is short by its sign, its column or its side."""
    rule, count = CONSTRAINTS["quantity"], reading.columns.options
    long, short = (numbers(reading, role) for role in ("quantity", "short"))
    values = np.full(count, np.nan)
    if long:
        values = reading.take("quantity", long, rule, optional=True)
    elif column := next(reading.columns.of("quantity"), None):
        reading.take("quantity", reading.numbers.amounts(column), rule, optional=True)
    if column := short.column if short else next(reading.columns.of("short"), None):
        sold = abs(reading.take("short", reading.numbers.amounts(column), rule, optional=True))
        why = "It has both a long and a short quantity."
        reading.reject((sold > 0) & (abs(values) > 0), None, lambda _: why)
        values = np.where((filled(column) & (sold != 0)) | np.isnan(values), 0 - sold, values)
    reading.reject(np.isnan(values), None, lambda _: "The quantity is missing on this line.")
    for column in reading.columns.of("side"):
        values = _with_sides(reading, column, values)
    reading.warnings += _ignored_sides(reading, values)
    # A 0 from a cell that is out of line must not pass for no position.
    return np.where(reading.columns.table.ragged(), np.nan, values)


def _side(text: str) -> float:
    return _SIDES.get(words(text), math.nan)


def _with_sides(reading: Reading, column: Column, values: Array) -> Array:
    """`Side` may hold calls and puts instead. `Type` has Short on some lines, and else Margin."""
    sides = column.each(_side)[column.codes]
    if np.isnan(sides).all() and not column.mapped:
        return values
    reading.use("side", column, None)
    if key(column.header) != "type" or column.mapped:
        why = "expected long or short"
        unread = np.isnan(sides) & (values > 0)
        reading.reject(unread, column.codes, lambda i: cell_fault("side", column, i, why))
    reading.reject(
        (sides > 0) & (values < 0),
        column.codes,
        lambda i: cell_fault("side", column, i, "it disagrees with the negative quantity"),
    )
    return np.where(sides < 0, -abs(values), values)


def _ignored_sides(reading: Reading, values: Array) -> Iterator[Notice]:
    """Where nothing is short, look for a column under an unknown name that says otherwise."""
    table = reading.columns.table
    for i, name in enumerate(table.header.names) if not (values < 0).any() else ():
        if not table.header.meanings[i] and not _NO_SIDE.search(key(name)):
            cells = {row[i] for row in table.sample if not is_none(row[i])}
            if cells and (sides := {*map(_side, cells)}) <= {1, -1} and -1 in sides:
                message = f"Every position was read as long, but {quoted(name)} may say otherwise."
                advice = Advice(table.header.mapping("side", [i], reading.query.columns), "if so")
                yield advising(Notice("sign_assumed", "columns", message), advice)
                return


def multipliers(reading: Reading, held: Instruments, given: Array, in_symbols: Array) -> Array:
    """Return each option's from the query, its line or its market, or else NaN. Shares have 1."""
    stated = in_symbols
    if parsed := numbers(reading, "multiplier"):
        with rejecting_only(reading, held.options & np.isnan(given)):
            values = reading.take("multiplier", parsed, CONSTRAINTS["multiplier"], optional=True)
        stated = np.where(filled(parsed.column), values, stated)
    why = "It has a multiplier, as a future does, but no strike."
    reading.reject(held.shares & (stated > 0) & (stated != 1), None, lambda _: why)
    found = np.where(np.isnan(given), stated, given)
    if reading.columns.market is UNITED_STATES and np.isnan(found[held.options]).any():
        reading.inputs.setdefault("multiplier", {"origin": "layout", "column": None, "form": "100"})
        found = np.where(np.isnan(found), US_MULTIPLIER, found)
    return np.where(held.shares, 1, np.where(held.options, found, np.nan))


def market_values(reading: Reading, quantity: Array) -> Array:
    """Return the values, and reject the lines where one has not the quantity's sign."""
    if not (parsed := numbers(reading, "value")):
        return np.full(quantity.size, np.nan)
    values = reading.take("value", parsed, _ANY_NUMBER, optional=True)
    opposed, column = (quantity * values < 0) & ~reading.invalid, parsed.column
    if opposed.any() and not (values < 0).any():
        if "side" not in reading.inputs and "short" not in reading.inputs:
            message = (
                f"No value under {quoted(column.header)} is negative, though some quantities are. "
                "The quantities' signs were used, and the values can't check them."
            )
            reading.warnings.append(Notice("unsigned_values", "quantity", message))
        return np.copysign(values, quantity)
    why = "its sign is not that of the quantity"
    reading.reject(opposed, column.codes, lambda i: cell_fault("value", column, i, why))
    return values


@np.errstate(all="ignore")
def cross_checked(
    reading: Reading, values: Array, quantity: Array, multiplier: Array, prices: LinePrices
) -> LinePrices:
    """Return the prices that give a line's market value, and reject a line that has none such."""

    def misfits(units: Array, low: Array, high: Array) -> Mask:
        beyond = np.maximum(units * low - abs(values), abs(values) - units * high)
        return np.asarray(
            beyond > units * _PRICE_ROUNDING + _VALUE_ROUNDING + _RELATIVE_ROUNDING * abs(values)
        )

    units, (bid, ask, mid, last) = abs(quantity) * multiplier, prices
    spans = (bid, ask), (bid, ask), (mid, mid), (last, last)
    fitting = LinePrices(
        *(
            np.where(misfits(units, *span), np.nan, own)
            for own, span in zip(prices, spans, strict=True)
        )
    )
    price = prices.chosen(None)
    wrong = np.isnan(fitting.chosen(None)) & np.isfinite(price)
    if (wrong & ~reading.invalid & ~misfits(abs(quantity), price, price)).any():
        message = "Some market values fit their prices only if those are for a whole contract."
        advice = Advice({"price_per": "contract"}, "if they are")
        reading.warnings.append(advising(Notice("looks_multiplied", "price_per", message), advice))

    def why(i: int) -> str:
        factors = f"{quantity[i]:.10g} × {multiplier[i]:.10g} × {price[i]:.10g}"
        return f"The value, {values[i]:.10g}, is not quantity × multiplier × price, {factors}."

    reading.reject(wrong, np.arange(wrong.size), why)
    return LinePrices(*np.where(wrong, prices, fitting))
