"""Each line's market value. It checks the sign, quantity and multiplier, and may give the mark."""

import numpy as np

from app.accounts.cells import numbers
from app.accounts.currencies import Currencies
from app.accounts.currency_codes import MAJOR_UNITS, currency_within
from app.accounts.instruments import Instruments
from app.accounts.prices import LinePrices
from app.arrays import Array, Mask
from app.files.contracts.reading import Reading, cell_fault
from app.files.notation.text import key, quoted
from app.files.suggestions import Advice, advising
from app.problems import Notice
from app.schemas.constraints import Constraint

_ANY_NUMBER = Constraint(None, "")
# What rounding may do: cut a price to cents, and a value to whole units or three digits or so.
_PRICE_ROUNDING, _VALUE_ROUNDING, _RELATIVE_ROUNDING = 0.01, 0.5, 0.002
_COMMISSION, _COMMISSION_PER_CONTRACT = 10, 2  # the most that a gain has taken off, in currency
# An option's last trade is near its mark within a quarter of the higher one, and a tick.
_NEAR, _TICK = 0.25, 0.05
_RATE_TOLERANCE = 0.05  # between a broker's exchange rate and the query's
_EXACT = 5e-5  # of a future's value, which may be rounded to whole units
_CONTRACT_SIZES = np.array([1, 1.25, 1.5, 2, 2.5, 3, 3.5, 3.75, 4, 4.2, 5, 6.25, 7.5, 10])
_MARK_STEP = 0.005  # A mark is the middle of two prices in cents.
_MAX_STALENESS = 5  # times the mark, or a fifth of it. Multipliers are mostly ten times apart.


def market_values(reading: Reading, held: Instruments, quantity: Array, price: Array) -> Array:
    """Return the values, and reject the lines where one has not the quantity's sign.

    Under a header such as `Value in EUR`, only the lines in that currency have one. A future has
    one only if it is the whole contract's, since many brokers give its profit of the day.
    """
    if not (parsed := numbers(reading, "value")):
        return np.full(quantity.size, np.nan)
    values = reading.take("value", parsed, _ANY_NUMBER, optional=True)
    if named := currency_within(parsed.column.header.replace("$", "")):
        values = np.where(np.isin(held.currencies.codes, (named, "")), values, np.nan)
    ratio = abs(values / (quantity * price))
    is_whole = np.isclose(ratio, _round_multiplier(ratio), rtol=_EXACT, atol=0) & (ratio > 0)
    is_whole &= "netliq" not in key(parsed.column.header)
    values = np.where(held.futures & ~is_whole, np.nan, values)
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
def in_own_currency(values: Array, expected: Array, currencies: Currencies) -> Array:
    """Undo a conversion to the account's currency, or from pence to pounds, where one shows."""
    in_hundredths = np.isin(currencies.codes, list(MAJOR_UNITS))
    for rate in (currencies.fx, np.where(in_hundredths, 0.01, 1)):
        converted = (rate != 1) & (abs(values / (expected * rate) - 1) < _RATE_TOLERANCE)
        nearer = abs(values - expected * rate) < abs(values - expected)
        values = np.where(converted & nearer, expected, values)
    return values


@np.errstate(all="ignore")
def implied_multipliers(
    reading: Reading, values: Array, quantity: Array, price: Array, sign: Array, x: Array
) -> Array:
    """Return the multiplier that gives each value, or else each time value, if it is round."""
    extrinsic, s = (
        reading.optional_numbers(reading.columns.of(role), reading.numbers.amounts)
        for role in ("extrinsic", "s")
    )
    time_value = price - np.maximum(sign * (s - x), 0)
    ratio = abs(np.where(np.isnan(values), extrinsic / time_value, values / price) / quantity)
    rounded = _round_multiplier(ratio)
    return np.where(np.isclose(ratio, rounded, rtol=_RELATIVE_ROUNDING, atol=0), rounded, np.nan)


