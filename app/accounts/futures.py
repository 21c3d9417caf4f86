"""The names of futures. Each contract month is an underlying, and is called as in /ESH7."""

import re
from calendar import FRIDAY
from datetime import date, timedelta

from app.files.notation.months import ENGLISH_MONTHS
from app.files.notation.text import normalized

_MONTH_CODES = "fghjkmnquvxz"
_CONTRACT = re.compile(
    rf"/?(?P<product>[a-z\d]{{1,6}}?)(?P<month>[{_MONTH_CODES}])\d?(?P<year>\d)(:[a-z]+|\.[a-z]{{3}})?"
)
_WITH_ITS_MONTH = re.compile(
    r"/?(?P<product>\w+) +(?P<month>[a-z]{3}) ?'?(20)?\d(?P<year>\d)( @\w+)?"
)
# ESH7 could be a ticker, as MUV2 is. So without a slash or another sign, only these are futures.
_WELL_KNOWN = re.compile(
    r"m?(es|nq|ym|cl|gc|ng)|rty|m2k|si|hg|pl|rb|ho|z[tfnbcswml]|ub|tn|6[abcejms]|vx|he|le|sr3"
)
_PRODUCT_OF = {"vix": "vx"}  # Interactive Brokers names some after their index.
_DAYS_OF_VIX = timedelta(30)


def contract_named(text: str) -> str:
    """Return /ESH7 for ESH27, /ESH27:XCME or ES MAR2027, and nothing for other text."""
    text = normalized(text)
    if found := _CONTRACT.fullmatch(text):
        return _contract(found["product"], _MONTH_CODES.index(found["month"]) + 1, found["year"])
    if (found := _WITH_ITS_MONTH.fullmatch(text)) and found["month"] in ENGLISH_MONTHS:
        return _contract(found["product"], ENGLISH_MONTHS[found["month"]], found["year"])
    return ""


def contract_by_day(product: str, day: date | None) -> str:
    """Name the future of a line that gives only its product, and the day that it ends.

    The day doesn't tell the month: January's crude oil ends in December. So the name has the day,
    and the price is not shared with another month's. But VIX futures and options end together.
    """
    product = _PRODUCT_OF.get(product.lower(), product.lower())
    if day and product == "vx" and _ends_monthly_vix(day):
        return _contract(product, day.month, str(day.year))
    return f"/{product.upper()}-{day:%Y-%m-%d}" if day else f"/{product.upper()}"


def product_of(future: str) -> str:
    """Return /ES for /ESH7, and for /ES-2027-03-19."""
    found = _CONTRACT.fullmatch(future.lower())
    return f"/{found['product'].upper()}" if found else future.partition("-")[0]


def is_well_known(text: str) -> bool:
    return bool(_WELL_KNOWN.fullmatch(product_of(contract_named(text))[1:].lower()))


def nth_friday(first: date, nth: int) -> date:
    return first + timedelta((FRIDAY - first.weekday()) % 7, weeks=nth - 1)


def _contract(product: str, month: int, year: str) -> str:
    return f"/{_PRODUCT_OF.get(product, product)}{_MONTH_CODES[month - 1]}{year[-1]}".upper()


def _ends_monthly_vix(day: date) -> bool:
    """That is 30 days before the next month's third Friday, or a day sooner for a holiday."""
    next_month = date(day.year + day.month // 12, day.month % 12 + 1, 1)
    return (nth_friday(next_month, 3) - _DAYS_OF_VIX - day).days in (0, 1)
