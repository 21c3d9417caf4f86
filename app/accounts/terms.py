"""Each option's terms, which `app.files` reads."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.accounts.cells import rejecting_only
from app.arrays import Array, Mask
from app.files.contracts import inputs
from app.files.contracts.dividends import dividends
from app.files.contracts.expiries import TimesToExpiry, expiries
from app.files.contracts.listing import market_closed
from app.files.contracts.reading import Reading
from app.files.notation.dates import day_of
from app.pricing.contracts import Features


class OptionTerms(NamedTuple):
    """By line, and NaN for what is no option."""

    sign: Array
    x: Array
    t: Array  # 0 on the day of expiry, once no time is left to count
    r: Array
    expiry: NDArray[np.object_]
    times: TimesToExpiry | None = None
    cash_dividends: Features | None = None


def terms(reading: Reading, options: Mask) -> OptionTerms:
    """What is missing is left among the reading's faults."""
    none = np.full(options.size, np.nan)
    if (options & ~reading.invalid).any():
        with rejecting_only(reading, options):
            sign, x = reading.attempt(inputs.signs), reading.attempt(inputs.strikes)
            r = reading.attempt(inputs.market_input, "r", reading.query.r)
            times = reading.attempt(expiries)
            cash_dividends = reading.attempt(dividends, times)
        if times and sign is not None and x is not None and r is not None:
            reading.warnings += market_closed(reading, times, options)
            t = np.where(_ends_today(times), np.maximum(times.years, 0), times.years)
            own = (np.where(options, each, np.nan) for each in (sign, x, t, r))
            sign, x, t, r = own
            expiry = np.where(options, _written(reading, times), np.array(None))
            return OptionTerms(sign, x, t, r, expiry, times, cash_dividends)
    return OptionTerms(none, none, none, none, np.full(options.size, None))


def _ends_today(times: TimesToExpiry) -> Mask:
    if times.starts is None or times.ends is None:
        return np.zeros(times.years.size, bool)
    days = np.array([str(day_of(each)) if each else "" for each in times.starts.moments])
    return np.asarray(times.ends.astype(days.dtype) == days[times.starts.column.codes])


def _written(reading: Reading, times: TimesToExpiry) -> NDArray[np.object_]:
    """Where the time is a number of days, the symbols still have the dates."""
    if times.ends is not None:
        return times.ends
    if reading.columns.symbols is None or reading.query.t is not None:
        return np.full(times.years.size, None)
    column, symbols = reading.columns.symbols
    return np.array([day and day.isoformat() for day in symbols["expiry"]], object)[column.codes]
