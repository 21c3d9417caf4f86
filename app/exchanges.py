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
    opening: time
    close: time

    def close_on(self, day: date) -> time:
        """Return the time of the close, which is early on a half day."""
        name = _holidays(self.mic, day.year, "half_day").get(day, "")
        if early := _EARLY_CLOSE.search(name):
            return datetime.strptime(early[0], "%I:%M%p").time().replace(tzinfo=self.close.tzinfo)
        return self.close

    def is_shut(self, day: date) -> bool:
        if self.mic is None:
            return False
        return day.weekday() >= SATURDAY or day in _holidays(self.mic, day.year, "public")

    def last_session(self, day: date) -> date:
        """Return the last day of trading, up to and including a day."""
        while self.is_shut(day):
            day -= timedelta(days=1)
        return day


@lru_cache(maxsize=256)
def _holidays(mic: str | None, year: int, category: str) -> Mapping[date, str]:
    if mic is None or category not in holidays.financial_holidays(mic).supported_categories:
        return {}
    return dict(holidays.financial_holidays(mic, years=year, categories=category, language="en_US"))


NEW_YORK, KOLKATA = ZoneInfo("America/New_York"), ZoneInfo("Asia/Kolkata")
XNYS = Exchange("XNYS", time(9, 30, tzinfo=NEW_YORK), time(16, tzinfo=NEW_YORK))
XNSE = Exchange("XNSE", time(9, 15, tzinfo=KOLKATA), time(15, 30, tzinfo=KOLKATA))
# On coin exchanges one day ends, and the next begins, at the hour when their options expire.
_DAILY_EXPIRY = time(8, tzinfo=ZoneInfo("UTC"))
ALWAYS_OPEN = Exchange(None, _DAILY_EXPIRY, _DAILY_EXPIRY)
