"""When exchanges trade: their hours, half days and holidays."""

import re
from calendar import SATURDAY
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import holidays

_EARLY_CLOSE = re.compile(r"\d\d?:\d\d[ap]m")  # in the name of a half day


@dataclass(frozen=True)
class Exchange:
    """Its times of day carry their zone."""

    mic: str | None  # names its calendar in `holidays`. Without one, it never shuts.
    opening: time  # If it is not before the close, it is on the evening before.
    close: time
    early_close: time | None = None  # for a half day whose name doesn't give the time
    lunch: tuple[time, ...] = ()  # the start and the end of a break

    @property
    def name(self) -> str:
        """Its key in `EXCHANGES`."""
        return self.mic or "always"

    def close_on(self, day: date) -> time:
        """Return the time of the close, which is early on a half day."""
        name = _holidays(self.mic, day.year, "half_day").get(day, "")
        if early := _EARLY_CLOSE.search(name):
            return datetime.strptime(early[0], "%I:%M%p").time().replace(tzinfo=self.close.tzinfo)
        return (self.early_close if name else None) or self.close

    def is_shut(self, day: date) -> bool:
        if self.mic is None:
            return False
        return day.weekday() >= SATURDAY or day in _holidays(self.mic, day.year, "public")

    def last_session(self, day: date) -> date:
        """Return the last day of trading, up to and including a day."""
        while self.is_shut(day):
            day -= timedelta(days=1)
        return day

    def next_session(self, day: date) -> date:
        """Return the first day of trading after a day."""
        day += timedelta(days=1)
        while self.is_shut(day):
            day += timedelta(days=1)
        return day

    def hours_on(self, day: date) -> list[datetime]:
        """Return the moments at which a day's trading starts and stops, in turn."""
        if self.is_shut(day):
            return []
        first_day = day if self.opening < self.close else day - timedelta(days=1)
        close = self.close_on(day)
        lunch = self.lunch if self.lunch and self.lunch[-1] < close else ()
        later = [datetime.combine(day, each) for each in (*lunch, close)]
        return [datetime.combine(first_day, self.opening), *later]


@lru_cache(maxsize=256)
def _holidays(mic: str | None, year: int, category: str) -> Mapping[date, str]:
    if mic is None or category not in holidays.financial_holidays(mic).supported_categories:
        return {}
    return dict(holidays.financial_holidays(mic, years=year, categories=category, language="en_US"))


def _exchange(mic: str | None, zone: str, hours: str, early_close: str = "") -> Exchange:
    def at(text: str) -> time:
        return time.fromisoformat(text).replace(tzinfo=ZoneInfo(zone))

    opening, *lunch, close = map(at, hours.split())
    return Exchange(mic, opening, close, at(early_close) if early_close else None, tuple(lunch))


NEW_YORK, KOLKATA = ZoneInfo("America/New_York"), ZoneInfo("Asia/Kolkata")
XNYS = _exchange("XNYS", NEW_YORK.key, "09:30 16:00")
XNSE = _exchange("XNSE", KOLKATA.key, "09:15 15:30")
# On coin exchanges one day ends, and the next begins, at the hour when their options expire.
ALWAYS_OPEN = _exchange(None, "UTC", "08:00 08:00")
_XETR = _exchange("XETR", "Europe/Berlin", "09:00 17:30")

# By MIC. The stock exchanges' hours are those that the exchange_calendars project lists. An options
# exchange has the hours of its stocks, since those are what moves.
EXCHANGES = {
    ALWAYS_OPEN.name: ALWAYS_OPEN,
    "BVMF": _exchange("BVMF", "America/Sao_Paulo", "10:00 18:00"),
    "XAMS": _exchange("XAMS", "Europe/Amsterdam", "09:00 17:30", "14:05"),
    "XASX": _exchange("XASX", "Australia/Sydney", "10:00 16:00", "14:10"),
    "XBOM": _exchange("XBOM", KOLKATA.key, "09:15 15:30"),
    "XCBO": XNYS,
    "XCME": _exchange("XCME", "America/Chicago", "17:00 16:00"),
    "XETR": _XETR,
    "XEUR": _XETR,
    "XHKG": _exchange("XHKG", "Asia/Hong_Kong", "09:30 12:00 13:00 16:00", "12:00"),
    "XJPX": _exchange("XJPX", "Asia/Tokyo", "09:00 11:30 12:30 15:30"),
    "XKRX": _exchange("XKRX", "Asia/Seoul", "09:00 15:30"),
    "XLON": _exchange("XLON", "Europe/London", "08:00 16:30"),
    "XMAD": _exchange("XMAD", "Europe/Madrid", "09:00 17:30", "14:00"),
    "XNAS": XNYS,
    "XNSE": XNSE,
    "XNYS": XNYS,
    "XPAR": _exchange("XPAR", "Europe/Paris", "09:00 17:30", "14:05"),
    "XSHG": _exchange("XSHG", "Asia/Shanghai", "09:30 11:30 13:00 15:00"),
    "XSTO": _exchange("XSTO", "Europe/Stockholm", "09:00 17:30", "13:00"),
    "XSWX": _exchange("XSWX", "Europe/Zurich", "09:00 17:30"),
    "XTAI": _exchange("XTAI", "Asia/Taipei", "09:00 13:30"),
    "XTSE": _exchange("XTSE", "America/Toronto", "09:30 16:00", "13:00"),
}
