"""Each option's years to expiry: counted between dates where they are known, or else as given."""

from datetime import date, datetime, time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.arrays import Array, Mask
from app.exchanges import XNYS
from app.files.contracts.expiry_conflicts import check_against_cells, check_against_symbols
from app.files.contracts.missing import missing
from app.files.contracts.reading import Reading, cell_fault
from app.files.contracts.tenors import tenors
from app.files.contracts.time_zones import with_zones
from app.files.markets import UNITED_STATES, last_trading_day, settles_at_opening
from app.files.notation.dates import day_of
from app.files.notation.symbols import parse_settlement
from app.files.values.columns import Column, cancellable
from app.files.values.date_column import (
    DateColumn,
    read_dates,
    with_times_of_day,
    without_midnights,
)
from app.schemas.dates import DayCounter


class TimesToExpiry(NamedTuple):
    years: Array
    series: Array  # alike for options of one expiry that were quoted on one day
    starts: DateColumn | None = None  # what the years were counted from, each time with its zone
    ends: NDArray[np.object_] | None = None  # what they were counted to, in ISO 8601
    may_be_days: Column | None = None


def expiries(reading: Reading) -> TimesToExpiry:
    """Dates win over a column of years or days, unless the quote date is only inferred."""
    columns, given = reading.columns, reading.query.t
    if isinstance(given, float):
        return TimesToExpiry(years := reading.constant("t", given), years)
    by_tenor = given is None and (columns.is_mapped("years") or columns.is_mapped("days"))
    ends = None if by_tenor else _expiry_dates(reading)
    starts = ends and quote_dates(reading)
    if not starts or starts.column.inferred:
        # Beside dates, a number under Expiration is someone's own sum, in who knows what unit.
        roles = ("years", "days") if ends else ("years", "days", "t")
        for role in sorted(roles, key=columns.is_mapped, reverse=True):
            if given is None and (found := tenors(reading, role)):
                years, may_be_days = found
                return TimesToExpiry(years, years, may_be_days=may_be_days)
    if ends and starts:
        return _count_years(reading, starts, ends)
    if ends and ends.ambiguity:
        reading.add_faults(ends.ambiguity)
    raise missing(reading, "as_of" if ends else "t")


def quote_dates(reading: Reading) -> DateColumn | None:
    given = reading.query.as_of
    return (
        DateColumn(reading.columns.empty("query"), [given])
        if given
        else quote_dates_in_file(reading)
    )


def quote_dates_in_file(reading: Reading) -> DateColumn | None:
    dates = _dates_in_role(reading, "as_of")
    return dates and without_midnights(
        with_times_of_day(reading.columns, "as_of", dates), zoned_too=False
    )


def _dates_in_role(reading: Reading, role: str) -> DateColumn | None:
    def quote_day() -> date | None:
        dates = quote_dates(reading) if role == "t" else None
        return (
            min(map(day_of, filter(None, dates.moments))) if dates and not dates.ambiguity else None
        )

    columns, order = reading.columns, reading.query.date_order
    found = (read_dates(columns, column, order, quote_day) for column in columns.of(role))
    return next((dates for dates in found if any(dates.moments)), None)


def _expiry_dates(reading: Reading) -> DateColumn | None:
    if isinstance(reading.query.t, date):
        return DateColumn(reading.columns.empty("query"), [reading.query.t])
    dates, symbols = _dates_in_role(reading, "t"), reading.columns.symbols
    if dates and not (symbols and (dates.ambiguity or dates.column.origin == "title")):
        check = check_against_cells if dates.column.origin == "title" else check_against_symbols
        check(reading, dates)
        if not reading.query.expiry_time:
            dates = with_times_of_day(reading.columns, "t", dates)
        return without_midnights(dates, zoned_too=True)
    if symbols is None or (reading.columns.is_mapped("t") and not dates):
        return None
    return DateColumn(symbols[0], symbols[1]["expiry"].tolist(), "date")


