"""Options that are named in words, in whatever order: CALL (ZZQ) ZZQ CORP MAR 19 27 $52.5."""

import re
from datetime import date
from typing import NamedTuple

from app.accounts.names import is_ticker
from app.files.notation.dates import parse_date
from app.files.notation.text import normalized

CALL_OR_PUT = re.compile(r"\b(call|put)s?\b", re.IGNORECASE)
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_YEAR = r"(20)?\d\d\b(?!\.\d)"
_DATES = [
    re.compile(rf"(?<![\w.]){each}")
    for each in (
        r"20\d\d-\d\d-\d\d\b",
        rf"\d\d?[-/]\d\d?[-/]{_YEAR}",
        rf"{_MONTH}[ -]?\d\d?(,? '?|['-]){_YEAR}",
        rf"\d\d?[ -]?{_MONTH}[ -]?'?{_YEAR}",
    )
]
_NUMBER = r"\d[\d,]*(?:\.\d+)?"
_DOLLARS = re.compile(rf"\$ ?({_NUMBER})")
_BARE_NUMBER = re.compile(rf"(?<!\S)({_NUMBER})(?!\S)")
_IN_THOUSANDS = re.compile(r",(?=\d{3}\b)")
_SIZE = re.compile(r"\((\d+) sh(?:s|ares)\)")
_IN_PARENTHESES = re.compile(r"\((\S+)\)")
_FILLERS = {"exp", "exp.", "expires", "expiry", "expiring", "strike", "option", "at", "on", "@"}


class Described(NamedTuple):
    root: str  # empty if the words don't tell
    terms: str  # as `written` gives them
    multiplier: str | None


def written(expiry: date, strike: str, calput: str) -> str:
    """Write terms as a symbol has them after its root: 19Mar2027 52.5 C."""
    return f"{expiry:%d%b%Y} {strike} {calput[0]}"


def described_option(text: str, date_order: str | None) -> Described | None:
    """Return None unless the words have a type, and just one way to read a date and a strike."""
    text = normalized(text)
    if not (types := CALL_OR_PUT.findall(text)):
        return None
    calput = types[0] if text.startswith(types[0]) else types[-1]  # A fund's name may have one too.
    size, dollars = _SIZE.search(text), _DOLLARS.findall(text)
    text = CALL_OR_PUT.sub(" ", _DOLLARS.sub(" ", _SIZE.sub(" ", text)))
    readings = []
    for found in filter(None, (pattern.search(text) for pattern in _DATES)):
        rest = text.replace(found[0], " ")
        expiry = parse_date(found[0].replace("'", " "), date_order or "mdy")
        if expiry and len(strikes := dollars or _BARE_NUMBER.findall(rest)) == 1:
            strike = _IN_THOUSANDS.sub("", strikes[0]).replace(",", ".")
            terms = written(expiry, strike, calput)
            readings.append(Described(_root(rest), terms, size[1] if size else None))
    return readings[0] if len(readings) == 1 else None


def _root(words: str) -> str:
    """It stands in parentheses, or is the only word left. A company's name is no ticker."""
    names = _IN_PARENTHESES.findall(words) or [
        word for word in _BARE_NUMBER.sub(" ", words).split() if word not in _FILLERS
    ]
    return names[0] if len(names) == 1 and is_ticker(names[0]) else ""
