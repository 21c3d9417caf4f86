"""Each line's sign, quantity and multiplier. None is guessed."""

import math
import re
from collections.abc import Iterator

import numpy as np

from app.accounts.cells import filled, numbers, rejecting_only
from app.accounts.instruments import Instruments
from app.arrays import Array
from app.files.contracts.reading import Reading, cell_fault
from app.files.markets import UNITED_STATES, US_MULTIPLIER
from app.files.notation.numbers import is_none
from app.files.notation.text import key, quoted, words
from app.files.suggestions import Advice, advising
from app.files.values.columns import Column
from app.problems import Notice
from app.schemas.constraints import CONSTRAINTS

_SIDES = dict.fromkeys(("long", "l", "buy", "b", "bought", "bot", "bto", "buy to open"), 1.0)
_SIDES |= dict.fromkeys(("short", "s", "sell", "sold", "sld", "sto", "sell to open"), -1.0)
_SIDES |= dict.fromkeys(("sell short", "short sell", "written", "write"), -1.0)
_NO_SIDE = re.compile(r"term|period|holding|account")  # A holding period is long or short too.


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
    """Return each contract's from the query, its line or its market, or else NaN. Shares have 1."""
    stated = in_symbols
    if parsed := numbers(reading, "multiplier"):
        with rejecting_only(reading, ~held.shares & np.isnan(given)):
            values = reading.take("multiplier", parsed, CONSTRAINTS["multiplier"], optional=True)
        stated = np.where(filled(parsed.column), values, stated)
    why = "It has a multiplier, but is neither an option nor a future that can be named."
    reading.reject(held.shares & (stated > 0) & (stated != 1), None, lambda _: why)
    found = np.where(np.isnan(given), stated, given)
    usual = np.isnan(found) & held.options & ~held.on_futures & held.currencies.in_dollars()
    if reading.columns.market is UNITED_STATES and usual.any():
        reading.inputs.setdefault("multiplier", {"origin": "layout", "column": None, "form": "100"})
        found = np.where(usual, US_MULTIPLIER, found)
    # An option on a future is on one contract, so both have one multiplier.
    found = np.where(held.on_futures, held.or_median(found, found), found)
    return np.where(held.shares, 1, np.where(held.options | held.futures, found, np.nan))
