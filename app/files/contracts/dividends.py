"""Puts the query's dividends, and each option's quote time, on one axis of years."""

from datetime import date, datetime

import numpy as np

from app.files.contracts.expiries import TimesToExpiry, quote_dates, take_dates
from app.files.contracts.missing import missing
from app.files.contracts.reading import Reading
from app.files.notation.dates import day_of
from app.files.values.columns import cancellable
from app.pricing.contracts import Features
from app.schemas.constraints import suspicions
from app.schemas.dates import DayCounter


def dividends(reading: Reading, times: TimesToExpiry | None) -> Features:
    """Years count from the earliest quote."""
    query, market = reading.query, reading.columns.market
    whens = [when for when, _ in query.dividends]
    amounts = np.array([amount for _, amount in query.dividends])
    in_years = np.array([when for when in whens if isinstance(when, float)])
    reading.warnings += suspicions("dividends", in_years)
    starts = times.starts if times and whens else None
    if not starts and in_years.size < len(whens):  # Unlike the expiries, these need a quote date.
        if not (found := quote_dates(reading)):
            raise missing(reading, "as_of")
        starts = take_dates(reading, "as_of", found)
    if not starts:
        return Features(ex_dates=in_years, amounts=amounts)

    moments: list[date | None] = starts.moments
    if not all(isinstance(each, datetime) for each in moments if each):
        moments = [each and day_of(each) for each in moments]
    closing = query.expiry_time or (market.exchange.close if market else None)  # for its zone
    clock = DayCounter(min(filter(None, moments)), closing, query.day_count)
    years = [when if isinstance(when, float) else clock.years_to_ex_date(when) for when in whens]
    elapsed = np.array([clock.years_to(each) if each else 0.0 for each in cancellable(moments)])
    return Features(ex_dates=np.array(years), amounts=amounts, elapsed=elapsed[starts.column.codes])