def _round_multiplier(ratio: Array) -> Array:
    """Return the nearest number that contract sizes are, times a power of ten."""
    scale = 10 ** np.floor(np.log10(ratio))
    nearest = abs(np.subtract.outer(ratio / scale, _CONTRACT_SIZES)).argmin(axis=1)
    return np.asarray(_CONTRACT_SIZES[nearest] * scale)


def _misfits(values: Array, units: Array, low: Array, high: Array) -> Mask:
    """Tell where no price from `low` to `high` gives the value."""
    beyond = np.maximum(units * low - abs(values), abs(values) - units * high)
    return np.asarray(
        beyond > units * _PRICE_ROUNDING + _VALUE_ROUNDING + _RELATIVE_ROUNDING * abs(values)
    )


@np.errstate(all="ignore")
def with_marks(
    reading: Reading,
    values: Array,
    quantity: Array,
    multiplier: Array,
    prices: LinePrices,
    options: Mask,
) -> tuple[LinePrices, Mask]:
    """Take the mark from the value, where the only price is a last trade that may be stale.

    Also return where that is in doubt. A line's gain and cost settle it, since they give its size
    again. Without them, a mark is taken unless a wrong size explains the value better.
    """
    units, (bid, ask, mid, last) = quantity * multiplier, prices
    stale = _misfits(values, abs(units), last, last) & np.isnan(mid) & np.isnan(bid + ask)
    if not (stale := stale & (quantity != 0)).any():
        return prices, stale
    mark = values / units
    gain, cost = (
        reading.optional_numbers(reading.columns.of(role), reading.numbers.amounts)
        for role in ("gain", "cost")
    )
    paid, fees = units * abs(cost), _COMMISSION + _COMMISSION_PER_CONTRACT * abs(quantity) * options
    unexplained = abs(values - gain - paid) - _RELATIVE_ROUNDING * abs(paid)
    # Where fees may be as large as what was paid, the gain says nothing of the size.
    confirmed, belied = (unexplained <= fees) & (abs(paid) > 2 * fees), unexplained > fees

    low, high = np.minimum(mark, last), np.maximum(mark, last)
    near = high - low <= _NEAR * high + _TICK
    other_quantity = _is_multiple(values, multiplier * last) & (values != 0)
    likely = np.where(
        other_quantity,
        near & _is_multiple(values, units * _MARK_STEP),
        near | (high < _MAX_STALENESS * low),
    )
    taken = stale & (confirmed | (options & likely & ~belied))
    return prices._replace(mid=np.where(taken, mark, mid)), taken & ~confirmed & ~near


def _is_multiple(values: Array, step: Array) -> Mask:
    return np.asarray(abs(values - step * np.round(values / step)) < _PRICE_ROUNDING)


@np.errstate(all="ignore")
def cross_checked(
    reading: Reading, values: Array, quantity: Array, multiplier: Array, prices: LinePrices
) -> LinePrices:
    """Return the prices that give a line's market value, and reject a line that has none such."""
    units, (bid, ask, mid, last) = abs(quantity) * multiplier, prices
    spans = (bid, ask), (bid, ask), (mid, mid), (last, last)
    fitting = LinePrices(
        *(
            np.where(_misfits(values, units, *span), np.nan, own)
            for own, span in zip(prices, spans, strict=True)
        )
    )
    price = prices.chosen(None)
    wrong = np.isnan(fitting.chosen(None)) & np.isfinite(price)
    if (wrong & ~reading.invalid & ~_misfits(values, abs(quantity), price, price)).any():
        message = "Some market values fit their prices only if those are for a whole contract."
        advice = Advice({"price_per": "contract"}, "if they are")
        reading.warnings.append(advising(Notice("looks_multiplied", "price_per", message), advice))

    def why(i: int) -> str:
        factors = f"{quantity[i]:.10g} × {multiplier[i]:.10g} × {price[i]:.10g}"
        return f"The value, {values[i]:.10g}, is not quantity × multiplier × price, {factors}."

    reading.reject(wrong, np.arange(wrong.size), why)
    return LinePrices(*np.where(wrong, prices, fitting))
