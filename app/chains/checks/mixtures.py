"""Warns where one spot serves several underlyings or days, or where one has several spots."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta

import numpy as np

from app.arrays import Indices, Mask
from app.chains.contracts.underlyings import UnderlyingNames, several_underlyings
from app.files.contracts.expiries import TimesToExpiry, quote_dates_in_file, settled_at_opening
from app.files.contracts.reading import Reading
from app.files.notation.dates import day_of, has_date
from app.files.notation.text import MAX_LISTED, comma_list, quoted
from app.files.suggestions import choosing
from app.files.values.columns import cancellable
from app.pricing.contracts import CALL, PUT, Contracts
from app.pricing.pairs import along_strikes
from app.problems import Fault, Notice, ProblemError

_ONE_SNAPSHOT = timedelta(hours=12)  # Times this close are one day's, though midnight parts them.
_TICK = 0.002  # of the spot, by which it may move while a chain is saved
# A spot that only ticks goes either way, so it takes a steady trend over several strikes.
_MIN_STEPS, _MIN_TREND_SHARE = 3, 0.75


def mixtures(reading: Reading, live: Contracts, names: UnderlyingNames) -> list[Notice]:
    """A surface is of one underlying at one time whatever the spots, so for it these are faults."""
    to_fit = reading.query.vol_from == "surface"
    chosen = priced = np.isfinite(live.t)
    if not to_fit and np.unique(live.s[priced]).size != 1:
        return []
    subject, found = "One surface can't serve" if to_fit else "One s serves", []
    if several := several_underlyings(reading, names, priced):
        warning = Notice("mixed_underlyings", "where", f"{subject} {several.in_words}")
        found.append(choosing(warning, several.suggestions))
        # So that both pieces of advice can be followed, the day must be one that this name has.
        chosen = priced & (names.by_option() == names.commonest(priced))
    found += [*_dated_headings(reading), *_mixed_dates(reading, live, chosen, subject)]
    if to_fit and found:
        raise ProblemError(*(Fault(**vars(each)) for each in found))
    return found


def morning_with_evening(reading: Reading, times: TimesToExpiry, priced: Mask) -> Iterator[Notice]:
    """One `expiry_time`, or a number of days, gives both expiries of a day the same time."""
    if reading.query.vol_from != "surface":
        return
    mornings = settled_at_opening(reading)
    if np.isin(times.series[priced & mornings], times.series[priced & ~mornings]).any():
        message = (
            "Options that settle at the opening and at the close of a day have one time to expiry, "
            "and were fitted as one."
        )
        if times.starts and reading.query.expiry_time:
            message += " Leave out the time of expiry, so that each has its own."
            yield Notice("mixed_expiries", "expiry_time", message, [{"expiry_time": None}])
        else:
            yield Notice("mixed_expiries", "t", f"{message} Give dates, or fit each kind apart.")


def spot_by_strike(live: Contracts, times: TimesToExpiry, names: Indices) -> Iterator[Notice]:
    """Within one underlying, expiry and moment, a spot that follows the strike is something else.

    Without names a rise tells only if s is the strike: dearer underlyings have higher strikes.
    """
    moments = times.starts.column.codes if times.starts else np.zeros_like(names)
    groups = np.unique(times.series, return_inverse=True)[1]
    for part in (names, moments):
        groups = np.unique(groups * (part.max() + 1) + part, return_inverse=True)[1]
    for sign in (CALL, PUT):
        order, joined = along_strikes(live, groups, live.sign == sign)
        steps = np.diff(np.log(live.s[order]))[joined]
        rising = (steps > _TICK) & ((names > 0) | (live.s == live.x))[order][1:][joined]
        if (
            steps.size >= _MIN_STEPS
            and max(rising.mean(), (steps < -_TICK).mean()) > _MIN_TREND_SHARE
        ):
            message = (
                "s changes with the strike, within one underlying, expiry and moment. So its "
                "column holds something else, such as a premium. Add s, or columns=s:HEADER."
            )
            yield Notice("file_disagrees", "s", message)
            return


def _dated_headings(reading: Reading) -> Iterator[Notice]:
    """Headings that can't be read as expiries may still be so, and then no one t will do."""
    if not reading.query.t or any(reading.columns.optional("t")):
        return
    table = reading.columns.table
    notes = (note for note in table.notes if note.line < table.lines[-1])
    dated = {text: line for line, cells in cancellable(notes) if has_date(text := " ".join(cells))}
    text, line = max(dated.items(), key=lambda each: each[1], default=("", 0))
    if len(dated) > 1 and line > table.lines[0]:
        message = (
            f"One t serves the lines under several dates, such as {quoted(text)} on line {line}. "
            "If those are expiries, put them in a column, or send each as a file of its own."
        )
        yield Notice("mixed_dates", "t", message)


def _mixed_dates(reading: Reading, live: Contracts, chosen: Mask, subject: str) -> Iterator[Notice]:
    dates, priced = reading.unless_ambiguous(quote_dates_in_file), np.isfinite(live.t)
    if dates is None or not (present := dates.among(priced)):
        return
    days = sorted(set(map(day_of, present)))
    instants = list(map(_instant, present))
    if len(days) < 2 or max(instants) - min(instants) < _ONE_SNAPSHOT:
        return
    # Whoever gives as_of may know these for the days of the last trades, unless contracts repeat.
    contracts = np.column_stack([live.sign, live.x, live.t])[priced]
    if reading.query.as_of and len(np.unique(contracts, axis=0)) == len(contracts):
        return
    message = f"{subject} the quotes of {len(days):,} days: {comma_list(list(map(str, days)))}."
    if not (indices := dates.column.indices):
        yield choosing(Notice("mixed_dates", "where", message), [])
        return
    header, where = reading.columns.table.header, reading.query.where
    order = {"date_order": dates.order} if dates.order else {}
    latest_first = sorted(set(map(day_of, dates.among(chosen))) or days, reverse=True)
    suggestions = [
        {**header.selecting(max(indices), [str(day)], where), **order}
        for day in latest_first[:MAX_LISTED]
    ]
    yield choosing(Notice("mixed_dates", "where", message), suggestions)


def _instant(moment: date) -> datetime:
    if not isinstance(moment, datetime):
        return datetime.combine(moment, time(), UTC)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
