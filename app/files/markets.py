"""How options are listed in each market: their exchange, style, multiplier and roots."""

import re
from calendar import SATURDAY
from dataclasses import dataclass
from datetime import date

from app.exchanges import ALWAYS_OPEN, XNSE, XNYS, Exchange


@dataclass(frozen=True)
class Market:
    """Roots are in lower case."""

    exchange: Exchange
    all_european: bool = False
    extra_sessions: bool = False  # beyond its calendar. A file with trades is then of a session.
    adjusted_root: str | None = None  # a pattern


# After a split, merger or spin-off, the OCC adds a digit to the root of the old options.
UNITED_STATES = Market(XNYS, adjusted_root="[a-z]{1,5}[1-9]")
INDIA = Market(XNSE, all_european=True, extra_sessions=True)
CRYPTO = Market(ALWAYS_OPEN, all_european=True)

COINS = frozenset({"btc", "eth"})  # Their options are often quoted in the coin itself.
US_MULTIPLIER = 100
_LAST_SATURDAY = date(2015, 2, 15)  # Until then, US monthlies were dated the day after their end.

# The underlyings of European options, each with its other roots. A * marks the roots that settle
# at the US opening.
_IN_THE_US = [roots.split() for roots in (
    "spx* spxw spxq spxpm", "ndx* ndxp", "rut* rutw rutq", "vix* vixw*", "djx* djxw", "xsp", "xnd",
    "nqx", "mnx*", "mrut", "rui*", "rlg*", "rlv*", "xeo", "mxea", "mxef", "mxusa", "nanos", "sox*",
    "hgx*", "osx*", "uty*", "bkx*", "sixb*", "sixc*", "sixe*", "sixi*", "sixm*", "sixr*",
    "sixre*", "sixt*", "sixu*", "sixv*", "sixy*",
)]  # fmt: skip
_ELSEWHERE = [roots.split() for roots in (
    "nifty", "banknifty", "finnifty", "midcpnifty", "sensex", "dax odax", "sx5e oesx estx50",
    "smi osmi", "ukx ftse", "n225 nky nk225", "hsi", "kospi200", "txo", "xjo", "btc", "eth",
)]  # fmt: skip
_EUROPEAN, LISTED_ELSEWHERE = _IN_THE_US + _ELSEWHERE, {roots[0] for roots in _ELSEWHERE}
UNDERLYING_OF = {root.rstrip("*"): roots[0].rstrip("*") for roots in _EUROPEAN for root in roots}
_AT_OPENING = {root[:-1] for roots in _EUROPEAN for root in roots if root.endswith("*")}
_AMERICAN_INDICES = {"oex", "xau", "xoi"}  # Their options are American, or have been.
_INDEX = re.compile(r"^[$^._]|\bindex\b")


def may_be_american(name: str) -> bool:
    """Options on what is marked as an index, as ^GSPC is, are European, but for a few."""
    first = re.search(r"[^\W_]+", name := name.lower())
    if not first or first[0] in _AMERICAN_INDICES:
        return True
    return not (first[0] in UNDERLYING_OF or _INDEX.search(name))


def settles_at_opening(root: str) -> bool | None:
    """Return None where the root doesn't tell. An index's other roots settle at the close."""
    return root in _AT_OPENING or (None if UNDERLYING_OF.get(root, root) == root else False)


def last_trading_day(expiry: date, market: Market | None) -> date:
    """Without a market, only the Saturday after a third Friday shows that a date is no session."""
    after_third_friday = expiry.weekday() == SATURDAY and 16 <= expiry.day <= 22
    if market is None and after_third_friday and expiry < _LAST_SATURDAY:
        market = UNITED_STATES
    return market.exchange.last_session(expiry) if market else expiry
