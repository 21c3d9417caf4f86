"""Option types and styles as files spell them, and the symbols that name a whole contract."""

import math
import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from app.files.notation.dates import parse_date
from app.files.notation.text import normalized
from app.pricing.contracts import CALL, PUT
from app.schemas.constraints import SIGNS, STYLES

AMERICAN, EUROPEAN = STYLES["american"], STYLES["european"]

_TYPES = SIGNS | {also: SIGNS[also[0]] for also in ("calls", "puts", "ce", "pe")}
_STYLES = dict.fromkeys(("a", "am", "amer", "american"), AMERICAN)
_STYLES |= dict.fromkeys(("e", "eu", "eur", "euro", "european"), EUROPEAN)
_AT_OPENING = dict.fromkeys(("1", "1.0", "true", "y", "yes", "a", "am", "a.m."), 1.0)
_AT_OPENING |= dict.fromkeys(("0", "0.0", "false", "n", "no", "p", "pm", "p.m."), 0.0)
_TYPED_STRIKE = re.compile(r"(?P<x>[\d.,]+) ?(?P<type>[cp]e?|call|put)", re.IGNORECASE)


class Symbol(NamedTuple):
    root: str  # in lower case
    expiry: date
    sign: float
    strike: float
    market: str  # `us` or `crypto`, as far as its spelling tells


class _Spelling(NamedTuple):
    pattern: str
    order: str = "ymd"  # of the expiry's parts
    market: str = ""
    divisor: int = 1  # of the strike


_ROOT = r"(?:o:|[-.])?(?P<root>[a-z][a-z\d./]{0,9}?)"
_TYPE, _STRIKE = r"(?P<type>[cp])", r"(?P<x>\d{1,7}(?:[.d]\d+)?)"
_SHORT_STRIKE = r"(?P<x>\d{1,5}(?:\.\d+)?)"  # More digits would be thousandths.
_NAMED_DAY = r"(?P<day>\d\d?[a-z]{3}\d\d)"
_TYPE_LAST = rf"\$?{_STRIKE} {_TYPE}(?:all|ut)?"
_SPELLINGS = (
    # SPXW270319C05000000, the OCC's
    _Spelling(rf"{_ROOT} *(?P<day>\d{{6}}){_TYPE}(?P<x>\d{{8}})", market="us", divisor=1000),
    # .SPY270319C450
    _Spelling(rf"{_ROOT} *(?P<day>\d{{6}}){_TYPE}{_SHORT_STRIKE}", market="us"),
    # MSFT_031927P215
    _Spelling(rf"{_ROOT}_(?P<day>\d{{6}}){_TYPE}{_SHORT_STRIKE}", "mdy", "us"),
    # BTC-19MAR27-40000-C, XRP_USDC-26MAR27-0d625-C, ETH-19MAR27-3000-P-USDT
    _Spelling(rf"(?P<root>\w+)-{_NAMED_DAY}-{_STRIKE}-{_TYPE}(?:-usd[ct])?", "dmy", "crypto"),
    # BTC-270319-40000-C, BTC-USD-270319-40000-C
    _Spelling(
        rf"(?P<root>\w+)(?:-usd)?-(?P<day>\d{{6}}(\d\d)?)-{_STRIKE}-{_TYPE}", "ymd", "crypto"
    ),
    # SPY 03/19/2027 580.00 C
    _Spelling(rf"{_ROOT} (?P<day>\d\d?/\d\d?/\d\d(\d\d)?) {_TYPE_LAST}", "mdy", "us"),
    # SPY 19MAR27 580 C, SPY Mar 19 '27 $580 Call
    _Spelling(
        rf"{_ROOT} (?P<day>(\d\d? ?[a-z]{{3}} ?|[a-z]{{3}} \d\d?,? )'?\d\d(\d\d)?) {_TYPE_LAST}",
        "dmy",
    ),
    # SPY19Mar27C580.00
    _Spelling(rf"(?P<root>[a-z]{{1,6}}){_NAMED_DAY}{_TYPE}{_STRIKE}", "dmy"),
    # AAPL US 03/19/27 C200 Equity, AAPL 3/19/27 C200
    _Spelling(
        rf"(?P<root>[a-z\d./^]{{1,10}})(?: (?P<country>[a-z]{{2}}))? (?P<day>\d\d?/\d\d?/\d\d) "
        rf"{_TYPE}{_STRIKE}(?: equity| index)?",
        "mdy",
    ),
    # SPX2719C5000: the year, the day, and a letter for month and type. It may stand in a
    # description, with a code for the exchange: 27 Mar 5000.00 (SPX2719C5000-E)
    _Spelling(
        r"(?:[\w. ]+\()?(?P<root>[a-z]{1,6}\d?)(?P<day>\d{4})(?P<letter>[a-x])"
        rf"{_SHORT_STRIKE}(?:-\w)?\)?",
        market="us",
    ),
)
_PATTERNS = [(re.compile(each.pattern, re.ASCII), each) for each in _SPELLINGS]


def parse_type(text: str) -> float:
    """Return CALL, PUT or NaN."""
    return _TYPES.get(normalized(text).rstrip("."), math.nan)


def is_type(text: str) -> bool:
    return not math.isnan(parse_type(text))


def parse_style(text: str) -> float:
    """Return AMERICAN, EUROPEAN or NaN."""
    return _STYLES.get(normalized(text).rstrip(".").removesuffix(" style"), math.nan)


def parse_settlement(text: str) -> float:
    """Return 1 for a settlement at the opening, 0 for one at the close, or NaN."""
    return _AT_OPENING.get(normalized(text), math.nan)


def split_strike(text: str) -> tuple[str, str]:
    """Part `50.00C` into its strike and its type. A plain strike has no type."""
    found = _TYPED_STRIKE.fullmatch(text)
    return (found["x"], found["type"]) if found else (text, "")


def parse_symbol(text: str) -> Symbol | None:
    text = normalized(text)
    for pattern, spelling in _PATTERNS:
        if found := pattern.fullmatch(text):
            return _symbol(found.groupdict(), spelling)
    return None


def _symbol(parts: dict[str, str], spelling: _Spelling) -> Symbol | None:
    day = parts["day"]
    if "letter" in parts:  # A to L are the months of calls, and M to X those of puts.
        is_put, month = divmod(ord(parts["letter"]) - ord("a"), 12)
        day, sign = f"{day[:2]}{month + 1:02}{day[2:]}", PUT if is_put else CALL
    else:
        sign = SIGNS[parts["type"]]
    strike = float(parts["x"].replace("d", ".")) / spelling.divisor
    market = "us" if parts.get("country") == "us" else spelling.market
    expiry = _expiry(day, spelling.order)
    return Symbol(parts["root"], expiry, sign, strike, market) if expiry else None


@lru_cache(maxsize=1024)
def _expiry(day: str, order: str) -> date | None:
    in_pairs = day.isdigit() and len(day) == 6
    return parse_date(f"{day[:2]} {day[2:4]} {day[4:]}" if in_pairs else day, order)
