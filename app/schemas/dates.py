"""Turns dates and times into years to expiry. Nothing here reads the clock."""

import re
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from app.problems import Fault, ProblemError

DAYS_PER_YEAR = {"ACT/365F": 365, "ACT/360": 360}

ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\d([Tt ].+)?", re.ASCII)
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))? +([\w/+-]{1,64})", re.ASCII)

Moment = date | datetime  # A datetime here always has an offset.


def parse_moment(text: Any) -> Moment:
    """Read an ISO 8601 date, or a time with its offset."""
    found = ISO_MOMENT.fullmatch(text.strip()) if isinstance(text, str) else None
    if not found:
        raise ValueError("expected a date like 2027-03-19, or a time like 2027-03-19T16:00-04:00")
    try:
        moment = datetime.fromisoformat(found[0].upper())
    except ValueError:
        raise ValueError(
            "there is no such date or time; hours run from 00 to 23"
            if found[1]
            else "there is no such date"
        ) from None
    if not found[1]:
        return moment.date()
    if moment.tzinfo is None:
        raise ValueError("a time needs its offset from UTC, as in 16:00-04:00 or 20:00Z")
    return moment


def parse_time_of_day(text: Any) -> time:
    """Read a time of day and its zone, like `16:00 America/New_York`."""
    found = _TIME_OF_DAY.fullmatch(text.strip()) if isinstance(text, str) else None
    if not found:
        raise ValueError("expected a time and a zone, like 16:00 America/New_York or 08:00 UTC")
    hour, minute, second, name = found.groups()
    try:
        zone = ZoneInfo("" if name.lower() == "localtime" else name)  # never the host's own
    except (KeyError, ValueError, OSError, TypeError):
        raise ValueError(f"{name} is not an IANA time zone, like America/New_York") from None
    return time(int(hour), int(minute), int(second or 0), tzinfo=zone)


class DayCounter(NamedTuple):
    """The valuation moment, and the conventions for counting from it."""

    as_of: Moment
    expiry_time: time | None
    day_count: str

    def years_to(self, expiry: Moment) -> float:
        """Return the years left, zero or less once expired. Refuses to count from date to time."""
        year = timedelta(days=DAYS_PER_YEAR[self.day_count])
        if not isinstance(self.as_of, datetime):
            if isinstance(expiry, datetime):
                why = "as_of is a date, but another date has a time. Give as_of a time and offset."
                reason = "Another date has a time, so this needs a time and a zone too."
                value = self.as_of.isoformat()
                raise ProblemError(Fault("conflict", "as_of", why, value=value, reason=reason))
            return (expiry - self.as_of) / year
        end = expiry if isinstance(expiry, datetime) else self._at_expiry_time(expiry)
        # Within one zone Python subtracts wall-clock times. The offsets make it elapsed time.
        wall = end.replace(tzinfo=None) - self.as_of.replace(tzinfo=None)
        return (wall - _offset(end) + _offset(self.as_of)) / year

    def years_to_ex_date(self, ex_date: Moment) -> float:
        """From a time, a bare date begins at midnight: in `expiry_time`'s zone, else `as_of`'s."""
        if isinstance(self.as_of, datetime) and not isinstance(ex_date, datetime):
            ex_date = datetime.combine(ex_date, time(), (self.expiry_time or self.as_of).tzinfo)
        return self.years_to(ex_date)

    def _at_expiry_time(self, day: date) -> datetime:
        if self.expiry_time is None:
            reason = "The valuation date has a time, but an expiry has none."
            why = f"{reason} Add expiry_time, like 16:00 America/New_York."
            raise ProblemError(Fault("missing", "expiry_time", why, reason=reason))
        moment = datetime.combine(day, self.expiry_time)
        if _offset(moment) != _offset(moment.replace(fold=1)):
            why = f"The clocks change at expiry_time on {day}. Give that expiry a time and offset."
            raise ProblemError(Fault("conflict", "expiry_time", why))
        return moment


def _offset(moment: datetime) -> timedelta:
    return moment.utcoffset() or timedelta()
