"""Dates and times in their usual spellings."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from app.files.notation.months import ENGLISH_MONTHS, MONTHS, OTHER_WORDS
from app.files.notation.numbers import is_number
from app.files.notation.text import normalized, words

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

# CST and IST are left out, since each is several zones.
_HOURS_EAST = {
    "z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6,
    "pst": -8, "pdt": -7, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2,
    "hne": -5, "hae": -4, "hkt": 8, "sgt": 8, "jst": 9,
}  # fmt: skip
_ZONES: dict[str, tzinfo] = {
    **{name: timezone(timedelta(hours=hours)) for name, hours in _HOURS_EAST.items()},
    **dict.fromkeys(("et", "us/eastern"), ZoneInfo("America/New_York")),
    "ct": ZoneInfo("America/Chicago"),
    "mt": ZoneInfo("America/Denver"),
    "pt": ZoneInfo("America/Los_Angeles"),
}
_NO_ZONES = (None, "h", "hrs", "uhr")

_TIME = re.compile(
    r"(?<![\d:+-])(?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d([.,]\d+)?))?"
    r" ?((?P<half>[ap])\.?m\b\.?)? ?(?P<zone>[a-z/_]+)?"
    r" ?((?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$",
    re.ASCII,
)
_BEFORE_NOON, _AFTER_NOON = map(normalized, ("am|上午|오전|π.μ.", "pm|下午|오후|μ.μ."))
# Other ways to write a time, each with the way that _TIME reads.
_RESPELLINGS = [
    (re.compile(pattern), usual)
    for pattern, usual in (
        (r" ?\([wmq]\)$", ""),  # a weekly, monthly or quarterly series
        (r"\b(\d\d?) h (\d\d)\b", r"\1:\2"),  # 18 h 03
        (r"\b(kl\.?|klo|pukul) (\d\d?)\.(\d\d)\b", r"\2:\3"),  # kl. 18.03
        (r"^(\d{8});(\d\d)(\d\d)(\d\d)$", r"\1 \2:\3:\4"),  # 20270115;180300
        (r"\[(\w+([-+]\d+)?)\]$", r"\1"),  # 18:03 [EDT]
        (r"((?:gmt|utc)[-+]\d+|e[sd]t) (\D{0,6}\d\d?:\d\d)$", r"\2 \1"),  # GMT-4 18:03
        (rf"(?:{_BEFORE_NOON}) ?(\d\d?:\d\d)|(\d:\d\d) (?:{_BEFORE_NOON}|a\. m\.)", r"\1\2 am"),
        (rf"(?:{_AFTER_NOON}) ?(\d\d?:\d\d)|(\d:\d\d) (?:{_AFTER_NOON}|p\. m\.)", r"\1\2 pm"),
    )
]
_ISO = re.compile(r"[-+:.\dt ]+z?", re.ASCII)  # Most cells, which need no respelling.
_IN_PROSE = re.compile(
    r"\b(\d{4}[-/.]\d\d?[-/.]\d\d?(?!\d)|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)\b"
    r"|\d\d?\.?[- ][^\W\d]{3,12}\.?[- ]\d{4}\b|[^\W\d]{3,12}\.? \d\d?,? \d{4}\b)"
)
_TOKEN = re.compile(r"[0-9]+|[^\W0-9_]+|:")
_ALL_DIGITS = re.compile(r"\d\d?([-/. ])\d\d?\1(\d{4}|\d\d)(?!\d)", re.ASCII)
# A spreadsheet rounds an epoch time to 1.59013E+12, which is hours out: that is no time.
_NUMBER = re.compile(r"\d{5,19}([.,]\d+)?|\d[.,]\d{7,}e\+?\d\d?", re.ASCII)
_SERIAL_ZERO = datetime(1899, 12, 30)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_YEARS = range(1950, 2200)
_DATE_LIKE = re.compile(r"\d[-/.]\d\d?[-/.]\d|\d/\d|\b20\d\d(\d{4})?\b", re.ASCII)
_USUAL_SPAN = timedelta(days=3 * 366)  # of a chain's dates: most options are listed within 3 years


def parse_date(text: str, order: str = "dmy", serial_shift: int = 0) -> date | None:
    """Read a date, or a time that may lack its zone. `order` is for the likes of 03/04/2027."""
    text = normalized(text)
    for pattern, usual in () if _ISO.fullmatch(text) else _RESPELLINGS:
        text = pattern.sub(usual, text)
    try:
        if _NUMBER.fullmatch(text):
            return _from_number(float(text.replace(",", ".")), serial_shift)
        clock = _TIME.search(text)
        day = _day(text[: clock.start()] if clock else text, order)
        return datetime.combine(day, _time(clock)) if clock else day
    except (ValueError, OverflowError):
        return None


def is_written_date(text: str) -> bool:
    return not is_number(text) and bool(parse_date(text) or parse_date(text, "mdy"))


def has_date(text: str) -> bool:
    """Tell whether there is a date or a month somewhere in a text."""
    text = normalized(text)
    return bool(_DATE_LIKE.search(text)) or any(map(ENGLISH_MONTHS.get, _TOKEN.findall(text)))


def date_within(sentence: str) -> str:
    """Return the first date in a sentence as it is written there, without any time."""
    return next(filter(is_written_date, (each[0] for each in _IN_PROSE.finditer(sentence))), "")


def day_of(moment: date) -> date:
    return moment.date() if isinstance(moment, datetime) else moment


def parse_clock(text: str) -> time | None:
    """Read a time of day without a date."""
    try:
        return _time(clock) if (clock := _TIME.match(normalized(text))) else None
    except ValueError:
        return None


def zone_word(text: str) -> str | None:
    """Return the word after a time, which names its zone."""
    clock = _TIME.search(normalized(text)) if text[-1:].isalpha() else None
    return clock["zone"] if clock and clock["zone"] not in _NO_ZONES else None


def zone_in(label: str) -> tzinfo | None:
    """Return the zone that a header such as `Timestamp (UTC)` names."""
    return next(filter(None, map(_ZONES.get, words(label).split())), None)


def short_dates(texts: Iterable[str]) -> set[str]:
    """Return the dates like 27/03/19, in which any part may be the year."""
    found = (_ALL_DIGITS.match(text) for text in texts)
    return {each[0] for each in found if each and len(each[2]) == 2}


def may_be_year_first(texts: set[str], quote_day: date | None) -> bool:
    """Tell whether short dates, read so, lie near the quotes and aren't all before them."""
    spans = {}
    for order in ORDERS:
        days = [day for text in texts if (day := parse_date(text, order))]
        if days and len(days) == len(texts):
            if order == "ymd" and quote_day and max(days) < quote_day:
                return False
            days += [quote_day] if quote_day else []
            spans[order] = max(days) - min(days)
    return "ymd" in spans and spans["ymd"] <= max(_USUAL_SPAN, min(spans.values()))