def _count_years(reading: Reading, starts: DateColumn, ends: DateColumn) -> TimesToExpiry:
    """Count once for each distinct quote time, expiry and way of settling."""
    starts, ends = take_dates(reading, "as_of", starts), take_dates(reading, "t", ends)
    shape = (len(starts.moments), len(ends.moments), 2)
    mornings = settled_at_opening(reading)
    codes = (starts.column.codes, ends.column.codes, mornings)
    # In whole days, a surface would take the morning and the evening of a day for one expiry.
    to_fit = reading.query.vol_from == "surface"
    from_close = not reading.query.as_of or (to_fit and _share_a_day(ends, mornings))
    distinct, inverse = np.unique(np.ravel_multi_index(codes, shape), return_inverse=True)
    years, series = np.full((2, distinct.size), np.nan)
    written = np.full(distinct.size, None)
    known: dict[tuple[date, date, time | None], int] = {}
    cases = zip(*(each.data for each in np.unravel_index(distinct, shape)), strict=True)
    for case, (i, j, at_opening) in enumerate(cancellable(cases)):
        if (as_of := starts.moments[i]) and (end := ends.moments[j]):
            close = None
            if not isinstance(end, datetime):
                end = end if reading.query.t else last_trading_day(end, reading.columns.market)
                as_of, close = _times_of_day(
                    reading, as_of, end, at_opening=at_opening, from_close=from_close
                )
            years[case] = DayCounter(as_of, close, reading.query.day_count).years_to(end)
            written[case] = (datetime.combine(end, close) if close else end).isoformat()
            series[case] = known.setdefault((day_of(as_of), end, close), len(known))
    if used := {f"{close:%H:%M} {close.tzinfo}" for *_, close in known if close}:
        form = ", ".join(sorted(used, reverse=True))
        reading.record_origin(
            "expiry_time", "query" if reading.query.expiry_time else "layout", form=form
        )
    return TimesToExpiry(years[inverse], series[inverse], starts, written[inverse])


def take_dates(reading: Reading, name: str, dates: DateColumn) -> DateColumn:
    """Return the dates with a zone for each time, and reject the options that have no date."""
    column, moments, form, ambiguity, _ = dates
    if ambiguity:
        reading.add_faults(ambiguity)
    reading.use(name, column, form)
    unread = np.fromiter((each is None for each in moments), bool)
    reading.reject(
        unread[column.codes], column.codes, lambda i: cell_fault(name, column, i, "expected a date")
    )
    return dates._replace(moments=with_zones(reading, dates))


def _share_a_day(ends: DateColumn, mornings: Mask) -> bool:
    return not set(ends.among(mornings)).isdisjoint(ends.among(~mornings))


def settled_at_opening(reading: Reading) -> Mask:
    """A column decides, or else the root. SPXW is no SPX, though a flag may be the index's."""
    columns, roots = reading.columns, reading.columns.roots
    by_root = stated = reading.blank()
    if flags := next(columns.optional("am_settled"), None):
        stated = flags.each(parse_settlement)[flags.codes]
    if roots and columns.market is UNITED_STATES:
        by_root = roots.each(settles_at_opening)[roots.codes]
    return np.asarray((np.where(np.isnan(stated), by_root, stated) == 1) & (by_root != 0))


def _times_of_day(
    reading: Reading, as_of: date, expiry: date, *, at_opening: bool, from_close: bool
) -> tuple[date, time | None]:
    """Return what to count from, and a bare expiry's time unless whole days are counted.

    With `from_close`, a bare date stands for the close, which is not whole days before an opening.
    """
    given, market = reading.query.expiry_time, reading.columns.market
    if isinstance(as_of, datetime):
        close = market.exchange.close_on(expiry) if market else None
        return as_of, given or (XNYS.opening if at_opening else close)
    if at_opening and from_close and not given:
        return datetime.combine(as_of, XNYS.close_on(as_of)), XNYS.opening
    return as_of, None
