"""Each option's years to expiry: counted between dates where they are known, or else as given."""

import re
from datetime import date, datetime, time
from typing import NamedTuple

import numpy as np

from app.chains.agreement import check_against_cells, check_against_symbols
from app.chains.clocks import with_clocks, with_zones
from app.chains.fields import Field, patiently
from app.chains.forms import Dates, Parsed, without_midnights
from app.chains.ledger import Ledger, cell_fault, first_read, missing
from app.chains.moments import day_of
from app.chains.names import DAYS, MONTHS, WEEKS, YEARS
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


def expiries(ledger: Ledger) -> Expiries:
    fields, told = ledger.fields, ledger.query.t
    if isinstance(told, float):
        return Expiries(years := ledger.constant("t", told), years)
    by_term = told is None and (fields.told("years") or fields.told("days"))
    ends = None if by_term else _expiry_dates(ledger)
    if ends and (starts := _quote_dates(ledger)):
        return _count(ledger, starts, ends)
    # Beside dates, a number under Expiration is someone's own sum, in who knows what unit.
    roles = ("years", "days") if ends else ("years", "days", "t")
    for role in sorted(roles, key=fields.told, reverse=True):
        if told is None and (parsed := first_read(fields.of(role), lambda f: _terms(ledger, f))):
            return Expiries(years := _as_years(ledger, role, parsed), years)
    if ends:
        if ends.doubt:
            ledger.ask(ends.doubt)
        advice = "as_of, like as_of=2027-01-15, to count the expiry dates from"
        raise missing("as_of", "quote date", advice, fields.of("as_of"))
    advice = "t, in years or as a date like t=2027-03-19 with as_of, or columns=t:HEADER"
    raise missing("t", "expiry", advice, fields.of("t"))


def _terms(ledger: Ledger, field: Field) -> Parsed:
    parsed = ledger.forms.amounts(field)
    return parsed._replace(values=np.where(parsed.values < _LONGEST_TERM, parsed.values, np.nan))


def _as_years(ledger: Ledger, role: str, parsed: Parsed) -> Array:
    field, values, form = parsed
    unit, days = _unit(role, parsed), DAYS_PER_YEAR[ledger.query.day_count]
    values = values / {"years": 1, "months": 12, "weeks": days / 7, "days": days}[unit]
    ledger.warnings += suspicions("t", values)
    return ledger.take("t", Parsed(field, values, f"{unit}, {form}"), _ANY_NUMBER)


def _unit(role: str, parsed: Parsed) -> str:
    field, values, _ = parsed
    for unit, pattern in (("months", MONTHS), ("weeks", WEEKS)):
        if pattern.search(field.label):
            return unit
    if role != "t" and field.told:
        return role
    if other := _OTHER_UNIT.search(field.label):
        why = f"is in {echo(other[0])[1]}. Give it in years, months, weeks or days, and say which"
        raise ProblemError(Fault("file", f"The time under {echo(field.header)[1]} {why}."))
    if role == "days" or DAYS.search(field.label):
        return "days"
    if YEARS.search(field.label):
        return "years"
    known = np.flatnonzero(np.isfinite(values))
    if role == "t" and all(_PART_OF_DATE.fullmatch(field.texts[i]) for i in patiently(known)):
        doubt = f"{echo(field.texts[known[0]])[1]} looks like a part of a date"
        choices = f"the whole date to the file, or t, or {field.named_as('years')} if it is years"
        raise field.question("t", doubt, choices)
    if (most := values[known].max()) > (5 if (values[known] % 1 == 0).all() else 20):
        choices = " or ".join(map(field.named_as, ("days", "years")))
        raise field.question("columns", f"{most:g} may be days or years", choices)
    return "years"


def _from_query(ledger: Ledger, moment: date) -> Dates:
    return Dates(Field("query", "", [""], np.zeros(ledger.fields.options, np.intp)), [moment])


def _dated(ledger: Ledger, role: str) -> Dates | None:
    def quoted() -> date | None:
        return _quote_day(ledger) if role == "t" else None

    found = (ledger.forms.dates(field, quoted) for field in ledger.fields.of(role))
    return next((dates for dates in found if any(dates.moments)), None)


