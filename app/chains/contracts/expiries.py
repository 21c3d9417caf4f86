"""Each option's years to expiry: counted between dates where they are known, or else as given."""

import re
from datetime import date, datetime, time
from typing import NamedTuple

import numpy as np

from app.chains.contracts.expiry_conflicts import check_against_cells, check_against_symbols
from app.chains.contracts.reading import Reading, cell_fault, first_read, missing
from app.chains.contracts.time_zones import with_clocks, with_zones
from app.chains.notation.dates import day_of
from app.chains.notation.headers import DAYS, MONTHS, WEEKS, YEARS
from app.chains.values.columns import Column, cancellable
from app.chains.values.conventions import Dates, Parsed, without_midnights
from app.pricing.contracts import Array
from app.pricing.parity import Indices
from app.problems import Fault, ProblemError
from app.schemas.constraints import Constraint, echo, suspicions
from app.schemas.dates import DAYS_PER_YEAR, Clock, parse_time_of_day

_ANY_NUMBER = Constraint(None, "")  # A time of 0 or less has expired, which is no fault.
_LONGEST_TERM = 20_000  # days. A larger number is some kind of date.
_PART_OF_DATE = re.compile(r"(0?[1-9]|1[0-2])[.,]20\d\d|20\d\d[.,](0[1-9]|1[0-2])|\d\d[.,]\d\d")
_OTHER_UNIT = re.compile(
    r"\b(month|mth|mo|m|week|wk|w|quarters?|hours?|hrs?|h|minutes?|mins?|seconds?|secs?)\b"
)


class Expiries(NamedTuple):
    """`series` is alike for options of one expiry that were quoted on one day."""

    years: Array
    series: Array
    as_of: date | None = None


def expiries(reading: Reading) -> Expiries:
    columns, told = reading.columns, reading.query.t
    if isinstance(told, float):
        return Expiries(years := reading.constant("t", told), years)
    by_term = told is None and (columns.told("years") or columns.told("days"))
    ends = None if by_term else _expiry_dates(reading)
    if ends and (starts := _quote_dates(reading)):
        return _count(reading, starts, ends)
    # Beside dates, a number under Expiration is someone's own sum, in who knows what unit.
    roles = ("years", "days") if ends else ("years", "days", "t")
    for role in sorted(roles, key=columns.told, reverse=True):
        if told is None and (parsed := first_read(columns.of(role), lambda f: _terms(reading, f))):
            return Expiries(years := _as_years(reading, role, parsed), years)
    if ends:
        if ends.doubt:
            reading.ask(ends.doubt)
        advice = "as_of, like as_of=2027-01-15, to count the expiry dates from"
        raise missing("as_of", "quote date", advice, columns.of("as_of"))
    advice = "t, in years or as a date like t=2027-03-19 with as_of, or columns=t:HEADER"
    raise missing("t", "expiry", advice, columns.of("t"))


def _terms(reading: Reading, column: Column) -> Parsed:
    parsed = reading.conventions.amounts(column)
    return parsed._replace(values=np.where(parsed.values < _LONGEST_TERM, parsed.values, np.nan))


def _as_years(reading: Reading, role: str, parsed: Parsed) -> Array:
    column, values, form = parsed
    unit, days = _unit(role, parsed), DAYS_PER_YEAR[reading.query.day_count]
    values = values / {"years": 1, "months": 12, "weeks": days / 7, "days": days}[unit]
    reading.warnings += suspicions("t", values)
    return reading.take("t", Parsed(column, values, f"{unit}, {form}"), _ANY_NUMBER)


def _unit(role: str, parsed: Parsed) -> str:
    column, values, _ = parsed
    for unit, pattern in (("months", MONTHS), ("weeks", WEEKS)):
        if pattern.search(column.label):
            return unit
    if role != "t" and column.told:
        return role
    if other := _OTHER_UNIT.search(column.label):
        why = f"is in {echo(other[0])[1]}. Give it in years, months, weeks or days, and say which"
        raise ProblemError(Fault("file", f"The time under {echo(column.header)[1]} {why}."))
    if role == "days" or DAYS.search(column.label):
        return "days"
    if YEARS.search(column.label):
        return "years"
    known = np.flatnonzero(np.isfinite(values))
    if role == "t" and all(_PART_OF_DATE.fullmatch(column.texts[i]) for i in cancellable(known)):
        doubt = f"{echo(column.texts[known[0]])[1]} looks like a part of a date"
        choices = f"the whole date to the file, or t, or {column.named_as('years')} if it is years"
        raise column.question("t", doubt, choices)
    if (most := values[known].max()) > (5 if (values[known] % 1 == 0).all() else 20):
        choices = " or ".join(map(column.named_as, ("days", "years")))
        raise column.question("columns", f"{most:g} may be days or years", choices)
    return "years"


