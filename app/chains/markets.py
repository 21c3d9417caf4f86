"""What is known of the markets where options are listed: their hours, holidays and roots."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import holidays

_EARLY_CLOSE = re.compile(r"\d\d?:\d\d[ap]m")  # in the name of a half day


@dataclass(frozen=True)
class Market:
    """Roots are in lower case."""

    close: time  # with its zone
    calendar: str | None = None  # by its MIC in `holidays`. Without one, it never shuts.
    opening: time | None = None
    settled_at_opening: frozenset[str] = frozenset()
    # The roots of European options, each with its underlying. Where a market has any, its other
    # options are American.
    european: Mapping[str, str] = field(default_factory=dict)
    adjusted_root: str | None = None  # a pattern

    def close_on(self, day: date) -> time:
        """Return the time of the close, which is early on a half day."""
        name = _holidays(self.calendar, day.year, "half_day").get(day, "")
        if early := _EARLY_CLOSE.search(name):
            return datetime.strptime(early[0], "%I:%M%p").time().replace(tzinfo=self.close.tzinfo)
        return self.close

    def expiry_time(self, day: date, *, at_opening: bool) -> time:
        return self.opening if at_opening and self.opening else self.close_on(day)

    def is_shut(self, day: date) -> bool:
        if self.calendar is None:
            return False
        return day.weekday() > 4 or day in _holidays(self.calendar, day.year, "public")

    def last_session(self, day: date) -> date:
        """Return the last day of trading, up to and including a day."""
        while self.is_shut(day):
            day -= timedelta(days=1)
        return day

    def is_american(self, root: str) -> bool:
        """An index may be marked, as ^SPX is, and a mere number says nothing."""
        return bool(self.european) and root[:1].isalpha() and root.lower() not in self.european


@lru_cache(maxsize=256)
def _holidays(calendar: str | None, year: int, category: str) -> Mapping[date, str]:
    if calendar is None:
        return {}
    if category not in holidays.financial_holidays(calendar).supported_categories:
        return {}
    return dict(
        holidays.financial_holidays(calendar, years=year, categories=category, language="en_US")
    )


_NEW_YORK = ZoneInfo("America/New_York")
# Each index, and its other roots.
_US_INDICES = (
    "spx spxw spxq spxpm", "ndx ndxp", "rut rutw rutq", "vix vixw", "djx djxw", "xsp", "xnd",
    "nqx", "mrut", "rui", "xeo", "mxea", "mxef", "nanos", "sox", "xau", "hgx", "osx", "uty",
)  # fmt: skip

UNITED_STATES = Market(
    close=time(16, tzinfo=_NEW_YORK),
    calendar="XNYS",
    opening=time(9, 30, tzinfo=_NEW_YORK),
    settled_at_opening=frozenset({"spx", "ndx", "rut", "djx", "vix", "vixw"}),
    european={root: roots.split()[0] for roots in _US_INDICES for root in roots.split()},
    # After a split, merger or spin-off, the OCC adds a digit to the root of the old options.
    adjusted_root="[a-z]{1,5}[1-9]",
)
INDIA = Market(close=time(15, 30, tzinfo=ZoneInfo("Asia/Kolkata")), calendar="XNSE")
CRYPTO = Market(close=time(8, tzinfo=ZoneInfo("UTC")))
