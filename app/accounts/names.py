"""The names of underlyings, which each broker spells in its own way."""

import re

from app.accounts.currency_codes import split_listing
from app.accounts.futures import contract_named
from app.files.markets import UNDERLYING_OF
from app.files.notation.text import normalized

_TICKER = re.compile(r"[$^._]?[a-z\d][a-z\d&]{0,9}([-./ ]([a-z]{1,2}|pr ?[a-z]))?", re.ASCII)
_CUSIP = re.compile(r"\d[a-z\d]{7}\d")
_ISIN = re.compile(r"[a-z]{2}[a-z\d]{9}\d")
_NO_PART = re.compile(r"[-$^._/ ]")


def is_ticker(text: str) -> bool:
    """A future starts with a slash, a bond has a CUSIP or a coupon, and a pair two currencies."""
    name = normalized(split_listing(text)[0])
    return bool(_TICKER.fullmatch(name)) and not _CUSIP.fullmatch(name) and name != "n/a"


def is_isin(text: str) -> bool:
    return bool(_ISIN.fullmatch(normalized(text)))


def canonical_name(name: str) -> str:
    """Return what BRK.B, BRK/B and BRKB have in common. For $SPX.X and SPXW it is spx.

    A future is the same with its slash and without. But /CL is crude oil, and CL a stock.
    """
    text = normalized(name)
    bare = _NO_PART.sub("", text.removesuffix(".x") if text.startswith("$") else text)
    if bare in UNDERLYING_OF and not text.startswith("/"):
        return UNDERLYING_OF[bare]
    return contract_named(text)[1:].lower() or "/" * text.startswith("/") + bare


def display_name(name: str) -> str:
    """Return a name as the reply has it: as it is written, but an index by its own symbol."""
    return (
        canonical_name(name) if canonical_name(name) in UNDERLYING_OF else normalized(name)
    ).upper()