def _from_query(reading: Reading, moment: date) -> Dates:
    return Dates(Column("query", "", [""], np.zeros(reading.columns.options, np.intp)), [moment])


def _dated(reading: Reading, role: str) -> Dates | None:
    def quoted() -> date | None:
        return _quote_day(reading) if role == "t" else None

    found = (reading.conventions.dates(column, quoted) for column in reading.columns.of(role))
    return next((dates for dates in found if any(dates.moments)), None)


def _quote_dates(reading: Reading) -> Dates | None:
    if reading.query.as_of:
        return _from_query(reading, reading.query.as_of)
    dates = _dated(reading, "as_of")
    return dates and without_midnights(
        with_clocks(reading.columns, "as_of", dates), zoned_too=False
    )


def _quote_day(reading: Reading) -> date | None:
    dates = _quote_dates(reading)
    return (
        min(map(day_of, filter(None, dates.moments)), default=None)
        if dates and not dates.doubt
        else None
    )


def _expiry_dates(reading: Reading) -> Dates | None:
    if isinstance(reading.query.t, date):
        return _from_query(reading, reading.query.t)
    dates, symbols = _dated(reading, "t"), reading.columns.symbols
    if dates and not (symbols and (dates.doubt or dates.column.origin == "title")):
        check = check_against_cells if dates.column.origin == "title" else check_against_symbols
        check(reading, dates)
        if not reading.query.expiry_time:
            dates = with_clocks(reading.columns, "t", dates)
        return without_midnights(dates, zoned_too=True)
    if symbols is None or (reading.columns.told("t") and not dates):
        return None
    return Dates(symbols[0], symbols[1]["expiry"].tolist(), "date")


def _count(reading: Reading, starts: Dates, ends: Dates) -> Expiries:
    """Count once for each distinct quote time, expiry and time of day."""
    as_ofs, lasts = _take(reading, "as_of", starts), _take(reading, "t", ends)
    closes, close_codes = _expiry_times(reading)
    shape = (len(as_ofs), len(lasts), len(closes))
    cases = np.ravel_multi_index((starts.column.codes, ends.column.codes, close_codes), shape)
    distinct, inverse = np.unique(cases, return_inverse=True)
    years, series = np.full((2, distinct.size), np.nan)
    known: dict[tuple[date, date, int], int] = {}
    used: set[int] = set()
    for case, (i, j, k) in enumerate(
        cancellable(np.column_stack(np.unravel_index(distinct, shape)))
    ):
        if (as_of := as_ofs[i]) and (last := lasts[j]):
            years[case] = Clock(as_of, closes[k], reading.query.day_count).years_to(last)
            by_clock = isinstance(as_of, datetime) and not isinstance(last, datetime)
            used.update([k] * by_clock)
            day = day_of(as_of)
            series[case] = known.setdefault((day, last, k * by_clock), len(known))
    if used:
        form = ", ".join(f"{each:%H:%M} {each.tzinfo}" for k in sorted(used) if (each := closes[k]))
        reading.note("expiry_time", "query" if reading.query.expiry_time else "layout", form=form)
    return Expiries(years[inverse], series[inverse], next(filter(None, as_ofs)))


def _take(reading: Reading, name: str, dates: Dates) -> list[date | None]:
    """Return the moments, each time with a zone, and reject the options that have none."""
    column, moments, form, doubt = dates
    if doubt:
        reading.ask(doubt)
    reading.use(name, column, form)
    unread = np.fromiter((each is None for each in moments), bool)
    reading.reject(
        unread[column.codes], column.codes, lambda i: cell_fault(name, column, i, "expected a date")
    )
    return with_zones(reading, dates)


def _expiry_times(reading: Reading) -> tuple[list[time | None], Indices]:
    """Return the times of day at which bare dates expire, and which is each option's."""
    source, symbols = reading.columns.source, reading.columns.symbols
    codes = np.zeros(reading.columns.options, np.intp)
    if reading.query.expiry_time or not source.expiry_time:
        return [reading.query.expiry_time], codes
    by_root = source.expiry_time_by_root
    texts = list(dict.fromkeys([source.expiry_time, *by_root.values()]))
    if symbols:
        chosen = (by_root.get(root, texts[0]) for root in symbols[1]["root"])
        codes = np.fromiter((texts.index(text) for text in chosen), np.intp)[symbols[0].codes]
    return list(map(parse_time_of_day, texts)), codes
