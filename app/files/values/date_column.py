"""A column's dates and times: their order, decided once for all cells, and their times of day."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime, time
from typing import NamedTuple

import numpy as np

from app.arrays import Mask
from app.files.notation.dates import (
    ORDERS,
    may_be_year_first,
    parse_clock,
    parse_date,
    possible_orders,
    short_dates,
)
from app.files.notation.numbers import is_none
from app.files.notation.text import quoted, words
from app.files.suggestions import Advice
from app.files.values.columns import Column, Columns, cancellable
from app.memory import charge
from app.problems import ProblemError

_BYTES_PER_MOMENT = 250  # bytes, by the time that it has a zone and has been counted from
_SAMPLE_CELLS = 100  # They give the share of dates in a column to within a tenth.
_BEYOND_STEM = re.compile(r" ?(date|time).*")


class DateColumn(NamedTuple):
    """A column with a date or time for each of its distinct texts, None where there is none."""

    column: Column
    moments: list[date | None]
    form: str | None = None
    ambiguity: ProblemError | None = None  # to be settled before they are used
    order: str | None = None  # of day, month and year, if any date depends on it

    def among(self, options: Mask) -> list[date]:
        """Return the distinct moments that some of the options have."""
        codes = np.unique(self.column.codes[options]).tolist()
        return [moment for i in cancellable(codes) if (moment := self.moments[i])]


def read_dates(
    columns: Columns, column: Column, given_order: str | None, quote_day: Callable[[], date | None]
) -> DateColumn:
    """The order is the query's, else what the column allows, the table allows, or the source has.

    `quote_day` finds the day of the quotes, by which expiries like 27/03/19 are judged.
    """
    table, year_first, count = columns.table, False, len(column.texts)
    # Reading many dates is slow, so a sample tells at once if they will be too many to hold.
    some = column.texts[:: count // _SAMPLE_CELLS + 1]
    expected = count * sum(bool(parse_date(x) or parse_date(x, "mdy")) for x in some) // len(some)
    charge(_BYTES_PER_MOMENT * expected)
    if short := short_dates(cancellable(column.texts)):
        day = quote_day()
        year_first = may_be_year_first(short if day else short | short_dates(table.cells()), day)
    orders = possible_orders(cancellable(column.texts), year_first=year_first)
    if orders and len(orders) > 1:
        orders &= possible_orders(table.cells(), year_first=year_first) or orders
    if orders and table.source.date_order in orders:
        orders = {table.source.date_order}
    if given_order:
        orders = {given_order}
    order, shift = min(orders or ORDERS), table.sheet.serial_shift
    moments = [parse_date(text, order, shift) for text in cancellable(column.texts)]
    charge(_BYTES_PER_MOMENT * (count - moments.count(None) - expected))
    form = "time" if any(isinstance(each, datetime) for each in moments) else "date"
    if orders is None:
        return DateColumn(column, moments, form)
    ambiguity = None if len(orders) == 1 else _which_order(column, orders)
    return DateColumn(column, moments, f"{form}, {ORDERS[order]}", ambiguity, order)


def _which_order(column: Column, orders: set[str]) -> ProblemError:
    fits = {text: possible_orders([text], year_first=True) for text in cancellable(column.texts)}
    first = next(text for text, found in fits.items() if found)
    if orders:
        parts = "day, month and year" if "ymd" in orders else "day and month"
        ambiguity = f"the order of {parts} in dates like {quoted(first)} can't be told"
    else:
        examples = {frozenset(found): text for text, found in reversed(fits.items()) if found}
        mixed = " and ".join(quoted(examples[each]) for each in sorted(examples, key=len)[:2])
        ambiguity = (
            f"the dates mix orders of day and month, as in {mixed}. Unless all are written alike, "
            "only one kind can be read"
        )
    advice = (Advice({"date_order": each}) for each in sorted(orders or ("dmy", "mdy")))
    return column.question("date_order", ambiguity, *advice, cell=first)


def without_midnights(dates: DateColumn, *, zoned_too: bool) -> DateColumn:
    """Take times that are all midnight for the dates that a data frame or a database meant."""
    times = [each for each in dates.moments if isinstance(each, datetime)]
    if not times or any(each.time() != time() or (each.tzinfo and not zoned_too) for each in times):
        return dates
    days = [each.date() if isinstance(each, datetime) else each for each in dates.moments]
    return dates._replace(moments=days, form=dates.form and dates.form.replace("time", "date"))


def with_times_of_day(columns: Columns, role: str, dates: DateColumn) -> DateColumn:
    """Join `Quote Date` and `Quote Time`."""
    clocks = _time_column(columns, role, dates.column)
    if clocks is None:
        return dates
    column, days, form, ambiguity, order = without_midnights(dates, zoned_too=False)
    if any(isinstance(day, datetime) for day in days):
        return dates
    times = list(map(parse_clock, cancellable(clocks.texts)))
    pairs, codes = np.unique(column.codes * len(times) + clocks.codes, return_inverse=True)
    texts: list[str] = []
    moments: list[date | None] = []
    for pair in cancellable(pairs.tolist()):
        i, j = divmod(pair, len(times))
        texts.append(f"{column.texts[i]} {clocks.texts[j]}".strip())
        if (day := days[i]) and (clock := times[j]):
            moments.append(datetime.combine(day, clock))
        else:
            moments.append(day if is_none(clocks.texts[j]) else None)
    header = f"{column.header} + {clocks.header}"
    joined = replace(column, header=header, texts=texts, codes=codes, unit=clocks.unit)
    return DateColumn(joined, moments, form and form.replace("date", "time"), ambiguity, order)


def _time_column(columns: Columns, role: str, dates: Column) -> Column | None:
    """Find times of day under a header of the same role, or of the same stem."""
    header, sample = columns.table.header, columns.table.sample
    stems = [_BEYOND_STEM.sub("", words(name)) for name in header.names]
    own = {stems[i] for i in dates.indices if i >= 0}
    found = [
        i
        for i, name in enumerate(header.names)
        if "time" in words(name)
        and (stems[i] in own or any(each.role == role for each in header.meanings[i]))
        and any(parse_clock(row[i]) for row in sample)
    ]
    if not found or not own:
        return None
    order = sorted(set(dates.indices))  # Calls and puts may each have a date and a time.
    paired = len(found) == len(order)
    return columns.at(tuple(found[order.index(i) * paired] for i in dates.indices))