def _quote_dates(ledger: Ledger) -> Dates | None:
    if ledger.query.as_of:
        return _from_query(ledger, ledger.query.as_of)
    dates = _dated(ledger, "as_of")
    return dates and without_midnights(with_clocks(ledger.fields, "as_of", dates), zoned_too=False)


def _quote_day(ledger: Ledger) -> date | None:
    dates = _quote_dates(ledger)
    return (
        min(map(day_of, filter(None, dates.moments)), default=None)
        if dates and not dates.doubt
        else None
    )


def _expiry_dates(ledger: Ledger) -> Dates | None:
    if isinstance(ledger.query.t, date):
        return _from_query(ledger, ledger.query.t)
    dates, symbols = _dated(ledger, "t"), ledger.fields.symbols
    if dates and not (symbols and (dates.doubt or dates.field.origin == "title")):
        check = check_against_cells if dates.field.origin == "title" else check_against_symbols
        check(ledger, dates)
        if not ledger.query.expiry_time:
            dates = with_clocks(ledger.fields, "t", dates)
        return without_midnights(dates, zoned_too=True)
    if symbols is None or (ledger.fields.told("t") and not dates):
        return None
    return Dates(symbols[0], symbols[1]["expiry"].tolist(), "date")


def _count(ledger: Ledger, starts: Dates, ends: Dates) -> Expiries:
    """Count once for each distinct quote time, expiry and time of day."""
    as_ofs, lasts = _take(ledger, "as_of", starts), _take(ledger, "t", ends)
    closes, close_codes = _expiry_times(ledger)
    shape = (len(as_ofs), len(lasts), len(closes))
    cases = np.ravel_multi_index((starts.field.codes, ends.field.codes, close_codes), shape)
    distinct, inverse = np.unique(cases, return_inverse=True)
    years, series = np.full((2, distinct.size), np.nan)
    known: dict[tuple[date, date, int], int] = {}
    used: set[int] = set()
    for case, (i, j, k) in enumerate(patiently(np.column_stack(np.unravel_index(distinct, shape)))):
        if (as_of := as_ofs[i]) and (last := lasts[j]):
            years[case] = Clock(as_of, closes[k], ledger.query.day_count).years_to(last)
            by_clock = isinstance(as_of, datetime) and not isinstance(last, datetime)
            used.update([k] * by_clock)
            day = day_of(as_of)
            series[case] = known.setdefault((day, last, k * by_clock), len(known))
    if used:
        form = ", ".join(f"{each:%H:%M} {each.tzinfo}" for k in sorted(used) if (each := closes[k]))
        ledger.note("expiry_time", "query" if ledger.query.expiry_time else "layout", form=form)
    return Expiries(years[inverse], series[inverse], next(filter(None, as_ofs)))


def _take(ledger: Ledger, name: str, dates: Dates) -> list[date | None]:
    """Return the moments, each time with a zone, and reject the options that have none."""
    field, moments, form, doubt = dates
    if doubt:
        ledger.ask(doubt)
    ledger.use(name, field, form)
    unread = np.fromiter((each is None for each in moments), bool)
    ledger.reject(
        unread[field.codes], field.codes, lambda i: cell_fault(name, field, i, "expected a date")
    )
    return with_zones(ledger, dates)


def _expiry_times(ledger: Ledger) -> tuple[list[time | None], Indices]:
    """Return the times of day at which bare dates expire, and which is each option's."""
    source, symbols = ledger.fields.source, ledger.fields.symbols
    codes = np.zeros(ledger.fields.options, np.intp)
    if ledger.query.expiry_time or not source.expiry_time:
        return [ledger.query.expiry_time], codes
    by_root = source.expiry_time_by_root
    texts = list(dict.fromkeys([source.expiry_time, *by_root.values()]))
    if symbols:
        chosen = (by_root.get(root, texts[0]) for root in symbols[1]["root"])
        codes = np.fromiter((texts.index(text) for text in chosen), np.intp)[symbols[0].codes]
    return list(map(parse_time_of_day, texts)), codes
