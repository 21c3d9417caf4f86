"""Option types as files spell them, and the contract symbols that hold type, expiry and strike."""

import math
import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from app.chains.notation.dates import parse_date
from app.chains.notation.headers import plain
from app.schemas.constraints import SIGNS

_TYPES = SIGNS | {also: SIGNS[also[0]] for also in ("calls", "puts", "ce", "pe")}
_ROOT = r"(?:o:|[-.])?(?P<root>[a-z][a-z\d./]{0,9}?) *"
_FORMS = (  # Each with what its strike is divided by.
    (re.compile(_ROOT + r"(?P<day>\d{6})(?P<type>[cp])(?P<x>\d{8})", re.ASCII), 1000),  # OCC
    (re.compile(_ROOT + r"(?P<day>\d{6})(?P<type>[cp])(?P<x>\d{1,5}(\.\d+)?)", re.ASCII), 1),
    (  # BTC-22MAY20-9250-P
        re.compile(
            r"(?P<root>\w+)-(?P<day>\d\d?[a-z]{3}\d\d)-(?P<x>\d+(\.\d+)?)-(?P<type>[cp])", re.ASCII
        ),
        1,
    ),
)


class Symbol(NamedTuple):
    root: str  # in lower case
    expiry: date
    sign: float
    strike: float


def parse_type(text: str) -> float:
    """Return CALL, PUT or NaN."""
    return _TYPES.get(plain(text).rstrip("."), math.nan)


def parse_symbol(text: str) -> Symbol | None:
    text = plain(text)
    for pattern, divisor in _FORMS:
        if found := pattern.fullmatch(text):
            root, day, kind, strike = found.group("root", "day", "type", "x")
            if expiry := _expiry(day):
                return Symbol(root, expiry, SIGNS[kind], float(strike) / divisor)
    return None


@lru_cache(maxsize=1024)
def _expiry(day: str) -> date | None:
    return parse_date("20" + day if day.isdigit() else day)
