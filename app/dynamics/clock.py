"""The volatility clock, which runs fast while an exchange is open and slowly while it is closed."""

import math
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from app.arrays import Array, Real
from app.exchanges import Exchange

YEARS = range(1900, 2200)  # that `as_of` may be in
_DAY = 86_400  # seconds
# So many years on each side of `as_of` follow the calendar. Beyond them the clock keeps their mean
# pace, since one day's hours are by then a ten-thousandth of the whole.
_CALENDAR_YEARS = 10
_LEAST_WEIGHT = 1e-9  # A life that is all closed hours then runs evenly, and not as 0 / 0.


@dataclass(frozen=True)
class VolatilityClock:
    """Turns calendar years into years in which a closed hour counts for less than an open one.

    Without `as_of` it runs evenly. If that is a bare date it stands for the day's close, and time
    counts in whole days as `t` then does: n days later is the close of that day.
    """

    as_of: date | datetime | None
    exchange: Exchange
    closed_weight: float
    days_per_year: int
    start: float = 0.0  # the years from `as_of` at which it reads 0

    def __call__(self, years: Real) -> Array:
        if self.as_of is None or self.exchange.mic is None:
            return np.asarray(years, float)
        return np.asarray(self._since_as_of(self.start + years) - self._at_start)

    def started(self, years: float) -> Self:
        """Return the clock that reads 0 at so many of this one's years."""
        return replace(self, start=self.start + years)

    def years_to(self, moment: date | datetime) -> float:
        """Return the calendar years from the clock's start, negative for an earlier moment."""
        assert self.as_of
        if isinstance(moment, datetime) or isinstance(self.as_of, datetime):
            seconds = _timestamp(moment, self.exchange) - _timestamp(self.as_of, self.exchange)
            return seconds / _DAY / self.days_per_year - self.start
        return (moment - self.as_of).days / self.days_per_year - self.start

    def to_next_trading_day(self) -> float:
        """Return the calendar years from `as_of` to the same hour on the next trading day."""
        if self.as_of is None:
            return 1 / self.days_per_year
        if not isinstance(self.as_of, datetime):
            return self.years_to(self.exchange.next_session(self.as_of))
        now = self.as_of.astimezone(self.exchange.close.tzinfo)
        return self.years_to(datetime.combine(self.exchange.next_session(now.date()), now.timetz()))

    @cached_property
    def _at_start(self) -> Real:
        return self._since_as_of(self.start) if self.start else 0.0

    def _since_as_of(self, years: Real) -> Array:
        within = np.fmax(np.fmin(years, _CALENDAR_YEARS), -_CALENDAR_YEARS)
        back, ahead = math.ceil(-within.min(initial=0)), math.ceil(within.max(initial=0))
        weight = max(self.closed_weight, _LEAST_WEIGHT)
        days, counted = _timetable(self.as_of, self.exchange, weight, back, ahead)
        read = np.interp(within * self.days_per_year, days, counted) / self.days_per_year
        return np.asarray(read * np.maximum(np.abs(years) / _CALENDAR_YEARS, 1))


def _timestamp(moment: date | datetime, exchange: Exchange) -> float:
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, exchange.close_on(moment))
    return moment.timestamp()


@lru_cache(maxsize=16)
def _timetable(
    as_of: date | datetime, exchange: Exchange, closed_weight: float, back: int, ahead: int
) -> tuple[Array, Array]:
    """Return the moments at which the pace changes, over so many years before and after `as_of`.

    Each is given from `as_of`: in calendar days, and in days as the clock counts them.
    """
    years = range(as_of.year - back - 1, as_of.year + ahead + 2)  # A zone may shift the new year.
    hours, closes = map(np.concatenate, zip(*(_year(exchange, y) for y in years), strict=True))
    now = _timestamp(as_of, exchange)
    traded = np.diff(hours, prepend=hours[0]) * (np.arange(len(hours)) % 2)  # Odd ones are stops.
    moments = np.unique(np.hstack([hours, closes, now]))
    is_open = np.interp(moments, hours, np.cumsum(traded))
    days = (moments - now) / _DAY
    if not isinstance(as_of, datetime):
        days = np.interp(moments, closes, np.arange(len(closes)) - np.searchsorted(closes, now))
    counted = closed_weight * (moments - now) + (1 - closed_weight) * is_open
    return days, (counted - counted[np.searchsorted(moments, now)]) / _DAY


@lru_cache(maxsize=256)
def _year(exchange: Exchange, year: int) -> tuple[Array, Array]:
    """Return the timestamps at which trading starts and stops, and those of every day's close."""
    first = date(year, 1, 1)
    days = [first + timedelta(days=i) for i in range((date(year + 1, 1, 1) - first).days)]
    hours = [moment.timestamp() for day in days for moment in exchange.hours_on(day)]
    return np.array(hours), np.array([_timestamp(day, exchange) for day in days])
