"""The usual names of columns, and what a header means."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from app.schemas.constraints import SIGNS

# Without case, spaces or punctuation, and the surest first: in a file with both, IV beats Vol.
_NAMES = {
    "calput": "calput callput putcall optiontype opttype optntp optiontyp optionright cp pc cpflag "
    "callorput putorcall callputflag putcallindicator right type contracttype kind flag side",
    "x": "strike strikeprice strikes exerciseprice strikepr strikepx strkpric k x exercise",
    "s": "s spot spotprice underlyingprice underlyinglast underlyinglastprice underlyingspot "
    "underlyingvalue underlyingmid underlyingclose underlyingpx activeunderlyingprice undprice "
    "undlprice undrlygpric stockprice shareprice s0 price~ indexprice underlying stock",
    "forward": "f forward forwardprice future futures futureprice futuresprice",
    "t": "expirationtimestamp expirytimestamp expirationdatetime expirydatetime expireunix expiry "
    "expirydate expiration expirationdate expdate expiredate expirdate expirydt xprydt "
    "maturity maturitydate expires exp lasttradedateorcontractmonth expirationtime expirytime "
    "exdate t",
    "years": "years yearstoexpiry yearstoexpiration yearstomaturity yearfraction t tau tte ttm "
    "timetoexpiry timetoexpiration timetomaturity tenor",
    "days": "dte days daystoexpiry daystoexpiration daystomaturity daystoexp daysleft",
    "as_of": "asof asofdate valuationdate valuationtime quotedatetime quotetimestamp quoteunixtime "
    "quotetime quotedate pricingdate snapshottime snapshotdate datadate timestamp datetime date "
    "tradedate traddt",
    "r": "r rate riskfreerate riskfree interestrate rf rfr",
    "q": "q dividendyield divyield yield dividendrate",
    "sigma": "sigma σ iv impliedvolatility impliedvol implvol implvolatility impvol impvolatility "
    "ivol markiv midiv ivmid volatility vola vol",
    "bid": "bid bidprice bestbid bestbidprice bidpx",
    "ask": "ask askprice bestask bestaskprice askpx offer offerprice bestoffer",
    "mid": "mid midprice midpoint mark markprice optionprice premium quote price p",
    "last": "last lastprice lastsale ltp lasttradeprice lasttradedprice lasttrade latest close "
    "closeprice closingprice clspric settle settlement settlementprice dailysettlementprice "
    "dailysettlemprice optionprice premium price",
    "symbol": "contractsymbol optionsymbol occsymbol osisymbol occ osi contractname instrumentname "
    "localsymbol contractid contract instrument option optionroot symbol ticker",
}
_RANKS = {
    role: {name: rank for rank, name in enumerate(names.split())} for role, names in _NAMES.items()
}
_ROLES = {
    name: [role for role in _RANKS if name in _RANKS[role]]
    for ranks in _RANKS.values()
    for name in ranks
}

CURRENCIES = "usd|eur|gbp|chf|jpy|inr|cad|aud|hkd|cny|krw|sek|nok|dkk|btc|eth|rs"
PERCENT = re.compile(r"%|\b(pct|percent)\b")
YEARS = re.compile(r"\b(years?|yrs?|y)\b")
DAYS = re.compile(r"\b(days?)\b")
WEEKS = re.compile(r"\b(weeks|wks)\b")
MONTHS = re.compile(r"\b(months|mths|mos)\b")
BASIS_POINTS = re.compile(r"\b(bps?|basis points?)\b")
_UNITS = re.compile(
    rf"{PERCENT.pattern}|{YEARS.pattern}|{DAYS.pattern}|{WEEKS.pattern}|{MONTHS.pattern}"
    rf"|{BASIS_POINTS.pattern}|\b(utc|gmt|et)\b"
    rf"|\b({CURRENCIES}|in|decimal|annual|annuali[sz]ed|p a|yyyy|yy|mm|dd|yyyymmdd)\b"
)
_IN_PERCENT = ("sigma", "r", "q")  # "Strike %" and "Bid %" are something else.
_SIDES = (
    re.compile(r"(?P<side>calls?|puts?|[cp]e?(?= )) ?(?P<rest>.*)"),
    re.compile(r"(?P<rest>.+?) ?(?P<side>calls?|puts?|(?<= )[cp]e?)"),
)
_BRACKETED = re.compile(r"([^(\[]+)[(\[]([^)\]]+)[)\]]\s*")
_COPY = re.compile(r"\.1\s*$")  # pandas numbers the second of two equal headers
_LONGEST_NAME = 100


class Meaning(NamedTuple):
    """What a column may be. A lower rank is surer, and a sign ties it to the calls or the puts."""

    role: str
    rank: int
    sign: float = 0.0


def plain(text: str) -> str:
    """Return short text in lower case, without accents, odd widths or outer spaces."""
    text = text.strip()[:_LONGEST_NAME]
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf")).strip()
    return text.casefold()


def words(header: str) -> str:
    """Return a header as its words, with single spaces between."""
    return " ".join(re.findall(r"[^\W_]+|[%~]", _COPY.sub("", plain(header))))


def key(header: str) -> str:
    return words(header).replace(" ", "")


def sided(header: str) -> tuple[float, str]:
    """Part a header like `Call Bid` or `iv_p` into its sign and the rest. The sign may be 0."""
    spaced = words(header)
    for pattern in _SIDES:
        if found := pattern.fullmatch(spaced):
            return SIGNS[found["side"][0]], found["rest"]
    return 0.0, spaced


def meanings(header: str) -> list[Meaning]:
    """Return what a header may stand for. Its cells decide: `Underlying` may be price or ticker."""
    if found := list(_look_up(words(header))):
        return found
    sign, rest = sided(header)
    if sign and not rest:  # A column headed Calls has their symbols or their prices.
        return [Meaning(role, len(_RANKS[role]), sign) for role in ("symbol", "mid", "last")]
    if sign:
        return [each._replace(sign=sign) for each in _look_up(rest)]
    if glossed := _BRACKETED.fullmatch(plain(header)):  # like Strike (K)
        name, gloss = (list(_look_up(words(part))) for part in glossed.groups())
        return [each for each in name if each.role in {other.role for other in gloss}]
    return []


def _look_up(spaced: str) -> Iterator[Meaning]:
    if spaced == "ex date":  # a dividend's, unlike OptionMetrics' exdate
        return
    name = spaced.replace(" ", "")
    if name not in _ROLES:
        name = _UNITS.sub("", spaced).replace(" ", "")
    for role in _ROLES.get(name, ()):
        if role in _IN_PERCENT or not (PERCENT.search(spaced) or BASIS_POINTS.search(spaced)):
            yield Meaning(role, _RANKS[role][name])
