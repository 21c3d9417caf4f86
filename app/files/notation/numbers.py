"""Numbers as people write them."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

from app.files.notation.text import CURRENCIES, normalized

_MAX_NUMBER_LENGTH = 64  # room for a double's 17 digits, with groups, zeros and a currency
_NONE = re.compile(
    r"[$€£]? ?([-–—−_.?*]*|#?n[./]? ?[ad]\.?|nan|nat|null|none|nil|<na>|<empty>|#nv|k\. ?a\.?)"
    r" ?[%€]?"
)
# Most cells. The three digits of 1.250 are left to the slow path, since they may be a group.
_SIMPLE = re.compile(r"-?\d+(\.(\d\d?|\d{4,}))?", re.ASCII)
_CURRENCY = rf"(?:(?:us|[cahr])?\$|[€£¥₹₩₿]|(?:{CURRENCIES})\.?)"
_FORMATTED = re.compile(
    rf"(?P<sign>[-+]?) ?{_CURRENCY}? ?(?P<inner>[-+]?)"
    rf"(?P<digits>[\d.,](?:[\d.,'’ ]*[\d.,])?)(?P<power>e[-+]?\d+)?"
    rf" ?(?:(?P<percent>%)|{_CURRENCY})?",
    re.ASCII,
)
_IN_THREES = r"[1-9]\d{0,2}(?P<by>[%s'’ ])(?:\d{3}(?P=by))*\d{3}"
_IN_LAKHS = r"[1-9]\d?(?:,\d\d)+,\d{3}"  # 1,07,458
_WITH_POINT = re.compile(rf"(?P<whole>\d*|{_IN_THREES % ','}|{_IN_LAKHS})(?:\.(?P<part>\d*))?")
_WITH_COMMA = re.compile(rf"(?P<whole>\d*|{_IN_THREES % '.'})(?:,(?P<part>\d*))?")


class Numeral(NamedTuple):
    """A cell's value with each decimal mark, or NaN where it makes no sense with that mark."""

    point: float
    comma: float
    percent: bool = False


_NO_NUMBER = Numeral(math.nan, math.nan)


def is_none(text: str) -> bool:
    """Tell whether a cell is empty, or says that there is no value."""
    return bool(_NONE.fullmatch(normalized(text)))


def parse_numeral(text: str) -> Numeral:
    if len(text) > _MAX_NUMBER_LENGTH:
        return _NO_NUMBER
    if simple := _SIMPLE.fullmatch(text):
        return Numeral(number := float(text), math.nan if simple[1] else number)
    text = normalized(text).replace("–", "-").removeprefix("'")
    if text.startswith('="') and text.endswith('"'):  # how exports keep a number as text
        text = text[2:-1]
    elif text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    elif text.endswith("-"):  # a bank's
        text = "-" + text[:-1]
    found = _FORMATTED.fullmatch(text)
    if not found or (found["sign"] and found["inner"]):
        return _NO_NUMBER
    return Numeral(_value(found, _WITH_POINT), _value(found, _WITH_COMMA), bool(found["percent"]))


def lenient_number(text: str) -> float:
    """Return a cell's value with whichever decimal mark fits, for comparing sizes."""
    point, comma, _ = parse_numeral(text.strip())
    return comma if math.isnan(point) else point


def is_number(text: str) -> bool:
    return not math.isnan(lenient_number(text))


def padded(number: str) -> str:
    """Pad a number that a program wrote, so that its 50.125 can't be read as 50125."""
    return number + "0" if number[-4:-3] == "." and number[-3:].isdigit() else number


def hundredth(number: float) -> float:
    """Move the decimal mark, so that 21.3% is the very double that 0.213 is."""
    return float(Decimal(repr(number)).scaleb(-2))


def _value(found: re.Match[str], grammar: re.Pattern[str]) -> float:
    digits = grammar.fullmatch(found["digits"])
    if not digits or not (digits["whole"] or digits["part"]):
        return math.nan
    whole = re.sub(r"\D", "", digits["whole"])
    if found["power"] and whole != digits["whole"]:
        return math.nan
    sign, part, power = found["sign"] + found["inner"], digits["part"] or "", found["power"] or ""
    number = float(f"{sign}0{whole}.{part}{power}")
    return number if math.isfinite(number) else math.nan
