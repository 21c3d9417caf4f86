"""Each option's years to expiry: counted between dates where they are known, or else as given."""

from datetime import UTC, date, datetime, time
from typing import NamedTuple

import numpy as np

from app.chains.fields import Field, patiently
from app.chains.forms import Dates, Parsed, without_midnights
from app.chains.ledger import Ledger, cell_fault, first_read, missing
from app.chains.names import DAYS, YEARS
from app.pricing.contracts import Array
from app.pricing.parity import Indices
from app.problems import ProblemError
from app.schemas.constraints import Constraint, echo, suspicions
from app.schemas.dates import DAYS_PER_YEAR, Clock, parse_time_of_day

_ANY_NUMBER = Constraint(None, "")  # A time of 0 or less has expired, which is no fault.
_LONGEST_TERM = 20_000  # days. A larger number is some kind of date.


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
        advice = "as_of, like as_of=2027-01-15"
        raise missing(
            "as_of", "quote date to count the expiry dates from", advice, fields.of("as_of")
        )
    advice = "t, in years or as a date like t=2027-03-19 with as_of, or columns=t:HEADER"
    raise missing("t", "expiry", advice, fields.of("t"))


def _terms(ledger: Ledger, field: Field) -> Parsed:
    parsed = ledger.forms.amounts(field)
    return parsed._replace(values=np.where(parsed.values < _LONGEST_TERM, parsed.values, np.nan))


def _as_years(ledger: Ledger, role: str, parsed: Parsed) -> Array:
    field, values, form = parsed
    in_days = role == "days" or bool(DAYS.search(field.label))
    if role == "years" and field.told:
        in_days = False
    elif not in_days and not YEARS.search(field.label):
        known = values[np.isfinite(values)]
        if known.max() > (5 if (known % 1 == 0).all() else 20):
            choices = " or ".join(f"columns={unit}:{field.header}" for unit in ("days", "years"))
            raise field.question("columns", f"{known.max():g} may be days or years", choices)
    if in_days:
        values = values / DAYS_PER_YEAR[ledger.query.day_count]
    ledger.warnings += suspicions("t", values)
    form = f"{'days' if in_days else 'years'}, {form}"
    return ledger.take("t", Parsed(field, values, form), _ANY_NUMBER)


def _from_query(ledger: Ledger, moment: date) -> Dates:
    return Dates(Field("query", "", [""], np.zeros(ledger.fields.options, np.intp)), [moment])


def _dated(ledger: Ledger, role: str) -> Dates | None:
    found = map(ledger.forms.dates, ledger.fields.of(role))
    return next((dates for dates in found if any(dates.moments)), None)


def _quote_dates(ledger: Ledger) -> Dates | None:
    if ledger.query.as_of:
        return _from_query(ledger, ledger.query.as_of)
    dates = _dated(ledger, "as_of")
    return dates and without_midnights(dates, zoned_too=False)


def _expiry_dates(ledger: Ledger) -> Dates | None:
    if isinstance(ledger.query.t, date):
        return _from_query(ledger, ledger.query.t)
    dates, symbols = _dated(ledger, "t"), ledger.fields.symbols
    if dates and not (symbols and (dates.doubt or dates.field.origin == "title")):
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
            day = date(as_of.year, as_of.month, as_of.day)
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

    zoned = list(moments)
    for i, moment in enumerate(patiently(moments)):
        if isinstance(moment, datetime) and moment.tzinfo is None:
            if ledger.query.timezone is None and "timezone" not in ledger.faults:
                ledger.ask(_which_zone(field, field.texts[i]))
            zoned[i] = moment.replace(tzinfo=ledger.query.timezone or UTC)
    return zoned


def _which_zone(field: Field, example: str) -> ProblemError:
    doubt = f"the time {echo(example)[1]} has no zone"
    return field.question("timezone", doubt, "timezone, like timezone=America/New_York")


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