def possible_orders(texts: Iterable[str], *, year_first: bool = False) -> set[str] | None:
    """Return the orders that fit all the dates in digits alone; None if no date depends on it."""
    fitting, matters = set(ORDERS), False
    for text in texts:
        if found := _ALL_DIGITS.match(normalized(text)):
            orders, differ = _orders_of(found[0], found[1], len(found[2]), year_first)
            fitting &= orders or fitting
            matters |= differ
    return fitting if matters else None


@lru_cache(maxsize=1024)
def _orders_of(text: str, mark: str, year_digits: int, year_first: bool) -> tuple[set[str], bool]:
    """Return the orders in which a date exists and is written, and whether they matter."""
    days = {order: parse_date(text, order) for order in ORDERS}
    if year_digits == 4 or not (mark == "-" or year_first):
        del days["ymd"]
    if mark == "." and days["dmy"]:
        return {"dmy", "ymd"} if days.get("ymd") else {"dmy"}, True
    return {order for order, day in days.items() if day}, len(set(days.values())) > 1


def _from_number(number: float, serial_shift: int) -> date | None:
    """Read 20270319, a spreadsheet's serial date, or an epoch time. Their ranges don't meet."""
    if 20_000 <= number < 100_000:  # 1954 to 2173
        moment = _SERIAL_ZERO + timedelta(serial_shift, seconds=round(number * 86_400))
        return moment.date() if number.is_integer() else moment
    if number.is_integer() and number // 10_000 in _YEARS:
        return date.fromisoformat(f"{number:.0f}")
    for per_second in (1, 1e3, 1e6, 1e9):
        if 6e8 <= number / per_second < 6e9:  # 1989 to 2160
            return _EPOCH + timedelta(seconds=number / per_second)
    return None


@lru_cache(maxsize=1024)
def _day(text: str, order: str) -> date:
    tokens = [token for token in _TOKEN.findall(text) if token not in OTHER_WORDS]
    if len(tokens) == 1 and len(digits := tokens[0]) == 8:
        tokens = [digits[:4], digits[4:6], digits[6:]]
    first, second, _ = tokens
    if len(first) == 4 and first.isdigit():
        order = "ymd"
    elif first in MONTHS:
        order = "mdy"
    elif second in MONTHS and (order != "ymd" or len(tokens[2]) == 4):
        order = "dmy"
    parts = dict(zip(order, tokens, strict=True))
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 70 else 1900
    if year not in _YEARS:
        raise ValueError(year)
    return date(year, MONTHS.get(parts["m"]) or int(parts["m"]), int(parts["d"]))


def _time(clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if clock["half"] and hour <= 12:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    second, _, fraction = (clock["second"] or "0").replace(",", ".").partition(".")
    microsecond = int(fraction[:6].ljust(6, "0"))
    return time(hour, int(clock["minute"]), int(second), microsecond, _zone(clock))


def _zone(clock: re.Match[str]) -> tzinfo | None:
    if clock["sign"]:
        offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
        return timezone(offset if clock["sign"] == "+" else -offset)
    return _ZONES.get(clock["zone"])
